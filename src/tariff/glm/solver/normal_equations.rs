//! One pass over the rows of a design, which gives an objective, `Xᵀ·score` and `XᵀWX`. A GLM spends its time here.

use super::row_batch::{FactorEntries, Lanes, RowBatch, Slots, StripEntries, add_lanes};
use super::standardised::Standardised;
use crate::error::Result;
use crate::numeric::quad::{LANES, vectorised};
use crate::progress::Progress;
use crate::tariff::glm::families::Contribution;

#[derive(Clone)]
pub struct NormalEquations {
    pub objective: f64,
    /// The columns come first, and then a wide factor's levels.
    pub score: Vec<f64>,
    /// The wide levels are not counted.
    pub width: usize,
    /// `XᵀWX` by rows, of which only the upper triangle is read.
    upper: Vec<f64>,
    /// Each column has its products with the wide levels. The intercept's are also those levels' own diagonal.
    pub wide_products: Vec<Vec<f64>>,
}

impl NormalEquations {
    /// `contribution` gets a row and its linear predictor.
    pub fn of(
        data: &Standardised,
        coefficients: &[f64],
        contribution: impl Fn(usize, f64) -> Contribution + Sync,
        progress: &Progress,
    ) -> Result<Self> {
        let slots = Slots::new(data);
        Ok(SlotSums::zero(&slots).of_rows(data, &slots, coefficients, contribution, progress)?.by_column(&slots, data))
    }

    /// The objective and the score at other coefficients, with `XᵀWX` left as it is. That spares most of a pass.
    pub fn rescored(
        &self,
        data: &Standardised,
        coefficients: &[f64],
        contribution: impl Fn(usize, f64) -> Contribution + Sync,
        progress: &Progress,
    ) -> Result<Self> {
        let slots = Slots::new(data);
        let sums = SlotSums::without_products(&slots).of_rows(data, &slots, coefficients, contribution, progress)?;
        Ok(Self { objective: sums.objective, score: sums.score_by_column(&slots, data), ..self.clone() })
    }

    pub fn information(&self, i: usize, j: usize) -> f64 {
        self.upper[i.min(j) * self.width + i.max(j)]
    }
}

#[derive(Clone)]
struct SlotSums {
    objective: f64,
    scores: Vec<f64>,
    /// A row for each slot, the wide levels' too. Of two slots, it is the earlier or wide one's row that is filled.
    products: Vec<f64>,
    width: usize,
}

impl SlotSums {
    fn without_products(slots: &Slots) -> Self {
        let width = slots.width();
        Self { objective: 0.0, scores: vec![0.0; width + slots.wide_levels], products: Vec::new(), width }
    }

    fn zero(slots: &Slots) -> Self {
        let sums = Self::without_products(slots);
        Self { products: vec![0.0; sums.scores.len() * sums.width], ..sums }
    }

    /// Each chunk of rows starts from a copy of `self`, which holds nothing yet.
    fn of_rows(
        self,
        data: &Standardised,
        slots: &Slots,
        coefficients: &[f64],
        contribution: impl Fn(usize, f64) -> Contribution + Sync,
        progress: &Progress,
    ) -> Result<Self> {
        let coefficients = slots.arrange(coefficients);
        let chunks = progress.map_chunks(data.rows.len(), slots.chunk_size(data.rows.len()), |range| {
            let mut sums = self.clone();
            let mut batch = RowBatch::new(slots);
            let mut scores = [0.0; RowBatch::ROWS];
            let mut weights = [0.0; RowBatch::ROWS];
            for rows in data.rows[range].chunks(RowBatch::ROWS) {
                progress.check()?;
                batch.fill(slots, rows, &coefficients);
                let mut objective = 0.0;
                for (index, (&row, &predictor)) in (0..RowBatch::ROWS).zip(rows.iter().zip(&batch.predictors)) {
                    let part = contribution(row as usize, predictor);
                    objective += part.objective;
                    scores[index] = part.score;
                    weights[index] = part.weight;
                }
                sums.objective += objective;
                sums.add(&batch, &scores, &weights);
            }
            Ok(sums)
        })?;
        let chunks: Vec<SlotSums> = chunks.into_iter().collect::<Result<_>>()?;
        Ok(chunks.into_iter().reduce(Self::plus).unwrap_or(self))
    }

    fn plus(mut self, other: Self) -> Self {
        self.objective += other.objective;
        self.scores.iter_mut().zip(other.scores).for_each(|(sum, part)| *sum += part);
        self.products.iter_mut().zip(other.products).for_each(|(sum, part)| *sum += part);
        self
    }

    #[inline(never)]
    fn add(&mut self, batch: &RowBatch, scores: &[f64], weights: &[f64; RowBatch::ROWS]) {
        vectorised(
            #[inline(always)]
            || {
                add_scores(&mut self.scores, batch, scores);
                if !self.products.is_empty() {
                    self.add_products(batch, weights);
                }
            },
        );
    }

