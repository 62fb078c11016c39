//! The views of a review by name, so that screens and reports can list them.

use strum::VariantArray;

use super::book::{data, development, perils, reconciliation, trend};
use super::evidence::{monitoring, ranking, segments, validation};
pub use super::fitted::glms::ErrorKind;
use super::fitted::{blending, estimates, glms, one_way, rating_table, scale, terms};
use crate::credibility::Model;
use crate::credibility::forecast::Signal;
use crate::error::Result;
use crate::evaluate::review::Review;
use crate::explain::monitoring::Monitoring;
use crate::fit::book::{FittedBook, PlannedBook};
use crate::phrase::Wording;
use crate::pricing::prices::PriceOptions;
use crate::progress::Progress;
use crate::report::focus::Focus;
use crate::report::view::View;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Topic {
    Periods,
    Development,
    Triangle,
    Links,
    Trend,
    Factors,
    LargestLosses,
    Thresholds,
    Reconciliation,
    Notices,
    Perils,
    AcrossPerils,
    Glms(ErrorKind),
    Terms,
    Unused,
    OneWay(String),
    Curve(String),
    RatingTable,
    Scale,
    Relativities(Signal),
    /// It shows the peril with this name, seen from the total.
    PerilRelativities(String, Signal),
    Parameters,
    Powers,
    Levels,
    Likelihoods,
    Profile,
    Fading,
    Monitoring,
    FactorShifts,
    LevelShifts,
    Verdict,
    Scores,
    CappedScores,
    Differences,
    Lift,
    DoubleLift,
    Lorenz,
    Calibration,
    Modifiers,
    WinnersAndLosers,
    Segment(String),
}

impl Topic {
    pub const OF_MONITORING: [Self; 3] = [Self::Monitoring, Self::FactorShifts, Self::LevelShifts];

    /// What a holdout can show.
    const ON_HOLDOUT: [Self; 8] = [
        Self::Verdict,
        Self::Scores,
        Self::CappedScores,
        Self::Differences,
        Self::Lift,
        Self::DoubleLift,
        Self::Lorenz,
        Self::Calibration,
    ];

    /// Gives the topics of a review's holdout or its folds, which have no second model for a double lift.
    pub fn of_validation(review: &Review) -> Vec<Self> {
        Self::ON_HOLDOUT.into_iter().filter(|topic| *topic != Self::DoubleLift || !review.has_folds()).collect()
    }

    /// One for each outcome that the tariff has a GLM of.
    pub fn relativities(book: &FittedBook) -> impl Iterator<Item = Self> {
        Self::signals(book).map(Self::Relativities)
    }

    /// Gives the outcomes that the book has relativities for.
    pub fn signals(book: &FittedBook) -> impl Iterator<Item = Signal> {
        Signal::VARIANTS.iter().copied().filter(|&signal| Self::Relativities(signal).applies_to(book))
    }

    /// Whether there is anything to show of this book. Without counts there is no likelihood and no distribution.
    pub fn applies_to(&self, book: &FittedBook) -> bool {
        if Self::OF_MONITORING.contains(self) {
            return !book.unseen_periods().is_empty();
        }
        let Some(book) = &book.planned() else { return self.applies_to_total(book) };
        match self {
            Self::Perils | Self::AcrossPerils | Self::PerilRelativities(..) => false,
            Self::Scale => scale::has_scale(book),
            Self::Likelihoods | Self::Profile | Self::Calibration => book.has_counts(),
            Self::Thresholds | Self::CappedScores => book.has_amounts(),
            Self::Development => book.valuation().is_some_and(|it| it.is_developed || it.as_of.is_some()),
            Self::Triangle | Self::Links => book.valuation().is_some_and(|valuation| valuation.triangles.is_some()),
            Self::Trend => book.valuation().is_some(),
            Self::Powers | Self::Levels => blending::blending_model(book).is_some(),
            Self::Curve(column) => one_way::curve_of(&book.plan.tariff, column).is_some(),
            Self::Relativities(signal) => book.plan.tariff.glm(glms::glm_of(*signal)).is_some(),
            _ => true,
        }
    }

