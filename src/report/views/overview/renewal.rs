//! What do we charge, and why does this policy pay that?

use super::answer::{Line, Mark};
use crate::evaluate::review::Review;
use crate::explain::groups::renewal::{Move, RenewalTotals, by_change, largest_moves};
use crate::explain::policies::field::Field;
use crate::keyword::Keyword;
use crate::panel::condition::{Comparison, Condition};
use crate::panel::notice::NoticeLevel;
use crate::pricing::prices::Prices;
use crate::pricing::renewal::Held;
use crate::report::lead::Lead;
use crate::report::views::offers::renewal::moves_held_back;
use crate::text::{amount, counted, grouped, percent, signed_percent};

/// A change that few policyholders would accept unwarned.
const STEEP_CHANGE: f64 = 0.3;

pub fn awaited(why: &str) -> Vec<Line> {
    vec![Line::plain(why, Lead::Renewal)]
}

pub fn answer(prices: &Prices, evidence: &Review) -> Vec<Line> {
    let book = &prices.book;
    let all = RenewalTotals::of(&by_change(prices));
    let [from, to] = [all.from, all.to].map(amount);
    let change = signed_percent(all.change(), 1);
    let what = if book.has_amounts() { "expected loss" } else { "expected claims" };
    let mut parts = vec![counted(all.policies, "policy")];
    parts.push(match book.has_current() {
        true => format!("{from} → {to} ({change})"),
        false if to == from => format!("{what} {to}"),
        false => format!("{what} {to} ({change} on the tariff)"),
    });
    if book.has_current() && book.has_amounts() {
        parts.push(format!("loss ratio {}", percent(all.expected_loss / all.to, 0)));
    }
    let mut lines = vec![Line::plain(parts.join(" · "), Lead::Renewal)];
    let model = prices.options.model;
    if book.is_fitted_here() && evidence.recommended().is_some_and(|recommended| recommended != model) {
        let text = format!("That is under {}, which is not the recommended model", model.in_a_sentence());
        lines.push(Line::new(Mark::Doubtful, text, Lead::Verdict));
    }
    lines.extend(book.has_current().then(|| held_or_steep(prices)).flatten());
    let held_back = prices.terms.as_ref().and_then(moves_held_back);
    lines.extend(held_back.map(|sentence| Line::plain(sentence.trim_end_matches('.'), Lead::Renewal)));
    let of_list = book.notices.iter().filter(|notice| notice.code.doubts_the_list()).cloned();
    let warnings = prices.notices().into_iter().chain(of_list).filter(|it| it.code.level() == NoticeLevel::Warning);
    lines.extend(warnings.map(|notice| Line::warning(&notice, Lead::Renewal)));
    lines
}

/// What the limits cost or, without any, how many policies would move steeply.
fn held_or_steep(prices: &Prices) -> Option<Line> {
    let moves = (0..prices.len()).filter_map(|place| Move::of(prices, place));
    let are = |count: usize| format!("{} {}", grouped(count as f64, 0), if count == 1 { "is" } else { "are" });
    if prices.options.renewal.limits.is_none() {
        let steep = moves.filter(|moved| moved.shift.change.abs() > STEEP_CHANGE).count();
        let text = format!(
            "{} would move by over {}, and no limit is set",
            grouped(steep as f64, 0),
            percent(STEEP_CHANGE, 0)
        );
        return (steep > 0).then(|| Line::new(Mark::Doubtful, text, Lead::Renewal));
    }
    let held_down = moves.filter(|moved| moved.held == Some(Held::Upper) && moved.unlimited > moved.shift.to);
    let (count, cost) = held_down.fold((0, 0.0), |(count, cost), it| (count + 1, cost + it.unlimited - it.shift.to));
    let text = format!("{} held below technical premium by the limits, at a cost of {}", are(count), amount(cost));
    (count > 0).then(|| Line::new(Mark::Doubtful, text, Lead::Held))
}

/// In money, or else the policy that is dearest.
pub fn policy_of_note(prices: &Prices) -> Option<Move> {
    let by_rise = largest_moves(prices, 1, |moved| moved.shift.to - moved.shift.from * (1.0 + 1e-9)).pop();
    by_rise.or_else(|| largest_moves(prices, 1, |moved| moved.shift.to).pop())
}

pub fn largest_rise(prices: &Prices) -> Vec<Line> {
    let Some(Move { place, shift, .. }) = policy_of_note(prices) else { return Vec::new() };
    let rated = &prices.book.rated;
    let id = rated.panel.ids.get(rated.in_force[place] as usize);
    let [from, to] = [shift.from, shift.to].map(amount);
    let text = match prices.book.has_current() {
        _ if shift.change <= 1e-9 => format!("{id} is the dearest, at {to}"),
        true => format!("{id} rises most, from {from} to {to}"),
        false => format!("{id} is most over tariff: {to} against {from}"),
    };
    let modifier = prices.modifier(place);
    let mut line = Line::plain(text, Lead::Policy);
    if prices.options.model.uses_experience() {
        line.aside = format!("modifier {}", grouped(modifier, 2));
    }
    line.link.conditions = vec![Condition::new(Field::Policy.name(), Comparison::Equal, id)];
    line.link.name = Some(id.to_owned());
    vec![line]
}
