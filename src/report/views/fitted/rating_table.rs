//! The rate book's tables as one list, and one policy's tariff premium built up from its factors.

use super::glms::title;
use crate::credibility::Model;
use crate::credibility::contract::PriorAmounts;
use crate::error::{FailureKind, Result};
use crate::evaluate::whole::on_every_period;
use crate::explain::policies::tariff_build_up::TariffBuildUp;
use crate::fit::book::{FittedBook, PlannedBook};
use crate::numeric::special::Z_95;
use crate::panel::labels::MISSING_LEVEL;
use crate::pricing::rate_book::key::{Key, KeyLines};
use crate::pricing::rate_book::rates::{Rates, stated_miss};
use crate::pricing::rate_book::table::{RateLine, RateTable, key_lines};
use crate::progress::Progress;
use crate::report::table::Format::{self, Percent, Steady, Text};
use crate::report::table::{Cell, Column, Link, Table, cells, column};
use crate::report::view::View;
use crate::tariff::glm::Glm;
use crate::tariff::glms::{GlmKind, Tariff};
use crate::tariff::terms::term::{Transform, band_name, readable_band};
use crate::text::{counted, grouped, listed, significant};

/// An interval whose ends are further apart than this factor says only that the data say nothing.
const WIDEST_INTERVAL: f64 = 1e4;
/// A table of more lines comes last, so that it hides no other.
const LONG_TABLE: usize = 40;

/// It shows a fit of every period, whatever `book` holds out. A report stands without it, so a failure is put in words.
pub fn rating_table(book: &FittedBook, model: Model, progress: &Progress) -> Result<View> {
    match on_every_period(book, model, progress).and_then(|book| of_rates(&book.one_peril()?, model, progress)) {
        Err(failure) if failure.kind != FailureKind::Cancelled => {
            Ok(View::saying("Rating table", format!("The rates cannot be tabulated: {failure}")))
        }
        view => view,
    }
}

fn of_rates(book: &PlannedBook, model: Model, progress: &Progress) -> Result<View> {
    let rates = Rates::of(book, model, progress)?;
    let layout =
        Layout { tariff: &book.plan.tariff, has_plain_amounts: model.description().prior == PriorAmounts::Plain };
    let columns = layout.columns();
    let base = RateLine { frequency: rates.base_frequency, factor: rates.base_rate, contrast: None };
    let mut rows = vec![([cells!["Base rate", "", Cell::Empty], layout.figures(&base)].concat(), None)];
    let mut tables = Vec::from_iter(&rates.tables);
    tables.sort_by_key(|table| table.lines.len().max(LONG_TABLE));
    for table in tables {
        let part =
            book.spec.options.terms().iter().flat_map(|term| &term.parts).find(|it| it.column == table.keys[0].column);
        let exposures = fitted_exposures(book, table)?;
        for (line, (rate, exposure)) in table.lines.iter().zip(exposures).enumerate() {
            let lines = key_lines(&table.keys, line);
            let is_for_strangers = |(key, &line): (&Key, &usize)| !key.takes_numbers() && line + 2 >= key.len();
            if exposure > 0.0 || !table.keys.iter().zip(&lines).any(is_for_strangers) {
                let row =
                    [cells![table.name(), level_cell(&table.keys, &lines), exposure], layout.figures(rate)].concat();
                rows.push((row, part.cloned().and_then(Link::about)));
            }
        }
    }
    for (table, line) in rates.dependence.iter().flat_map(|table| (0..table.lines.len()).map(move |line| (table, line)))
    {
        rows.push((
            [cells![table.name(), level_cell(&table.keys, &[line]), Cell::Empty], layout.figures(&table.lines[line])]
                .concat(),
            None,
        ));
    }
    let and_offsets = if rates.offsets.is_empty() { String::new() } else { format!(" × {}", listed(&rates.offsets)) };
    let what = if model.uses_experience() { format!("The prior of {model}") } else { "The tariff".to_owned() };
    let period = book.rated_period_name();
    let has_shrunken = book.plan.tariff.coding.terms.iter().any(|term| term.is(&Transform::Shrink));
    Ok(View::new(format!("Rating table for {period}, {}, fitted on {}", model.label(), book.fitted_span()), Table::linked(columns, rows))
        .notes([format!(
            "{what} is the base rate × exposure{and_offsets} × one factor of each term. These are the tables of the rate book, and miss no policy by over {}.",
            stated_miss(rates.worst_miss)
        )])
        .notes(rates.dependence.as_ref().map(|_| "The last is looked up by a policy's expected claims, the product of its frequency factors."))
        .notes([match has_shrunken {
            true => "A level that is not listed is rated as the base, or if it is shrunken gets 1. Credibility is the weight of a shrunken level's own claims.",
            false => "A level that is not listed is rated as the base.",
        }])
        .notes(["From and To hold 95%, clustered by policy. They are left out for shrunk amounts, and where they are over 10,000-fold apart."]))
}

