//! Labels as a factor's levels. Those that differ only in case, outer spaces, closing zeros or how accents are
//! stored become one.

use rayon::prelude::*;

use super::number::is_missing;
use crate::panel::labels::{Coded, Labels, MISSING, MISSING_LEVEL, level_order};
use crate::text::{composed, level_key};

pub struct TidyLevels {
    /// They are in the order of the levels, each under its commonest spelling. Empty cells are the last level.
    pub levels: Coded,
    pub merged: Vec<MergedLevel>,
}

/// A level that was spelt in more than one way.
pub struct MergedLevel {
    /// The commonest first.
    pub spellings: Vec<String>,
    pub respelt_rows: usize,
}

struct LevelSpelling<'a> {
    /// What all spellings of a level share.
    level: String,
    as_typed: &'a str,
    old_code: usize,
    rows: usize,
}

pub fn tidy_levels(mut coded: Coded) -> TidyLevels {
    let spellings = sorted_spellings(&coded);
    let labelled_rows: usize = spellings.iter().map(|spelling| spelling.rows).sum();
    let mut new_codes = vec![MISSING; coded.labels.len()];
    let mut levels = Labels::default();
    let mut merged = Vec::new();
    let mut gap_code = None;
    for same_level in spellings.chunk_by(|a, b| a.level == b.level) {
        let commonest = &same_level[0];
        let is_gap = commonest.level == MISSING_LEVEL;
        let new_code = levels.push(&composed(if is_gap { MISSING_LEVEL } else { commonest.as_typed.trim() }));
        for spelling in same_level {
            new_codes[spelling.old_code] = new_code;
        }
        if is_gap {
            gap_code = Some(new_code);
        } else if same_level.len() > 1 {
            merged.push(MergedLevel {
                spellings: same_level.iter().map(|spelling| spelling.as_typed.to_owned()).collect(),
                respelt_rows: same_level[1..].iter().map(|spelling| spelling.rows).sum(),
            });
        }
    }
    let has_empty_cells = labelled_rows < coded.codes.len();
    if has_empty_cells && gap_code.is_none() {
        gap_code = Some(levels.push(MISSING_LEVEL));
    }
    coded.recode(&new_codes, gap_code.unwrap_or(MISSING), levels);
    TidyLevels { levels: coded, merged }
}

/// Sorts by level, and within a level the commonest first.
fn sorted_spellings(coded: &Coded) -> Vec<LevelSpelling<'_>> {
    let mut spellings = Vec::with_capacity(coded.labels.len());
    for (old_code, as_typed) in coded.labels.iter().enumerate() {
        let level = if is_missing(as_typed) { MISSING_LEVEL.to_owned() } else { level_key(as_typed) };
        spellings.push(LevelSpelling { level, as_typed, old_code, rows: 0 });
    }
    if !are_numbered_like_sections(&spellings) {
        for spelling in &mut spellings {
            drop_closing_zeros(&mut spelling.level);
        }
    }
    for &code in &coded.codes {
        if let Some(spelling) = spellings.get_mut(code as usize) {
            spelling.rows += 1;
        }
    }
    spellings.par_sort_by(|a, b| {
        level_order(&a.level, &b.level).then(b.rows.cmp(&a.rows)).then_with(|| a.as_typed.cmp(b.as_typed))
    });
    spellings
}

/// Among classes 1.9, 1.10 and 1.11, the second is not 1.1.
fn are_numbered_like_sections(spellings: &[LevelSpelling]) -> bool {
    let levels = || spellings.iter().map(|spelling| spelling.level.as_str());
    let has_tenth = levels().any(|level| level.ends_with(".10"));
    has_tenth && levels().any(|level| level.ends_with(".9") || level.ends_with(".11"))
}

/// `2.50` becomes `2.5`. Three digits after the mark may be thousands.
fn drop_closing_zeros(level: &mut String) {
    let Some((whole, fraction)) = level.split_once(['.', ',']) else { return };
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    if is_digits(whole.trim_start_matches('-')) && is_digits(fraction) && (fraction.len() != 3 || whole == "0") {
        level.truncate(level.trim_end_matches('0').len());
    }
}
