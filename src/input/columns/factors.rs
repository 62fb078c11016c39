//! Columns as ids, levels or numeric factors.

use rayon::prelude::*;
use strum::VariantArray;

use super::decimal;
use crate::error::{Result, bail};
use crate::input::formats::column::ExtractColumn;
use crate::input::formats::extract::Extract;
use crate::input::parse::number::{DecimalMark, UNREADABLE, is_missing, is_number, parse_number};
use crate::input::request::Reading;
use crate::panel::labels::{Coded, Labels, MISSING, MISSING_LEVEL, id_order, level_order};
use crate::panel::notice::{Code, Notice};
use crate::panel::{Factor, Values};
use crate::text::{counted, listed, normalised, quoted};

/// Trimmed and otherwise as typed, coded in the order of the ids.
pub fn read_ids(extract: &Extract, index: usize) -> Result<Coded> {
    let mut coded = extract.convert(index, ExtractColumn::labels)?;
    let id = |code: u32| coded.labels.get(code as usize).trim();
    let is_tidy = |code: u32| {
        id(code).len() == coded.labels.get(code as usize).len()
            && !is_missing(id(code))
            && (code == 0 || id_order(id(code - 1), id(code)).is_lt())
    };
    let all = 0..coded.labels.len() as u32;
    if all.clone().into_par_iter().all(is_tidy) {
        return Ok(coded);
    }
    let mut order: Vec<(&str, u32)> = all.map(|code| (id(code), code)).filter(|(id, _)| !is_missing(id)).collect();
    order.par_sort_unstable_by(|a, b| id_order(a.0, b.0));
    let (mut new_codes, mut ids) = (vec![MISSING; coded.labels.len()], Labels::default());
    for same in order.chunk_by(|a, b| a.0 == b.0) {
        let new_code = ids.push(same[0].0);
        same.iter().for_each(|&(_, code)| new_codes[code as usize] = new_code);
    }
    coded.recode(&new_codes, MISSING, ids);
    Ok(coded)
}

/// A column's values, and the spellings that were taken for one level.
pub struct FactorColumn {
    pub factor: Factor,
    merged: Vec<Merged>,
    doubts: Doubts,
}

/// Rows of a numeric factor whose spelling suggests that no number was meant.
#[derive(Default)]
struct Doubts {
    dashes: Vec<u32>,
    leading_zeros: Vec<u32>,
}

impl Doubts {
    fn of(column: &ExtractColumn) -> Self {
        let mut doubts = Self::default();
        for (row, text) in (0..).zip(column.texts()) {
            match text.trim_ascii().as_bytes() {
                b"-" => doubts.dashes.push(row),
                [b'0', b'0'..=b'9', ..] => doubts.leading_zeros.push(row),
                _ => {}
            }
        }
        doubts
    }
}

struct Merged {
    spellings: Vec<String>,
    respelt_rows: usize,
}

/// Levels that differ only in case or outer spaces become one, under their commonest spelling.
fn tidy_levels(mut coded: Coded) -> (Coded, Vec<Merged>) {
    let mut rows = vec![0; coded.labels.len()];
    let mut has_missing = false;
    for &code in &coded.codes {
        rows.get_mut(code as usize).map_or_else(|| has_missing = true, |rows| *rows += 1);
    }
    let key = |label: &str| if is_missing(label) { MISSING_LEVEL.to_owned() } else { normalised(label) };
    let mut spellings: Vec<(String, usize)> = coded.labels.iter().map(key).zip(0..).collect();
    spellings.par_sort_by(|(a, i), (b, j)| {
        level_order(a, b).then(rows[*j].cmp(&rows[*i])).then_with(|| coded.labels.get(*i).cmp(coded.labels.get(*j)))
    });
    let (mut new_codes, mut levels, mut merged) = (vec![MISSING; rows.len()], Labels::default(), Vec::new());
    let mut missing = None;
    for same in spellings.chunk_by(|a, b| a.0 == b.0) {
        let is_gap = same[0].0 == MISSING_LEVEL;
        let new_code = levels.push(if is_gap { MISSING_LEVEL } else { coded.labels.get(same[0].1).trim() });
        same.iter().for_each(|&(_, code)| new_codes[code] = new_code);
        if is_gap {
            missing = Some(new_code);
        } else if same.len() > 1 {
            let spellings = same.iter().map(|&(_, code)| quoted(coded.labels.get(code))).collect();
            merged.push(Merged { spellings, respelt_rows: same[1..].iter().map(|&(_, code)| rows[code]).sum() });
        }
    }
    let missing = missing.unwrap_or_else(|| if has_missing { levels.push(MISSING_LEVEL) } else { MISSING });
    coded.recode(&new_codes, missing, levels);
    (coded, merged)
}

/// Judged on cells spread over the whole column. A dash may be a zero or a level, so it has no vote.
pub fn is_mostly_numeric(column: &ExtractColumn) -> bool {
    if !matches!(column, ExtractColumn::Text(_)) {
        return matches!(column, ExtractColumn::Numeric(_));
    }
    let votes = |step: usize| {
        let cells = column.texts().step_by(step).filter(|text| !is_missing(text) && text.trim() != "-");
        cells.fold((0, 0), |(numbers, all), text| (numbers + usize::from(is_number(text)), all + 1))
    };
    // A sample settles all but a close call, which must not depend on the order of the rows.
    let (numbers, all) = Some(votes(column.len() / 5_000 + 1))
        .filter(|&(numbers, all)| all > 500 && (10 * numbers < all || 10 * numbers > 9 * all))
        .unwrap_or_else(|| votes(1));
    2 * numbers > all
}

