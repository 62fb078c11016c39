//! What valuing a book found: how mature each period is, and the triangles and patterns that say so.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Day;
use super::grid::Grid;
use super::ledger::Measure;
use super::pattern::{BookPatterns, Origins, Pattern};
use super::triangle::{Link, Triangle};
use crate::text::{capitalised, listed, percent};

/// The least share of a period that must be known for it to be the holdout unasked.
const MATURE_ENOUGH_TO_HOLD_OUT: f64 = 1.0 / 3.0;
/// A pattern that still moves by more than this in its oldest year has a tail.
const SETTLED: f64 = 0.02;
const PERIODS_IN_WORDS: usize = 3;

/// A period's claims or amounts.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Developed {
    pub known: f64,
    /// The share that this is of the ultimate, for the cover earned so far.
    pub maturity: f64,
}

impl Developed {
    pub fn ultimate(self) -> f64 {
        self.known / self.maturity
    }

    pub fn total(parts: impl Iterator<Item = Self>) -> Self {
        let [known, ultimate] =
            parts.fold([0.0; 2], |[known, ultimate], part| [known + part.known, ultimate + part.ultimate()]);
        Self { known, maturity: if known > 0.0 { known / ultimate } else { 1.0 } }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PeriodMaturity {
    pub period: u16,
    pub written: f64,
    pub earned: f64,
    pub counts: Option<Developed>,
    pub amounts: Option<Developed>,
}

impl PeriodMaturity {
    /// Gives the figures of what a premium forecasts.
    pub fn leading(&self) -> Developed {
        self.amounts.or(self.counts).unwrap_or(Developed { known: 0.0, maturity: 1.0 })
    }
}

/// The whole book's triangles, and the links that were taken from them.
#[derive(Debug, Clone, PartialEq)]
pub struct BookTriangles {
    pub grid: Grid,
    pub origins: Origins,
    pub triangles: BTreeMap<Measure, Triangle>,
    pub links: BTreeMap<Measure, Vec<Link>>,
    /// Each level has the links of what a premium forecasts.
    pub segment_links: BTreeMap<String, Vec<Link>>,
}

/// Growth that had not ended at the oldest age.
#[derive(Debug, Clone, PartialEq)]
pub struct OpenTail {
    pub segment: Option<String>,
    /// It is measured over the last year of the links.
    pub growth: f64,
    pub months: f64,
}

impl OpenTail {
    /// Whether what is missing is the body of the pattern, and not its tail.
    pub fn is_early(&self) -> bool {
        self.months < 24.0 && self.growth > 0.1
    }
}

impl BookTriangles {
    /// It is the measure of what a premium forecasts, if the book has one.
    pub fn leading_measure(&self) -> Measure {
        if self.links.contains_key(&Measure::Amounts) { Measure::Amounts } else { Measure::Counts }
    }

    pub fn leading_links(&self) -> &[Link] {
        self.links.get(&self.leading_measure()).map_or(&[], Vec::as_slice)
    }

    pub fn measures_growth(&self, measure: Measure) -> bool {
        self.links.get(&measure).is_some_and(|links| links.iter().any(|link| link.origins > 0))
    }

    /// Whether it spans too little time to say what claims come to.
    pub fn is_too_short(&self) -> bool {
        !self.measures_growth(self.leading_measure()) || self.open_tail().is_some_and(|tail| tail.is_early())
    }

    /// The furthest from settled, of the whole book and its segments.
    pub fn open_tail(&self) -> Option<OpenTail> {
        let links_in_a_year = (12 / self.grid.step).max(1) as usize;
        let of_links = |segment: Option<&String>, links: &[Link]| {
            let measured = links.iter().rposition(|link| link.origins > 0)? + 1;
            let oldest = &links[measured.saturating_sub(links_in_a_year)..measured];
            let growth = oldest.iter().filter_map(|link| link.ratio()).product::<f64>() - 1.0;
            Some(OpenTail { segment: segment.cloned(), growth, months: self.grid.months_at(measured) })
        };
        let of_segments = self.segment_links.iter().filter_map(|(name, links)| of_links(Some(name), links));
        let tails = of_segments.chain(of_links(None, self.leading_links()));
        tails.filter(|tail| tail.growth.abs() > SETTLED).max_by(|a, b| a.growth.abs().total_cmp(&b.growth.abs()))
    }
}

/// All as at the book's own date, whatever period is held out.
#[derive(Debug, Clone, PartialEq)]
pub struct Valuation {
    /// `None` for a book that has factors and no date.
    pub as_of: Option<Day>,
    /// The day on which the periods before the holdout are taken as they stood.
    pub history_as_of: Option<Day>,
    /// Whether the triangle of that day was too short to develop them.
    pub is_history_undeveloped: bool,
    /// These are the periods with any earned exposure, in order.
    pub periods: Vec<PeriodMaturity>,
    /// They are there only if they were made from the book itself.
    pub triangles: Option<BookTriangles>,
    /// They come from the triangles, or from a saved model.
    pub patterns: Option<Arc<BookPatterns>>,
    /// The whole book's, wherever they came from.
    pub patterns_in_use: BTreeMap<Measure, Pattern>,
    /// Whether anything is developed at all, and not merely cut at a date.
    pub is_developed: bool,
}

impl Valuation {
    /// Gives the triangles that the level of the prices rests on. A triangle of counts beside given factors for amounts
    /// only weighs.
    pub fn leading_triangles(&self) -> Option<&BookTriangles> {
        let has_amounts = self.periods.iter().any(|period| period.amounts.is_some());
        self.triangles.as_ref().filter(|triangles| !has_amounts || triangles.leading_measure() == Measure::Amounts)
    }

    /// How mature the youngest periods are, in a sentence. `name` is that of a period.
    pub fn in_words(&self, name: impl Fn(u16) -> String) -> String {
        let is_open = |period: &&PeriodMaturity| (period.leading().maturity - 1.0).abs() >= 0.005;
        let open = self.periods.iter().rev().filter(is_open).take(PERIODS_IN_WORDS).enumerate();
        let words = listed(open.map(|(index, period)| {
            let mature = if index == 0 { " mature" } else { "" };
            format!("{} is {}{mature}", name(period.period), percent(period.leading().maturity, 0))
        }));
        if words.is_empty() { "Every period is mature.".to_owned() } else { capitalised(&words) + "." }
    }
}

/// The latest period that is a third mature. Cover that is still to be earned counts as not known, or else the first
/// days of a new period would be a holdout.
pub fn usual_holdout(periods: &[PeriodMaturity]) -> u16 {
    let known_share = |period: &PeriodMaturity| period.leading().maturity * period.earned / period.written;
    periods.iter().rfind(|period| known_share(period) >= MATURE_ENOUGH_TO_HOLD_OUT).map_or(0, |period| period.period)
}
