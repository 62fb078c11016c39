//! The last few holdouts taken together, since in a small book one large loss decides any one of them.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use super::scoring::PolicyDeviances;
use super::track_record::TrackRecord;
use super::validation::{Rival, Validation};
use crate::credibility::rated_panel::Actuals;
use crate::error::{FailureKind, Result};
use crate::fit::book::FittedBook;
use crate::fit::pipeline::Pipeline;
use crate::progress::Progress;
use crate::spec::Holdout;

const MOST_HOLDOUTS: u16 = 3;
/// A holdout with more claims than this is evidence enough by itself.
const CLAIMS_THAT_SUFFICE: u64 = 5_000;
/// With fewer periods before it, no model could learn how far experience is to be believed.
const FEWEST_FITTED_PERIODS: u16 = 2;

/// One holdout, scored.
#[derive(Clone)]
pub struct ScoredHoldout {
    pub book: Arc<FittedBook>,
    pub validation: Arc<Validation>,
    /// This one is scored against capped actuals, where large losses are capped.
    pub capped: Option<Arc<Validation>>,
}

pub struct Holdouts {
    /// The oldest first.
    pub each: Vec<(u16, Arc<Validation>)>,
    /// It is scored on what a premium forecasts.
    pub leading: TrackRecord,
    /// On claim counts, where those are not the same thing.
    pub on_counts: Option<TrackRecord>,
    pub capped: Option<TrackRecord>,
}

/// Whether a period has too few claims to judge the models by itself.
pub fn needs_company(book: &FittedBook, period: u16) -> bool {
    let panel = book.panel();
    let rows = (0..panel.row_count()).filter(|&row| panel.periods[row] == period);
    book.is_fitted_here()
        && book.models().iter().any(|model| model.uses_experience())
        && rows.map(|row| u64::from(panel.outcomes.least_count(row))).sum::<u64>() <= CLAIMS_THAT_SUFFICE
}

impl Holdouts {
    /// `latest` and those just before it. `None` if there are none of those.
    pub fn up_to(latest: &ScoredHoldout, progress: &Progress) -> Result<Option<Self>> {
        let target = latest.book.rated.target.period;
        let mut all = Vec::new();
        for period in (target + 1).saturating_sub(MOST_HOLDOUTS).max(FEWEST_FITTED_PERIODS)..target {
            let stage = format!("holdout of {}", latest.book.calendar().label(period));
            match progress.as_one_stage(stage, 0.9, || earlier(&latest.book, period, progress)) {
                Err(failure) if failure.kind == FailureKind::Cancelled => return Err(failure),
                // The periods before it may be too few to fit on, and the others stand without it.
                scored => all.extend(scored.ok().flatten()),
            }
        }
        if all.is_empty() {
            return Ok(None);
        }
        all.push(latest.clone());
        Ok(all.iter().any(|holdout| holdout.validation.actual_mean > 0.0).then(|| Self::pooled(&all, &latest.book)))
    }

    fn pooled(all: &[ScoredHoldout], book: &FittedBook) -> Self {
        let tweedie: fn(&PolicyDeviances) -> f64 = |deviances| deviances.tweedie;
        let poisson: fn(&PolicyDeviances) -> f64 = |deviances| deviances.poisson;
        let incurred: fn(&ScoredHoldout) -> &Validation = |holdout| &holdout.validation;
        let capped: fn(&ScoredHoldout) -> &Validation =
            |holdout| holdout.capped.as_ref().unwrap_or(&holdout.validation);
        Self {
            each: all.iter().map(|holdout| (holdout.book.rated.target.period, holdout.validation.clone())).collect(),
            leading: by_policy(all, incurred, if book.has_amounts() { tweedie } else { poisson }),
            on_counts: (book.has_counts() && book.has_amounts()).then(|| by_policy(all, incurred, poisson)),
            capped: book.has_large_loss_cap().then(|| by_policy(all, capped, tweedie)),
        }
    }

    pub fn span(&self, book: &FittedBook) -> String {
        let [first, last] =
            [self.each.first(), self.each.last()].map(|holdout| holdout.map_or(0, |(period, _)| *period));
        book.calendar().span(first, last)
    }
}

/// `None` for a holdout that is no fair test of the models that the latest has.
fn earlier(latest: &FittedBook, period: u16, progress: &Progress) -> Result<Option<ScoredHoldout>> {
    let mut spec = latest.spec.clone();
    spec.options.holdout = Some(Holdout::Period(latest.calendar().label(period).to_owned()));
    let book = Pipeline { wants_errors: false, ..Pipeline::new(progress) }.run_on(&spec, latest.source.clone())?;
    if book.is_history_undeveloped() || !latest.models().iter().all(|model| book.models().contains(model)) {
        return Ok(None);
    }
    let scored = |actuals| Validation::new(&book, actuals, true, progress).map(|(validation, _)| Arc::new(validation));
    let validation = scored(Actuals::Incurred)?;
    let capped = book.has_large_loss_cap().then(|| scored(Actuals::Capped)).transpose()?;
    Ok(Some(ScoredHoldout { book: Arc::new(book), validation, capped }))
}

/// Each policy's deviances are summed over the holdouts, since its years are not independent of one another.
fn by_policy(
    all: &[ScoredHoldout],
    scores: fn(&ScoredHoldout) -> &Validation,
    deviance: fn(&PolicyDeviances) -> f64,
) -> TrackRecord {
    let mut places: HashMap<&str, usize> = HashMap::new();
    let mut places_in_holdouts = Vec::new();
    for rated in all.iter().map(|holdout| &holdout.book.rated) {
        let place = |&policy: &u32| {
            let next = places.len();
            *places.entry(rated.panel.ids.get(policy as usize)).or_insert(next)
        };
        places_in_holdouts.push(rated.in_force.iter().map(place).collect::<Vec<usize>>());
    }
    let totals = |rival: Rival| {
        let mut totals = vec![0.0; places.len()];
        for (holdout, places) in all.iter().zip(&places_in_holdouts) {
            let of_policies = scores(holdout).scores_of(rival)?.by_policy.as_ref()?;
            places.iter().zip(of_policies).for_each(|(&place, deviances)| totals[place] += deviance(deviances));
        }
        Some((rival, totals))
    };
    let models = all.last().into_iter().flat_map(|latest| latest.validation.scores.keys());
    let rivals = models.map(|&model| Rival::from(model)).chain([Rival::Current]);
    let deviances: BTreeMap<Rival, Vec<f64>> = rivals.filter_map(totals).collect();
    TrackRecord::of_totals(places_in_holdouts.iter().map(Vec::len).sum(), deviances)
}
