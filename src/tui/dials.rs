//! The dials of the Renewal screen. Their values are options in Setup, so they are saved with the analysis.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use unicode_width::UnicodeWidthStr;

use super::action::Action;
use super::context::Context;
use super::dialogs::dialog::{Answer, Asker};
use super::dialogs::questions::{Questions, choice};
use super::keys::control::{Control, Direction};
use super::theme::{PLAIN, STRONG, TITLE};
use super::widgets::lines::write;
use crate::error::{Failure, Result};
use crate::explain::groups::renewal::signed_share;
use crate::phrase::option;
use crate::pricing::renewal::RenewalRules;
use crate::report::views::offers::renewal::limits_in_words;
use crate::spec::declaration::Declaration;
use crate::spec::{ChangeLimits, Limit, Rebalance, Share, declared};
use crate::spec::{NextExposure, Options};
use crate::text::percent;

const TYPED_DIALS: [&str; 8] =
    ["max-change", "rate-change", "loss-ratio", "fixed-expense", "commission", "minimum-premium", "cap", "rebalance"];
/// These change the rows that are priced, and so need a refit.
const CHOICES_OF_LIST: [&str; 3] = ["until", "ageing", "renewing"];
/// These are no typed dials, and need no refit either.
const OTHER_DIALS: [&str; 3] = ["balance", "model", "keep"];
/// Beyond the highest there is no cap.
const CAPS: [f64; 9] = [1.0, 1.25, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 10.0];
/// It is in per cent. Widening the limits beyond the widest lifts them.
const LIMIT_STEP: f64 = 5.0;
const WIDEST_LIMIT: f64 = 50.0;
const FIRST_LIMIT: f64 = 25.0;

