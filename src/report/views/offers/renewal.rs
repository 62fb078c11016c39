//! What will the book pay next period, and who moves?

use crate::error::Result;
use crate::explain::groups::grouping::Group;
use crate::explain::groups::renewal::{self, Move, RenewalGroup, RenewalTotals, signed_share};
use crate::explain::policies::field::Field;
use crate::keyword::Keyword;
use crate::panel::condition::{Comparison, Condition};
use crate::panel::notice::{Code, NoticeLevel};
use crate::phrase::Wording;
use crate::pricing::prices::Prices;
use crate::pricing::renewal::{Balancing, RenewalTerms};
use crate::report::chart::{Axis, Chart, Series, Stroke, Ticks, in_turn};
use crate::report::table::Format::{Change, Fixed, Percent, Steady, Text, Whole};
use crate::report::table::{Cell, Column, Link, Table, cells, column};
use crate::report::view::View;
use crate::report::views::policies::policy_list::money_format;
use crate::report::views::scope::{grave_notices, warnings};
use crate::spec::{ChangeLimits, Rebalance};
use crate::text::{amount, counted, grouped, listed, percent, signed_percent};

const MOST_CHARTED: usize = 20;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum RenewalTopic {
    Changes,
    Held,
    Rises,
    Falls,
    Segment(String),
}

impl RenewalTopic {
    /// Each of these columns gets a segment.
    pub fn all(columns: Vec<String>, has_current: bool) -> Vec<Self> {
        let held = has_current.then_some(Self::Held);
        [Self::Changes]
            .into_iter()
            .chain(held)
            .chain([Self::Rises, Self::Falls])
            .chain(columns.into_iter().map(Self::Segment))
            .collect()
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Changes => "Changes",
            Self::Held => "Held",
            Self::Rises => "Rises",
            Self::Falls => "Falls",
            Self::Segment(column) => column,
        }
    }

    /// A list of policies has at most `listed` rows.
    pub fn view(&self, prices: &Prices, listed: usize, wording: Wording) -> Result<View> {
        let view = match self {
            Self::Changes => changes(prices, wording),
            Self::Held => held(prices, listed),
            Self::Rises => movers(prices, listed, "rises", 1.0),
            Self::Falls => movers(prices, listed, "falls", -1.0),
            Self::Segment(column) => by_column(prices, column)?,
        };
        let warnings = match self {
            Self::Changes => {
                grave_notices(prices).map(|notice| format!("Warning: {}", notice.message.worded(wording))).collect()
            }
            _ => warnings(prices),
        };
        Ok(View { warnings, ..view })
    }
}

/// Gives text such as "±15%", or "-10% to +20%".
pub fn limits_in_words(limits: Option<ChangeLimits>) -> String {
    match limits {
        None => "none".to_owned(),
        Some(limits) if limits.low == -limits.high => format!("±{limits}"),
        Some(ChangeLimits { low, high }) => format!("{} to {}", signed_share(low), signed_share(high)),
    }
}

/// What a change is from, and what it is to.
fn ends(prices: &Prices) -> [&'static str; 2] {
    if prices.book.has_current() { ["Today", "Renewal"] } else { ["Tariff", "Expected"] }
}

fn in_files(title: &str) -> &str {
    if title == "Expected" { "Premium" } else { title }
}

/// Groups that a limit holds go by their name, since their conditions are no reading matter.
fn link_to(group: &Group) -> Option<Link> {
    let is_held = |condition: &Condition| *condition == Condition::new(Field::Limited.name(), Comparison::Equal, 1);
    let name = group.conditions.iter().any(is_held).then(|| group.name.clone());
    Some(Link { conditions: group.conditions.clone(), name, ..Link::default() })
}

