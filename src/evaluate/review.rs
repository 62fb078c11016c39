//! A fitted book together with the evidence on it: what every screen and report is drawn from.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use super::ranking::{Bin, double_lift};
use super::scoring::Rates;
use super::track_record::TrackRecord;
use super::validation::Validation;
use super::verdict::Verdict;
use crate::credibility::Model;
use crate::credibility::rated_panel::Actuals;
use crate::error::Result;
use crate::fit::book::FittedBook;
use crate::fit::pipeline::Pipeline;
use crate::fit::source::Files;
use crate::panel::notice::Notice;
use crate::pricing::prices::{PriceOptions, Prices};
use crate::progress::{Progress, locked};
use crate::spec::Spec;

/// Up to this many policies, every model's expected losses are kept ready for the renewal dials.
const MOST_KEPT_READY: usize = 2_000_000;

#[derive(Clone)]
pub struct Review {
    pub book: Arc<FittedBook>,
    /// `None` without a holdout.
    pub validation: Option<Arc<Validation>>,
    /// Against capped actuals, where large losses are capped.
    pub capped_validation: Option<Arc<Validation>>,
    /// This and the verdict are `None` until every model is fitted.
    pub track_record: Option<Arc<TrackRecord>>,
    pub verdict: Option<Arc<Verdict>>,
    /// Kept apart from the validation, which a backtest holds for every period.
    rates: Arc<Rates>,
    last_prices: Arc<Mutex<Option<Arc<Prices>>>>,
    slim_prices: Arc<Mutex<BTreeMap<Model, Arc<Prices>>>>,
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
            track_record: None,
            verdict: None,
            rates: Arc::default(),
            last_prices: Arc::default(),
            slim_prices: Arc::default(),
        }
    }

    pub fn of(book: FittedBook, progress: &Progress) -> Result<Self> {
        let mut review = Self::unvalidated(book);
        if review.book.has_actuals() {
            progress.enter("validating", 0.8)?;
            let (validation, rates) = Validation::new(&review.book, Actuals::Incurred, progress)?;
            review.notices.extend(validation.notices());
            review.validation = Some(Arc::new(validation));
            review.rates = Arc::new(rates);
            if review.book.has_large_loss_cap() {
                review.capped_validation = Some(Arc::new(Validation::new(&review.book, Actuals::Capped, progress)?.0));
            }
        }
        progress.enter("scoring the fitted rows", 0.93)?;
        let record = TrackRecord::new(&review.book, &review.book.models(), progress)?;
        review.verdict = Some(Arc::new(Verdict::of(
            &review.book,
            review.validation.as_deref(),
            review.capped_validation.as_deref(),
            &record,
        )));
        review.track_record = Some(Arc::new(record));
        Ok(review)
    }

    /// A holdout is better evidence than the fitted rows, so its verdict stands for a fit of every period too.
    pub fn judged_by(&self, evidence: &Self) -> Self {
        let is_at_hand = |verdict: &Arc<Verdict>| self.book.plan.fitted(verdict.recommended).is_some();
        Self { verdict: evidence.verdict.clone().filter(is_at_hand).or(self.verdict.clone()), ..self.clone() }
    }

    pub fn recommended(&self) -> Option<Model> {
        self.verdict.as_ref().map(|verdict| verdict.recommended)
    }

    /// The last are kept, so that a dial costs only what it changes.
    pub fn prices(&self, options: &PriceOptions) -> Result<Arc<Prices>> {
        // It is quick, and no bar should flash for it.
        let progress = &Progress::default();
        let last = locked(&self.last_prices).clone();
        let prices = match last {
            Some(last) if last.options == *options => return Ok(last),
            Some(last) => Arc::new(last.remade(options, progress)?),
            None => Arc::new(Prices::new(self.book.clone(), options, progress)?),
        };
        *locked(&self.last_prices) = Some(prices.clone());
        Ok(prices)
    }

    /// The same figures, for views that read few policies' quotes. The first call prices every model, so that turning
    /// to another is as quick as any other dial.
    pub fn dialled_prices(&self, options: &PriceOptions, progress: &Progress) -> Result<Arc<Prices>> {
        if self.book.rated.in_force.len() > MOST_KEPT_READY {
            return self.prices(options);
        }
        let kept = |model: Model| locked(&self.slim_prices).get(&model).cloned();
        for model in self.book.models().into_iter().filter(|&model| kept(model).is_none()) {
            progress.check()?;
            let slim = self.prices(options)?.slim(model, progress)?;
            locked(&self.slim_prices).insert(model, Arc::new(slim));
        }
        match kept(options.model) {
            Some(slim) => slim.remade(options, progress).map(Arc::new),
            None => self.prices(options),
        }
    }

    /// Empty without a holdout.
    pub fn double_lift(&self, model: Model, other: Model) -> Vec<Bin> {
        match self.rates.get(&model).zip(self.rates.get(&other)) {
            Some((rates, other_rates)) => double_lift(&self.book.rated, rates, other_rates),
            None => Vec::new(),
        }
    }
}
