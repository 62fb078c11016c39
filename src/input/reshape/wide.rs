//! A wide table seen as a long one. Its columns are stacked only as they are asked for.

use std::sync::Arc;

use polars::prelude::{PolarsResult, StringChunked};

use super::wide_header::{Stem, WideHeader};
use crate::error::{Failure, Result};
use crate::input::formats::cells::column::ExtractColumn;
use crate::input::formats::extract::{ColumnStore, Extract};
use crate::input::parse::number::DecimalMark;
use crate::input::roles::Role;
use crate::panel::MAX_PERIODS;
use crate::panel::notice::{Code, Notice};
use crate::phrase::{option, phrase};
use crate::text::{counted, grouped, listed, normalised};

/// A Parquet file may have as many.
const MAX_ROWS: usize = 150_000_000;

/// Its columns are the fixed ones, the period, and then the stems.
struct StackedColumns {
    source: Arc<Extract>,
    header: WideHeader,
    /// Each stacked row came from this row.
    source_rows: Vec<u32>,
    periods: Vec<u16>,
}

pub fn stacked(source: &Arc<Extract>, header: WideHeader) -> Result<Extract> {
    let period_count = header.periods.len();
    if period_count > MAX_PERIODS || source.rows * period_count > MAX_ROWS {
        let [periods, rows] = [MAX_PERIODS, MAX_ROWS].map(|limit| grouped(limit as f64, 0));
        let cause = format!("{} stacks to more than the limit of {periods} periods or {rows} rows", source.name);
        return Err(Failure::data(cause).remedy("Export fewer periods or policies"));
    }
    let mut doubts = Vec::new();
    let is_present = presence(source, &header, &mut doubts)?;
    let mut source_rows = Vec::new();
    let mut periods = Vec::new();
    let has_row = |row: usize, period: usize| is_present[period][row] || source.is_ragged(row);
    for row in 0..source.rows {
        for period in (0..period_count).filter(|&period| has_row(row, period)) {
            source_rows.push(row as u32);
            periods.push(period as u16);
        }
    }
    let names = column_names(source, &header);
    let notice = notice(source, &header, source_rows.len());
    let strays = header.strays(&source.columns);
    if !strays.is_empty() {
        doubts.push(format!(
            "Not stacked, since their names fit no pattern: {}. Rename them like the others.",
            listed(strays)
        ));
    }
    let origins = source_rows.clone();
    let store = StackedColumns { source: source.clone(), header, source_rows, periods };
    let mut extract = source.derived(names, origins.len(), |row| origins[row] as usize, store)?;
    extract.notices.push(notice);
    extract.notices.extend(doubts.into_iter().map(|doubt| Notice::new(Code::WideTable, doubt)));
    Ok(extract)
}

/// It goes by period and row. A period is absent where it has neither exposure nor claims; without a column of
/// exposure, a 0 says that the policy was there.
fn presence(source: &Extract, header: &WideHeader, doubts: &mut Vec<String>) -> Result<Vec<Vec<bool>>> {
    let has_exposure = header.stems.iter().any(|stem| stem.role == Some(Role::Exposure));
    let has_roles = header.stems.iter().any(|stem| stem.role.is_some());
    let telling: Vec<&Stem> = header.stems.iter().filter(|stem| stem.role.is_some() || !has_roles).collect();
    source.prefetch(telling.iter().flat_map(|stem| stem.columns.iter().flatten().copied()))?;
    let mut is_present = vec![vec![false; source.rows]; header.periods.len()];
    let mut has_zero = false;
    for stem in telling {
        for (is_present, &column) in is_present.iter_mut().zip(&stem.columns) {
            let Some(column) = column else { continue };
            // Empty and zero are the same under either mark, but for 0,0.
            let with = |mark| source.convert(column, |cells| cells.numbers(mark));
            let mut numbers = with(DecimalMark::Point)?;
            if numbers.iter().any(|number| number.is_infinite()) {
                numbers = numbers
                    .into_iter()
                    .zip(with(DecimalMark::Comma)?)
                    .map(|(a, b)| if b == 0.0 { b } else { a })
                    .collect();
            }
            has_zero |= numbers.contains(&0.0);
            for (is_present, number) in is_present.iter_mut().zip(numbers) {
                *is_present |= !(number.is_nan() || (has_exposure && number == 0.0));
            }
        }
    }
    let absent = is_present.iter().flatten().filter(|&&is_present| !is_present).count();
    if !has_exposure && !has_zero && absent > 0 {
        doubts.push(format!(
            "No period of any policy has 0 claims, and {} are empty. Those were taken as having no cover. If they mean no \
             claim, every premium is far too high: write 0 in them.",
            grouped(absent as f64, 0)
        ));
    }
    source.release();
    Ok(is_present)
}

