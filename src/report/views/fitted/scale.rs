//! The no-claims scale: its table, how much of the gain it keeps, and how it drifts.

use crate::credibility::Model;
use crate::credibility::scale::Scale;
use crate::error::Result;
use crate::evaluate::metrics::Metric;
use crate::evaluate::review::Review;
use crate::explain::groups::scale::{ScaleStanding, YEARS_AHEAD};
use crate::fit::book::FittedBook;
use crate::pricing::rater::Rater;
use crate::report::chart::{Axis, Chart, Series, Stroke, Ticks, in_turn};
use crate::report::table::Format::{Code, Fixed, Text, Whole};
use crate::report::table::{Cell, Table, column};
use crate::report::view::View;
use crate::text::{grouped, percent, signed_percent};

/// A screen keeps the columns up to this many claims.
const USUAL_CLAIMS: u32 = 2;

pub fn has_scale(book: &FittedBook) -> bool {
    book.planned().is_some_and(|book| book.plan.models.contains_key(&Model::SCALE))
}

/// A number wherever every level is one, so that a file needs no apostrophe before `-1`.
pub fn level_cell(scale: &Scale, level: usize) -> Cell {
    let name = &scale.levels[level].name;
    name.parse::<f64>().ok().filter(|_| is_numbered(scale)).map_or_else(|| name.as_str().into(), Cell::from)
}

pub fn is_numbered(scale: &Scale) -> bool {
    scale.levels.iter().all(|level| level.name.parse::<i32>().is_ok_and(|number| number.to_string() == level.name))
}

/// `--scale` reads it back.
pub fn table(scale: &Scale, standing: &ScaleStanding) -> Table {
    let format = if is_numbered(scale) { Code } else { Text };
    let most = scale.most_claims();
    let after = |claims: u32| {
        let column = column(format!("{claims}{}", if claims == most { "+" } else { "" }), format).under("After claims");
        if claims > USUAL_CLAIMS { column.optional() } else { column }
    };
    let mut columns = vec![column("Level", format), column("Relativity", Fixed(3))];
    columns.extend((0..=most).map(after));
    columns.extend([column("Policies", Whole), column("Entry", Text)]);
    let marks_entry = scale.levels[scale.entry].name != "0";
    let row = |level: usize| {
        let mut row = vec![level_cell(scale, level), standing.relativities[level].into()];
        row.extend((0..=most).map(|claims| level_cell(scale, scale.after(level, claims))));
        row.extend([standing.policies[level].into(), (marks_entry && level == scale.entry).then_some("yes").into()]);
        row
    };
    Table::new(columns, (0..scale.levels.len()).map(row))
}

/// It says by how much less the scale and the favourite missed than the tariff, and on what.
pub struct Gains {
    pub of_scale: f64,
    pub of_favourite: Option<f64>,
    evidence: String,
}

impl Gains {
    pub fn of(review: &Review) -> Option<Self> {
        let book = &review.book;
        let metric = if book.has_amounts() { Metric::TweedieDeviance } else { Metric::PoissonDeviance };
        let (deviance, evidence): (Box<dyn Fn(Model) -> Option<f64>>, _) = match (&review.holdouts, &review.validation)
        {
            (Some(all), _) => {
                (Box::new(|model| all.leading.deviance(model)), format!("the {} holdouts", all.span(book)))
            }
            (None, Some(one)) => {
                (Box::new(move |model| one.value(model, metric)), format!("the {} holdout", book.target_label()))
            }
            (None, None) => {
                (Box::new(|model| review.track_record.as_ref()?.deviance(model)), "the fitted rows".to_owned())
            }
        };
        let gain = |model: Model| Some(1.0 - deviance(model)? / deviance(Model::TARIFF)?);
        Some(Self { of_scale: gain(Model::SCALE)?, of_favourite: gain(Model::FAVOURITE), evidence })
    }

    /// `None` unless both gain something.
    pub fn share_kept(&self) -> Option<f64> {
        self.of_favourite.filter(|&gain| gain > 0.0 && self.of_scale > 0.0).map(|gain| self.of_scale / gain)
    }

    fn in_words(&self) -> String {
        let way = if self.of_scale >= 0.0 { "lower" } else { "higher" };
        let favourite = Model::FAVOURITE;
        let against = match (self.share_kept(), self.of_favourite) {
            (Some(share), _) if share <= 1.0 => format!(", and so keeps {} of {favourite}'s gain", percent(share, 0)),
            (Some(_), _) => format!(", which is more than {favourite} gains"),
            (None, Some(gain)) if gain > 0.0 => format!(", and so keeps none of {favourite}'s gain"),
            (None, _) => String::new(),
        };
        format!(
            "On {} the scale has {} {way} deviance than the tariff{against}.",
            self.evidence,
            percent(self.of_scale.abs(), 1)
        )
    }
}

pub fn view(review: &Review) -> Result<View> {
    let book = &review.book;
    let rater = Rater::of(book, Model::SCALE)?;
    let Some(scale) = rater.fitted.scale() else { return Ok(View::saying("Scale", "No scale was fitted.")) };
    let standing = ScaleStanding::of(book, &rater, scale);
    let [now, later] = [0, YEARS_AHEAD].map(|year| standing.drift[year]);
    let years = Axis::of_labels("years from now", (0..=YEARS_AHEAD).map(|year| year.to_string()).collect());
    let line = Series::new("", Stroke::Main, in_turn(standing.drift.iter().copied()));
    let is_limited =
        scale.levels.iter().zip(&standing.relativities).any(|(level, &limited)| level.relativity != limited);
    let title = format!("No-claims scale for {}, fitted on {}", book.target_name(), book.fitted_span());
    Ok(View { headline: Gains::of(review).map(|gains| gains.in_words()), ..View::new(title, table(scale, &standing)) }
        .chart(Chart::new(years, "Mean relativity", Ticks::Numbers, vec![line]))
        .notes([format!(
            "If every policy stayed and claimed as now forecast, the mean relativity would go from {} to {} in {YEARS_AHEAD} years ({}), and the premium with it.",
            grouped(now, 2),
            grouped(later, 2),
            signed_percent(later / now - 1.0, 0)
        )])
        .notes(rater.fitted.readings(Model::SCALE.name(), book.calendar().noun()))
        .notes(is_limited.then_some("Some relativities are held by the modifier cap or floor.")))
}
