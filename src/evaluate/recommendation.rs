//! The one model to price with.
//!
//! The best of eleven models on a few holdouts is often best by luck. So the favourite stands unless the tariff is
//! clearly better, or another model is so by a margin that allows for how many tried.

use super::evidence::Evidence;
use crate::credibility::Model;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reason {
    /// Nothing speaks clearly against the presumed model.
    Presumed,
    /// This one is clearly better than the presumed model.
    ClearlyBetter,
    NothingBeatsTheTariff,
    NoEvidence,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Recommendation {
    pub model: Model,
    pub reason: Reason,
    /// The favourite if it was fitted, and otherwise the tariff.
    pub presumed: Model,
}

/// The fitted models, and what can be said of them.
pub struct Candidates<'a> {
    pub models: &'a [Model],
    /// It is scored on what a premium forecasts.
    pub evidence: Evidence<'a>,
    /// On claim counts, where those are not the same thing.
    pub on_counts: Option<Evidence<'a>>,
}

impl Candidates<'_> {
    pub fn recommend(&self) -> Recommendation {
        let presumed = if self.models.contains(&Model::FAVOURITE) { Model::FAVOURITE } else { Model::TARIFF };
        let (model, reason) = match self.challenger(presumed) {
            _ if !self.evidence.exists() => (presumed, Reason::NoEvidence),
            Some(Model::TARIFF) => (Model::TARIFF, Reason::NothingBeatsTheTariff),
            Some(challenger) => (challenger, Reason::ClearlyBetter),
            None if presumed != Model::TARIFF && self.evidence.deviance(presumed).is_some() => {
                (presumed, Reason::Presumed)
            }
            None => (Model::TARIFF, Reason::NothingBeatsTheTariff),
        };
        Recommendation { model, reason, presumed }
    }

    /// Every model but this one, the tariff always among them.
    pub fn rivals(&self, model: Model) -> Vec<Model> {
        let others = self.models.iter().copied().filter(|&other| other != Model::TARIFF);
        [Model::TARIFF].into_iter().chain(others).filter(|&other| other != model).collect()
    }

    /// The one with the least deviance; of equals, the first.
    pub fn lowest(&self, models: impl IntoIterator<Item = Model>) -> Option<Model> {
        let scored = models.into_iter().filter_map(|model| Some((model, self.evidence.deviance(model)?)));
        scored.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(model, _)| model)
    }

    /// The best of those that are clearly better than the presumed model, unless the tariff does better still. That
    /// is the one rival which is not picked for having won.
    fn challenger(&self, presumed: Model) -> Option<Model> {
        let rivals = self.rivals(presumed);
        let wins = |&rival: &Model| {
            let tries = if rival == Model::TARIFF { 1 } else { rivals.len() };
            self.evidence.contest(rival, presumed).is_some_and(|contest| contest.is_won_among(tries))
        };
        let best = self.lowest(rivals.iter().copied().filter(wins))?;
        self.lowest([Model::TARIFF, best])
    }
}
