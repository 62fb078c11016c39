//! Does experience rating pay?

use super::answer::{Line, Mark, first_sentence};
use crate::credibility::Model;
use crate::error::Result;
use crate::evaluate::review::Review;
use crate::explain::monitoring::{Advice, Monitoring};
use crate::progress::Progress;
use crate::report::cell_drawing::sparkline;
use crate::report::lead::Lead;
use crate::report::views::evidence::monitoring;
use crate::text::brief;

pub fn answer(review: &Review, in_view: Model, progress: &Progress) -> Result<Vec<Line>> {
    if !review.book.is_fitted_here() {
        return of_saved_model(review, in_view, progress);
    }
    let Some(verdict) = &review.verdict else { return Ok(vec![Line::plain("Fitting the models…", Lead::Verdict)]) };
    let brief = &verdict.brief;
    let mut lines = vec![Line::new(Mark::sound_if(brief.is_shown_here), &brief.answer, Lead::Verdict)];
    lines.extend(brief.evidence.iter().map(|evidence| Line::plain(evidence, Lead::Verdict)));
    lines.extend(brief.caveat.iter().map(|caveat| Line::new(Mark::Doubtful, first_sentence(caveat), Lead::Verdict)));
    lines.extend(lift(review, verdict.recommended));
    Ok(lines)
}

fn of_saved_model(review: &Review, model: Model, progress: &Progress) -> Result<Vec<Line>> {
    let book = &review.book;
    if book.unseen_periods().is_empty() {
        let text = format!("Priced with {}, as it was saved; there are no newer claims", model.in_a_sentence());
        return Ok(vec![Line::plain(text, Lead::Verdict)]);
    }
    let found = Monitoring::of(book, model, progress)?;
    Ok(vec![Line::new(Mark::sound_if(found.advice() == Advice::Keep), monitoring::headline(&found), Lead::Monitoring)])
}

/// What each tenth of the holdout cost, from the cheapest to the dearest.
fn lift(review: &Review, model: Model) -> Option<Line> {
    let tenths = &review.validation.as_ref()?.scores_of(model)?.ranking.lift;
    let costs: Vec<f64> = tenths.iter().map(|tenth| tenth.actual / tenth.exposure).collect();
    let &[cheapest, .., dearest] = &costs[..] else { return None };
    let part = if costs.len() == 10 { "tenth" } else { "band" };
    let words = match cheapest > 0.0 {
        true if dearest > 100.0 * cheapest => format!("the cheapest {part} cost next to nothing"),
        true => format!("the dearest {part} cost {} times the cheapest", brief(dearest / cheapest, 2)),
        false => format!("the cheapest {part} had no claim"),
    };
    costs.iter().any(|&cost| cost > 0.0).then(|| Line::plain(format!("{}  {words}", sparkline(&costs)), Lead::Lift))
}
