//! Some rows of a design, gathered so that their products can be taken four at a time.
//!
//! Each column has a slot. The levels of factors come first, then one spare slot that takes the rows at a base level to
//! spare a branch, then the strips, and last a wide factor's levels. A strip is four slots side by side: four numbers,
//! or the four B-splines that a row has of one spline.

use super::standardised::{Scaling, Standardised};
use crate::numeric::quad::{LANES, vectorised};
use crate::tariff::design::{Bends, Block};

pub type Lanes = [f64; LANES];

/// A block with codes, which puts one number in one slot of each row.
struct SlottedFactor<'a> {
    codes: &'a [u32],
    values: Option<&'a [f64]>,
    scale: f64,
    /// Each code has its slot.
    slots: Vec<u32>,
}

enum StripSource<'a> {
    /// There are up to four. The intercept has no values.
    Numbers(Vec<(Option<&'a [f64]>, Scaling)>),
    Spline(&'a Bends<'a>),
}

struct SlottedStrip<'a> {
    first_slot: usize,
    source: StripSource<'a>,
}

pub struct Slots<'a> {
    /// A wide factor is the first.
    factors: Vec<SlottedFactor<'a>>,
    strips: Vec<SlottedStrip<'a>>,
    /// The design column of each slot, other than the wide levels'.
    pub columns: Vec<Option<usize>>,
    pub wide_levels: usize,
}

impl<'a> Slots<'a> {
    pub fn new(data: &'a Standardised) -> Self {
        let design = data.design;
        let blocks = || design.blocks.iter().zip(data.scalings.iter().copied());
        let coded = || blocks().filter(|(block, _)| block.codes.is_some());
        let mut levels: Vec<usize> = coded().flat_map(|(block, _)| block.filled_columns()).collect();
        levels.sort_unstable();
        levels.dedup();
        let spare = levels.len();
        let mut columns: Vec<Option<usize>> = levels.iter().copied().map(Some).chain([None]).collect();

        let mut strips = Vec::new();
        let numbers: Vec<_> = blocks().filter(|(block, _)| block.codes.is_none()).collect();
        for four in numbers.chunks(LANES) {
            let source = StripSource::Numbers(four.iter().map(|&(block, scaling)| (block.values, scaling)).collect());
            strips.push(SlottedStrip { first_slot: columns.len(), source });
            columns.extend((0..LANES).map(|lane| four.get(lane).and_then(|(block, _)| block.columns[0])));
        }
        for bends in &design.bends {
            strips.push(SlottedStrip { first_slot: columns.len(), source: StripSource::Spline(bends) });
            columns.extend(&bends.columns);
        }

        let slot_of = |column: usize| match column.checked_sub(design.width) {
            Some(wide_level) => columns.len() + wide_level,
            None => levels.partition_point(|&level| level < column),
        };
        let slotted = |(block, scaling): (&Block<'a>, Scaling)| {
            let slots = block.columns.iter().map(|column| column.map_or(spare, slot_of) as u32).collect();
            Some(SlottedFactor { codes: block.codes?, values: block.values, scale: scaling.scale, slots })
        };
        let wide = data.wide.iter().map(|block| (block, Scaling::NONE));
        let factors = wide.chain(coded()).filter_map(slotted).collect();
        Self { factors, strips, columns, wide_levels: data.wide_levels }
    }

    /// The wide levels are not counted.
    pub fn width(&self) -> usize {
        self.columns.len()
    }

    /// Arranges coefficients by slot, from coefficients by column.
    pub fn arrange(&self, coefficients: &[f64]) -> Vec<f64> {
        let narrow = self.columns.iter().map(|column| column.map_or(0.0, |column| coefficients[column]));
        narrow.chain(coefficients[coefficients.len() - self.wide_levels..].iter().copied()).collect()
    }

    /// Each slot that stands for a design column, with that column.
    pub fn filled(&self) -> Vec<(usize, usize)> {
        self.columns.iter().enumerate().filter_map(|(slot, &column)| Some((slot, column?))).collect()
    }

    /// Every chunk of rows has its own sums, so a design with many gets fewer chunks.
    pub fn chunk_size(&self, rows: usize) -> usize {
        let cells = self.width() * (self.width() + self.wide_levels);
        let chunks = 1 << (rows / cells).clamp(2, 128).ilog2();
        rows.div_ceil(chunks).max(4096)
    }
}

