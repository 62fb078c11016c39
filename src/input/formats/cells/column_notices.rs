//! What there is to say of how a column was read, which matters only if the column is used.

use super::column::ExtractColumn;
use super::midnights::{MidnightSurvey, Midnights};
use super::timestamps::SpeltInstant;
use crate::error::Result;
use crate::input::formats::extract::Extract;
use crate::input::parse::number::is_missing;
use crate::panel::notice::Notice;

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
    let utc_second = |text| SpeltInstant::of(text).filter(|it| it.is_marked_utc).map(|it| it.second);
    let seconds = column.texts().filter(|text| !is_missing(text)).map(utc_second);
    survey.see(seconds.inspect(|second| are_all_stamps &= second.is_some()).map_while(|second| second));
    are_all_stamps && survey.finding(false).is_some()
}