    #[inline(always)]
    fn add_products(&mut self, batch: &RowBatch, weights: &[f64; RowBatch::ROWS]) {
        for (index, left) in batch.factors.iter().enumerate() {
            let mut weighted = *weights;
            weighted.iter_mut().zip(&left.values).for_each(|(weight, value)| *weight *= value);
            // A plain level's square is its product with the intercept.
            for right in &batch.factors[index + usize::from(left.values.is_empty())..] {
                add_factor_by_factor(&mut self.products, self.width, left, right, &weighted);
            }
            for right in &batch.strips {
                add_factor_by_strip(&mut self.products, self.width, left, right, &weighted);
            }
        }
        for (index, left) in batch.strips.iter().enumerate() {
            for right in &batch.strips[index..] {
                add_strip_by_strip(&mut self.products, self.width, left, right, weights);
            }
        }
    }

    fn score_by_column(&self, slots: &Slots, data: &Standardised) -> Vec<f64> {
        let mut score = vec![0.0; data.design.width];
        for (slot, column) in slots.filled() {
            score[column] = self.scores[slot];
        }
        score.extend(&self.scores[self.width..]);
        score
    }

    fn by_column(self, slots: &Slots, data: &Standardised) -> NormalEquations {
        let width = data.design.width;
        let filled = slots.filled();
        let (narrow, wide) = self.products.split_at(self.width * self.width);
        let mut upper = vec![0.0; width * width];
        let mut wide_products = vec![Vec::new(); width];
        for (position, &(slot, i)) in filled.iter().enumerate() {
            for &(other, j) in &filled[position..] {
                upper[i.min(j) * width + i.max(j)] = narrow[slot * self.width + other];
            }
            wide_products[i] = wide.chunks(self.width).map(|level| level[slot]).collect();
        }
        let plain_factors = data.design.blocks.iter().filter(|block| block.codes.is_some() && block.values.is_none());
        for level in plain_factors.flat_map(|block| block.filled_columns()) {
            upper[level * width + level] = upper[level];
        }
        let score = self.score_by_column(slots, data);
        NormalEquations { objective: self.objective, score, width, upper, wide_products }
    }
}

#[inline(always)]
fn add_scores(sums: &mut [f64], batch: &RowBatch, scores: &[f64]) {
    for factor in &batch.factors {
        let rows = factor.slots.iter().zip(scores);
        if factor.values.is_empty() {
            rows.for_each(|(&slot, score)| sums[slot as usize] += score);
        } else {
            rows.zip(&factor.values).for_each(|((&slot, score), value)| sums[slot as usize] += score * value);
        }
    }
    for strip in &batch.strips {
        let rows = strip.values.iter().zip(scores);
        if strip.is_fixed {
            let mut total = [0.0; LANES];
            rows.for_each(|(values, &score)| add_lanes(&mut total, 0, score, values));
            add_lanes(sums, strip.slots[0] as usize, 1.0, &total);
        } else {
            rows.zip(&strip.slots).for_each(|((values, &score), &slot)| add_lanes(sums, slot as usize, score, values));
        }
    }
}

/// `weighted` has the left factor's values in it.
#[inline(always)]
fn add_factor_by_factor(
    cells: &mut [f64],
    width: usize,
    left: &FactorEntries,
    right: &FactorEntries,
    weighted: &[f64],
) {
    let rows = left.slots.iter().zip(&right.slots).map(|(&i, &j)| i as usize * width + j as usize).zip(weighted);
    if right.values.is_empty() {
        rows.for_each(|(cell, weight)| cells[cell] += weight);
    } else {
        rows.zip(&right.values).for_each(|((cell, weight), value)| cells[cell] += weight * value);
    }
}

#[inline(always)]
fn add_factor_by_strip(cells: &mut [f64], width: usize, left: &FactorEntries, right: &StripEntries, weighted: &[f64]) {
    for (((&i, &j), &weight), values) in left.slots.iter().zip(&right.slots).zip(weighted).zip(&right.values) {
        add_lanes(cells, i as usize * width + j as usize, weight, values);
    }
}

#[inline(always)]
fn add_strip_by_strip(cells: &mut [f64], width: usize, left: &StripEntries, right: &StripEntries, weights: &[f64]) {
    let add_square = |cells: &mut [f64], width: usize, corner: usize, weight: f64, down: &Lanes, across: &Lanes| {
        for (lane, value) in down.iter().enumerate() {
            add_lanes(cells, corner + lane * width, weight * value, across);
        }
    };
    let corners = left.slots.iter().zip(&right.slots).map(|(&i, &j)| i as usize * width + j as usize);
    let rows = weights.iter().zip(left.values.iter().zip(&right.values));
    if !right.is_fixed {
        for (corner, (&weight, (down, across))) in corners.zip(rows) {
            add_square(cells, width, corner, weight, down, across);
        }
        return;
    }
    // Numbers come before splines, so both strips are fixed, and their sums can stay in registers.
    let mut square = [0.0; LANES * LANES];
    rows.for_each(|(&weight, (down, across))| add_square(&mut square, LANES, 0, weight, down, across));
    let corner = left.slots[0] as usize * width + right.slots[0] as usize;
    for (lane, sums) in square.as_chunks().0.iter().enumerate() {
        add_lanes(cells, corner + lane * width, 1.0, sums);
    }
}
