//! Which period the options ask to forecast.

use super::source::Source;
use crate::credibility::rated_panel::{Basis, CarriedExposure, Target};
use crate::error::{Failure, Place, Result};
use crate::input::roles::Role;
use crate::panel::Panel;
use crate::panel::notice::{Code, Notice};
use crate::phrase::{option, phrase};
use crate::spec::{Holdout, NextExposure, Options};
use crate::text::quoted;

pub fn choose(panel: &Panel, holdout: &Holdout, options: &Options) -> Result<Target> {
    if panel.is_new_business() {
        return Ok(Target { period: 0, basis: Basis::Renewals });
    }
    let calendar = &panel.calendar;
    let has_rows = |period: &u16| !matches!(holdout, Holdout::Period(_)) || panel.periods.contains(period);
    let period =
        holdout.period(calendar, panel.last_observed(), panel.usual_holdout()).filter(has_rows).ok_or_else(|| {
            Failure::data(format!("there are no rows in {}", quoted(&holdout.to_string())))
                .at(Place::Option(option("holdout")))
                .remedy(format!("The data covers {}", calendar.span(0, calendar.last())))
        })?;
    let basis = if period > calendar.last() {
        Basis::CarriedForward(match options.next_exposure.unwrap_or_default() {
            NextExposure::AsLast => CarriedExposure::AsLast,
            NextExposure::Whole => panel.whole_period().map_or(CarriedExposure::AsLast, CarriedExposure::AtLeast),
            NextExposure::Given(exposure) => CarriedExposure::Exactly(exposure),
        })
    } else if period == calendar.last() && panel.has_renewals {
        Basis::Renewals
    } else {
        Basis::Holdout
    };
    Ok(Target { period, basis })
}

/// It differs from [`choose`] in that a book's only period is fitted and not held out.
pub fn choose_for_fitting(panel: &Panel, options: &Options, notices: &mut Vec<Notice>) -> Result<Target> {
    let holdout = options.holdout();
    let target = choose(panel, &holdout, options)?;
    if holdout != Holdout::Last || target != (Target { period: 0, basis: Basis::Holdout }) {
        return Ok(target);
    }
    let message = match panel.last_observed() {
        0 => {
            "There is one period of claims, so none can be held out: it is fitted, and the tariff is tested on folds of policies."
        }
        _ => {
            "No period after the first is a third mature, so none is held out: all are fitted, and nothing is validated."
        }
    };
    notices.push(Notice::new(Code::OnePeriod, message));
    choose(panel, &Holdout::None, options)
}

/// What the user might expect of the period priced, and does not get.
pub fn notice(target: Target, source: &Source, options: &Options) -> Option<Notice> {
    let calendar = &source.panel.calendar;
    let period_column = source.columns[Role::Period].as_ref()?;
    let are_from_file = source.panel.renewal_list.as_ref().is_none_or(|list| list.is_from_file);
    let has_parts =
        || (0..source.panel.row_count()).any(|row| source.panel.written(row) < calendar.periods_per_year().recip());
    let message = match target.basis {
        Basis::CarriedForward(_) if source.model_columns().contains(period_column) => phrase![format!(
            "{period_column} is a rating factor, and is carried forward like the others: {} is priced at the level of {}. To project a trend, give renewal rows.",
            calendar.label(target.period),
            calendar.label(target.period - 1)
        )],
        Basis::Renewals if are_from_file && matches!(options.next_exposure, Some(NextExposure::Given(_))) => {
            phrase![option("next-exposure"), " is not used: the file's renewal rows give their own exposure."]
        }
        Basis::CarriedForward(CarriedExposure::AsLast)
            if options.next_exposure == Some(NextExposure::Whole) && has_parts() =>
        {
            phrase![
                option("next-exposure").set_to(NextExposure::Whole),
                format!(
                    " rounds nothing up: over a tenth of the rows have more than a whole {}'s exposure, which is then a volume.",
                    calendar.noun()
                )
            ]
        }
        _ => return None,
    };
    Some(Notice::new(Code::CarriedForward, message))
}
