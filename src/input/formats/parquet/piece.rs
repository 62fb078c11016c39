//! One part's share of a column. Timestamps wait for the other parts, since all of them tell whether they are
//! local midnights.

use polars::prelude::{DataType, PolarsResult, Series};

use crate::input::formats::cells::column::ExtractColumn;
use crate::input::formats::cells::midnights::{MidnightSurvey, Midnights, date_of_midnight};
use crate::input::formats::cells::timestamps::{spelt_times, ticks_per_second};

const UTC_NAMES: [&str; 5] = ["UTC", "Etc/UTC", "GMT", "Z", "+00:00"];

#[derive(Clone)]
pub enum ColumnPiece {
    Ready(ExtractColumn),
    /// In UTC, or in no zone, as Spark's are.
    Timestamps {
        series: Series,
        ticks_per_second: i64,
        is_marked_utc: bool,
    },
}

impl ColumnPiece {
    pub fn new(series: Series) -> PolarsResult<Self> {
        match series.dtype() {
            DataType::Datetime(unit, zone) if zone.as_ref().is_none_or(|zone| UTC_NAMES.contains(&zone.as_str())) => {
                Ok(Self::Timestamps {
                    ticks_per_second: ticks_per_second(*unit),
                    is_marked_utc: zone.is_some(),
                    series,
                })
            }
            _ => ExtractColumn::new(series).map(Self::Ready),
        }
    }

    pub fn into_column(self, midnights: Option<Midnights>) -> PolarsResult<ExtractColumn> {
        match self {
            Self::Ready(column) => Ok(column),
            Self::Timestamps { series, ticks_per_second, .. } if midnights == Some(Midnights::Local) => {
                spelt_times(&series, |stamp| date_of_midnight(stamp.div_euclid(ticks_per_second)))
                    .map(ExtractColumn::Text)
            }
            Self::Timestamps { series, .. } => ExtractColumn::new(series),
        }
    }
}

pub fn find_midnights(pieces: &[ColumnPiece]) -> PolarsResult<Option<Midnights>> {
    let mut survey = MidnightSurvey::new();
    let mut are_marked_utc = true;
    for piece in pieces {
        if let ColumnPiece::Timestamps { series, ticks_per_second, is_marked_utc } = piece {
            let stamps = series.to_physical_repr();
            survey.see(stamps.i64()?.iter().flatten().map(|stamp| stamp.div_euclid(*ticks_per_second)));
            are_marked_utc &= is_marked_utc;
        }
    }
    Ok(survey.finding(are_marked_utc))
}
