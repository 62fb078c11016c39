//! The tariff as a base rate and relativities, which multiply out to its premium.
//!
//! A number's relativity is 1 at a round reference value, and the base rate is that of the reference values.

use super::design::Design;
use super::glm::Glm;
use super::glms::{GlmKind, Tariff};
use super::terms::coding::{CodedPart, Coding};
use crate::numeric::cholesky::dot;

/// A curve is tabulated at about so many values.
const ROUND_VALUES: f64 = 10.0;

/// Design columns and their values, whose sum of effects is the log of a relativity.
#[derive(Debug, Clone, Default)]
pub struct Contrast {
    pub term: usize,
    pub entries: Vec<(usize, f64)>,
}

impl Contrast {
    pub fn effect(&self, glm: &Glm) -> f64 {
        self.entries.iter().map(|&(column, value)| value * glm.coefficients[column].effect()).sum()
    }

    /// Robust. `None` where it is held, or rests on a covariance that is not kept.
    pub fn variance(&self, glm: &Glm, coding: &Coding) -> Option<f64> {
        let span = coding.span_of(self.term);
        let mut weights = vec![0.0; if coding.terms[self.term].knots().is_some() { span.len() } else { 0 }];
        if weights.is_empty() {
            let column = self.entries.first()?.0;
            let weight: f64 = self.entries.iter().map(|entry| entry.1).sum();
            let is_one_column = self.entries.iter().all(|entry| entry.0 == column);
            return Some((weight * glm.trusted_error(column)?).powi(2))
                .filter(|&variance| is_one_column && variance > 0.0);
        }
        for &(column, value) in &self.entries {
            *weights.get_mut(column.checked_sub(span.start)?)? += value;
        }
        let rows = glm.smoothing(self.term)?.covariance.chunks(span.len());
        Some(rows.zip(&weights).map(|(row, weight)| weight * dot(row, &weights)).sum())
            .filter(|&variance| variance > 0.0)
    }
}

/// A term of one number: a slope or a spline.
#[derive(Clone, Copy)]
pub struct Curve<'a> {
    pub term: usize,
    pub coded: &'a CodedPart,
    pub range: [f64; 2],
    /// The relativity is 1 at this value.
    pub reference: f64,
    first_column: usize,
}

impl<'a> Curve<'a> {
    pub fn of(coding: &'a Coding, term: usize) -> Option<Self> {
        let coded = coding.terms[term].only_part()?;
        let curve = Self { term, coded, range: coded.range?, reference: 0.0, first_column: coding.span_of(term).start };
        Some(Self { reference: curve.typical_value(), ..curve })
    }

    fn transformed(self, value: f64) -> f64 {
        if self.coded.part.transform.takes_log() { value.ln() } else { value }
    }

    pub(super) fn entries(self, transformed: f64) -> Vec<(usize, f64)> {
        let Some(knots) = &self.coded.knots else { return vec![(self.first_column, transformed)] };
        let value = knots.clamped(transformed);
        let interval = knots.interval(value);
        let bends = knots.basis(interval, value).into_iter().enumerate();
        let bends = bends
            .filter_map(|(position, height)| Some((self.first_column + 1 + knots.column(interval, position)?, height)));
        [(self.first_column, value)].into_iter().chain(bends).collect()
    }

    fn against_reference(self, transformed: f64) -> Contrast {
        let mut entries = self.entries(transformed);
        entries
            .extend(self.entries(self.transformed(self.reference)).into_iter().map(|(column, value)| (column, -value)));
        Contrast { term: self.term, entries }
    }

    pub fn at(self, value: f64) -> Contrast {
        self.against_reference(self.transformed(value))
    }

