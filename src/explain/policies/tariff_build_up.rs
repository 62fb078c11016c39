//! A policy's tariff premium, split into the base rate, its exposure and its relativities.

use crate::error::Result;
use crate::fit::book::PlannedBook;
use crate::panel::{Panel, Values};
use crate::tariff::terms::coding::CodedTerm;
use crate::tariff::terms::columns::DesignColumns;
use crate::tariff::terms::term::Transform;
use crate::text::brief;

pub struct AppliedRelativity {
    /// The columns and the policy's values, as in "region North".
    pub name: String,
    pub relativity: f64,
}

pub struct TariffBuildUp {
    pub base_rate: f64,
    pub exposure: f64,
    pub relativities: Vec<AppliedRelativity>,
    /// How many units the policy has. The figures are those of the largest.
    pub units: usize,
}

impl TariffBuildUp {
    /// `None` for a policy that enters after the period priced.
    pub fn of(book: &PlannedBook, policy: usize) -> Result<Option<Self>> {
        let Some(row) = book.rated.rating_row(policy) else { return Ok(None) };
        let tariff = &book.plan.tariff;
        let panel = book.panel();
        let target = book.rated.target;
        let units = panel
            .units
            .as_ref()
            .map_or(row..row + 1, |units| units.starts[row] as usize..units.starts[row + 1] as usize);
        let rated_rows = panel.rated_rows();
        let largest =
            units.clone().find(|&unit| rated_rows.source_rows[unit] == panel.source_rows[row]).unwrap_or(units.start);
        let unit = rated_rows.only_row(largest);
        let design_columns = DesignColumns::new(&unit, &tariff.coding, 0)?;
        let terms = tariff.coding.terms.iter().zip(tariff.premium_relativities(&design_columns.design(), 0));
        let applies = |(term, relativity): &(&CodedTerm, f64)| !term.is(&Transform::IsMissing) || *relativity != 1.0;
        let trend = book.rated.next_term(policy).map(|term| AppliedRelativity {
            name: format!("trend from {} to {}", book.target_label(), book.rated.priced_label(policy)),
            relativity: book.rated.growth_to(term).iter().product(),
        });
        Ok(Some(Self {
            base_rate: tariff.rating_glms().map(|(kind, glm)| tariff.base_rate(kind, glm)).product(),
            exposure: target.exposure_of(&unit, 0) / target.exposure_of(panel, row) * book.rated.exposure(policy),
            relativities: terms
                .filter(applies)
                .map(|(term, relativity)| AppliedRelativity { name: name(term, &unit), relativity })
                .chain(trend.filter(|trend| trend.relativity != 1.0))
                .collect(),
            units: units.len(),
        }))
    }

    pub fn premium(&self) -> f64 {
        self.base_rate * self.exposure * self.relativities.iter().map(|applied| applied.relativity).product::<f64>()
    }
}

fn name(term: &CodedTerm, unit: &Panel) -> String {
    let value = |column: &str| match unit.factors_named(column).next().map(|factor| &factor.values) {
        Some(Values::Levels(levels)) => levels.label(0).unwrap_or_default().to_owned(),
        Some(Values::Numbers(numbers)) if !numbers[0].is_nan() => brief(numbers[0], 5),
        _ => "missing".to_owned(),
    };
    let parts = term.parts.iter().map(|coded| format!("{} {}", coded.part.column, value(&coded.part.column)));
    parts.collect::<Vec<_>>().join(" with ")
}
