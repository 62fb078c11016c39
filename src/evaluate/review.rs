//! A fitted book together with the evidence on it: what every screen and report is drawn from.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use super::fold_verdict::verdict_on_folds;
use super::holdouts::{Holdouts, ScoredHoldout, needs_company};
use super::peril_verdict::verdict_on_peril;
use super::ranking::{Bin, double_lift};
use super::scoring::Rates;
use super::track_record::TrackRecord;
use super::validation::Validation;
use super::verdict::Verdict;
use crate::credibility::Model;
use crate::credibility::rated_panel::Actuals;
use crate::error::{FailureKind, Result};
use crate::fit::book::FittedBook;
use crate::fit::files::Files;
use crate::fit::folds::out_of_fold;
use crate::fit::pipeline::Pipeline;
use crate::panel::notice::{Code, Notice};
use crate::phrase::phrase;
use crate::pricing::book_rater::{BookRater, Forecasts};
use crate::pricing::prices::{PriceOptions, Prices};
use crate::progress::{Progress, locked};
use crate::spec::Spec;

/// Up to this many policies, every model's expected losses are kept ready for the renewal dials.
const MOST_KEPT_READY: usize = 2_000_000;

#[derive(Clone)]
pub struct Review {
    pub book: Arc<FittedBook>,
    /// `None` without a holdout or, in a book of one period, folds.
    pub validation: Option<Arc<Validation>>,
    /// It is scored against capped actuals, where large losses are capped.
    pub capped_validation: Option<Arc<Validation>>,
    /// Where the verdict rests on several, of which the last is that of `validation`.
    pub holdouts: Option<Arc<Holdouts>>,
    /// This and the verdict are `None` until every model is fitted.
    pub track_record: Option<Arc<TrackRecord>>,
    pub verdict: Option<Arc<Verdict>>,
    /// Kept apart from the validation, which a backtest holds for every period.
    rates: Arc<Rates>,
    last_prices: Arc<Mutex<Option<Arc<Prices>>>>,
    forecasts: Arc<Mutex<BTreeMap<Model, Forecasts>>>,
    /// One for each of the book's perils, once [`Review::with_perils`] has scored them by themselves.
    pub perils: Vec<Arc<Review>>,
    /// The book's, and then the validation's.
    pub notices: Vec<Notice>,
}

impl Review {
    /// Reads, fits and validates. `publish` sees an unvalidated review each time the book gains a model.
    pub fn complete(spec: &Spec, files: &Files, progress: &Progress, publish: &dyn Fn(&Self)) -> Result<Self> {
        let publish = |book: &FittedBook| publish(&Self::unvalidated(book.clone()));
        Self::of(Pipeline { publish: &publish, ..Pipeline::new(progress) }.run(spec, files)?, progress)
    }

    pub fn unvalidated(book: FittedBook) -> Self {
        Self {
            notices: book.notices.clone(),
            book: Arc::new(book),
            validation: None,
            capped_validation: None,
            holdouts: None,
            track_record: None,
            verdict: None,
            rates: Arc::default(),
            last_prices: Arc::default(),
            forecasts: Arc::default(),
            perils: Vec::new(),
        }
    }

    /// A small holdout is judged together with those before it.
    pub fn of(book: FittedBook, progress: &Progress) -> Result<Self> {
        let is_pooled = book.has_actuals() && needs_company(&book, book.rated.target.period);
        Self::scored(book, is_pooled, progress)
    }

    /// Judged on its own holdout only.
    pub fn alone(book: FittedBook, progress: &Progress) -> Result<Self> {
        Self::scored(book, false, progress)
    }

    fn scored(book: FittedBook, is_pooled: bool, progress: &Progress) -> Result<Self> {
        let mut review = Self::unvalidated(book);
        let book = review.book.clone();
        if book.has_actuals() {
            progress.enter("validating", 0.8)?;
            let (validation, rates) = Validation::new(&book, Actuals::Incurred, is_pooled, progress)?;
            review.notices.extend(validation.notices());
            review.rates = Arc::new(rates);
            let capped =
                book.has_large_loss_cap().then(|| Validation::new(&book, Actuals::Capped, is_pooled, progress));
            let capped = capped.transpose()?.map(|(capped, _)| Arc::new(capped));
            let latest = ScoredHoldout { book: book.clone(), validation: Arc::new(validation), capped };
            if is_pooled {
                review.holdouts = Holdouts::up_to(&latest, progress)?.map(Arc::new);
            }
            review.validation = Some(latest.validation);
            review.capped_validation = latest.capped;
        }
        if book.has_one_period() && book.is_fitted_here() {
            review.validate_by_folds(progress)?;
        }
        progress.enter("scoring the fitted rows", 0.93)?;
        review.track_record = Some(Arc::new(TrackRecord::new(&book, &book.models(), progress)?));
        review.verdict = review.verdict_on(review.holdouts.as_deref());
        Ok(review)
    }

