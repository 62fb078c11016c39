//! The two fits that a renewal rests on: one with a holdout for the evidence, and one of every period for the prices.

use std::sync::Arc;

use super::holdouts::needs_company;
use super::review::Review;
use crate::credibility::Model;
use crate::error::{FailureKind, Result};
use crate::fit::book::FittedBook;
use crate::fit::pipeline::Pipeline;
use crate::fit::source::Source;
use crate::progress::Progress;
use crate::spec::{Holdout, NextExposure, Spec};

/// The same analysis on every period. A part of a period is seldom renewed as one, so the next is whole unless chosen.
pub fn for_renewal(spec: &Spec) -> Spec {
    let mut spec = spec.clone();
    spec.options.holdout = Some(Holdout::None);
    spec.options.next_exposure.get_or_insert(NextExposure::Whole);
    spec
}

/// The fit that rates are taken from: of every period, under this one model. A saved model is taken as it is.
pub fn on_every_period(book: &FittedBook, model: Model, progress: &Progress) -> Result<FittedBook> {
    if !book.has_actuals() || !book.is_fitted_here() {
        return Ok(book.clone());
    }
    let mut spec = for_renewal(&book.spec);
    spec.options.model = None;
    spec.options.models = vec![model];
    Pipeline::new(progress).run_on(&spec, book.source.clone())
}

pub struct WholeReview {
    /// Has no holdout only if the book allows none.
    pub evidence: Arc<Review>,
    /// It carries the verdict of the evidence.
    pub renewal: Arc<Review>,
}

impl WholeReview {
    /// Fits whichever of the two is neither `review` nor its `counterpart`.
    pub fn around(review: &Arc<Review>, counterpart: Option<&Arc<Review>>, progress: &Progress) -> Result<Self> {
        let at_hand =
            |suits: fn(&Review) -> bool| [review].into_iter().chain(counterpart).find(|fit| suits(fit)).cloned();
        let refit = |spec: &Spec| {
            Review::of(Pipeline::new(progress).run_on(spec, review.book.source.clone())?, progress).map(Arc::new)
        };
        if !review.book.is_fitted_here() {
            return Ok(Self::of_fits(at_hand(|fit| !fit.book.has_actuals()).unwrap_or(review.clone()), None));
        }
        let is_renewal = |fit: &Review| {
            let options = &fit.book.spec.options;
            !fit.book.has_actuals() && (options.next_exposure.is_some() || options.renews_in_force())
        };
        let renewal = at_hand(is_renewal).map_or_else(|| refit(&for_renewal(&review.book.spec)), Ok)?;
        let evidence = match at_hand(|fit| fit.book.has_actuals()) {
            Some(evidence) => Some(evidence),
            None => evidence_on(&review.book.spec, review.book.source.clone(), progress)?.map(Arc::new),
        };
        Ok(Self::of_fits(renewal, evidence))
    }

    /// Without `evidence`, the fitted rows are all that there is to judge by.
    pub fn of_fits(renewal: Arc<Review>, evidence: Option<Arc<Review>>) -> Self {
        let evidence = evidence.unwrap_or_else(|| renewal.clone());
        Self { renewal: Arc::new(renewal.judged_by(&evidence)), evidence }
    }
}

/// The analysis with a period held out: the one that it names, or else the usual one. `None` if the periods before
/// that are too few to fit on, since prices can stand without it.
pub fn evidence_on(spec: &Spec, source: Arc<Source>, progress: &Progress) -> Result<Option<Review>> {
    if source.panel.last_observed() == 0 && matches!(spec.options.holdout(), Holdout::Last | Holdout::None) {
        return Ok(None);
    }
    let mut spec = spec.clone();
    spec.options.holdout.take_if(|holdout| *holdout == Holdout::None);
    match Pipeline::new(progress).run_on(&spec, source).and_then(|book| Review::of(book, progress)) {
        Err(failure) if failure.kind != FailureKind::Cancelled && spec.options.holdout() == Holdout::Last => Ok(None),
        review => Ok(Some(review?).filter(|review| review.book.has_actuals())),
    }
}

/// A small book that holds nothing out is still given the verdict of its holdouts, so that there is only one.
pub fn judged_on_holdouts(review: Review, progress: &Progress) -> Result<Review> {
    let book = &review.book;
    if book.has_actuals() || !needs_company(book, book.panel().usual_holdout()) {
        return Ok(review);
    }
    let evidence = evidence_on(&book.spec, book.source.clone(), progress)?;
    Ok(evidence.map_or(review.clone(), |evidence| review.judged_by(&evidence)))
}