fn group_table(prices: &Prices, heading: &str, groups: &[RenewalGroup], shows_held: bool) -> Table {
    let has_loss_ratio = prices.book.has_current() && prices.book.has_amounts();
    let cells_of = |name: &str, totals: &RenewalTotals| {
        let held = Some(totals.held).filter(|&held| shows_held && held > 0);
        let loss_ratios =
            [totals.from, totals.to].map(|premium| has_loss_ratio.then(|| totals.expected_loss / premium));
        cells![name, totals.policies, totals.from, totals.to, totals.change(), held, loss_ratios[0], loss_ratios[1]]
    };
    let [from, to] = ends(prices);
    let columns = vec![
        column(heading, Text),
        column("Policies", Whole),
        column(from, Steady(3)),
        column(to, Steady(3)).in_files(in_files(to)),
        column("Change", Change(1)),
        column("Held", Whole).optional(),
        column("Loss ratio", Percent(0)).optional(),
        column("Renewed", Percent(0)).optional(),
    ];
    let filled = groups.iter().filter(|group| group.totals.policies > 0);
    let rows = filled.map(|RenewalGroup { group, totals }| (cells_of(&group.name, totals), link_to(group)));
    Table::linked(columns, rows.chain([(cells_of("All", &RenewalTotals::of(groups)), None)]))
}

fn loss_ratio_key(prices: &Prices) -> Option<&'static str> {
    let key = "Loss ratio is the expected loss over today's premium, and Renewed the same over the renewal premium.";
    (prices.book.has_current() && prices.book.has_amounts()).then_some(key)
}

/// The totals today and proposed, in a sentence.
pub fn summary(prices: &Prices) -> String {
    totals_in_words(prices, &RenewalTotals::of(&renewal::by_change(prices)))
}

fn totals_in_words(prices: &Prices, all: &RenewalTotals) -> String {
    let [from, to] = [all.from, all.to].map(amount);
    let change = signed_percent(all.change(), 1);
    let policies = counted(all.policies, "policy");
    if !prices.book.has_current() {
        return format!(
            "For {policies}, {} expects {to} against the tariff's {from} ({change}).",
            prices.options.model.in_a_sentence()
        );
    }
    let held =
        if all.held > 0 { format!(" The limits hold {} of them.", grouped(all.held as f64, 0)) } else { String::new() };
    let loss_ratio = if prices.book.has_amounts() {
        format!(" Expected losses are {} of the new total.", percent(all.expected_loss / all.to, 0))
    } else {
        String::new()
    };
    format!("The premium of {policies} goes from {from} today to {to} ({change}).{held}{loss_ratio}")
}

/// What comes on top of the loss ratio, as in "fixed expense 40 · commission 15%".
pub fn loadings_in_words(terms: &RenewalTerms) -> Vec<String> {
    let rules = &terms.rules.loadings;
    let loadings = [
        rules.fixed_expense.as_ref().map(|expense| format!("fixed expense {expense}")),
        rules.commission.as_ref().map(|commission| format!("commission {commission}")),
        rules.minimum_premium.as_ref().map(|minimum| format!("minimum {minimum}")),
    ];
    loadings.into_iter().flatten().collect()
}

fn method(prices: &Prices, terms: &RenewalTerms) -> String {
    let mut text = "The technical premium is the expected loss".to_owned();
    text += &match terms.loss_ratio() {
        None => " over each policy's own loss ratio".to_owned(),
        Some(ratio) if !prices.book.has_amounts() => format!(" count times {}", amount(ratio.recip())),
        Some(ratio) if terms.is_loss_ratio_given() => format!(" over a loss ratio of {}", percent(ratio, 1)),
        Some(ratio) => format!(" over {}, the loss ratio that meets the total", percent(ratio, 1)),
    };
    let loadings = listed(loadings_in_words(terms));
    text += &if loadings.is_empty() { ".".to_owned() } else { format!(", with {loadings}.") };
    text + &match terms.balancing {
        Balancing::Scale(common) if (common.scale - 1.0).abs() > 1e-9 && common.all_held.is_none() => {
            format!(
                " Each is then multiplied by {} before any limit, so that the total is met.",
                grouped(common.scale, 3)
            )
        }
        _ => moves_held_back(terms).map(|sentence| format!(" {sentence}")).unwrap_or_default(),
    }
}

