//! Is the tariff sound?

use super::answer::{Line, Mark};
use crate::credibility::Model;
use crate::error::Result;
use crate::evaluate::metrics::Metric;
use crate::evaluate::review::Review;
use crate::explain::tariff::candidates::UnusedColumns;
use crate::fit::book::FittedBook;
use crate::progress::Progress;
use crate::report::lead::Lead;
use crate::text::{counted, grouped, listed};

const MOST_PROPOSALS_NAMED: usize = 3;

/// An unused column that would improve a tariff.
pub struct Proposal {
    column: String,
    peril: Option<String>,
}

/// The likeliest first. On a large book this takes about as long as fitting the tariff did.
pub fn proposals(book: &FittedBook, progress: &Progress) -> Result<Vec<Proposal>> {
    let whole = book.planned().map(|book| (None, book));
    let of_perils = book.perils().iter().filter_map(|peril| Some((Some(&peril.name), peril.book.planned()?)));
    let mut proposals = Vec::new();
    for (peril, book) in whole.into_iter().chain(of_perils).filter(|(_, book)| book.is_fitted_here()) {
        let candidates = UnusedColumns::of(&book, progress)?.candidates.into_iter().filter(|it| it.is_proposed());
        proposals.extend(candidates.map(|it| Proposal { column: it.part.column, peril: peril.cloned() }));
    }
    Ok(proposals)
}

pub fn answer(review: &Review, proposals: &[Proposal]) -> Vec<Line> {
    let factors = review.book.source.model_columns().len();
    let gini = review.validation.as_ref().and_then(|scored| scored.scores_of(Model::TARIFF)?.interval(Metric::Gini));
    let named = counted(factors, "factor");
    let (mark, text) = match gini {
        _ if factors == 0 => (Mark::Plain, "No factors: it is one flat rate".to_owned()),
        None => (Mark::Plain, format!("{named}, fitted on {}", review.book.fitted_span())),
        Some(gini) => {
            let doubt = if gini.low > 0.0 { "" } else { ", which is within noise of none" };
            (Mark::sound_if(gini.low > 0.0), format!("{named}, Gini {}{doubt}", grouped(gini.estimate, 2)))
        }
    };
    [Line::new(mark, text, Lead::Relativities)].into_iter().chain(proposed(proposals)).collect()
}

fn proposed(proposals: &[Proposal]) -> Option<Line> {
    let peril = &proposals.first()?.peril;
    let columns: Vec<&String> = proposals.iter().filter(|it| it.peril == *peril).map(|it| &it.column).collect();
    let mut names: Vec<String> = columns.iter().take(MOST_PROPOSALS_NAMED).map(|&name| name.clone()).collect();
    names.extend((columns.len() > names.len()).then(|| format!("{} more", columns.len() - MOST_PROPOSALS_NAMED)));
    let whom = peril.as_ref().map(|name| format!(" {name}")).unwrap_or_default();
    Some(Line::plain(format!("Adding {} would help{whom}", listed(names)), Lead::Unused(peril.clone())))
}
