//! The premiums that were charged, brought to what each row's exposure earned.

use super::policy_columns::PolicyColumns;
use crate::error::{Failure, Result};
use crate::input::formats::extract::Extract;
use crate::input::parse::number::{EMPTY, UNREADABLE};
use crate::input::request::PremiumBasis;
use crate::input::roles::Role;
use crate::panel::Calendar;
use crate::panel::notice::{Code, Notice};
use crate::phrase::{option, phrase};
use crate::text::significant;

/// For every row of the extract, with `EMPTY` where there is none. `None` unless a column was named.
pub fn earned_premiums(
    extract: &Extract,
    columns: &mut PolicyColumns,
    kept: &[u32],
    calendar: &Calendar,
    basis: Option<PremiumBasis>,
    notices: &mut Vec<Notice>,
) -> Result<Option<Vec<f64>>> {
    let Some((index, mut premiums)) = columns.roles[Role::Current].zip(columns.numbers[Role::Current].take()) else {
        return Ok(None);
    };
    let name = &extract.columns[index];
    if !kept.iter().any(|&row| premiums[row as usize] > 0.0 && premiums[row as usize].is_finite()) {
        return Err(Failure::data(format!("{name} holds no premium above zero"))
            .remedy(phrase!["Name another column with ", Role::Current.option()]));
    }
    let unreadable: Vec<u32> = kept.iter().copied().filter(|&row| premiums[row as usize] == UNREADABLE).collect();
    unreadable.iter().for_each(|&row| premiums[row as usize] = EMPTY);
    let what = format!("{name} is not a number, so the row is taken to have no premium");
    notices.extend(extract.notice(Code::NoCurrentPremium, &unreadable, what));

    if basis == Some(PremiumBasis::Annual) && calendar.periods_per_year() > 1.0 {
        let message = phrase![
            option("current-basis").set_to(PremiumBasis::Annual),
            format!(
                " takes {name} as the premium for a whole {}. If it is for a year, divide it by {} with ",
                calendar.noun(),
                calendar.periods_per_year()
            ),
            option("define"),
            "."
        ];
        let is_in_periods = |&row: &u32| columns.number(Role::Exposure, row as usize).unwrap_or(1.0);
        let whole = calendar.whole_period(kept.iter().map(is_in_periods));
        notices.extend(whole.map(|_| Notice::new(Code::PremiumBasis, message)));
    }
    let Some(exposures) = &columns.numbers[Role::Exposure] else { return Ok(Some(premiums)) };
    let Some(&odd_row) = kept.iter().find(|&&row| exposures[row as usize] != 1.0) else { return Ok(Some(premiums)) };
    let Some(basis) = basis else {
        let exposure = significant(exposures[odd_row as usize], 4);
        let cause = format!("the exposure is {exposure}, so {name} could be for that or for a whole period");
        return Err(Failure::usage(cause).at(extract.cell_place(odd_row as usize, index)).remedy(phrase![
            "Say which with ",
            option("current-basis").set_to(PremiumBasis::Earned),
            " or ",
            option("current-basis").set_to(PremiumBasis::Annual)
        ]));
    };
    let whole = calendar.whole_period(kept.iter().map(|&row| exposures[row as usize]));
    match whole {
        _ if basis == PremiumBasis::Earned => {}
        Some(whole) => premiums.iter_mut().zip(exposures).for_each(|(premium, exposure)| *premium *= exposure / whole),
        None => {
            let message = phrase![
                format!(
                    "Over a tenth of the rows have more than a whole {}'s exposure, which is then a volume. So ",
                    calendar.noun()
                ),
                option("current-basis").set_to(PremiumBasis::Annual),
                format!(
                    " takes {name} as the premium for all of a row's exposure. If it is for one unit, multiply it by the exposure with "
                ),
                option("define"),
                "."
            ];
            notices.push(Notice::new(Code::PremiumBasis, message));
        }
    }
    Ok(Some(premiums))
}
