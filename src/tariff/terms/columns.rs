//! A coding applied to a panel: the codes and values that make its design matrix.

use std::borrow::Cow;
use std::collections::HashMap;

use rayon::prelude::*;

use super::coding::{CodedTerm, Coding};
use super::levels::Levels;
use super::part_data::{PartData, ReadAs, factor_of, has_gaps};
use super::spline::{Knots, SplinePiece};
use super::term::{TermPart, Transform};
use crate::error::{Result, bail};
use crate::panel::Panel;
use crate::panel::labels::Labels;
use crate::panel::notice::{Code, Notice};
use crate::tariff::design::{Bends, Block, Design, SmoothedColumns};
use crate::text::{counted, level_key, listed, normalised};

/// The data of a [`Block`].
struct EncodedBlock<'a> {
    term: usize,
    codes: Option<Cow<'a, [u32]>>,
    values: Option<Cow<'a, [f64]>>,
    /// The design column of each code.
    columns: Vec<Option<usize>>,
    /// Only a spline's slope has them.
    bends: Option<EncodedBends>,
}

/// The data of [`Bends`], beside the slope's values.
struct EncodedBends {
    intervals: Vec<u32>,
    pieces: Vec<SplinePiece>,
    columns: Vec<Option<usize>>,
}

impl EncodedBlock<'_> {
    /// The B-splines' columns follow the slope's.
    fn add_bends(&mut self, knots: &Knots) {
        let Some(values) = &mut self.values else { return };
        let [low, high] = knots.range();
        if values.par_iter().any(|&value| value < low || value > high) {
            values.to_mut().par_iter_mut().for_each(|value| *value = knots.clamped(*value));
        }
        let first_column = self.columns[0].map_or(0, |column| column + 1);
        self.bends = Some(EncodedBends {
            intervals: values.par_iter().map(|&value| knots.interval(value) as u32).collect(),
            pieces: knots.pieces(),
            columns: (0..knots.len() + 2).map(|spline| Some(first_column + knots.column(spline, 0)?)).collect(),
        });
    }
}

/// The product of a term's parts so far.
struct Interaction<'a> {
    codes: Option<Cow<'a, [u32]>>,
    values: Option<Cow<'a, [f64]>>,
    /// The cell that each code stands for.
    cells: Vec<usize>,
    cell_count: usize,
}

impl<'a> Interaction<'a> {
    fn new() -> Self {
        Self { codes: None, values: None, cells: vec![0], cell_count: 1 }
    }

    fn multiply_by(&mut self, numbers: Cow<'a, [f64]>) {
        self.values = Some(match &self.values {
            None => numbers,
            Some(earlier) => earlier.iter().zip(numbers.iter()).map(|(a, b)| a * b).collect(),
        });
    }

    /// `levels` has the level, out of `level_count`, that each code is rated as.
    fn cross_with(&mut self, codes: Cow<'a, [u32]>, levels: Vec<usize>, level_count: usize) {
        self.cell_count *= level_count;
        let Some(earlier) = &self.codes else {
            // A single factor keeps the panel's codes, which spares a copy of the column.
            self.codes = Some(codes);
            self.cells = levels;
            return;
        };
        let cell = |earlier: u32, code: u32| self.cells[earlier as usize] * level_count + levels[code as usize];
        let crossed = earlier.iter().zip(codes.iter()).map(|(&earlier, &code)| cell(earlier, code) as u32).collect();
        self.codes = Some(crossed);
        self.cells = (0..self.cell_count).collect();
    }
}

pub struct DesignColumns<'a> {
    blocks: Vec<EncodedBlock<'a>>,
    smoothed: Vec<SmoothedColumns>,
    width: usize,
    notices: Vec<Notice>,
}

impl<'a> DesignColumns<'a> {
    /// Unseen levels are reported for the rows up to `last_period`; no later row is ever rated.
    pub fn new(panel: &'a Panel, coding: &Coding, last_period: u16) -> Result<Self> {
        let mut design_columns =
            Self { blocks: Vec::new(), smoothed: Vec::new(), width: coding.width(), notices: Vec::new() };
        for (index, term) in coding.terms.iter().enumerate() {
            let Interaction { codes, values, cells, .. } = design_columns.interact(panel, term, last_period)?;
            let cell_columns = coding.columns_of(index);
            let columns = cells.iter().map(|&cell| *cell_columns.get(cell)?).collect();
            let mut block = EncodedBlock { term: index, codes, values, columns, bends: None };
            if let Some(knots) = term.knots() {
                block.add_bends(knots);
            }
            design_columns.blocks.push(block);
            if let Some(columns) = coding.penalised_columns(index) {
                design_columns.smoothed.push(SmoothedColumns {
                    term: index,
                    columns,
                    curvature: term.knots().map(Knots::curvature),
                });
            }
        }
        Ok(design_columns)
    }

