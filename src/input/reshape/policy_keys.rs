//! What a claim listing needs to know of the policy extract, beyond what the panel holds.

use std::collections::HashMap;

use crate::input::columns::policy_columns::PolicyColumns;
use crate::input::rules::sorting::SortedRows;
use crate::panel::labels::Labels;

/// Why the panel lacks a row of the policy extract.
#[derive(Clone, Copy)]
pub enum Omission {
    Unexposed,
    /// By a filter, or as a bad row.
    LeftOut,
}

#[derive(PartialEq, Eq, Hash)]
struct PolicyPeriodKey {
    id_code: u32,
    ordinal: i32,
}

/// It tells a claim whose policy row was left out from one that is astray.
pub struct PolicyKeys {
    pub is_fiscal: bool,
    pub is_dated: bool,
    ids: Labels,
    omissions: HashMap<PolicyPeriodKey, Omission>,
}

impl PolicyKeys {
    pub fn new(columns: &PolicyColumns, sorted: &SortedRows) -> Self {
        let mut omissions = HashMap::new();
        let mut kept = sorted.kept.iter().copied().peekable();
        for (row, &id_code) in (0..).zip(&columns.ids.codes) {
            let is_kept = kept.next_if_eq(&row).is_some();
            if !is_kept && let Some(ordinal) = columns.timeline.ordinal(row as usize) {
                let is_unexposed = sorted.unexposed.binary_search(&row).is_ok();
                let omission = if is_unexposed { Omission::Unexposed } else { Omission::LeftOut };
                omissions.insert(PolicyPeriodKey { id_code, ordinal }, omission);
            }
        }
        Self {
            is_fiscal: columns.timeline.is_fiscal(),
            is_dated: columns.timeline.is_dated(),
            ids: columns.ids.labels.clone(),
            omissions,
        }
    }

    pub fn omission(&self, id: &str, ordinal: i32) -> Option<Omission> {
        let id_code = self.ids.find_id(id)? as u32;
        self.omissions.get(&PolicyPeriodKey { id_code, ordinal }).copied()
    }
}
