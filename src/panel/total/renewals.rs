//! Who renews in any peril. A policy's units are those of the peril that covers most of it, and it renews when most of
//! its covers do.

use std::sync::Arc;

use super::alignment::{Alignment, PerilPanel, label_of};
use crate::panel::labels::Labels;
use crate::panel::notice::{Code, Notice};
use crate::panel::{NextTerm, Outcomes, Panel, RenewalList};
use crate::phrase::{option, phrase};
use crate::text::counted;

/// `leaders` has that peril for each policy of the total's last period. `None` unless all of those have a list.
pub fn total_renewals(
    total: &mut Panel,
    perils: &[PerilPanel],
    alignments: &[Alignment],
    leaders: &[usize],
) -> Option<RenewalList> {
    let first_list = perils[*leaders.first()?].panel.renewal_list.as_deref()?;
    let last = total.calendar.last();
    let renewing = (0..total.policy_count()).filter_map(|policy| Some((policy, total.row_at(policy, last)?)));
    let mut places = vec![0; perils.len()];
    let mut of_covers: Vec<NextTerm> = Vec::new();
    let mut split_policies = Vec::new();
    let mut terms = Vec::with_capacity(leaders.len());
    let mut ids = Labels::default();
    let mut starts = vec![0];
    let (mut exposures, mut charged, mut source_rows, mut file_rows) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for ((policy, row), &leader) in renewing.zip(leaders) {
        let list = perils[leader].panel.renewal_list.as_deref()?;
        let id = total.ids.get(policy);
        let mut units = 0..0;
        of_covers.clear();
        for (index, (peril, next)) in perils.iter().zip(&mut places).enumerate() {
            let is_next = |own: &&RenewalList| *next < own.terms.len() && own.units.ids.get(*next) == id;
            let Some(own) = peril.panel.renewal_list.as_deref().filter(is_next) else { continue };
            of_covers.push(NextTerm {
                period: own.terms[*next].period + alignments[index].periods_before,
                ..own.terms[*next]
            });
            if index == leader {
                units = own.units.rows_of(*next);
            }
            *next += 1;
        }
        of_covers.sort_by_key(|term| term.renews_on);
        let by_day = || of_covers.chunk_by(|a, b| a.renews_on == b.renews_on);
        terms.push(by_day().rev().max_by_key(|alike| alike.len())?[0]);
        split_policies.extend((by_day().count() > 1).then(|| id.to_owned()));
        ids.push(id);
        exposures.extend(&list.units.exposures[units.clone()]);
        source_rows
            .extend(list.units.source_rows[units.clone()].iter().map(|row| perils[leader].first_source_row + row));
        file_rows.extend(&list.file_rows[units.clone()]);
        if let Some((own, whole)) = list.units.charged.as_ref().zip(total.charged.as_ref()) {
            charged.extend(shared_out(whole[row], &own[units]));
        }
        starts.push(exposures.len() as u32);
    }
    total.notices.extend(split_notice(split_policies));
    let panels: Vec<&Panel> = perils.iter().map(|peril| peril.panel).collect();
    let later =
        (total.calendar.origin + total.calendar.labels.len() as i32..).map_while(|ordinal| label_of(&panels, ordinal));
    let units = Panel {
        ids: Arc::new(ids),
        starts,
        periods: vec![last; exposures.len()],
        outcomes: Outcomes::Counts(vec![0; exposures.len()]),
        exposures: exposures.into(),
        records: None,
        trend_factors: Vec::new(),
        valuation: None,
        charged: total.charged.as_ref().map(|_| charged),
        listed_claims: None,
        factors: Vec::new(),
        source_rows: source_rows.into(),
        calendar: total.calendar.clone(),
        has_renewals: true,
        renewal_list: None,
        notices: Vec::new(),
        units: None,
    };
    Some(RenewalList {
        terms,
        labels: total.calendar.labels.iter().cloned().chain(later).collect(),
        units,
        file_rows,
        is_from_file: first_list.is_from_file,
        moved_columns: first_list.moved_columns.clone(),
        // Each peril brings its own expected losses to the term.
        size_trend: 0.0,
        frequency_trend: 0.0,
    })
}

fn split_notice(policies: Vec<String>) -> Option<Notice> {
    let message = phrase![
        format!("The covers of {} end on different days. ", counted(policies.len(), "policy")),
        "Each is renewed whole, on the day of most of its covers; ",
        option("until"),
        " would take only the covers that are due."
    ];
    (!policies.is_empty()).then(|| Notice::new(Code::DoubtfulList, message).about(policies.len(), policies))
}

/// A policy's whole premium, among its units as their premiums for one peril are.
fn shared_out(whole: f64, of_units: &[f64]) -> impl Iterator<Item = f64> {
    let sum: f64 = of_units.iter().sum();
    let scale = whole / sum;
    of_units.iter().map(move |&own| match whole.is_nan() {
        true => own,
        false if scale.is_finite() => own * scale,
        false => whole / of_units.len() as f64,
    })
}
