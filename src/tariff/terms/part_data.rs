//! One part of a term on every row of a panel: its column, found and transformed.

use std::borrow::Cow;

use rayon::prelude::*;

use super::term::{TermPart, Transform, band_name, band_of};
use crate::error::{Result, bail};
use crate::panel::labels::{Coded, Labels, MISSING_LEVEL};
use crate::panel::{Factor, Panel, Values};
use crate::text::{level_key, quoted};

/// How a column is read. One that was read both ways gives its numbers, unless levels are asked for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ReadAs {
    Numbers,
    Levels,
    Either,
}

/// The column of a part. `bare` says how to read it where the part has no transform that settles that.
pub fn factor_of<'a>(panel: &'a Panel, part: &TermPart, bare: ReadAs) -> Result<&'a Factor> {
    let wanted = match part.transform {
        Transform::AsIs => bare,
        Transform::Cat | Transform::Shrink | Transform::Group(_) => ReadAs::Levels,
        _ => ReadAs::Numbers,
    };
    let numbers = panel.factors_named(&part.column).find(|factor| matches!(factor.values, Values::Numbers(_)));
    let levels = panel.factors_named(&part.column).find(|factor| matches!(factor.values, Values::Levels(_)));
    let factor = match wanted {
        ReadAs::Numbers => numbers,
        ReadAs::Levels => levels,
        ReadAs::Either => numbers.or(levels),
    };
    let Some(factor) = factor else {
        bail!(Data, "the term {part} needs the column {}, which was not read", quoted(&part.column));
    };
    Ok(factor)
}

pub enum PartData<'a> {
    Numbers(Cow<'a, [f64]>),
    Levels { codes: Cow<'a, [u32]>, names: Cow<'a, Labels> },
}

impl<'a> PartData<'a> {
    /// The pools come first, and then the levels that are in none.
    fn pooled(levels: &Coded, pools: &[Vec<String>]) -> Self {
        let mut names: Labels = pools.iter().map(|pool| pool.join("+")).collect();
        let new_code = |level: &str| {
            let key = level_key(level);
            let pool = pools.iter().position(|pool| pool.iter().any(|member| level_key(member) == key));
            pool.map_or_else(|| names.push(level), |pool| pool as u32)
        };
        let new_codes: Vec<u32> = levels.labels.iter().map(new_code).collect();
        let codes: Vec<u32> = levels.codes.par_iter().map(|&code| new_codes[code as usize]).collect();
        Self::Levels { codes: codes.into(), names: Cow::Owned(names) }
    }

    pub fn new(factor: &'a Factor, transform: &Transform) -> Self {
        let numbers = match &factor.values {
            Values::Numbers(numbers) => numbers,
            Values::Levels(levels) => {
                if let Transform::Group(pools) = transform {
                    return Self::pooled(levels, pools);
                }
                return Self::Levels { codes: Cow::Borrowed(&levels.codes), names: Cow::Borrowed(&levels.labels) };
            }
        };
        match transform {
            Transform::AsIs | Transform::Cat | Transform::Spline | Transform::Shrink | Transform::Group(_) => {
                Self::Numbers(Cow::Borrowed(numbers))
            }
            Transform::Log | Transform::SplineOfLog | Transform::Offset => {
                Self::Numbers(Cow::Owned(numbers.par_iter().map(|number| number.ln()).collect()))
            }
            Transform::IsMissing => {
                Self::Numbers(numbers.par_iter().map(|number| f64::from(number.is_nan())).collect::<Vec<_>>().into())
            }
            Transform::Band(edges) => {
                let mut names: Labels = (0..=edges.len()).map(|band| band_name(edges, band)).collect();
                let gap_code = if has_gaps(numbers) { names.push(MISSING_LEVEL) } else { 0 };
                let code = |&number: &f64| if number.is_nan() { gap_code } else { band_of(edges, number) as u32 };
                Self::Levels { codes: Cow::Owned(numbers.par_iter().map(code).collect()), names: Cow::Owned(names) }
            }
        }
    }
}

pub fn has_gaps(numbers: &[f64]) -> bool {
    numbers.par_iter().any(|number| number.is_nan())
}