fn fitted_exposures(book: &PlannedBook, table: &RateTable) -> Result<Vec<f64>> {
    let rows = book.panel().rated_rows();
    let line_of = table.in_panel(rows)?;
    let mut exposures = vec![0.0; table.lines.len()];
    for row in (0..rows.row_count()).filter(|&row| rows.periods[row] < book.rated.target.period) {
        line_of(row).into_iter().for_each(|line| exposures[line] += rows.earned(row));
    }
    Ok(exposures)
}

fn line_name(key: &Key, line: usize) -> String {
    match &key.lines {
        KeyLines::Levels(levels) => levels[line].clone(),
        KeyLines::Bands(bands) if line > bands.edges.len() => MISSING_LEVEL.to_owned(),
        KeyLines::Bands(bands) => match bands.edges.get(line.wrapping_sub(1)..=line) {
            Some(&[from, below]) if bands.is_whole && below == from + 1.0 => from.to_string(),
            _ => band_name(&bands.edges, line),
        },
    }
}

fn level_cell(keys: &[Key], lines: &[usize]) -> Cell {
    match keys {
        [key] if key.takes_numbers() => {
            Cell::labelled(line_name(key, lines[0]), readable_band(&line_name(key, lines[0])))
        }
        [key] => line_name(key, lines[0]).into(),
        _ => Vec::from_iter(
            keys.iter().zip(lines).map(|(key, &line)| format!("{}={}", key.column, line_name(key, line))),
        )
        .join(":")
        .into(),
    }
}

struct Layout<'a> {
    tariff: &'a Tariff,
    /// Whether the amounts are those of the GLM whose errors are known.
    has_plain_amounts: bool,
}

impl Layout<'_> {
    fn has_product(&self) -> bool {
        self.tariff.rating_glms().count() > 1
    }

    fn columns(&self) -> Vec<Column> {
        let of_glms = || self.tariff.rating_glms().map(|(kind, _)| title(kind));
        let rates = Vec::from_iter(of_glms().chain(self.has_product().then_some("Premium")));
        let mut columns = vec![column("Term", Text), column("Level", Text), column("Exposure", Steady(3)).optional()];
        columns.extend(rates.iter().map(|&rate| column(rate, Format::Significant(4)).under("Factor")));
        // The premium's interval is the one that a narrow screen keeps.
        for (index, &rate) in rates.iter().enumerate() {
            let ends = ["From", "To"].map(|end| column(end, Format::Significant(3)).under(rate));
            columns.extend(ends.map(|end| if index + 1 < rates.len() { end.optional() } else { end }));
        }
        columns.extend(of_glms().map(|title| column(title, Percent(0)).under("Credibility").optional()));
        columns
    }

    /// The factors, their intervals, and a shrunken level's credibilities.
    fn figures(&self, line: &RateLine) -> Vec<Cell> {
        let coding = &self.tariff.coding;
        let factor =
            |kind: GlmKind| if kind == GlmKind::Frequency { line.frequency } else { line.factor / line.frequency };
        let has_errors = |kind: GlmKind| kind == GlmKind::Frequency || self.has_plain_amounts;
        let variance =
            |(kind, glm): (GlmKind, &Glm)| line.contrast.as_ref().filter(|_| has_errors(kind))?.variance(glm, coding);
        let mut factors: Vec<f64> = self.tariff.rating_glms().map(|(kind, _)| factor(kind)).collect();
        let mut variances: Vec<Option<f64>> = self.tariff.rating_glms().map(variance).collect();
        if self.has_product() {
            factors.push(line.factor);
            // The estimates of frequency and of size are as good as independent.
            variances.push(variances.iter().flatten().copied().reduce(|a, b| a + b).filter(|_| self.has_plain_amounts));
        }
        let mut row = Vec::from_iter(factors.iter().map(|&factor| Cell::from(factor)));
        for (factor, variance) in factors.iter().zip(variances) {
            let reach =
                variance.map(|variance| Z_95 * variance.sqrt()).filter(|reach| 2.0 * reach < WIDEST_INTERVAL.ln());
            row.extend([-1.0, 1.0].map(|side| Cell::from(reach.map(|reach| factor * (side * reach).exp()))));
        }
        let credibility = |(_, glm): (GlmKind, &Glm)| {
            let contrast = line.contrast.as_ref().filter(|it| coding.terms[it.term].is(&Transform::Shrink))?;
            let level = contrast.entries.first()?.0 - coding.span_of(contrast.term).start;
            glm.smoothing(contrast.term)?.credibilities.get(level).copied()
        };
        row.extend(self.tariff.rating_glms().map(credibility).map(Cell::from));
        row
    }
}

/// Gives text such as "Tariff: 412 base × 0.50 exposure × 1.35 region Capital = 278."
pub fn build_up(tariff: &TariffBuildUp) -> String {
    let subject = match tariff.units {
        1 => "Tariff".to_owned(),
        units => format!("Tariff for the largest of its {}", counted(units, "unit")),
    };
    let mut text =
        format!("{subject}: {} base × {} exposure", significant(tariff.base_rate, 3), grouped(tariff.exposure, 2));
    for applied in &tariff.relativities {
        text += &format!(" × {} {}", grouped(applied.relativity, 2), applied.name);
    }
    format!("{text} = {}.", significant(tariff.premium(), 3))
}