pub fn read(extract: &Extract, index: usize, reading: Reading, mark: DecimalMark) -> Result<FactorColumn> {
    let (values, merged, doubts) = extract.convert(index, |column| {
        if reading == Reading::Levels || (reading == Reading::ByContent && !is_mostly_numeric(column)) {
            let (levels, merged) = tidy_levels(column.labels()?);
            return Ok((Values::Levels(levels), merged, Doubts::default()));
        }
        Ok((Values::Numbers(column.numbers(mark)?), Vec::new(), Doubts::of(column)))
    })?;
    Ok(FactorColumn { factor: Factor { name: extract.columns[index].clone(), values }, merged, doubts })
}

/// Any column for grouping and filtering, at the given rows. Nothing in it is an error.
pub fn read_factor(extract: &Extract, column: &str, rows: &[u32], mark: Option<DecimalMark>) -> Result<Factor> {
    let index = extract.find(column)?;
    extract.prefetch([index])?;
    let mark = decimal::decide(extract, &[index], mark, &mut Vec::new())?;
    let mut factor = read(extract, index, Reading::ByContent, mark)?.factor.gathered(rows);
    // Levels such as 1, 2, 3, 4+ would lose the last as numbers.
    if matches!(&factor.values, Values::Numbers(numbers) if numbers.contains(&UNREADABLE)) {
        factor = read(extract, index, Reading::Levels, mark)?.factor.gathered(rows);
    }
    Ok(factor)
}

impl FactorColumn {
    /// Text among numbers is an error and no bad row: skipping it could lose a whole class such as "75+".
    pub fn refuse_text(&self, extract: &Extract, index: usize, is_wanted: impl Fn(usize) -> bool + Sync) -> Result<()> {
        let Values::Numbers(numbers) = &self.factor.values else { return Ok(()) };
        let unreadable: Vec<usize> =
            (0..numbers.len()).into_par_iter().filter(|&row| numbers[row] == UNREADABLE && is_wanted(row)).collect();
        if unreadable.is_empty() {
            return Ok(());
        }
        let column = extract.column(index)?;
        let cells: Vec<&str> = column.texts().collect();
        let is_text = |cell: &str| {
            cell.trim().parse::<f64>().is_err()
                && !DecimalMark::VARIANTS.iter().any(|&mark| parse_number(cell, mark).is_finite())
        };
        let rows: Vec<usize> =
            unreadable.into_iter().filter(|&row| cells.get(row).is_some_and(|cell| is_text(cell))).collect();
        if !rows.is_empty() {
            let name = &self.factor.name;
            let places: String = rows
                .iter()
                .take(Notice::PLACES)
                .map(|&row| format!("\n  {}: {name} = {}", extract.place(row), quoted(cells[row])))
                .collect();
            bail!(
                Data,
                "the factor {name} is read as numbers, but has text in {}. Correct the text, or use cat({name}) to make every value a level.{places}",
                counted(rows.len(), "row")
            );
        }
        Ok(())
    }

    pub fn notices(&self, extract: &Extract, kept: &[u32]) -> Vec<Notice> {
        let (name, mut notices) = (&self.factor.name, Vec::new());
        let Values::Levels(levels) = &self.factor.values else {
            let doubts = [
                (
                    &self.doubts.dashes,
                    format!("with a dash for {name}, read as 0. If a dash means unknown, use cat({name}) or --where"),
                ),
                (
                    &self.doubts.leading_zeros,
                    format!(
                        "with leading zeros in {name}, which is read as a number. If it is a code, use cat({name})"
                    ),
                ),
            ];
            let in_use =
                |rows: &[u32]| rows.iter().copied().filter(|row| kept.binary_search(row).is_ok()).collect::<Vec<_>>();
            return doubts
                .iter()
                .filter_map(|(rows, what)| extract.notice(Code::DoubtfulFactor, &in_use(rows), what.as_str()))
                .collect();
        };
        if let Some(gap) = levels.labels.len().checked_sub(1).filter(|&last| levels.labels.get(last) == MISSING_LEVEL) {
            let rows: Vec<usize> =
                kept.iter().map(|&row| row as usize).filter(|&row| levels.codes[row] as usize == gap).collect();
            let message =
                format!("{name} is empty in {}, rated as the level {MISSING_LEVEL}.", counted(rows.len(), "row"));
            notices.extend((!rows.is_empty()).then(|| {
                Notice::new(Code::MissingLevel, message).about(rows.len(), rows.iter().map(|&row| extract.place(row)))
            }));
        }
        if let Some(first) = self.merged.first() {
            let rows = self.merged.iter().map(|merged| merged.respelt_rows).sum();
            let message = format!(
                "Levels of {name} that differ only in case or spaces, such as {}, were taken as one: {} respelt.",
                listed(&first.spellings),
                counted(rows, "row")
            );
            notices.push(
                Notice::new(Code::MergedLevels, message)
                    .about(rows, self.merged.iter().map(|merged| listed(&merged.spellings))),
            );
        }
        notices
    }
}
