//! What there is to say of a valuation: how it was made, and where it is in doubt.

use crate::development::grid::BookingDays;
use crate::development::pattern::Origins;
use crate::development::triangle::Link;
use crate::development::valuation::{BookTriangles, OpenTail, Valuation};
use crate::input::request::ValuationRequest;
use crate::panel::Calendar;
use crate::panel::notice::{Code, Notice};
use crate::phrase::{option, phrase};
use crate::text::{brief, listed, signed_percent};

/// `target` is the period forecast.
pub fn valuation_notices(
    valuation: &Valuation,
    asked: &ValuationRequest,
    calendar: &Calendar,
    target: u16,
    bookings: BookingDays,
) -> Vec<Notice> {
    let mut notices = Vec::from_iter(development(valuation, calendar));
    if let Some(triangles) = valuation.leading_triangles() {
        notices.extend(unmeasured(triangles, bookings));
        notices.extend(empty_links(triangles));
        notices.extend(triangles.open_tail().filter(|_| asked.tail.is_none()).as_ref().map(open_tail));
    }
    notices.extend(holdout(valuation, calendar, target, bookings));
    notices
}

fn development(valuation: &Valuation, calendar: &Calendar) -> Option<Notice> {
    let how = match (valuation.leading_triangles(), &valuation.patterns) {
        (Some(triangles), _) if triangles.origins == Origins::MonthsOfLoss(1) => {
            "the book's own triangle, by month of loss"
        }
        (Some(_), _) => "the book's own triangle",
        (None, Some(_)) if valuation.triangles.is_none() => "the saved model's pattern",
        (None, _) if valuation.as_of.is_none() && !valuation.patterns_in_use.is_empty() => {
            "the factors given, at the ages that they have when the last period ends"
        }
        (None, _) => "the factors given",
    };
    let maturities = valuation.in_words(|period| calendar.name(period));
    valuation
        .is_developed
        .then(|| Notice::new(Code::Development, format!("Claims are developed by {how}. {maturities}")))
}

fn unmeasured(triangles: &BookTriangles, bookings: BookingDays) -> Option<Notice> {
    let cause = match bookings.days() {
        [only] => format!("everything was valued on one day, {only}"),
        _ => "the valuations are too few, or span too short a time".to_owned(),
    };
    let message = phrase![
        format!(
            "No growth of claims can be measured, since {cause}. If any are open, these prices are too low: give factors with "
        ),
        option("development"),
        ".",
    ];
    (!triangles.measures_growth(triangles.leading_measure())).then(|| Notice::new(Code::Undeveloped, message))
}

fn empty_links(triangles: &BookTriangles) -> Option<Notice> {
    let ages = |is_wanted: fn(Link) -> bool| {
        let links = triangles.leading_links().iter().enumerate().filter(|(_, link)| is_wanted(**link));
        let ages = listed(links.map(|(age, _)| brief(triangles.grid.months_at(age), 3)));
        (!ages.is_empty()).then_some(ages)
    };
    let empty = ages(Link::is_empty)
        .map(|ages| format!("The triangle holds no claims after {ages} months, so those links are taken as 1."));
    let from_nothing = ages(|link| link.after > 0.0 && link.before <= 0.0)
        .map(|ages| format!("No claim was ever known by {ages} months, so cover that young has next to no weight."));
    let sentences: Vec<String> = empty.into_iter().chain(from_nothing).collect();
    (!sentences.is_empty()).then(|| Notice::new(Code::EmptyLinks, sentences.join(" ")))
}

fn open_tail(tail: &OpenTail) -> Notice {
    let OpenTail { segment, growth, months } = tail;
    if tail.is_early() {
        let message = phrase![
            format!(
                "The history is too short: it shows how claims grow only up to {} months, when they were still growing fast. These prices are too low: give factors with ",
                brief(*months, 3)
            ),
            option("development"),
            ", or what is to come after that age with ",
            option("tail"),
            ".",
        ];
        return Notice::new(Code::OpenTail, message);
    }
    let whose = segment.as_ref().map_or("Claims".to_owned(), |name| format!("The claims of {name}"));
    let message = phrase![
        format!(
            "{whose} still moved by {} in the year to {} months, and no tail is allowed for beyond that. Set one with ",
            signed_percent(*growth, 1),
            brief(*months, 3)
        ),
        option("tail"),
        ".",
    ];
    Notice::new(Code::OpenTail, message)
}

fn holdout(valuation: &Valuation, calendar: &Calendar, target: u16, bookings: BookingDays) -> Option<Notice> {
    valuation.periods.iter().find(|period| period.period == target)?;
    let name = calendar.name(target);
    let scoring = if valuation.is_developed { ", and is scored against its premium times its maturity" } else { "" };
    match valuation.history_as_of {
        Some(day) if valuation.is_history_undeveloped => Some(Notice::new(
            Code::ShortHistory,
            format!(
                "{name} is forecast from the book as it stood on {day}, when too little was known of how its claims grow. That forecast may well be too low."
            ),
        )),
        Some(day) if !bookings.before(day.next()).is_empty() => Some(Notice::new(
            Code::HoldoutDate,
            format!("{name} is forecast from the book as it stood on {day}{scoring}."),
        )),
        day if day.is_some() || valuation.is_developed => {
            let from =
                day.map_or("the periods before it".to_owned(), |day| format!("the cover and losses up to {day}"));
            let message = format!(
                "{name} is forecast from {from}{scoring}. The data cannot tell what those claims stood at then, so they are taken as known now, which flatters the forecast."
            );
            Some(Notice::new(Code::Hindsight, message))
        }
        _ => None,
    }
}
