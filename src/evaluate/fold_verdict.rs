//! The verdict on a book of one period, which can test its tariff and nothing more.

use super::evidence::{Contest, Evidence};
use super::validation::{Rival, Standing, Validation};
use super::verdict::{Brief, Finding, Verdict, against_current, against_noise, lower_or_higher};
use crate::credibility::Model;
use crate::fit::book::FittedBook;

const ANSWER: &str = "Price with the tariff: experience rating needs a second period";
const OVERFITTED: &str = "The rating factors add more noise than they explain. Drop, pool or shrink the weak ones.";

/// `folds` is `None` where they could not be fitted.
pub fn verdict_on_folds(book: &FittedBook, folds: Option<&Validation>, capped: Option<&Validation>) -> Verdict {
    let contest =
        |scores: Option<&Validation>, rival| Evidence::of_holdout(scores?, book).contest(Model::TARIFF, rival);
    let in_words = |contest: Contest| {
        format!("{} deviance than a flat rate, {}", lower_or_higher(contest.gain), against_noise(&contest))
    };
    let has_terms = book.plans().any(|book| !book.plan.tariff.coding.terms.is_empty());
    let [on_flat, capped_on_flat] = [folds, capped].map(|scores| contest(scores, Rival::Flat).filter(|_| has_terms));
    let on_current = contest(folds, Rival::Current);
    let mut headline = format!("{ANSWER}.");
    headline.extend(on_flat.map(|contest| format!(" On five folds of policies it has {}.", in_words(contest))));
    headline.extend(on_current.as_ref().map(against_current));
    let points = [
        on_flat
            .filter(|contest| contest.standing != Standing::Better && contest.gain < 0.0)
            .map(|_| OVERFITTED.to_owned()),
        capped_on_flat.map(|contest| format!("With the large losses capped too, it has {}.", in_words(contest))),
        folds.map(|_| {
            "Each fifth of the policies is forecast by a tariff that was fitted on the other four.".to_owned()
        }),
    ];
    Verdict {
        recommended: Model::TARIFF,
        finding: Finding::NotTested,
        basis: if folds.is_some() { "folds" } else { "scored-rows" },
        periods: Vec::new(),
        gain: None,
        gain_on_current: on_current.map(|contest| contest.gain),
        headline,
        brief: Brief { answer: ANSWER.to_owned(), is_shown_here: true, ..Brief::default() },
        points: points.into_iter().flatten().collect(),
    }
}