pub fn moves_held_back(terms: &RenewalTerms) -> Option<String> {
    let Balancing::Toward(shares) = terms.balancing else { return None };
    let sides = [(shares.of_rises, "rise"), (shares.of_reductions, "reduction")];
    Some(match sides.into_iter().find(|&(share, _)| share < 1.0)? {
        (0.0, moves) => format!("For the sake of the total, no {moves} is made."),
        (share, moves) => format!("For the sake of the total, {} of each {moves} is made.", percent(share, 0)),
    })
}

pub fn changes_chart(prices: &Prices) -> Chart {
    histogram(&renewal::by_change(prices))
}

fn histogram(groups: &[RenewalGroup]) -> Chart {
    let short = |group: &RenewalGroup| {
        group
            .group
            .name
            .replace(" to ", "…")
            .replace("held at ", "at ")
            .replace("under ", "<")
            .replace("over ", ">")
            .replace('%', "")
    };
    let axis = Axis::of_bars("change in %", groups.iter().map(short).collect());
    let bars = Series::new("", Stroke::Bars, in_turn(groups.iter().map(|group| group.totals.policies as f64)));
    Chart::new(axis, "Policies", Ticks::Numbers, vec![bars])
}

fn changes(prices: &Prices, wording: Wording) -> View {
    let groups = renewal::by_change(prices);
    let title = format!("Renewal for {}, {}", prices.book.target_name(), prices.options.model.label());
    let doubts = prices.notices().into_iter().filter(|notice| notice.code.level() == NoticeLevel::Check);
    let who = prices.book.notices.iter().filter(|notice| notice.code == Code::InForce);
    let view = View::new(title, group_table(prices, "Change", &groups, false));
    View { headline: Some(totals_in_words(prices, &RenewalTotals::of(&groups))), leads_with_chart: true, ..view }
        .chart(histogram(&groups))
        .notes(doubts.map(|notice| notice.message.worded(wording)))
        .notes(prices.terms.as_ref().map(|terms| method(prices, terms)))
        .notes(who.map(|notice| notice.message.worded(wording)))
        .notes(loss_ratio_key(prices))
}

fn by_column(prices: &Prices, name: &str) -> Result<View> {
    let groups = renewal::by_column(prices, name)?;
    let by_change = |a: &&RenewalGroup, b: &&RenewalGroup| a.totals.change().total_cmp(&b.totals.change());
    let described =
        |group: &RenewalGroup| format!("{} for {}", signed_percent(group.totals.change(), 0), group.group.name);
    let headline = (groups.iter().min_by(by_change).zip(groups.iter().max_by(by_change)))
        .map(|(lowest, highest)| format!("The change runs from {} to {}.", described(lowest), described(highest)));
    let title = format!("Renewal for {} by {name}", prices.book.target_name());
    let mut view = View { headline, ..View::new(title, group_table(prices, name, &groups, true)) };
    if (2..=MOST_CHARTED).contains(&groups.len()) {
        let axis = Axis::of_labels(name, groups.iter().map(|group| group.group.name.replace(" to <", "–")).collect());
        let changes = in_turn(groups.iter().map(|group| group.totals.change()));
        let stroke = if groups[0].group.is_band() { Stroke::Main } else { Stroke::Steps };
        let series = vec![Series::level("", 0.0, axis.range), Series::new("", stroke, changes)];
        view = view.chart(Chart::new(axis, "Change", Ticks::Percent, series));
    }
    let has_fleets = prices.book.rated.renewal_list().is_some_and(|list| list.has_fleets());
    let fleets =
        has_fleets.then_some("A fleet counts whole, under the level of its largest unit. The schedule has each unit.");
    Ok(view.notes(fleets).notes(loss_ratio_key(prices)))
}

