//! What `fit` prints as text.

use super::evidence::{backtest, validation};
use super::fitted::estimates;
use super::scope::{limits, scope};
use super::topic::{ErrorKind, Topic};
use crate::credibility::Model;
use crate::error::Result;
use crate::evaluate::backtest::BacktestPeriod;
use crate::evaluate::review::Review;
use crate::fit::book::PlannedBook;
use crate::phrase::Mention;
use crate::progress::Progress;
use crate::report::focus::{Focus, Preference};
use crate::report::view::View;
use crate::text::counted;

pub struct Summary {
    pub heading: String,
    pub verdict: Option<String>,
    pub views: Vec<View>,
}

impl Summary {
    pub fn new(
        review: &Review,
        focus: Focus,
        backtest: Option<&[BacktestPeriod]>,
        is_detailed: bool,
        progress: &Progress,
    ) -> Result<Self> {
        let book = &*review.book;
        let view = |topic: Topic| topic.view(review, focus, Mention::as_flag, progress);
        let those_that_apply = |topics: &[Topic]| -> Result<Vec<View>> {
            topics.iter().filter(|topic| topic.applies_to(book)).cloned().map(view).collect()
        };
        let mut views = those_that_apply(&[Topic::Perils, Topic::AcrossPerils, Topic::Development])?;
        views.extend(estimate_views(review, focus, is_detailed, progress)?);
        for (name, peril) in review.of_perils() {
            let of_peril = estimate_views(&peril, Preference::from(focus).focus(&peril), is_detailed, progress)?;
            views.extend(of_peril.into_iter().map(|view| View { title: format!("{name}: {}", view.title), ..view }));
        }
        views.extend(those_that_apply(&[Topic::Scores])?);
        if let Some(scored) = &review.validation {
            if review.capped_validation.is_some() {
                views.push(view(Topic::CappedScores)?);
            }
            let compared = if is_detailed || scored.is_of_folds() { scored.models.clone() } else { vec![focus.model] };
            views.push(validation::differences(scored, &compared));
            views.extend(those_that_apply(&[Topic::Calibration])?);
            if is_detailed {
                let is_ranking = |topic: &Topic| matches!(topic, Topic::Lift | Topic::DoubleLift | Topic::Lorenz);
                views.extend(those_that_apply(&Vec::from_iter(
                    Topic::of_validation(review).into_iter().filter(is_ranking),
                ))?);
            }
        }
        if let Some(periods) = backtest {
            views.push(backtest::view(review, periods, focus.model, Mention::as_flag));
        }
        if is_detailed {
            views.push(view(Topic::Reconciliation)?);
        }
        let verdict = review.verdict.as_ref().map(|verdict| verdict.headline.clone());
        let policies = counted(book.panel().policy_count(), "policy");
        Ok(Self {
            heading: format!("{policies} · {} · {}", scope(book), limits(book.spec.options.pricing())),
            verdict,
            views,
        })
    }
}

/// None for a total.
fn estimate_views(review: &Review, focus: Focus, is_detailed: bool, progress: &Progress) -> Result<Vec<View>> {
    let Some(book) = &review.book.planned() else { return Ok(Vec::new()) };
    let views_of = |topics: Vec<Topic>| -> Result<Vec<View>> {
        let those_that_apply = topics.into_iter().filter(|topic| topic.applies_to(book));
        those_that_apply.map(|topic| topic.view(review, focus, Mention::as_flag, progress)).collect()
    };
    let mut topics = if is_detailed { vec![Topic::Triangle, Topic::Links] } else { Vec::new() };
    topics.extend((is_detailed || !book.has_actuals()).then_some(Topic::Trend));
    topics.push(Topic::Glms(ErrorKind::Robust));
    topics.extend((!book.plan.tariff.coding.terms.is_empty()).then_some(Topic::Terms));
    if is_detailed {
        topics.extend([Topic::Glms(ErrorKind::Textbook), Topic::Unused, Topic::RatingTable]);
        topics.extend(Topic::relativities(book).chain([Topic::Thresholds]));
    }
    let mut views = views_of(topics)?;
    views.push(estimates::parameters(book, focus.model).notes(other_readings(book, focus.model, is_detailed)));
    views.extend(views_of(vec![Topic::Scale, Topic::Powers, Topic::Levels, Topic::Likelihoods])?);
    Ok(views)
}

/// Reads out the models that the table of filters leaves out, or in detail all of them.
fn other_readings(book: &PlannedBook, in_focus: Model, is_detailed: bool) -> Vec<String> {
    let mut readings = Vec::new();
    for (&model, fitted) in &book.plan.models {
        if model != in_focus && model.uses_experience() && (is_detailed || fitted.estimates().filters.is_empty()) {
            readings.extend(fitted.readings(model.name(), book.calendar().noun()));
        }
    }
    readings
}