/// A fixed column gives way to a stem of the same name, as a total over the periods would, and to the period.
fn column_names(source: &Extract, header: &WideHeader) -> Vec<String> {
    let stacked: Vec<String> =
        ["period".to_owned()].into_iter().chain(header.stems.iter().map(|stem| stem.name.clone())).collect();
    let fixed = header.fixed.iter().map(|&column| {
        let name = &source.columns[column];
        let clashes =
            Role::Period.is_usual_name(name) || stacked.iter().any(|stem| normalised(stem) == normalised(name));
        if clashes { format!("{name} (fixed)") } else { name.clone() }
    });
    fixed.chain(stacked.iter().cloned()).collect()
}

fn notice(source: &Extract, header: &WideHeader, rows: usize) -> Notice {
    let message = phrase![
        format!(
            "{} is read as a wide table, with {} for the periods {}, the earliest first. Its {} became {}, without the periods that are \
             empty or unexposed. If it is not wide, use ",
            source.name,
            listed(header.stems.iter().map(|stem| &stem.name)),
            listed(&header.periods),
            counted(source.rows, "row"),
            grouped(rows as f64, 0),
        ),
        option("layout").set_to("long"),
        ".",
    ];
    Notice::new(Code::WideTable, message).about(rows, [])
}

impl StackedColumns {
    /// The source's columns that a stacked one is made of.
    fn sources_of(&self, column: usize) -> Vec<usize> {
        match column.checked_sub(self.header.fixed.len()) {
            None => vec![self.header.fixed[column]],
            Some(0) => Vec::new(),
            Some(stem) => self.header.stems[stem - 1].columns.iter().flatten().copied().collect(),
        }
    }

    /// The first `rows` of a column, from the first `height` rows of its sources.
    fn stack(
        &self,
        column: usize,
        mut sources: Vec<ExtractColumn>,
        rows: usize,
        height: usize,
    ) -> PolarsResult<ExtractColumn> {
        let periods = self.periods[..rows].iter().map(|&period| usize::from(period));
        let stem = match column.checked_sub(self.header.fixed.len()) {
            None => return sources[0].take(&self.source_rows[..rows]),
            Some(0) => {
                let labels: StringChunked = periods.map(|period| Some(self.header.periods[period].as_str())).collect();
                return ExtractColumn::new(labels.into());
            }
            Some(stem) => &self.header.stems[stem - 1],
        };
        // The sources go end to end, and a period that the stem lacks points at one empty cell after them.
        let empty_cell = sources.len() * height;
        let mut starts = (0..).step_by(height);
        let starts: Vec<Option<usize>> = stem.columns.iter().map(|column| column.and_then(|_| starts.next())).collect();
        if starts.contains(&None) {
            sources.push(ExtractColumn::of_numbers(&[f64::NAN]));
        }
        let cell =
            |(period, &row): (usize, &u32)| starts[period].map_or(empty_cell, |start| start + row as usize) as u32;
        let cells: Vec<u32> = periods.zip(&self.source_rows).map(cell).collect();
        ExtractColumn::concat(sources)?.take(&cells)
    }
}

impl ColumnStore for StackedColumns {
    fn columns(&self, columns: &[usize], rows: usize) -> PolarsResult<Vec<ExtractColumn>> {
        let height = self.source_rows[..rows].last().map_or(1, |&row| row as usize + 1);
        let mut wanted: Vec<usize> = columns.iter().flat_map(|&column| self.sources_of(column)).collect();
        wanted.sort_unstable();
        wanted.dedup();
        let decoded = if wanted.is_empty() { Vec::new() } else { self.source.store.columns(&wanted, height)? };
        let stack = |&column: &usize| {
            let sources = self.sources_of(column).into_iter().flat_map(|source| wanted.binary_search(&source));
            self.stack(column, sources.map(|position| decoded[position].clone()).collect(), rows, height)
        };
        columns.iter().map(stack).collect()
    }

    fn line(&self, row: usize) -> String {
        let period = &self.header.periods[usize::from(self.periods[row])];
        format!("{} ({period})", self.source.store.line(self.source_rows[row] as usize))
    }

    fn place(&self, _extract_name: &str, row: usize) -> String {
        let period = &self.header.periods[usize::from(self.periods[row])];
        format!("{} ({period})", self.source.place(self.source_rows[row] as usize))
    }

    fn notice(&self, column: usize) -> Option<Notice> {
        self.sources_of(column).into_iter().find_map(|source| self.source.store.notice(source))
    }

    fn separator(&self) -> Option<u8> {
        self.source.store.separator()
    }

    fn parses_whole_rows(&self) -> bool {
        self.source.store.parses_whole_rows()
    }
}
