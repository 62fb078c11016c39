//! What there is to say of how a column was read, which matters only if the column is used.

use chrono::NaiveDateTime;

use super::column::ExtractColumn;
use super::extract::Extract;
use super::midnights::{MidnightSurvey, Midnights};
use crate::error::Result;
use crate::input::parse::number::is_missing;
use crate::panel::notice::Notice;

const UTC_ENDINGS: [&str; 5] = ["Z", "UTC", "+00:00", "+0000", "+00"];

impl Extract {
    pub fn column_notices(&self, used: impl IntoIterator<Item = usize>) -> Result<Vec<Notice>> {
        let mut used: Vec<usize> = used.into_iter().collect();
        used.sort_unstable();
        used.dedup();
        let mut notices = Vec::new();
        for index in used {
            notices.extend(self.store.notice(index));
            if self.store.separator().is_some() && spells_eastern_midnights(&self.column(index)?) {
                notices.push(Midnights::Doubtful.notice(&self.columns[index]));
            }
        }
        Ok(notices)
    }
}

/// It stops at the first cell that is no UTC timestamp, which is nearly always the first.
fn spells_eastern_midnights(column: &ExtractColumn) -> bool {
    let mut survey = MidnightSurvey::new();
    let mut are_all_stamps = true;
    let seconds = column.texts().filter(|text| !is_missing(text)).map(utc_second);
    survey.see(seconds.inspect(|second| are_all_stamps &= second.is_some()).map_while(|second| second));
    are_all_stamps && survey.finding(false).is_some()
}

fn utc_second(text: &str) -> Option<i64> {
    let time = UTC_ENDINGS.iter().find_map(|ending| text.trim().strip_suffix(ending))?;
    let time: NaiveDateTime = time.trim_end().replacen(' ', "T", 1).parse().ok()?;
    Some(time.and_utc().timestamp())
}
