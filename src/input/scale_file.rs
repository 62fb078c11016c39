//! An insurer's own no-claims scale, from a table like the one that credlens shows.

use std::path::Path;

use super::columns::factors::read_numbers;
use super::formats::cells::column::ExtractColumn;
use super::formats::extract::Extract;
use super::formats::origin::Origin;
use crate::credibility::scale::{Scale, ScaleLevel};
use crate::error::{Failure, Place, Result};
use crate::phrase::option;
use crate::progress::Progress;
use crate::text::{counted, level_key, listed, normalised, quoted};

const MOST_LEVELS: usize = 200;
const LAYOUT: &str = "A scale has the columns level, relativity, after 0, after 1 and so on";

struct ScaleFile {
    extract: Extract,
    level: usize,
    relativity: usize,
    entry: Option<usize>,
    /// These are the levels after 0, 1, 2… claims.
    next: Vec<usize>,
}

pub fn read_scale(path: &Path, progress: &Progress) -> Result<Scale> {
    let open = || Extract::open(&Origin::Path(path.to_owned()), None, progress);
    let extract = progress.as_one_stage("reading the scale".to_owned(), 0.35, open)?;
    ScaleFile::of(extract)?.scale()
}

impl ScaleFile {
    fn of(extract: Extract) -> Result<Self> {
        let refusal = |cause: String| Failure::data(cause).at(Place::Option(option("scale"))).remedy(LAYOUT);
        let names: Vec<String> = extract.columns.iter().map(|name| normalised(name)).collect();
        let level = names.iter().position(|name| name == "level").unwrap_or(0);
        let relativity = names.iter().position(|name| name.contains("relativ")).unwrap_or(1);
        let entry = names.iter().position(|name| name == "entry");
        let claims_of = |column: usize| {
            let digits =
                names[column].split(|letter: char| !letter.is_ascii_digit()).find(|digits| !digits.is_empty())?;
            Some((digits.parse::<usize>().ok()?, column))
        };
        let mut next: Vec<(usize, usize)> =
            (0..names.len()).filter(|column| ![level, relativity].contains(column)).filter_map(claims_of).collect();
        next.sort_unstable();
        if let Some(claims) =
            (0..next.len().max(2)).find(|&claims| next.get(claims).is_none_or(|next| next.0 != claims))
        {
            return Err(refusal(format!(
                "{} needs one column for the level after {}",
                extract.name,
                counted(claims, "claim")
            )));
        }
        if extract.rows > MOST_LEVELS {
            return Err(refusal(format!("{} has over {MOST_LEVELS} levels", extract.name)));
        }
        if let Some(row) = (0..extract.rows).find(|&row| extract.is_ragged(row)) {
            return Err(refusal(format!("{} has more or fewer cells than the header", extract.place(row))));
        }
        extract.prefetch(0..names.len())?;
        Ok(Self { extract, level, relativity, entry, next: next.into_iter().map(|(_, column)| column).collect() })
    }

    /// Drops the apostrophe that keeps a spreadsheet from running a name such as `-1`.
    fn cells(&self, column: usize) -> Result<Vec<String>> {
        let coded = self.extract.convert(column, ExtractColumn::labels)?;
        let cell = |row: usize| coded.label(row).unwrap_or_default().trim().trim_start_matches('\'').to_owned();
        Ok((0..self.extract.rows).map(cell).collect())
    }

    fn fault(&self, row: usize, column: usize, cause: String, remedy: &str) -> Failure {
        Failure::data(cause).at(self.extract.cell_place(row, column)).remedy(remedy.to_owned())
    }

    fn scale(&self) -> Result<Scale> {
        let names = self.cells(self.level)?;
        let find = |name: &str| names.iter().position(|other| level_key(other) == level_key(name));
        let relativities = read_numbers(&self.extract, self.relativity, &Vec::from_iter(0..names.len() as u32), None)?;
        let next_names: Vec<Vec<String>> = self.next.iter().map(|&column| self.cells(column)).collect::<Result<_>>()?;
        let mut levels = Vec::new();
        for (row, (name, &relativity)) in names.iter().zip(&relativities).enumerate() {
            if name.is_empty() || find(name) != Some(row) {
                return Err(self.fault(
                    row,
                    self.level,
                    "this level has no name of its own".to_owned(),
                    "Give each level one row",
                ));
            }
            if !(relativity > 0.0 && relativity.is_finite()) {
                let cause = format!("level {name} needs a relativity above 0");
                return Err(self.fault(row, self.relativity, cause, "Write it as in 0.8 or 80%"));
            }
            let next = |(&column, cells): (&usize, &Vec<String>)| {
                let cause = match cells[row].as_str() {
                    "" => format!("level {name} is a dead end: this cell does not say where it leads"),
                    missing => format!("level {name} leads to {}, which is missing from the scale", quoted(missing)),
                };
                find(&cells[row])
                    .ok_or_else(|| self.fault(row, column, cause, &format!("Its levels are {}", listed(&names))))
            };
            let next: Vec<usize> = self.next.iter().zip(&next_names).map(next).collect::<Result<_>>()?;
            if next.iter().all(|&next| next == row) {
                let cause = format!("level {name} is a dead end: no number of claims leads out of it");
                return Err(self.fault(
                    row,
                    self.level,
                    cause,
                    "Let a claim, or a period without one, lead to another level",
                ));
            }
            levels.push(ScaleLevel { name: name.clone(), relativity, next });
        }
        let entry = self.entry(find("0"), &relativities)?;
        levels.iter_mut().for_each(|level| level.relativity /= relativities[entry]);
        Ok(Scale { levels, entry })
    }

    /// The one that is marked, or else level 0, or else the only one that pays 100%.
    fn entry(&self, zero: Option<usize>, relativities: &[f64]) -> Result<usize> {
        let is_marked = |cell: &String| !["", "0", "no", "false"].contains(&level_key(cell).as_str());
        let candidates: Vec<usize> = match (self.entry, zero) {
            (Some(column), _) => {
                self.cells(column)?.iter().enumerate().filter(|(_, cell)| is_marked(cell)).map(|it| it.0).collect()
            }
            (None, Some(zero)) => vec![zero],
            (None, None) => (0..relativities.len()).filter(|&row| [1.0, 100.0].contains(&relativities[row])).collect(),
        };
        match candidates[..] {
            [entry] => Ok(entry),
            _ => Err(Failure::data(format!("{} does not say at which one level a policy enters", self.extract.name))
                .at(Place::Option(option("scale")))
                .remedy("Number that level 0, or mark it with yes in a column named entry")),
        }
    }
}
