//! The tariff as a base rate and relativities, and one policy's premium built up from them.

use super::glms::title;
use crate::explain::summary::exposure_near;
use crate::explain::tariff_build_up::TariffBuildUp;
use crate::fit::book::PlannedBook;
use crate::numeric::special::Z_95;
use crate::panel::labels::MISSING_LEVEL;
use crate::report::table::Format::{self, Percent, Steady, Text};
use crate::report::table::{Cell, Link, Table, cells, column};
use crate::report::view::View;
use crate::tariff::glms::Tariff;
use crate::tariff::rating::{RatedLevel, RatingLine};
use crate::tariff::term::{Transform, readable_band};
use crate::text::{compact, counted, grouped, listed, significant};

/// An interval whose ends are further apart than this factor says only that the data say nothing.
const WIDEST_INTERVAL: f64 = 1e4;

pub fn rating_table(book: &PlannedBook) -> View {
    let tariff = &book.plan.tariff;
    let coding = &tariff.coding;
    let has_shrunken = coding.terms.iter().any(|term| term.is(&Transform::Shrink));
    let mut rates: Vec<&str> = tariff.rating_glms().map(|(kind, _)| title(kind)).collect();
    let has_product = rates.len() > 1;
    rates.extend(has_product.then_some("Premium"));
    let mut columns = vec![column("Term", Text), column("Level", Text), column("Exposure", Steady(3)).optional()];
    columns.extend(rates.iter().map(|&rate| column(rate, Format::Significant(4)).under("Factor")));
    // The premium's interval is the one that a narrow screen keeps.
    for (index, &rate) in rates.iter().enumerate() {
        let ends = ["From", "To"].map(|end| column(end, Format::Significant(3)).under(rate));
        columns.extend(ends.map(|end| if index + 1 < rates.len() { end.optional() } else { end }));
    }
    if has_shrunken {
        columns.extend(
            tariff.rating_glms().map(|(kind, _)| column(title(kind), Percent(0)).under("Credibility").optional()),
        );
    }

    let mut base_rates: Vec<f64> = tariff.rating_glms().map(|(kind, glm)| tariff.base_rate(kind, glm)).collect();
    base_rates.extend(has_product.then_some(base_rates.iter().product::<f64>()));
    let mut base = cells!["Base rate", "", Cell::Empty];
    base.extend(base_rates.into_iter().map(Cell::from));
    base.resize(columns.len(), Cell::Empty);
    let mut rows = vec![(base, None)];
    let mut has_powers = false;
    for (index, term) in coding.terms.iter().enumerate() {
        let name = term.parts.iter().map(|coded| coded.part.column.as_str()).collect::<Vec<_>>().join(":");
        let lines = tariff.rating_lines(index);
        let values: Vec<f64> = lines
            .iter()
            .filter_map(|line| if let RatedLevel::Value(value) = line.level { Some(value) } else { None })
            .collect();
        let mut exposures = exposure_near(book, &term.parts[0].part.column, &values).into_iter();
        for line in lines {
            has_powers |= matches!(line.level, RatedLevel::PerUnit(_));
            let mut row = line_cells(tariff, &name, &line, exposures.next(), has_product);
            row.resize(columns.len(), Cell::Empty);
            rows.push((row, Link::about(term.parts[0].part.clone())));
        }
    }

    let offsets =
        listed(coding.terms.iter().filter(|term| term.is(&Transform::Offset)).map(|term| &term.parts[0].part.column));
    let and_offsets = if offsets.is_empty() { String::new() } else { format!(" × {offsets}") };
    View::new("Rating table", Table::linked(columns, rows))
        .notes([format!("The tariff is the base rate × exposure{and_offsets} × one factor of each term. A number's factors are shown at round values, each with the exposure nearest to it, and run smoothly between them.")])
        .notes(has_powers.then_some("A factor marked \"per unit\" is raised to the power of its number."))
        .notes(has_shrunken.then_some("A shrunken level's credibility is the weight of its own claims. A level that is not listed gets 1."))
        .notes(["From and To hold 95%, clustered by policy. They are left out where they are over 10,000-fold apart."])
}

/// `exposure` is that of a number's line.
fn line_cells(
    tariff: &Tariff,
    term: &str,
    RatingLine { level, contrast }: &RatingLine,
    exposure: Option<f64>,
    has_product: bool,
) -> Vec<Cell> {
    let only_part = tariff.coding.terms[contrast.term].only_part();
    let is_banded = only_part.is_some_and(|coded| matches!(coded.part.transform, Transform::Band(_)));
    let mut row = match level {
        RatedLevel::Named { name, exposure, .. } if is_banded => {
            cells![term, Cell::labelled(name, readable_band(name)), *exposure]
        }
        RatedLevel::Named { name, exposure, .. } => cells![term, name.as_str(), *exposure],
        RatedLevel::Value(value) => cells![term, Cell::labelled(value.to_string(), compact(*value)), exposure],
        RatedLevel::Missing => cells![term, MISSING_LEVEL, exposure],
        RatedLevel::PerUnit(name) => cells![term, format!("{name}, per unit"), Cell::Empty],
    };
    let mut effects: Vec<f64> = tariff.rating_glms().map(|(_, glm)| contrast.effect(glm)).collect();
    let mut variances: Vec<Option<f64>> =
        tariff.rating_glms().map(|(_, glm)| contrast.variance(glm, &tariff.coding)).collect();
    if has_product {
        effects.push(effects.iter().sum());
        // The estimates of frequency and of size are as good as independent.
        variances.push(variances.iter().flatten().copied().reduce(|a, b| a + b));
    }
    row.extend(effects.iter().map(|effect| Cell::from(effect.exp())));
    for (effect, variance) in effects.iter().zip(variances) {
        let reach = variance.map(|variance| Z_95 * variance.sqrt()).filter(|reach| 2.0 * reach < WIDEST_INTERVAL.ln());
        row.extend([-1.0, 1.0].map(|side| Cell::from(reach.map(|reach| (effect + side * reach).exp()))));
    }
    if let RatedLevel::Named { cell, .. } = *level {
        let credibilities =
            tariff.rating_glms().filter_map(|(_, glm)| glm.smoothing(contrast.term)?.credibilities.get(cell));
        row.extend(credibilities.map(|&credibility| Cell::from(credibility)));
    }
    row
}

/// As in "Tariff: 412 base × 0.50 exposure × 1.35 region Capital = 278."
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
