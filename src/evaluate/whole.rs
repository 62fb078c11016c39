//! The two fits that a renewal rests on: one with a holdout for the evidence, and one of every period for the prices.

use std::sync::Arc;

use super::review::Review;
use crate::error::{FailureKind, Result};
use crate::fit::pipeline::Pipeline;
use crate::progress::Progress;
use crate::spec::{Holdout, NextExposure, Spec};

/// The same analysis on every period. A part of a period is seldom renewed as one, so the next is whole unless chosen.
pub fn for_renewal(spec: &Spec) -> Spec {
    let mut spec = spec.clone();
    spec.options.holdout = Some(Holdout::None);
    spec.options.next_exposure.get_or_insert(NextExposure::Whole);
    spec
}

pub struct WholeReview {
    /// Has no holdout only if the book allows none.
    pub evidence: Arc<Review>,
    /// With the verdict of the evidence.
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
        let is_renewal = |fit: &Review| !fit.book.has_actuals() && fit.book.spec.options.next_exposure.is_some();
        let renewal = at_hand(is_renewal).map_or_else(|| refit(&for_renewal(&review.book.spec)), Ok)?;
        let mut held_out = review.book.spec.clone();
        held_out.options.holdout = Some(Holdout::Last);
        let evidence = match at_hand(|fit| fit.book.has_actuals()).map_or_else(|| refit(&held_out), Ok) {
            // The periods before the last may be too few to fit on, and the prices stand all the same.
            Err(failure) if failure.kind != FailureKind::Cancelled => renewal.clone(),
            evidence => evidence?,
        };
        Ok(Self { renewal: Arc::new(renewal.judged_by(&evidence)), evidence })
    }
}
