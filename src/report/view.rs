//! A view answers one question with a table, charts and a few sentences. Every screen and report is made of them.

use super::chart::Chart;
use super::table::Table;
use super::views::data;
use super::views::estimates;
use super::views::ranking;
use super::views::segments;
use super::views::validation;
use crate::credibility::Model;
use crate::credibility::likelihood::Half;
use crate::error::Result;
use crate::fit::run::Run;
use crate::progress::Progress;

#[derive(Clone, Default)]
pub struct View {
    pub title: String,
    /// The answer, where there is one in words.
    pub headline: Option<String>,
    pub table: Option<Table>,
    pub charts: Vec<Chart>,
    /// Whether the chart says more than the table, where there is room for one only.
    pub leads_with_chart: bool,
    /// A related view, for a screen with room to spare.
    pub companion: Option<Box<View>>,
    /// The figures behind the charts, where no table shows them.
    pub data: Option<Table>,
    /// The most important first: a small screen may not show them all.
    pub notes: Vec<String>,
}

impl View {
    pub fn new(title: impl Into<String>, table: Table) -> Self {
        Self { title: title.into(), table: Some(table), ..Self::default() }
    }

    /// For when there is nothing to show but the reason.
    pub fn saying(title: impl Into<String>, headline: impl Into<String>) -> Self {
        Self { title: title.into(), headline: Some(headline.into()), ..Self::default() }
    }

    /// What to export.
    pub fn figures(&self) -> Option<&Table> {
        self.table.as_ref().or(self.data.as_ref())
    }

    pub fn chart(mut self, chart: Chart) -> Self {
        self.charts.push(chart);
        self
    }

    pub fn notes<S: Into<String>>(mut self, notes: impl IntoIterator<Item = S>) -> Self {
        self.notes.extend(notes.into_iter().map(Into::into));
        self
    }
}

/// The model in view, and the one it is compared with.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Focus {
    pub model: Model,
    pub other: Model,
}

impl Default for Focus {
    fn default() -> Self {
        Self { model: Model::Dynamic, other: Model::Static }
    }
}

impl Focus {
    /// The nearest pair that `run` can rate: two different models, if need be with a tariff as the other.
    pub fn within(self, run: &Run) -> Self {
        let model = run.model_or_nearest(self.model);
        let others = [self.other, Model::Static, Model::Dynamic, Model::Naive, Model::Dglm];
        let other =
            others.into_iter().find(|&other| other != model && run.rater(other).is_ok()).unwrap_or(Model::Naive);
        Self { model, other }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Topic {
    Periods,
    Factors,
    LargestLosses,
    Notices,
    Glms,
    Relativities(Half),
    Parameters,
    Likelihoods,
    Profile,
    Fading,
    Scores,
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
    pub fn name(&self) -> &str {
        match self {
            Self::Periods => "Periods",
            Self::Factors => "Factors",
            Self::LargestLosses => "Largest losses",
            Self::Notices => "Notices",
            Self::Glms => "GLMs",
            Self::Relativities(Half::Frequency) => "Frequency",
            Self::Relativities(Half::Severity) => "Severity",
            Self::Parameters => "Credibility",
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

    /// What is worth seeing next to this, among the views that are quick to make.
    pub fn companion(&self) -> Option<Self> {
        Some(match self {
            Self::Glms | Self::Likelihoods => Self::Parameters,
            Self::Parameters => Self::Fading,
            Self::Relativities(Half::Frequency) => Self::Relativities(Half::Severity),
            Self::Relativities(Half::Severity) => Self::Relativities(Half::Frequency),
            Self::Scores => Self::Lift,
            Self::Differences => Self::Lorenz,
            _ => return None,
        })
    }

    pub fn view(&self, run: &Run, focus: Focus, progress: &Progress) -> Result<View> {
        let model = focus.model;
        Ok(match (self, run.validation.as_deref()) {
            (Self::Periods, _) => data::periods(run),
            (Self::Factors, _) => data::factors(run)?,
            (Self::LargestLosses, _) => data::largest_losses(run),
            (Self::Notices, _) => data::notices(&run.notices),
            (Self::Glms, _) => estimates::glms(run),
            (Self::Relativities(half), _) => estimates::relativities(run, *half),
            (Self::Parameters, _) => estimates::parameters(run, model),
            (Self::Likelihoods, _) => estimates::likelihoods(run),
            (Self::Profile, _) => estimates::profile(run, model, progress)?,
            (Self::Fading, _) => estimates::fading(run, focus)?,
            (Self::Modifiers, _) => segments::modifiers(run, model)?,
            (Self::WinnersAndLosers, _) => segments::winners_and_losers(run, model)?,
            (Self::Segment(column), _) => segments::by_column(run, model, column)?,
            (_, None) if run.book.has_actuals() => {
                View::saying(self.name(), "The holdout is scored once every model is fitted.")
            }
            (_, None) => View::saying(
                self.name(),
                format!(
                    "Nothing is held out: every period is fitted and {} is priced, so there is nothing to score.",
                    run.target_label()
                ),
            ),
            (Self::Scores, Some(scored)) => validation::scores(run, scored),
            (Self::Differences, Some(scored)) => validation::differences(scored, &[model]),
            (Self::Calibration, Some(scored)) => validation::calibration(scored, model),
            (Self::Lift, Some(scored)) => ranking::lift(run, scored, model),
            (Self::DoubleLift, Some(_)) => ranking::double_lift(run, focus),
            (Self::Lorenz, Some(scored)) => ranking::lorenz(run, scored, focus),
        })
    }
}
