//! Values that the tariff would extrapolate far to rate, such as an age of 999.

use rayon::prelude::*;

use crate::panel::notice::{Code, Notice};
use crate::panel::{Panel, Values};
use crate::tariff::terms::coding::{CodedPart, Coding};
use crate::tariff::terms::part_data::{ReadAs, factor_of};
use crate::text::{brief, counted};

/// They tell of the rows up to `last_period`. `place` describes a row of the source.
pub fn far_value_notices(
    panel: &Panel,
    coding: &Coding,
    last_period: u16,
    place: &dyn Fn(usize) -> String,
) -> Vec<Notice> {
    let mut notices = Vec::new();
    for coded in coding.terms.iter().flat_map(|term| &term.parts) {
        let notice = far_values(panel, coded, last_period, place);
        notices.extend(notice.filter(|notice| !notices.contains(notice)));
    }
    notices
}

/// Far is further from the fitted range than that range is wide, which next year's step in a trend never is.
fn far_values(panel: &Panel, coded: &CodedPart, last_period: u16, place: &dyn Fn(usize) -> String) -> Option<Notice> {
    let [low, high] = coded.range.filter(|[low, high]| low < high)?;
    let Values::Numbers(numbers) = &factor_of(panel, &coded.part, ReadAs::Numbers).ok()?.values else { return None };
    let [least, most] = if coded.part.transform.takes_log() {
        [low * low / high, high * high / low]
    } else {
        [2.0 * low - high, 2.0 * high - low]
    };
    let is_far = |&row: &usize| (numbers[row] < least || numbers[row] > most) && panel.periods[row] <= last_period;
    let rows: Vec<usize> = (0..numbers.len()).into_par_iter().filter(is_far).collect();
    let column = &coded.part.column;
    let rating =
        if coded.knots.is_some() { "rated as the nearest fitted value" } else { "rated by carrying its slope on" };
    let message = format!(
        "{column} is far outside its fitted range of {} to {} in {}, as with {}, and is {rating}. If that is a code for \
         unknown, leave the cell empty.",
        brief(low, 6),
        brief(high, 6),
        counted(rows.len(), "row"),
        brief(numbers[*rows.first()?], 6),
    );
    let places =
        rows.iter().map(|&row| format!("{}: {column} = {}", place(panel.source_rows[row] as usize), numbers[row]));
    Some(Notice::new(Code::FarValue, message).about(rows.len(), places))
}
