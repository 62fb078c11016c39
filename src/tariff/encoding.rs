//! A coding applied to a portfolio: the codes and values that make its design matrix.

use std::borrow::Cow;
use std::collections::HashMap;

use rayon::prelude::*;

use super::coding::{CodedTerm, Coding, Levels};
use super::design::{Block, Design};
use super::term::{TermPart, Transform, band_name, band_of};
use crate::error::{Result, bail};
use crate::panel::labels::Labels;
use crate::panel::notice::{Code, Notice};
use crate::panel::{Panel, Values};
use crate::text::{counted, listed, normalised, quoted};

/// One part of a term on every row.
pub enum PartData<'a> {
    Numbers(Cow<'a, [f64]>),
    Levels { codes: Cow<'a, [u32]>, names: Cow<'a, Labels> },
}

impl<'a> PartData<'a> {
    /// With the column's name in the data. `categorical` settles a bare column that was read both ways.
    pub fn of(panel: &'a Panel, part: &TermPart, categorical: Option<bool>) -> Result<(&'a str, Self)> {
        let wants_levels = match part.transform {
            Transform::AsIs => categorical,
            Transform::Cat => Some(true),
            Transform::Log | Transform::Band(_) => Some(false),
        };
        let fitting = panel
            .factors_named(&part.column)
            .filter(|factor| wants_levels.is_none_or(|wanted| wanted == matches!(factor.values, Values::Levels(_))));
        let Some(factor) = fitting.min_by_key(|factor| matches!(factor.values, Values::Levels(_))) else {
            bail!(Data, "the term {part} needs the column {}, which was not read", quoted(&part.column));
        };
        let data = match (&factor.values, &part.transform) {
            (Values::Levels(levels), _) => {
                Self::Levels { codes: Cow::Borrowed(&levels.codes), names: Cow::Borrowed(&levels.labels) }
            }
            (Values::Numbers(numbers), Transform::Log) => {
                Self::Numbers(numbers.par_iter().map(|x| x.ln()).collect::<Vec<_>>().into())
            }
            (Values::Numbers(numbers), Transform::Band(edges)) => Self::Levels {
                codes: numbers.par_iter().map(|&x| band_of(edges, x) as u32).collect::<Vec<_>>().into(),
                names: Cow::Owned((0..=edges.len()).map(|band| band_name(edges, band)).collect()),
            },
            (Values::Numbers(numbers), _) => Self::Numbers(Cow::Borrowed(numbers)),
        };
        Ok((&factor.name, data))
    }
}

struct EncodedTerm<'a> {
    codes: Option<Cow<'a, [u32]>>,
    values: Option<Cow<'a, [f64]>>,
    /// The design column of each code.
    columns: Vec<Option<usize>>,
}

pub struct Encoding<'a> {
    terms: Vec<EncodedTerm<'a>>,
    width: usize,
    notices: Vec<Notice>,
}

impl<'a> Encoding<'a> {
    /// Unseen levels are reported for the rows up to `last_period`; no later row is ever rated.
    pub fn new(panel: &'a Panel, coding: &Coding, last_period: u16) -> Result<Self> {
        let mut encoding = Self { terms: Vec::new(), width: coding.width(), notices: Vec::new() };
        for (index, term) in coding.terms.iter().enumerate() {
            let encoded = encoding.encode(panel, term, &coding.columns_of(index), last_period)?;
            encoding.terms.push(encoded);
        }
        Ok(encoding)
    }

    fn encode(
        &mut self,
        panel: &'a Panel,
        term: &CodedTerm,
        cell_columns: &[Option<usize>],
        last_period: u16,
    ) -> Result<EncodedTerm<'a>> {
        let mut codes: Option<Cow<[u32]>> = None;
        let mut values: Option<Cow<[f64]>> = None;
        // The cell that each code stands for.
        let mut cells = vec![0];
        let mut cell_count = 1;
        for coded in &term.parts {
            match (PartData::of(panel, &coded.part, Some(coded.categories.is_some()))?.1, &coded.categories) {
                (PartData::Numbers(own), None) => {
                    values = Some(match values {
                        None => own,
                        Some(earlier) => earlier.iter().zip(own.iter()).map(|(a, b)| a * b).collect(),
                    });
                }
                (PartData::Levels { codes: own, names }, Some(known)) => {
                    let found = find_levels(&names, known);
                    if found.contains(&None) {
                        let rated = own.iter().zip(&panel.periods).filter(|(_, period)| **period <= last_period);
                        let unseen = rated.map(|(&code, _)| code as usize).filter(|&code| found[code].is_none());
                        self.note_unseen(&coded.part.column, unseen, &names, known);
                    }
                    let rated = |level: &usize| !known.base_has_column || known.levels[*level].claims > 0;
                    let levels: Vec<usize> =
                        found.iter().map(|level| level.filter(rated).unwrap_or(known.base)).collect();
                    cell_count *= known.levels.len();
                    (codes, cells) = match codes {
                        None => (Some(own), levels),
                        Some(earlier) => {
                            let cell = |(a, b): (&u32, &u32)| {
                                (cells[*a as usize] * known.levels.len() + levels[*b as usize]) as u32
                            };
                            (Some(earlier.iter().zip(own.iter()).map(cell).collect()), (0..cell_count).collect())
                        }
                    };
                }
                _ => bail!(Data, "the model's term {} does not match the kind of its column", coded.part),
            }
        }
        Ok(EncodedTerm { codes, values, columns: cells.iter().map(|&cell| cell_columns[cell]).collect() })
    }

    /// `unseen` has the code of each row whose level is not known.
    fn note_unseen(&mut self, column: &str, unseen: impl Iterator<Item = usize>, names: &Labels, known: &Levels) {
        let mut rows = vec![0; names.len()];
        unseen.for_each(|code| rows[code] += 1);
        let unseen = listed(names.iter().zip(&rows).filter(|(_, rows)| **rows > 0).map(|(name, _)| name));
        let (total, base) = (rows.iter().sum(), &known.levels[known.base].name);
        let message = format!(
            "{column}={unseen} did not occur in the fitted periods: {} rated as the base level, {base}.",
            counted(total, "row")
        );
        let notice = Notice::new(Code::UnseenLevel, message).about(total, []);
        if total > 0 && !self.notices.contains(&notice) {
            self.notices.push(notice);
        }
    }

    /// One for each factor with levels that the coding does not know.
    pub fn into_notices(self) -> Vec<Notice> {
        self.notices
    }

    pub fn design(&self) -> Design<'_> {
        let mut design = Design::intercept();
        design.blocks.extend(self.terms.iter().map(|term| Block {
            codes: term.codes.as_deref(),
            values: term.values.as_deref(),
            columns: term.columns.clone(),
        }));
        design.width = self.width;
        design
    }
}

/// Each name's place among the known levels.
fn find_levels(names: &Labels, known: &Levels) -> Vec<Option<usize>> {
    let places: HashMap<String, usize> =
        known.levels.iter().enumerate().map(|(at, level)| (normalised(&level.name), at)).collect();
    names.iter().map(|name| places.get(&normalised(name)).copied()).collect()
}
