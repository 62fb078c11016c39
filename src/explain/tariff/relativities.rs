//! The GLMs' coefficients as multipliers of the base rate.

use crate::evaluate::bootstrap::Interval;
use crate::explain::groups::grouping::bands;
use crate::explain::policies::field::column_reference;
use crate::numeric::special::critical_95;
use crate::panel::condition::{Comparison, Condition};
use crate::tariff::glms::{GlmKind, Tariff};
use crate::tariff::terms::coding::CodedTerm;
use crate::tariff::terms::term::{Transform, readable_band};

pub struct Relativity {
    pub name: String,
    /// A level has its exposure in the fitted rows.
    pub exposure: Option<f64>,
    /// `None` at the base level, and for what is rated as the base.
    pub interval: Option<Interval>,
    /// What picks out the policies of a level.
    pub conditions: Vec<Condition>,
}

/// One for each level and each numeric term, with robust 95% intervals. Empty if there is no such GLM.
pub fn relativities(tariff: &Tariff, kind: GlmKind) -> Vec<Relativity> {
    let Some(glm) = tariff.glm(kind) else { return Vec::new() };
    let critical = critical_95(glm.freedom);
    let mut all = Vec::new();
    for (index, term) in tariff.coding.terms.iter().enumerate() {
        if term.knots().is_some() || term.is(&Transform::Offset) {
            continue;
        }
        let cells = tariff.coding.columns_of(index).into_iter().enumerate();
        for (cell, column) in cells.filter(|(_, column)| column.is_some() || term.parts.len() == 1) {
            let interval = column.filter(|&column| glm.coefficients[column].dropped().is_none()).map(|column| {
                let reach = critical * glm.trusted_error(column).unwrap_or(0.0);
                let [low, estimate, high] =
                    [-reach, 0.0, reach].map(|shift| (glm.coefficients[column].effect() + shift).exp());
                Interval { estimate, low, high }
            });
            let level = term.categories().next().filter(|_| term.parts.len() == 1).map(|known| &known.levels[cell]);
            let conditions = level.map_or(Vec::new(), |level| picking(term, &level.name));
            all.push(Relativity {
                name: term.cell_name(cell),
                exposure: level.map(|level| level.exposure),
                interval,
                conditions,
            });
        }
    }
    all
}

fn picking(term: &CodedTerm, level: &str) -> Vec<Condition> {
    let part = &term.parts[0].part;
    let column = column_reference(&part.column);
    match &part.transform {
        Transform::Band(edges) => bands(&column, edges)
            .into_iter()
            .find(|band| band.name == readable_band(level))
            .map_or(Vec::new(), |band| band.conditions),
        // No one condition picks out several levels.
        Transform::Group(pools) if pools.iter().any(|pool| pool.join("+") == level) => Vec::new(),
        _ => vec![Condition::new(column, Comparison::Equal, level)],
    }
}
