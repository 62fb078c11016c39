//! Which factors matter: those in the tariff, and those that are not.

use super::glms::title;
use crate::error::Result;
use crate::explain::tariff::candidates::{Candidate, LEVEL, UnusedColumns};
use crate::fit::book::PlannedBook;
use crate::progress::Progress;
use crate::report::table::Format::{Fixed, PValue, Text};
use crate::report::table::{Cell, Column, Link, Table, cells, column};
use crate::report::view::View;
use crate::tariff::glm::TermTest;
use crate::tariff::glms::{GlmKind, Tariff};
use crate::tariff::terms::term::Transform;
use crate::text::{listed, percent};

fn test_columns(first: &str, glms: impl Iterator<Item = GlmKind>) -> Vec<Column> {
    let mut columns = vec![column(first, Text), column("Matters for", Text)];
    for kind in glms {
        let figures = [column("df", Fixed(1)).optional(), column("Chi-sq", Fixed(1)).optional(), column("p", PValue)];
        columns.extend(figures.map(|figure| figure.under(title(kind))));
    }
    columns
}

/// A name, the rates whose p-value is under `level`, and the tests.
fn test_cells(name: String, glms: &[GlmKind], tests: &[Option<TermTest>], level: f64) -> Vec<Cell> {
    let is_clear = |(_, test): &(&GlmKind, &Option<TermTest>)| test.is_some_and(|test| test.p_value < level);
    let rates: Vec<String> =
        glms.iter().zip(tests).filter(is_clear).map(|(&kind, _)| title(kind).to_lowercase()).collect();
    let matters_for = match rates.as_slice() {
        [] if tests.iter().all(Option::is_none) => "nothing new",
        [] => "no sign",
        [rate] => rate,
        _ => "both",
    };
    let mut row = cells![name, matters_for];
    for test in tests {
        row.extend(cells![test.map(|test| test.df), test.map(|test| test.statistic), test.map(|test| test.p_value)]);
    }
    row
}

pub fn terms(tariff: &Tariff) -> View {
    let heading = "Does each term matter?";
    let glms: Vec<GlmKind> = tariff.rating_glms().map(|(kind, _)| kind).collect();
    let mut rows = Vec::new();
    let mut idle = Vec::new();
    for (index, term) in tariff.coding.terms.iter().enumerate().filter(|(_, term)| !term.is(&Transform::Offset)) {
        let tests: Vec<Option<TermTest>> = tariff.rating_glms().map(|(_, glm)| glm.test(index)).collect();
        if tests.iter().flatten().all(|test| test.p_value >= LEVEL) {
            idle.push(term.term().to_string());
        }
        rows.push((test_cells(term.term().to_string(), &glms, &tests, LEVEL), Link::about(term.parts[0].part.clone())));
    }
    if rows.is_empty() {
        return View::saying(heading, "The tariff has no terms to test.");
    }
    let headline = if idle.is_empty() {
        "Every term earns its place.".to_owned()
    } else {
        format!("No sign that it matters: {}.", listed(idle))
    };
    let table = Table::linked(test_columns("Term", glms.iter().copied()), rows);
    View { headline: Some(headline), ..View::new(heading, table) }
        .notes(["Each is a test of the whole term beside all the others, with errors clustered by policy. A spline with a df near 1 is a straight line."])
}

pub fn unused(book: &PlannedBook, progress: &Progress) -> Result<View> {
    let heading = "Would an unused column help?";
    let UnusedColumns { glms, candidates, passed_over } = UnusedColumns::of(book, progress)?;
    let passed_over = listed(passed_over.iter().map(|(name, unsuitable)| format!("{name} ({unsuitable})")));
    let passed_over = (!passed_over.is_empty()).then(|| format!("Never proposed: {passed_over}."));
    if candidates.is_empty() {
        return Ok(View::saying(heading, "There is no other column to rate on.").notes(passed_over));
    }
    let proposed = listed(
        candidates.iter().filter(|candidate| candidate.is_proposed()).map(|candidate| candidate.part.to_string()),
    );
    let headline = if proposed.is_empty() {
        "No unused column shows more than noise.".to_owned()
    } else {
        format!("Worth adding, the likeliest first: {proposed}.")
    };
    let row = |Candidate { part, tests }: &Candidate| {
        (test_cells(part.to_string(), &glms, tests, LEVEL / glms.len() as f64), Link::about(part.clone()))
    };
    let table = Table::linked(test_columns("As the term", glms.iter().copied()), candidates.iter().map(row));
    let reading = format!(
        "Each is tested alone against the fit as it stands, so add one at a time. About {} of columns that are noise are proposed.",
        percent(LEVEL, 0)
    );
    Ok(View { headline: Some(headline), ..View::new(heading, table) }.notes([reading]).notes(passed_over))
}