#[derive(Clone)]
enum DialReply {
    Ask(&'static Declaration),
    Typed(&'static Declaration),
}

pub struct Dials {
    questions: Questions<DialReply>,
}

/// Moved by some percentage points, without the last digits that arithmetic leaves.
fn moved(share: f64, points: f64) -> f64 {
    (1e6 * share + 1e4 * points).round() / 1e6
}

fn stepped(rules: &RenewalRules, direction: Direction) -> Option<ChangeLimits> {
    let limits = rules.limits;
    let Some(ChangeLimits { low, high }) = limits else {
        return (direction == Direction::Back).then(|| ChangeLimits::either_way(FIRST_LIMIT / 100.0));
    };
    let step = LIMIT_STEP * direction.sign() as f64;
    let stepped = ChangeLimits { low: moved(low, -step).max(-1.0), high: moved(high, step) };
    match direction {
        Direction::Back if rules.rebalance == Rebalance::Toward => {
            Some(ChangeLimits { low: stepped.low.min(0.0), high: stepped.high.max(0.0) })
        }
        Direction::Back if stepped.low > stepped.high => limits,
        Direction::Forward if 100.0 * stepped.high > WIDEST_LIMIT => None,
        _ => Some(stepped),
    }
}

fn stepped_cap(cap: Option<f64>, direction: Direction) -> Limit {
    let cap = cap.unwrap_or(f64::INFINITY);
    Limit(match direction {
        Direction::Back => Some(CAPS.into_iter().rfind(|&lower| lower < cap).unwrap_or(cap)),
        Direction::Forward => CAPS.into_iter().find(|&higher| higher > cap),
    })
}

fn as_typed(declaration: &Declaration, context: &Context) -> String {
    let mut options =
        context.results.review.as_ref().map(|review| review.book.spec.options.clone()).unwrap_or_default();
    context.rules.write_into(&mut options);
    options.value(declaration).line()
}

impl Dials {
    pub fn new() -> Self {
        Self { questions: Questions::new(Asker::Dials) }
    }

    pub fn obey(&mut self, control: Control, context: &Context) -> Result<Vec<Action>> {
        let rules = &context.rules;
        let has_current = context.results.review.as_ref().is_some_and(|review| review.book.has_current());
        let dial = match control {
            Control::Dials => return Ok(vec![self.offer(context)]),
            Control::Cap(direction) => option("cap").set_to(stepped_cap(rules.cap.and_then(|cap| cap.0), direction)),
            Control::Balance => option("balance").set_to(if rules.balance { "" } else { "yes" }),
            _ if !has_current => {
                return Err(Failure::usage("this dial needs today's premium").remedy("Press c to choose its column"));
            }
            Control::RateChange(direction) => {
                option("rate-change").set_to(Share(moved(rules.rate_change.unwrap_or(0.0), direction.sign() as f64)))
            }
            Control::Limits(direction) => option("max-change")
                .set_to(stepped(rules, direction).map(|limits| limits.to_string()).unwrap_or_default()),
            _ => return Ok(Vec::new()),
        };
        Ok(vec![Action::TurnDial(dial)])
    }

    fn offer(&mut self, context: &Context) -> Action {
        let offer = |declaration: &'static Declaration| {
            let value = Some(as_typed(declaration, context)).filter(|value| !value.is_empty());
            Some(choice(
                declaration.field?.label,
                value.unwrap_or(declaration.unset_text().to_owned()),
                DialReply::Ask(declaration),
            ))
        };
        self.questions.menu(
            "Dials",
            TYPED_DIALS.into_iter().chain(CHOICES_OF_LIST).filter_map(declared).filter_map(offer).collect(),
            None,
        )
    }

    pub fn answer(&mut self, answer: &Answer, context: &Context) -> Vec<Action> {
        let action = match self.questions.meaning(answer) {
            Some(DialReply::Ask(declaration)) => declaration.field.map(|field| {
                let hint = format!("{} Empty for {}.", field.hint, declaration.unset_text());
                self.questions.prompt(
                    field.label,
                    &hint,
                    &as_typed(declaration, context),
                    DialReply::Typed(declaration),
                )
            }),
            Some(DialReply::Typed(declaration)) if CHOICES_OF_LIST.contains(&declaration.key) => {
                Some(Action::Adopt(vec![option(declaration.key).set_to(&answer.text)]))
            }
            Some(DialReply::Typed(declaration)) => Some(Action::TurnDial(option(declaration.key).set_to(&answer.text))),
            None => None,
        };
        Vec::from_iter(action)
    }
}

/// Each dial's keys, name and value, on one row.
pub fn draw(buffer: &mut Buffer, mut area: Rect, context: &Context) {
    let rules = &context.rules;
    let has_current = context.results.review.as_ref().is_some_and(|review| review.book.has_current());
    let mut dials = vec![("m", "", context.focus.model.label().to_owned())];
    if has_current {
        let has_no_target = rules.rebalance == Rebalance::Toward && rules.loadings.loss_ratio.is_some();
        let rate_change = rules.rate_change.or((!has_no_target).then_some(0.0));
        dials.push(("[ ]", "Limits ", limits_in_words(rules.limits)));
        dials.push(("- +", "Rate ", rate_change.map_or("free".to_owned(), signed_share)));
    } else {
        dials.push(("c", "today's premium", String::new()));
    }
    dials.push((
        "{ }",
        "Modifier cap ",
        rules.cap.and_then(|cap| cap.0).map_or("none".to_owned(), |cap| percent(cap, 0)),
    ));
    if rules.balance || area.width >= 100 {
        dials.push(("B", "Balance ", if rules.balance { "on" } else { "off" }.to_owned()));
    }
    dials.push(("d", "more", String::new()));
    let gap = if area.width < 100 { " " } else { "   " };
    let width: usize = dials.iter().map(|(keys, name, value)| format!(" {keys} {name}{value}{gap}").width()).sum();
    // The values matter more than the keys, and `d` reaches every dial.
    let is_crowded = width > usize::from(area.width) + gap.len();
    for (keys, name, value) in dials {
        let keys = if is_crowded && !value.is_empty() { " ".to_owned() } else { format!(" {keys} ") };
        area = write(buffer, area, &keys, TITLE);
        area = write(buffer, area, name, PLAIN);
        area = write(buffer, area, &format!("{value}{gap}"), STRONG);
    }
}

/// Whether the options differ in more than the dials.
pub fn needs_refit(fitted: &Options, edited: &Options) -> bool {
    let beyond_dials = |options: &Options| {
        // Turning a dial writes in that a renewal is for a whole period.
        let mut options = options.clone();
        options.next_exposure.get_or_insert(NextExposure::Whole);
        let mut entries = options.entries();
        entries.retain(|key, _| !TYPED_DIALS.contains(&key.as_str()) && !OTHER_DIALS.contains(&key.as_str()));
        entries
    };
    fitted != edited && beyond_dials(fitted) != beyond_dials(edited)
}
