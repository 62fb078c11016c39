//! What there is to say of a total: its perils' notices, each once, and what only shows when they are side by side.

use crate::credibility::Model;
use crate::fit::book::{Peril, Perils};
use crate::fit::source::{Provenance, Source};
use crate::input::CountOnce;
use crate::panel::notice::{Code, Notice, notices_of_perils};
use crate::phrase::{option, phrase};
use crate::text::{grouped, listed};

/// So many claims expected, and none seen, is no accident.
const TELLING_CLAIMS: f64 = 10.0;

pub fn total_notices(source: &Source, perils: &Perils) -> Vec<Notice> {
    let mut notices = source.panel.notices.clone();
    if let Provenance::Perils(sources) = &source.provenance {
        notices.extend(sources.notices.iter().cloned());
    }
    let own: Vec<_> = perils.each.iter().map(|peril| (peril.name.as_str(), own_notices(peril, source))).collect();
    notices.extend(notices_of_perils(&own));
    notices.extend(perils.each.iter().flat_map(|peril| stand_in_notices(peril, &perils.models)));
    notices
}

fn own_notices(peril: &Peril, total: &Source) -> Vec<Notice> {
    let late_start = late_start(peril);
    let is_flat_by_choice = peril.book.spec.options.factors.is_some();
    let counts_premium_once = total
        .perils()
        .iter()
        .all(|peril| matches!(peril.options.count_once, Some(CountOnce::Premium | CountOnce::Both)));
    let is_worth_saying = |notice: &&Notice| match notice.code {
        Code::NoFactors => !is_flat_by_choice,
        Code::ClaimFreePeriod => late_start.is_none(),
        // It is across the perils that the premium is repeated.
        Code::IdleOption => !counts_premium_once || notice.message.mentions().all(|it| it.option != "count-once"),
        _ => true,
    };
    let notices: Vec<Notice> = peril.book.notices.iter().filter(is_worth_saying).cloned().collect();
    notices.into_iter().chain(late_start).collect()
}

/// A cover that was not yet sold has no claims, and its rate would be spread over years that it did not have.
fn late_start(peril: &Peril) -> Option<Notice> {
    let panel = peril.book.panel();
    let last = panel.last_observed();
    let rows = || (0..panel.row_count()).filter(|&row| panel.periods[row] <= last);
    if rows().any(|row| panel.periods[row] == 0 && panel.outcomes.least_count(row) > 0) {
        return None;
    }
    let first = rows().filter(|&row| panel.outcomes.least_count(row) > 0).map(|row| panel.periods[row]).min()?;
    let exposure = |is_before: bool| -> f64 {
        rows().filter(|&row| (panel.periods[row] < first) == is_before).map(|row| panel.exposures[row]).sum()
    };
    let claims: f64 = rows().map(|row| f64::from(panel.outcomes.least_count(row))).sum();
    let expected = claims * exposure(true) / exposure(false);
    let message = phrase![
        format!(
            "There is no claim before {}, where {} would be expected, so these prices are too low if the cover began then. ",
            panel.calendar.name(first),
            grouped(expected, 0)
        ),
        "Say who has it with ",
        option("where"),
        " in the peril's table."
    ];
    (expected > TELLING_CLAIMS).then(|| Notice::new(Code::LatePeril, message))
}

/// One for each model that prices this peril in the place of others, unless its table asks for that.
fn stand_in_notices(peril: &Peril, models: &[Model]) -> Vec<Notice> {
    let replaced = |stand_in: Model| {
        let is_replaced =
            |&&model: &&Model| model != stand_in && model.uses_experience() && peril.model_for(model) == stand_in;
        let replaced = listed(models.iter().filter(is_replaced).map(|model| model.name()));
        let why = if stand_in == Model::TARIFF { "could not be fitted to it" } else { "would need its claim counts" };
        let message = format!("{}: {replaced} {why}, so {} stands in.", peril.name, stand_in.label());
        (!replaced.is_empty() && peril.own_model != Some(stand_in)).then(|| Notice::new(Code::OtherModel, message))
    };
    [Model::WITHOUT_COUNTS, Model::TARIFF].into_iter().filter_map(replaced).collect()
}