    fn validate_by_folds(&mut self, progress: &Progress) -> Result<()> {
        let held_out = match out_of_fold(&self.book, progress) {
            Err(failure) if failure.kind == FailureKind::Fit => {
                let message = phrase!["The folds cannot be fitted, so nothing is validated: ", failure.cause, "."];
                self.notices.push(Notice::new(Code::OnePeriod, message));
                return Ok(());
            }
            held_out => held_out?,
        };
        self.notices.extend(held_out.notices.iter().cloned());
        progress.enter("validating", 0.8)?;
        let scored = |actuals| Validation::new(&held_out, actuals, false, progress).map(|(scores, _)| Arc::new(scores));
        self.validation = Some(scored(Actuals::Incurred)?);
        self.capped_validation = held_out.has_large_loss_cap().then(|| scored(Actuals::Capped)).transpose()?;
        Ok(())
    }

    pub fn has_folds(&self) -> bool {
        self.validation.as_ref().is_some_and(|validation| validation.is_of_folds())
    }

    /// It rests on these holdouts, or else on its own evidence alone.
    pub fn verdict_on(&self, holdouts: Option<&Holdouts>) -> Option<Arc<Verdict>> {
        let [validation, capped] = [&self.validation, &self.capped_validation].map(Option::as_deref);
        if self.book.has_one_period() && self.book.is_fitted_here() {
            return Some(Arc::new(verdict_on_folds(&self.book, validation, capped)));
        }
        Some(Arc::new(Verdict::of(&self.book, validation, capped, holdouts, self.track_record.as_deref()?)))
    }

    /// A holdout is better evidence than the fitted rows, so its verdict stands for a fit of every period too.
    pub fn judged_by(&self, evidence: &Self) -> Self {
        let is_at_hand = |verdict: &Arc<Verdict>| self.book.can_rate(verdict.recommended);
        let verdict = evidence.verdict.clone().filter(is_at_hand).or(self.verdict.clone());
        Self { verdict, ..self.clone() }.with_verdicts_on_perils()
    }

    /// With each peril scored by itself too, which the total's own figures do not need.
    pub fn with_perils(&self, progress: &Progress) -> Result<Self> {
        let mut review = self.clone();
        for peril in &self.book.perils()[self.perils.len()..] {
            let alone = || Self::alone(FittedBook::clone(&peril.book), progress);
            review.perils.push(Arc::new(progress.as_one_stage(format!("validating {}", peril.name), 0.95, alone)?));
        }
        Ok(review.with_verdicts_on_perils())
    }

    fn with_verdicts_on_perils(mut self) -> Self {
        let recommended = self.recommended().unwrap_or(Model::TARIFF);
        for (peril, review) in self.book.perils().iter().zip(&mut self.perils) {
            if let Some(record) = review.track_record.as_deref().filter(|_| !peril.book.has_one_period()) {
                let verdict = verdict_on_peril(peril, recommended, review.validation.as_deref(), record);
                *review = Arc::new(Self { verdict: Some(Arc::new(verdict)), ..Self::clone(review) });
            }
        }
        self
    }

    /// Each peril's name and review, which has no scores unless they were asked for.
    pub fn of_perils(&self) -> impl Iterator<Item = (&str, Arc<Self>)> {
        self.book.perils().iter().enumerate().map(|(place, peril)| {
            let unscored = || Arc::new(Self::unvalidated(FittedBook::clone(&peril.book)));
            (peril.name.as_str(), self.perils.get(place).cloned().unwrap_or_else(unscored))
        })
    }

    pub fn recommended(&self) -> Option<Model> {
        self.verdict.as_ref().map(|verdict| verdict.recommended)
    }

    /// Every policy's quote is worked out at once.
    pub fn prices(&self, options: &PriceOptions) -> Result<Arc<Prices>> {
        let prices = self.remade_prices(options, None)?;
        prices.quotes();
        Ok(prices)
    }

    /// The same figures, for views that read few policies' quotes. The first call forecasts under every model, so that
    /// turning to another is as quick as any other dial.
    pub fn dialled_prices(&self, options: &PriceOptions, progress: &Progress) -> Result<Arc<Prices>> {
        let kept = |model: Model| locked(&self.forecasts).get(&model).cloned();
        if self.book.rated.in_force.len() * self.book.perils().len().max(1) <= MOST_KEPT_READY {
            for model in self.book.models().into_iter().filter(|&model| kept(model).is_none()) {
                progress.check()?;
                let forecasts = BookRater::of(&self.book, model)?.forecasts(&self.book);
                locked(&self.forecasts).insert(model, forecasts);
            }
        }
        self.remade_prices(options, kept(options.model))
    }

    /// The last are kept, so that a dial costs only what it changes.
    fn remade_prices(&self, options: &PriceOptions, at_hand: Option<Forecasts>) -> Result<Arc<Prices>> {
        // It is quick, and no bar should flash for it.
        let progress = &Progress::default();
        let last = locked(&self.last_prices).clone();
        let prices = match last {
            Some(last) if last.options == *options => return Ok(last),
            Some(last) => Arc::new(last.remade(options, at_hand, progress)?),
            None => Arc::new(Prices::new(self.book.clone(), options, progress)?),
        };
        *locked(&self.last_prices) = Some(prices.clone());
        Ok(prices)
    }

    /// Empty without a holdout.
    pub fn double_lift(&self, model: Model, other: Model) -> Vec<Bin> {
        match self.rates.get(&model).zip(self.rates.get(&other)) {
            Some((rates, other_rates)) => double_lift(&self.book.rated, rates, other_rates),
            None => Vec::new(),
        }
    }
}
