//! A risk that is no policy of the book: one value of each factor, which can be stepped through or typed.

use std::sync::Arc;

use crate::error::{Failure, Result};
use crate::fit::book::{FittedBook, PlannedBook};
use crate::panel::{Factor, Panel, Values};
use crate::progress::Progress;
use crate::tariff::expected::{Expectations, Expected};
use crate::tariff::rating::Curve;
use crate::tariff::terms::coding::CodedPart;
use crate::tariff::terms::columns::DesignColumns;
use crate::tariff::terms::term::Transform;
use crate::text::{brief, level_key, nearest, normalised, quoted, typed_number};

/// Rows enough to find a typical value.
const SAMPLE: usize = 2_000;

#[derive(Clone)]
pub struct RiskProfile {
    book: Arc<FittedBook>,
    /// One row, of one whole period.
    unit: Panel,
}

fn parts_of<'a>(book: &PlannedBook<'a>, column: &str) -> impl Iterator<Item = &'a CodedPart> + use<'a> {
    let column = normalised(column);
    let parts = book.plan.tariff.coding.terms.iter().flat_map(|term| &term.parts);
    parts.filter(move |coded| normalised(&coded.part.column) == column)
}

/// The base level or the median. It has the fitted levels to choose from, and those of the data.
fn typical(book: &PlannedBook, factor: &Factor) -> Factor {
    let mut own = factor.gathered(&[0]);
    match (&mut own.values, &factor.values) {
        (Values::Levels(levels), _) => {
            let plain = parts_of(book, &factor.name)
                .filter(|it| !matches!(it.part.transform, Transform::Band(_) | Transform::Group(_)));
            if let Some(fitted) = plain.filter_map(|coded| coded.categories.as_ref()).next() {
                levels.labels = fitted.levels.iter().map(|level| &level.name).collect();
                levels.codes = vec![fitted.base as u32];
            }
        }
        (Values::Numbers(number), Values::Numbers(all)) => {
            let mut sample: Vec<f64> =
                all.iter().copied().step_by(all.len() / SAMPLE + 1).filter(|it| it.is_finite()).collect();
            sample.sort_by(f64::total_cmp);
            let fitted = parts_of(book, &factor.name).find_map(|coded| coded.median);
            number[0] = fitted.or(sample.get(sample.len() / 2).copied()).unwrap_or(number[0]);
        }
        (Values::Numbers(_), Values::Levels(_)) => {}
    }
    own
}

impl RiskProfile {
    pub fn typical_of(book: &Arc<FittedBook>) -> Result<Self> {
        let planned = book.one_peril()?;
        let rows = book.panel().rated_rows();
        let exposure =
            book.panel().whole_period().unwrap_or_else(|| rows.exposures.iter().sum::<f64>() / rows.row_count() as f64);
        let factors = rows.factors.iter().map(|factor| Arc::new(typical(&planned, factor))).collect();
        Ok(Self {
            book: book.clone(),
            unit: Panel { exposures: vec![exposure].into(), records: None, factors, ..rows.only_row(0) },
        })
    }

    pub fn expected(&self) -> Result<Expected> {
        let tariff = &self.book.one_peril()?.plan.tariff;
        let design_columns = DesignColumns::new(&self.unit, &tariff.coding, 0)?;
        Ok(Expectations::of_each_row(tariff, &self.unit, &design_columns.design(), &Progress::default())?.of_row(0))
    }

    pub fn factor_count(&self) -> usize {
        self.unit.factors.len()
    }

    pub fn name(&self, factor: usize) -> &str {
        &self.unit.factors[factor].name
    }

    pub fn setting(&self, factor: usize) -> String {
        match &self.unit.factors[factor].values {
            Values::Levels(levels) => levels.label(0).unwrap_or_default().to_owned(),
            Values::Numbers(numbers) => brief(numbers[0], 5),
        }
    }

    /// The round values of its curves and the edges of its bands, rising.
    fn stops(&self, factor: usize) -> Vec<f64> {
        let Some(book) = self.book.planned() else { return Vec::new() };
        let coding = &book.plan.tariff.coding;
        let curves = (0..coding.terms.len()).filter_map(|term| Curve::of(coding, term));
        let is_own = |curve: &Curve| normalised(&curve.coded.part.column) == normalised(self.name(factor));
        let mut stops: Vec<f64> = curves.filter(is_own).flat_map(Curve::round_values).collect();
        for coded in parts_of(&book, self.name(factor)) {
            if let Transform::Band(edges) = &coded.part.transform {
                stops.extend(edges.iter().copied().chain([edges[0] - (0.1 * edges[0].abs()).clamp(f64::EPSILON, 1.0)]));
            }
        }
        stops.sort_by(f64::total_cmp);
        stops
    }

    /// Moves to the next level or round value, or the one before.
    pub fn step(&mut self, factor: usize, is_up: bool) {
        let stops = self.stops(factor);
        match &mut Arc::make_mut(&mut self.unit.factors[factor]).values {
            Values::Levels(levels) => {
                let count = levels.labels.len() as u32;
                levels.codes[0] = (levels.codes[0] + if is_up { 1 } else { count - 1 }) % count;
            }
            Values::Numbers(numbers) if stops.is_empty() => numbers[0] *= if is_up { 1.25 } else { 0.8 },
            Values::Numbers(numbers) => {
                let now = numbers[0];
                let next = if is_up {
                    stops.into_iter().find(|&stop| stop > now)
                } else {
                    stops.into_iter().rfind(|&stop| stop < now)
                };
                numbers[0] = next.unwrap_or(now);
            }
        }
    }

    pub fn set(&mut self, factor: usize, typed: &str) -> Result<()> {
        let takes_log =
            parts_of(&self.book.one_peril()?, self.name(factor)).any(|coded| coded.part.transform.takes_log());
        let Factor { name, values } = Arc::make_mut(&mut self.unit.factors[factor]);
        match values {
            Values::Levels(levels) => {
                let code = levels.labels.iter().position(|level| level_key(level) == level_key(typed));
                levels.codes[0] = code.ok_or_else(|| {
                    Failure::usage(format!("{name} has no level {}", quoted(typed)))
                        .remedy(format!("The nearest are {}", nearest(typed, levels.labels.iter())))
                })? as u32;
            }
            Values::Numbers(numbers) => {
                let wanted = if takes_log { "a number above 0" } else { "a plain number" };
                let number = typed_number(typed).filter(|&number| !takes_log || number > 0.0);
                numbers[0] =
                    number.ok_or_else(|| Failure::usage(format!("{name} needs {wanted}, such as 1500.5 or 100k")))?;
            }
        }
        Ok(())
    }
}