/// `last` gives the money that the policies are listed for.
fn move_rows(prices: &Prices, moves: &[Move], last: fn(&Move) -> f64) -> Vec<(Vec<Cell>, Option<Link>)> {
    let rated = &prices.book.rated;
    let row = |moved: &Move| {
        let id = rated.panel.ids.get(rated.in_force[moved.place] as usize);
        let change =
            if moved.held.is_some() { Cell::Marked(moved.shift.change, '^') } else { moved.shift.change.into() };
        let tariff = prices.book.has_current().then(|| prices.tariff(moved.place));
        let row =
            cells![id, moved.shift.from, moved.shift.to, change, last(moved), tariff, prices.modifier(moved.place)];
        (row, Link::to(vec![Condition::new(Field::Policy.name(), Comparison::Equal, id)]))
    };
    moves.iter().map(row).collect()
}

fn move_columns(prices: &Prices, last: &str) -> Vec<Column> {
    let benchmarks = &prices.benchmarks;
    let money = money_format(if prices.book.has_current() { &benchmarks.current } else { &benchmarks.tariff });
    let [from, to] = ends(prices);
    vec![
        column("Policy", Text),
        column(from, money),
        column(to, money).in_files(in_files(to)),
        column("Change", Change(1)),
        column(last, money),
        column("Tariff", money_format(&benchmarks.tariff)).optional(),
        column("Modifier", Fixed(2)).optional(),
    ]
}

fn movers(prices: &Prices, listed: usize, name: &str, sign: f64) -> View {
    let title = format!("Largest {name} in money, {}", prices.book.target_name());
    let difference = |moved: &Move| moved.shift.to - moved.shift.from;
    let moves = renewal::largest_moves(prices, listed, |moved| sign * difference(moved));
    if moves.is_empty() {
        return View::saying(title, "There are none.");
    }
    let total = amount(moves.iter().map(difference).sum::<f64>().abs());
    let headline = format!("The {} largest {name} come to {total}.", moves.len());
    let table = Table::linked(move_columns(prices, "Difference"), move_rows(prices, &moves, difference));
    View { headline: Some(headline), ..View::new(title, table) }
        .notes(moves.iter().any(|moved| moved.held.is_some()).then_some("^ marks a change held by a limit."))
}

fn held(prices: &Prices, listed: usize) -> View {
    let limits = prices.options.renewal.limits;
    if limits.is_none() {
        return View::saying("Held by the limits", "No limit is set, so no policy is held.");
    }
    let title = format!("Held by the limits of {}", limits_in_words(limits));
    let groups = renewal::by_change(prices);
    let ends: Vec<&RenewalGroup> = groups.iter().rev().filter(|group| group.totals.held > 0).collect();
    if ends.is_empty() {
        return View::saying(title, "Every change is within them.");
    }
    let freely = if prices.options.renewal.rebalance == Rebalance::Toward { "technical" } else { "without limits" };
    let sentence = |RenewalGroup { group, totals }: &&RenewalGroup| {
        let gap = totals.to - totals.unlimited;
        let side = if gap < 0.0 { "less" } else { "more" };
        format!("{} {}: {} {side} than {freely}.", counted(totals.policies, "policy"), group.name, amount(gap.abs()))
    };
    let total_row = |RenewalGroup { group, totals }: &&RenewalGroup| {
        let row = cells![
            format!("All {}", group.name),
            totals.from,
            totals.to,
            totals.change(),
            totals.to - totals.unlimited
        ];
        (row, link_to(group))
    };
    let effect = |moved: &Move| moved.shift.to - moved.unlimited;
    let moves =
        renewal::largest_moves(prices, listed, |moved| if moved.held.is_some() { effect(moved).abs() } else { 0.0 });
    let rows = ends.iter().map(total_row).chain(move_rows(prices, &moves, effect));
    let why_short = prices.terms.as_ref().and_then(moves_held_back);
    let headline = ends.iter().map(sentence).chain(why_short).collect::<Vec<_>>().join(" ");
    View { headline: Some(headline), ..View::new(title, Table::linked(move_columns(prices, "By the limits"), rows)) }
        .notes([match prices.options.renewal.rebalance {
            Rebalance::Toward => "By the limits: the renewal premium less the technical one. The largest are listed.",
            Rebalance::Scale => "By the limits: the renewal premium less what it would be without them. The largest are listed. The policies that are not held make up the difference.",
        }])
}
