//! Rows that break a rule, gathered by kind so that one run reports them all.

use std::collections::BTreeMap;

use crate::error::Result;
use crate::input::columns::timeline::Timeline;
use crate::input::formats::extract::Extract;
use crate::panel::notice::{Code, Notice};
use crate::phrase::phrase;
use crate::text::{counted, grouped, quoted};

/// Past the rows shown in full, so many more are listed by line alone.
const LISTED_BY_LINE: usize = 1_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    Ragged,
    NoId,
    NoPeriod,
    UnreadablePeriod,
    NotANumber,
    NoCount,
    BadCount,
    NoAmount,
    AmountWithoutCount,
    NoExposure,
    NegativeExposure,
    ClaimsWithoutExposure,
    EmptyFactor,
    LogOfNonPositive,
    NoPolicyRow,
}

impl Fault {
    /// Why a row has no period.
    pub fn of_period(timeline: &Timeline, row: usize) -> Self {
        if timeline.is_blank(row) { Self::NoPeriod } else { Self::UnreadablePeriod }
    }

    /// What is wrong, and the way out.
    fn explanation(self) -> [&'static str; 2] {
        match self {
            Self::Ragged => ["more or fewer fields than the header", "Quote any field that holds the separator"],
            Self::NoId => ["no policy id", "Fill it in"],
            Self::NoPeriod => ["no period", "Fill it in"],
            Self::UnreadablePeriod => [
                "a period that cannot be read",
                "Write 2019, 2019/20, 2019Q1, 2019-03 or a date, and format day numbers as dates",
            ],
            Self::NotANumber => {
                ["a value that is not a finite number", "Correct it, or set --decimal if the mark is mistaken"]
            }
            Self::NoCount => {
                ["no claim count", "Write 0 for no claims; renewal rows must be the whole of the last period"]
            }
            Self::BadCount => ["a negative or fractional claim count", "Give whole claims, not a frequency"],
            Self::NoAmount => ["claims but no amount", "Fill it in, or write 0 for a nil claim"],
            Self::AmountWithoutCount => ["an amount but a claim count of 0", "Count the claim, or clear the amount"],
            Self::NoExposure => ["no exposure", "Fill it in"],
            Self::NegativeExposure => ["a negative exposure", "Net it against the row that it cancels"],
            Self::ClaimsWithoutExposure => ["claims but an exposure of 0", "Give the time on risk"],
            Self::EmptyFactor => ["an empty numeric factor", "Fill it in, or use cat() to make the gaps a level"],
            Self::LogOfNonPositive => ["zero or less inside log()", "Keep such rows out with --where, or use band()"],
            Self::NoPolicyRow => {
                ["a claim that has no policy row in its period", "Add the policy row, or correct the id or period"]
            }
        }
    }
}

#[derive(Default)]
pub struct BadRows {
    /// The rows with each fault, by the column it was found in.
    found: BTreeMap<(Fault, Option<usize>), Vec<u32>>,
}

impl BadRows {
    pub fn add(&mut self, fault: Fault, column: Option<usize>, row: usize) {
        self.found.entry((fault, column)).or_default().push(row as u32);
    }

    pub fn absorb(&mut self, later: Self) {
        later.found.into_iter().for_each(|(kind, rows)| self.found.entry(kind).or_default().extend(rows));
    }

    /// One notice a kind of fault. `context` are columns whose values help to find the row.
    pub fn notices(&self, extract: &Extract, context: &[usize]) -> Result<Vec<Notice>> {
        let notice = |(&(fault, column), rows): (&(Fault, Option<usize>), &Vec<u32>)| {
            let [wrong, way_out] = fault.explanation();
            let within = column.map_or(String::new(), |column| format!(" (column {})", extract.columns[column]));
            let message = format!("{} with {wrong}{within}. {way_out}.", counted(rows.len(), "row"));
            let shown: Vec<usize> =
                column.into_iter().chain(context.iter().copied().filter(|&other| Some(other) != column)).collect();
            let cells = shown.iter().map(|&index| extract.column(index)).collect::<Result<Vec<_>>>()?;
            let place = |&row: &u32| {
                let row = row as usize;
                let mut values: Vec<String> = shown
                    .iter()
                    .zip(&cells)
                    .map(|(&index, cells)| format!("{} = {}", extract.columns[index], quoted(&cells.cell(row))))
                    .collect();
                if fault == Fault::Ragged {
                    values.extend(extract.ragged_fields(row).map(|fields| counted(fields, "field")));
                }
                format!("{}: {}", extract.place(row), values.join(", "))
            };
            Ok(Notice::new(Code::SkippedRows, message).about(rows.len(), rows.iter().map(place)))
        };
        self.found.iter().map(notice).collect()
    }

    /// The same, for rows that are left out: each also lists the lines of the rows not shown in full.
    pub fn skipped(&self, extract: &Extract, context: &[usize]) -> Result<Vec<Notice>> {
        let mut notices = self.notices(extract, context)?;
        for (notice, rows) in notices.iter_mut().zip(self.found.values()) {
            notice.message = phrase!["Skipped ", notice.message.clone()];
            let rest: Vec<String> = rows
                .iter()
                .skip(Notice::PLACES)
                .take(LISTED_BY_LINE)
                .map(|&row| extract.store.line(row as usize))
                .collect();
            let unlisted = rows.len().saturating_sub(Notice::PLACES + LISTED_BY_LINE);
            let more = if unlisted > 0 { format!(" and {} more", grouped(unlisted as f64, 0)) } else { String::new() };
            notice.places.extend((!rest.is_empty()).then(|| format!("also {}{more}", rest.join(", "))));
        }
        Ok(notices)
    }
}

/// The message that stops a run.
pub fn refusal(faults: &[Notice]) -> String {
    let mut text = "some rows break a rule. Mend them, or go on without them with --skip-bad-rows.".to_owned();
    for fault in faults {
        text += &format!("\n{}", fault.message);
        fault.places.iter().for_each(|place| text += &format!("\n  {place}"));
        let more = fault.rows.unwrap_or(0) - fault.places.len();
        if more > 0 {
            text += &format!("\n  and {} more", grouped(more as f64, 0));
        }
    }
    text
}
