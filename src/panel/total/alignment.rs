//! Where each peril's policies and periods are among those of the total.

use std::cmp::Ordering;
use std::sync::Arc;

use crate::panel::labels::{Labels, MISSING, id_order};
use crate::panel::{Calendar, Panel};

/// A peril's panel, and how it enters the total.
#[derive(Clone, Copy)]
pub struct PerilPanel<'a> {
    pub panel: &'a Panel,
    /// Its extract begins at this row of the total's.
    pub first_source_row: u32,
    /// Whether it adds up the rows of several covers, and so says nothing of a policy's own exposure.
    pub is_pool: bool,
    /// Perils of one group read the same cells of premium, which then count once.
    pub premium_group: usize,
}

/// How a panel ends.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Ending {
    /// The ordinal of the last period that the file has.
    pub ordinal: i32,
    /// Whether that period's rows are renewals, with no claims yet.
    pub is_blank: bool,
    /// Whether the next terms of the policies in force follow it.
    pub has_next_terms: bool,
}

impl Ending {
    pub fn of(panel: &Panel) -> Self {
        let has_next_terms = panel.renewal_list.as_ref().is_some_and(|list| !list.is_from_file);
        Self {
            ordinal: panel.calendar.origin + i32::from(panel.calendar.last()) - i32::from(has_next_terms),
            is_blank: panel.has_renewals && !has_next_terms,
            has_next_terms,
        }
    }

    pub fn of_all(panels: &[&Panel]) -> Self {
        let each = || panels.iter().map(|panel| Self::of(panel));
        let ordinal = each().map(|ending| ending.ordinal).max().unwrap_or(0);
        Self {
            ordinal,
            is_blank: each().any(|ending| ending.is_blank && ending.ordinal == ordinal),
            has_next_terms: each().any(|ending| ending.has_next_terms),
        }
    }
}

/// The name that any of the panels has for a period.
pub(super) fn label_of(panels: &[&Panel], ordinal: i32) -> Option<String> {
    let own_label = |panel: &&Panel| {
        let labels = panel.renewal_list.as_ref().map_or(&panel.calendar.labels, |list| &list.labels);
        labels.get(usize::try_from(ordinal - panel.calendar.origin).ok()?).cloned()
    };
    panels.iter().find_map(own_label)
}

/// It runs from the first period of any panel to the last of any. They count periods in one unit.
pub(super) fn common_calendar(panels: &[&Panel]) -> Calendar {
    let origin = panels.iter().map(|panel| panel.calendar.origin).min().unwrap_or(0);
    let ending = Ending::of_all(panels);
    let ordinals = origin..=ending.ordinal + i32::from(ending.has_next_terms) + 1;
    let labels = ordinals.map(|ordinal| label_of(panels, ordinal).unwrap_or_else(|| ordinal.to_string())).collect();
    Calendar { labels, unit: panels.first().and_then(|panel| panel.calendar.unit), origin }
}

/// Every id that any peril has, in order.
pub(super) fn all_ids(perils: &[PerilPanel]) -> Arc<Labels> {
    let union = |all: Arc<Labels>, more: Arc<Labels>| {
        if all == more {
            return all;
        }
        let mut united = Labels::default();
        let mut rest = more.iter().peekable();
        for id in all.iter() {
            while let Some(earlier) = rest.next_if(|other| id_order(other, id) == Ordering::Less) {
                united.push(earlier);
            }
            rest.next_if_eq(&id);
            united.push(id);
        }
        rest.for_each(|later| _ = united.push(later));
        if united.len() == all.len() { all } else { Arc::new(united) }
    };
    perils.iter().map(|peril| peril.panel.ids.clone()).reduce(union).unwrap_or_default()
}

#[derive(Debug)]
pub struct Alignment {
    /// Each policy of the total has its number in the peril. `None` where the peril has them all.
    own_policies: Option<Vec<u32>>,
    /// Each of the peril's periods has its number in the total.
    total_periods: Vec<u16>,
    /// What takes the number of a period from the peril's calendar to the total's.
    pub periods_before: u16,
    pub premium_group: usize,
}

impl Alignment {
    pub(super) fn new(peril: &PerilPanel, ids: &Labels, calendar: &Calendar) -> Self {
        let own = peril.panel;
        let mut next = 0;
        let own_policy = |id: &str| {
            let is_own = next < own.ids.len() && own.ids.get(next) == id;
            next += usize::from(is_own);
            if is_own { next as u32 - 1 } else { MISSING }
        };
        let periods_before = (own.calendar.origin - calendar.origin) as u16;
        let mut total_periods: Vec<u16> = (0..=own.calendar.last()).map(|period| period + periods_before).collect();
        // Next terms are in a panel's last period, whenever they begin.
        if Ending::of(own).has_next_terms {
            total_periods[usize::from(own.calendar.last())] = calendar.last();
        }
        Self {
            own_policies: (own.ids.len() < ids.len()).then(|| ids.iter().map(own_policy).collect()),
            total_periods,
            periods_before,
            premium_group: peril.premium_group,
        }
    }

    /// `None` for a policy of the total that never had this peril.
    #[inline]
    pub fn own_policy(&self, policy: usize) -> Option<usize> {
        match &self.own_policies {
            None => Some(policy),
            Some(own) => (own[policy] != MISSING).then(|| own[policy] as usize),
        }
    }

    #[inline]
    pub fn total_period(&self, own: u16) -> u16 {
        self.total_periods[usize::from(own)]
    }

    /// Each row that `own` has of a policy of the total, with the total's row of the same period.
    #[inline]
    pub fn rows<'a>(
        &'a self,
        own: &'a Panel,
        total: &'a Panel,
        policy: usize,
    ) -> impl Iterator<Item = [usize; 2]> + 'a {
        let mut total_row = total.starts[policy] as usize;
        self.own_policy(policy).map_or(0..0, |own_policy| own.rows_of(own_policy)).map(move |row| {
            while total.periods[total_row] < self.total_period(own.periods[row]) {
                total_row += 1;
            }
            [row, total_row]
        })
    }
}