    /// The fitted range, widened to three figures.
    fn round_ends(self) -> [f64; 2] {
        let [low, high] = self.range;
        let outward = |end: f64, round: fn(f64) -> f64| {
            let size = if self.coded.part.transform.takes_log() { end.min(high - low) } else { high - low };
            let unit = 10_f64.powf(size.log10().floor() - 2.0);
            let steps = end / unit;
            // An end that is round already must not be moved by the rounding of that division.
            if !steps.is_finite() || (steps - steps.round()).abs() < 1e-6 { end } else { tidied(round(steps) * unit) }
        };
        [outward(low, f64::floor), outward(high, f64::ceil)]
    }

    /// The two ends of the fitted range, and round values between them. A flag has only its ends.
    pub fn round_values(self) -> Vec<f64> {
        let [low, high] = self.round_ends();
        let one_two_five = |near: f64| {
            (-1..12).flat_map(move |decade| {
                [1.0, 2.0, 5.0].map(|digit| digit * 10_f64.powf(near.log10().floor() + f64::from(decade)))
            })
        };
        let inner: Vec<f64> = if self.range == [0.0, 1.0] || low == high {
            Vec::new()
        } else if self.coded.part.transform.takes_log() && high > 20.0 * low {
            one_two_five(low).collect()
        } else {
            let rough = (high - low) / ROUND_VALUES;
            let is_whole = low.fract() == 0.0 && high.fract() == 0.0 && high - low > 1.0;
            let step =
                one_two_five(rough).find(|&step| step >= 0.7 * rough && (step >= 1.0 || !is_whole)).unwrap_or(rough);
            (0..=2 * ROUND_VALUES as i32).map(|steps| ((low / step).floor() + f64::from(steps)) * step).collect()
        };
        let mut values = vec![low];
        values.extend(inner.into_iter().map(tidied).filter(|&value| low < value && value < high));
        values.extend(Some(high).filter(|_| high > low));
        values
    }

    /// The round value nearest the median.
    fn typical_value(self) -> f64 {
        let values = self.round_values();
        let middle = self.transformed(self.coded.median.unwrap_or(self.range[0]));
        let distance = |value: &f64| (self.transformed(*value) - middle).abs();
        values.into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(self.range[0])
    }
}

/// Drops the last digits that arithmetic leaves.
pub fn tidied(value: f64) -> f64 {
    format!("{value:.9e}").parse().unwrap_or(value)
}

impl Tariff {
    /// The GLMs whose product is the tariff's premium.
    pub fn rating_glms(&self) -> impl Iterator<Item = (GlmKind, &Glm)> {
        self.glms.iter().filter(|(kind, _)| **kind != GlmKind::SeverityDependent).map(|(&kind, glm)| (kind, glm))
    }

    fn curves(&self) -> impl Iterator<Item = Curve<'_>> {
        (0..self.coding.terms.len()).filter_map(|term| Curve::of(&self.coding, term))
    }

    fn reference_effect(curve: Curve, glm: &Glm) -> f64 {
        Contrast { term: curve.term, entries: curve.entries(curve.transformed(curve.reference)) }.effect(glm)
    }

    /// It is for a unit of exposure, with any load for large losses.
    pub fn base_rate(&self, kind: GlmKind, glm: &Glm) -> f64 {
        let references: f64 = self.curves().map(|curve| Self::reference_effect(curve, glm)).sum();
        let load = if kind == GlmKind::Frequency { 1.0 } else { self.large_loss_load };
        (glm.coefficients[0].effect() + references).exp() * load
    }

    /// What each term multiplies the base premium by, for one row of a design.
    pub fn premium_relativities(&self, design: &Design, row: usize) -> Vec<f64> {
        let relativity = |term: usize| {
            let contrast = Contrast { term, entries: design.entries_of(term, row) };
            let reference = |glm| Curve::of(&self.coding, term).map_or(0.0, |curve| Self::reference_effect(curve, glm));
            self.rating_glms().map(|(_, glm)| contrast.effect(glm) - reference(glm)).sum::<f64>().exp()
        };
        (0..self.coding.terms.len()).map(relativity).collect()
    }
}
