//! The tariff: its GLMs' coefficients, and those as relativities.

use crate::credibility::forecast::Signal;
use crate::explain::tariff::relativities::{self, Relativity};
use crate::fit::book::{FittedBook, PlannedBook};
use crate::report::table::Format::{self, Fixed, PValue, Steady, Text};
use crate::report::table::{Cell, Link, Table, cells, column, scale_title};
use crate::report::view::View;
use crate::tariff::glm::{Coefficient, FEWEST_CLAIMING_POLICIES, Glm};
use crate::tariff::glms::{GlmKind, Tariff};
use crate::tariff::terms::term::{Transform, readable_band};
use crate::text::{counted, grouped, listed, significant};

/// The GLM whose relativities are shown for an outcome.
pub fn glm_of(signal: Signal) -> GlmKind {
    match signal {
        Signal::Frequency => GlmKind::Frequency,
        Signal::Severity => GlmKind::SeverityIndependent,
        Signal::Loss => GlmKind::Loss,
    }
}

pub fn title(kind: GlmKind) -> &'static str {
    match kind {
        GlmKind::Frequency => "Frequency",
        GlmKind::SeverityIndependent => "Severity",
        GlmKind::SeverityDependent => "Severity by count",
        GlmKind::Loss => "Loss cost",
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum ErrorKind {
    /// Clustered by policy.
    Robust,
    /// Every row is taken as independent, as R and the paper print them.
    Textbook,
}

/// The estimate, standard error and p-value of a column of the design.
fn coefficient_cells(glm: &Glm, column: usize, errors: ErrorKind) -> Vec<Cell> {
    // Four decimals would show a coefficient per unit of a large factor as zero.
    let legible = |value: f64, scale: f64| if scale < 5e-4 && value != 0.0 { Cell::Tiny(value) } else { value.into() };
    match glm.coefficients.get(column) {
        Some(&Coefficient::Fitted { estimate, std_error }) => {
            let std_error = glm.robust_error(column).filter(|_| errors == ErrorKind::Robust).unwrap_or(std_error);
            let p_value = glm.p_value(estimate, std_error);
            let p_value =
                if glm.inference.thin_columns.contains(&column) { Cell::Marked(p_value, '!') } else { p_value.into() };
            vec![legible(estimate, estimate.abs().max(std_error)), legible(std_error, std_error), p_value]
        }
        Some(&Coefficient::Held { held }) => vec![held.into(), Cell::Empty, "held".into()],
        Some(Coefficient::Dropped { .. }) => vec!["dropped".into(), Cell::Empty, Cell::Empty],
        None => vec![Cell::Empty; 3],
    }
}

/// Any band in the name is made readable.
fn coefficient_name(tariff: &Tariff, name: String) -> Cell {
    let mut parts = tariff.coding.terms.iter().flat_map(|term| &term.parts);
    let is_band = parts.any(|coded| {
        matches!(coded.part.transform, Transform::Band(_)) && name.starts_with(&format!("{}=", coded.part.column))
    });
    match name.split_once('=').filter(|_| is_band) {
        Some((column, band)) => Cell::labelled(&name, format!("{column}={}", readable_band(band))),
        None => name.into(),
    }
}

pub fn glms(book: &PlannedBook, errors: ErrorKind) -> View {
    let tariff = &book.plan.tariff;
    let mut columns = vec![column("Term", Text)];
    for &kind in tariff.glms.keys() {
        let figures = [column("Estimate", Fixed(4)), column("Std err", Fixed(4)).optional(), column("p", PValue)];
        columns.extend(figures.map(|figure| figure.under(title(kind))));
    }
    let row = |(column, name): (usize, String)| {
        cells![coefficient_name(tariff, name)]
            .into_iter()
            .chain(tariff.glms.values().flat_map(|glm| coefficient_cells(glm, column, errors)))
            .collect()
    };
    let coding = &tariff.coding;
    let smooth_terms: Vec<usize> =
        (0..coding.terms.len()).filter(|&term| coding.penalised_columns(term).is_some()).collect();
    let spans: Vec<_> = smooth_terms.iter().map(|&term| coding.span_of(term)).collect();
    let is_listed = |(column, _): &(usize, String)| !spans.iter().any(|span| span.contains(column));
    let table = Table::new(columns, tariff.coefficient_names().into_iter().enumerate().filter(is_listed).map(row));
    let (kind, reading) = match errors {
        ErrorKind::Robust => (
            "errors clustered by policy",
            "The errors allow for a policy's rows being alike, and for outcomes that vary more than the GLM assumes.",
        ),
        ErrorKind::Textbook => (
            "textbook errors",
            "These errors take every row as independent, as R does. On a real book they are too small.",
        ),
    };
    let has_thin_level = tariff.glms.values().any(|glm| !glm.inference.thin_columns.is_empty());
    let thin = format!(
        "! marks a level where under {FEWEST_CLAIMING_POLICIES} policies have claims, too few to trust any error."
    );
    let smooth = listed(smooth_terms.iter().map(|&term| coding.terms[term].term().to_string()));
    View::new(format!("GLM coefficients on {}, {kind}", book.fitted_span()), table)
        .notes(has_thin_level.then_some(thin))
        .notes((!smooth.is_empty()).then(|| format!("The rating table has the relativities of {smooth}.")))
        .notes([reading])
        .notes([families(tariff)])
        .notes(tariff.eta().map(dependence))
        .notes(base_levels(tariff))
}

fn families(tariff: &Tariff) -> String {
    let mut text = "Log link.".to_owned();
    if let Some(frequency) = tariff.glm(GlmKind::Frequency) {
        text += &format!(" Frequency is Poisson on {}.", counted(frequency.rows, "row"));
    }
    if let Some(loss) = tariff.glm(GlmKind::Loss) {
        let rows = counted(loss.rows, "row");
        let dispersion = significant(loss.dispersion, 4);
        text +=
            &format!(" Loss cost is Tweedie with power 1.5 on {rows}, weighted by exposure; dispersion {dispersion}.");
    }
    if let Some(independent) = tariff.glm(GlmKind::SeverityIndependent)
        && let Some(dependent) = tariff.glm(GlmKind::SeverityDependent)
    {
        text += &format!(
            " Severity is Gamma on the {} with claims; dispersion {}, or {} by count.",
            grouped(dependent.rows as f64, 0),
            significant(independent.dispersion, 4),
            significant(dependent.dispersion, 4)
        );
    }
    text
}

fn dependence(eta: f64) -> String {
    let multiplier = significant(eta.exp(), 3);
    format!("(Count) is the dependence η: each further claim in a period multiplies the mean claim by {multiplier}.")
}

fn base_levels(tariff: &Tariff) -> Option<String> {
    let main_effects = tariff.coding.terms.iter().filter(|term| term.parts.len() == 1 && !term.is(&Transform::Shrink));
    let bases: Vec<String> =
        main_effects.filter_map(|term| Some(term.cell_name(term.categories().next()?.base))).collect();
    (!bases.is_empty()).then(|| format!("Base levels: {}.", bases.join(", ")))
}

/// A round number that the relativities, and their reciprocals, stay well within.
fn scale_reach(relativities: &[Relativity]) -> f64 {
    let estimates = relativities.iter().filter_map(|relativity| Some(relativity.interval?.estimate));
    let widest = estimates.map(|estimate| estimate.max(estimate.recip())).fold(1.0, f64::max);
    [1.5, 2.0, 3.0, 5.0, 10.0].into_iter().find(|reach| *reach > 1.1 * widest).unwrap_or(20.0)
}

fn relativity_row(
    tariff: &Tariff,
    Relativity { name, exposure, interval, conditions }: Relativity,
) -> (Vec<Cell>, Option<Link>) {
    let [low, estimate, high] = interval.map_or([1.0; 3], |interval| [interval.low, interval.estimate, interval.high]);
    let mut row =
        cells![coefficient_name(tariff, name), exposure, estimate, interval.map(|_| low), interval.map(|_| high)];
    row.push(Cell::Interval { low, estimate, high });
    (row, if conditions.is_empty() { None } else { Link::to(conditions) })
}

pub fn peril_relativities(total: &FittedBook, name: &str, signal: Signal) -> View {
    let peril = total.perils().iter().find(|peril| peril.name == name).and_then(|peril| peril.book.planned());
    match peril.filter(|book| book.plan.tariff.glm(glm_of(signal)).is_some()).map(|book| relativities(&book, signal)) {
        Some(view) => View { title: format!("{name}: {}", view.title), ..view },
        None => View::saying(name, "Its tariff has no such relativities."),
    }
}

/// The two levels of one term that are furthest apart.
fn widest_spread(relativities: &[Relativity]) -> Option<String> {
    let factor = |relativity: &Relativity| relativity.interval.map_or(1.0, |interval| interval.estimate);
    let term = |relativity: &Relativity| relativity.name.split_once('=').map(|(term, _)| term.to_owned());
    let of_term = |levels: &[Relativity]| {
        let lowest = levels.iter().min_by(|a, b| factor(a).total_cmp(&factor(b)))?;
        let highest = levels.iter().max_by(|a, b| factor(a).total_cmp(&factor(b)))?;
        Some((term(lowest)?, [factor(lowest), factor(highest)])).filter(|_| levels.len() > 1)
    };
    let terms = relativities.chunk_by(|a, b| term(a) == term(b)).filter_map(of_term);
    let (name, ends) = terms.max_by(|(_, a), (_, b)| (a[1] / a[0]).total_cmp(&(b[1] / b[0])))?;
    let [low, high] = ends.map(|end| grouped(end, 2));
    Some(format!("The levels of {name} lie furthest apart, from {low} to {high}."))
}

pub fn relativities(book: &PlannedBook, signal: Signal) -> View {
    let tariff = &book.plan.tariff;
    let kind = glm_of(signal);
    let title = format!("{} relativities on {}, with 95% intervals", title(kind), book.fitted_span());
    let relativities = relativities::relativities(tariff, kind);
    if relativities.is_empty() {
        return View::saying(title, "There are none: the tariff has no levels or slopes.");
    }
    let reach = scale_reach(&relativities);
    let columns = vec![
        column("Level", Text),
        column("Exposure", Steady(3)),
        column("Factor", Fixed(3)),
        column("From", Fixed(3)),
        column("To", Fixed(3)),
        column(scale_title(reach), Format::Interval(reach)),
    ];
    let headline = widest_spread(&relativities);
    let rows = relativities.into_iter().map(|relativity| relativity_row(tariff, relativity));
    View { headline, ..View::new(title, Table::linked(columns, rows)) }
    .notes([
        "Each multiplies the base rate; for a number, per unit of the term. A level without an interval is the base. The intervals allow for a policy's rows being alike.",
    ])
}