    fn interact(&mut self, panel: &'a Panel, term: &CodedTerm, last_period: u16) -> Result<Interaction<'a>> {
        let mut interaction = Interaction::new();
        for coded in &term.parts {
            let read_as = if coded.categories.is_some() { ReadAs::Levels } else { ReadAs::Numbers };
            let data = PartData::new(factor_of(panel, &coded.part, read_as)?, &coded.part.transform);
            match (data, &coded.categories) {
                (PartData::Numbers(numbers), None) => interaction.multiply_by(filled(numbers, coded.gap_value)),
                (PartData::Levels { codes, names }, Some(fitted)) => {
                    let found = find_levels(&names, fitted);
                    if found.contains(&None) {
                        let rows = unseen_rows(&codes, &found, &panel.periods, last_period);
                        self.note_unseen(&coded.part, &rows, &names, fitted);
                    }
                    // A shrunken factor has no base: an unseen level is past its last cell, and so has no column.
                    let is_shrunken = coded.part.transform == Transform::Shrink;
                    let cell = |&level: &Option<usize>| {
                        if is_shrunken { level.unwrap_or(fitted.levels.len()) } else { rated_as(level, fitted) }
                    };
                    let levels = found.iter().map(cell).collect();
                    interaction.cross_with(codes, levels, fitted.levels.len());
                }
                _ => bail!(Data, "the model's term {} does not match the kind of its column", coded.part),
            }
        }
        Ok(interaction)
    }

    /// `rows` has the number of unseen rows under each of `names`.
    fn note_unseen(&mut self, part: &TermPart, rows: &[usize], names: &Labels, fitted: &Levels) {
        let total: usize = rows.iter().sum();
        if total == 0 {
            return;
        }
        let unseen = listed((0..names.len()).filter(|&code| rows[code] > 0).map(|code| names.get(code)));
        let rating = match part.transform {
            Transform::Shrink => "at a relativity of 1".to_owned(),
            _ => format!("as the base level, {}", fitted.levels[fitted.base].name),
        };
        let message = format!(
            "{}={unseen} did not occur in the fitted periods. In {} it is rated {rating}.",
            part.column,
            counted(total, "row")
        );
        let notice = Notice::new(Code::UnseenLevel, message).about(total, []);
        if !self.notices.contains(&notice) {
            self.notices.push(notice);
        }
    }

    /// Each row has a code. Those of an interaction of levels are its cells.
    pub fn codes_of(&self, term: usize) -> Option<&[u32]> {
        self.blocks.iter().find(|block| block.term == term)?.codes.as_deref()
    }

    /// One for each factor with levels that the coding does not know.
    pub fn into_notices(self) -> Vec<Notice> {
        self.notices
    }

    pub fn design(&self) -> Design<'_> {
        let mut design = Design::intercept();
        for block in &self.blocks {
            let values = block.values.as_deref();
            let term = block.term;
            design.blocks.push(Block {
                codes: block.codes.as_deref(),
                values,
                columns: block.columns.clone(),
                term: Some(term),
            });
            if let Some((EncodedBends { intervals, pieces, columns }, values)) = block.bends.as_ref().zip(values) {
                design.bends.push(Bends { intervals, values, pieces, columns: columns.clone(), term });
            }
        }
        design.smoothed.clone_from(&self.smoothed);
        design.width = self.width;
        design
    }
}

fn filled(numbers: Cow<[f64]>, gap_value: Option<f64>) -> Cow<[f64]> {
    match gap_value.filter(|_| has_gaps(&numbers)) {
        Some(value) => numbers.iter().map(|&number| if number.is_nan() { value } else { number }).collect(),
        None => numbers,
    }
}

/// Each name's place among the fitted levels. A saved model may have both `1` and `1.0`, so the spelling comes first.
fn find_levels(names: &Labels, fitted: &Levels) -> Vec<Option<usize>> {
    let places_by = |key: fn(&str) -> String| -> HashMap<String, usize> {
        fitted.levels.iter().enumerate().map(|(place, level)| (key(&level.name), place)).collect()
    };
    let by_spelling = places_by(normalised);
    let by_key = places_by(level_key);
    names.iter().map(|name| by_spelling.get(&normalised(name)).or(by_key.get(&level_key(name))).copied()).collect()
}

/// An unseen level is rated as the base. So is a claim-free one, where dropping its column would not do that.
pub fn rated_as(level: Option<usize>, fitted: &Levels) -> usize {
    match level {
        Some(level) if !fitted.base_has_column || fitted.levels[level].claims > 0 => level,
        _ => fitted.base,
    }
}

/// For each code whose level was not `found`, its number of rows up to `last_period`.
fn unseen_rows(codes: &[u32], found: &[Option<usize>], periods: &[u16], last_period: u16) -> Vec<usize> {
    let mut rows = vec![0; found.len()];
    for (&code, &period) in codes.iter().zip(periods) {
        if period <= last_period && found[code as usize].is_none() {
            rows[code as usize] += 1;
        }
    }
    rows
}