    /// The total of several perils has no tariff, triangle or distribution of its own.
    fn applies_to_total(&self, book: &FittedBook) -> bool {
        use Topic::*;
        match self {
            Periods | Reconciliation | Notices | Perils | Modifiers | WinnersAndLosers | Segment(_) => true,
            Development => book.valuation().is_some_and(|it| it.is_developed || it.as_of.is_some()),
            PerilRelativities(..) => true,
            AcrossPerils => perils::informed_perils(book).is_some(),
            CappedScores => book.has_amounts(),
            _ => Self::ON_HOLDOUT.contains(self) && *self != Calibration,
        }
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Periods => "Periods",
            Self::Development => "Development",
            Self::Triangle => "Triangle",
            Self::Links => "Links",
            Self::Trend => "Trend",
            Self::Factors => "Factors",
            Self::LargestLosses => "Largest losses",
            Self::Thresholds => "Where to cap",
            Self::Verdict => "Verdict",
            Self::CappedScores => "Capped",
            Self::Reconciliation => "Reconciliation",
            Self::Notices => "Notices",
            Self::Perils => "Perils",
            Self::AcrossPerils => "Across perils",
            Self::Glms(ErrorKind::Robust) => "GLMs",
            Self::Glms(ErrorKind::Textbook) => "Textbook",
            Self::Terms => "Terms",
            Self::Unused => "Unused",
            Self::OneWay(_) => "One-way",
            Self::Curve(_) => "Curve",
            Self::RatingTable => "Rating table",
            Self::Scale => "Scale",
            Self::Monitoring => "Monitoring",
            Self::FactorShifts => "By factor",
            Self::LevelShifts => "By level",
            Self::Relativities(signal) | Self::PerilRelativities(_, signal) => glms::title(glms::glm_of(*signal)),
            Self::Parameters => "Credibility",
            Self::Powers => "Powers",
            Self::Levels => "Levels",
            Self::Likelihoods => "Likelihoods",
            Self::Profile => "Profile of q",
            Self::Fading => "Fading",
            Self::Scores => "Scores",
            Self::Differences => "Differences",
            Self::Lift => "Lift",
            Self::DoubleLift => "Double lift",
            Self::Lorenz => "Lorenz",
            Self::Calibration => "Calibration",
            Self::Modifiers => "Modifiers",
            Self::WinnersAndLosers => "Winners",
            Self::Segment(column) => column,
        }
    }

    /// The column of the data that it is about.
    pub fn column(&self) -> Option<&str> {
        match self {
            Self::OneWay(column) | Self::Curve(column) | Self::Segment(column) => Some(column),
            _ => None,
        }
    }

    /// What is worth seeing next to this, among the views that are quick to make.
    pub fn companion(&self) -> Option<Self> {
        Some(match self {
            Self::Glms(_) | Self::Likelihoods => Self::Parameters,
            Self::Unused => Self::Terms,
            Self::Monitoring => Self::FactorShifts,
            Self::Perils => Self::AcrossPerils,
            Self::Triangle => Self::Links,
            Self::Parameters => Self::Fading,
            Self::Powers => Self::Levels,
            Self::Levels => Self::Powers,
            Self::Relativities(Signal::Frequency) => Self::Relativities(Signal::Severity),
            Self::Relativities(Signal::Severity) => Self::Relativities(Signal::Frequency),
            Self::PerilRelativities(name, Signal::Frequency) => Self::PerilRelativities(name.clone(), Signal::Severity),
            Self::Scores => Self::Lift,
            Self::Differences => Self::Lorenz,
            _ => return None,
        })
    }

    pub fn view(&self, review: &Review, focus: Focus, wording: Wording, progress: &Progress) -> Result<View> {
        let book = &*review.book;
        let is_scored =
            |model: &Model| review.validation.as_ref().is_none_or(|scored| scored.scores.contains_key(model));
        let focus = match Self::ON_HOLDOUT.contains(self) && review.has_folds() {
            true => Focus { model: Model::TARIFF, other: Some(focus.other).filter(is_scored).unwrap_or(Model::TARIFF) },
            false => focus,
        };
        let model = focus.model;
        let prices = || review.prices(&PriceOptions::of(model));
        if let Some(book) = book.planned()
            && let Some(view) = self.view_of_one_peril(&book, focus, wording, progress)?
        {
            return Ok(view);
        }
        Ok(match (self, review.validation.as_deref()) {
            (Self::Periods, _) => perils::periods(book, progress)?,
            (Self::PerilRelativities(name, signal), _) => glms::peril_relativities(book, name, *signal),
            (Self::Perils, _) => perils::shares(book, model, progress)?,
            (Self::Scale, _) => scale::view(review)?,
            (Self::Monitoring, _) => monitoring::overview(&Monitoring::of(book, model, progress)?, book),
            (Self::FactorShifts, _) => monitoring::factors(&Monitoring::of(book, model, progress)?),
            (Self::LevelShifts, _) => monitoring::levels(&Monitoring::of(book, model, progress)?),
            (Self::AcrossPerils, _) => perils::across_perils(book),
            (Self::Development, _) => development::development(book, wording),
            (Self::Reconciliation, _) => reconciliation::view(book),
            (Self::Notices, _) => data::notices(&review.notices, wording),
            (Self::Modifiers, _) => segments::modifiers(&*prices()?),
            (Self::WinnersAndLosers, _) => segments::winners_and_losers(&*prices()?),
            (Self::Segment(column), _) => segments::by_column(&*prices()?, column)?,
            (Self::Verdict | Self::Scores, None) if !book.has_actuals() => validation::track_record(review),
            (_, None) if Self::ON_HOLDOUT.contains(self) => View::saying(self.name(), why_unscored(book)),
            (Self::Verdict, Some(scored)) => validation::verdict(review, scored, model),
            (Self::CappedScores, Some(_)) => validation::capped_scores(review, wording),
            (Self::Scores, Some(scored)) => validation::scores(review, scored),
            (Self::Differences, Some(scored)) => validation::differences(scored, &[model]),
            (Self::Calibration, Some(scored)) => validation::calibration(scored, model),
            (Self::Lift, Some(scored)) => ranking::lift(book, scored, model),
            (Self::DoubleLift, Some(_)) => ranking::double_lift(review, focus),
            (Self::Lorenz, Some(scored)) => ranking::lorenz(book, scored, focus),
            _ => View::saying(self.name(), "Each peril has its own, and this is their total."),
        })
    }

    /// `None` for a topic that needs no plan.
    fn view_of_one_peril(
        &self,
        book: &PlannedBook,
        focus: Focus,
        wording: Wording,
        progress: &Progress,
    ) -> Result<Option<View>> {
        let whole = || book.source.as_it_stands(progress);
        let tariff = &book.plan.tariff;
        Ok(Some(match self {
            Self::Periods => data::periods(book, &whole()?.panel),
            Self::Factors => data::factors(book, &whole()?.panel),
            Self::LargestLosses => data::largest_losses(&whole()?.panel),
            Self::Thresholds => data::thresholds(&whole()?.panel, wording),
            Self::Triangle => development::triangle(book),
            Self::Links => development::links(book),
            Self::Trend => trend::trend(book, progress)?,
            Self::Glms(errors) => glms::glms(book, *errors),
            Self::Terms => terms::terms(tariff),
            Self::Unused => terms::unused(book, progress)?,
            Self::OneWay(column) => one_way::one_way(book, column, progress)?,
            Self::Curve(column) => one_way::curve(tariff, column),
            Self::RatingTable => rating_table::rating_table(book, focus.model, progress)?,
            Self::Relativities(signal) => glms::relativities(book, *signal),
            Self::Parameters => estimates::parameters(book, focus.model),
            Self::Powers => blending::powers(book),
            Self::Levels => blending::levels(book),
            Self::Likelihoods => estimates::likelihoods(book),
            Self::Profile => estimates::profile(book, focus.model, progress)?,
            Self::Fading => estimates::fading(book, focus)?,
            _ => return Ok(None),
        }))
    }
}

fn why_unscored(book: &FittedBook) -> String {
    if book.has_actuals() {
        return "The holdout is scored once every model is fitted.".to_owned();
    }
    let priced = book.target_name();
    format!(
        "Nothing is held out: every period is fitted and {priced} is priced, so there is no holdout to show this of."
    )
}