/// What one factor puts in each row.
#[derive(Default)]
pub struct FactorEntries {
    pub slots: Vec<u32>,
    /// Empty where all are 1.
    pub values: Vec<f64>,
}

/// What one strip puts in each row.
#[derive(Default)]
pub struct StripEntries {
    /// The first of the row's four.
    pub slots: Vec<u32>,
    pub values: Vec<Lanes>,
    /// Whether every row has the same slots.
    pub is_fixed: bool,
}

pub struct RowBatch {
    pub factors: Vec<FactorEntries>,
    pub strips: Vec<StripEntries>,
    pub predictors: Vec<f64>,
}

impl RowBatch {
    /// Few enough to stay in the first-level cache.
    pub const ROWS: usize = 128;

    pub fn new(slots: &Slots) -> Self {
        Self {
            factors: slots.factors.iter().map(|_| FactorEntries::default()).collect(),
            strips: slots.strips.iter().map(|_| StripEntries::default()).collect(),
            predictors: Vec::new(),
        }
    }

    /// Takes these rows in place of what it held. `coefficients` are by slot.
    pub fn fill(&mut self, slots: &Slots, rows: &[u32], coefficients: &[f64]) {
        vectorised(
            #[inline(always)]
            || self.gather(slots, rows, coefficients),
        );
    }

    #[inline(always)]
    fn gather(&mut self, slots: &Slots, rows: &[u32], coefficients: &[f64]) {
        self.predictors.clear();
        self.predictors.resize(rows.len(), 0.0);
        for (entries, factor) in self.factors.iter_mut().zip(&slots.factors) {
            entries.gather(factor, rows);
            let terms = self.predictors.iter_mut().zip(&entries.slots);
            if entries.values.is_empty() {
                terms.for_each(|(predictor, &slot)| *predictor += coefficients[slot as usize]);
            } else {
                let terms = terms.zip(&entries.values);
                terms.for_each(|((predictor, &slot), value)| *predictor += coefficients[slot as usize] * value);
            }
        }
        for (entries, strip) in self.strips.iter_mut().zip(&slots.strips) {
            entries.gather(strip, rows);
            for ((predictor, &slot), values) in self.predictors.iter_mut().zip(&entries.slots).zip(&entries.values) {
                let four = &coefficients[slot as usize..slot as usize + LANES];
                *predictor += (four[0] * values[0] + four[2] * values[2]) + (four[1] * values[1] + four[3] * values[3]);
            }
        }
    }
}

impl FactorEntries {
    fn gather(&mut self, factor: &SlottedFactor, rows: &[u32]) {
        self.slots.resize(rows.len(), 0);
        let SlottedFactor { codes, slots, .. } = factor;
        let slots = &slots[..];
        for (slot, &row) in self.slots.iter_mut().zip(rows) {
            *slot = slots[codes[row as usize] as usize];
        }
        if let Some(values) = factor.values {
            self.values.clear();
            self.values.extend(rows.iter().map(|&row| values[row as usize] * factor.scale));
        }
    }
}

impl StripEntries {
    #[inline(always)]
    fn gather(&mut self, strip: &SlottedStrip, rows: &[u32]) {
        self.slots.resize(rows.len(), strip.first_slot as u32);
        // The intercept's lane keeps this 1, and so does a lane that stands for no column.
        self.values.resize(rows.len(), [1.0; LANES]);
        match &strip.source {
            StripSource::Numbers(numbers) => {
                self.is_fixed = true;
                for (lane, &(values, Scaling { centre, scale })) in (0..LANES).zip(numbers) {
                    let Some(values) = values else { continue };
                    for (lanes, &row) in self.values.iter_mut().zip(rows) {
                        lanes[lane] = (values[row as usize] - centre) * scale;
                    }
                }
            }
            StripSource::Spline(bends) => {
                for ((slot, lanes), &row) in self.slots.iter_mut().zip(&mut self.values).zip(rows) {
                    let (first, heights) = bends.heights(row as usize);
                    *slot = (strip.first_slot + first) as u32;
                    *lanes = heights;
                }
            }
        }
    }
}

/// Adds `scale·values` to the four cells from `first`.
#[inline(always)]
pub fn add_lanes(cells: &mut [f64], first: usize, scale: f64, values: &Lanes) {
    let cells = &mut cells[first..first + LANES];
    let sums: Lanes = std::array::from_fn(|lane| cells[lane] + scale * values[lane]);
    cells.copy_from_slice(&sums);
}
