//! What must be said wherever prices are shown or written.

use rayon::prelude::*;

use super::renewal::is_charged;
use crate::credibility::Model;
use crate::credibility::experience::Experience;
use crate::credibility::rated_panel::{Basis, CarriedExposure, RatedPanel};
use crate::error::Result;
use crate::fit::book::FittedBook;
use crate::fit::trend::{Trend, Trended};
use crate::panel::checks::rising_factors;
use crate::panel::notice::{Code, Notice, notices_of_perils};
use crate::phrase::{option, phrase};
use crate::progress::Progress;
use crate::spec::{NextExposure, Renewing};
use crate::text::{amount, capitalised, counted, grouped, listed, percent};

const FAR_FROM_TARIFF: f64 = 0.1;
const MOST_GIVEN_AWAY: f64 = 0.05;
pub const LOW_MODIFIER: f64 = 0.25;
/// A period looks immature if its losses against the tariff are under this share of the earlier periods' median, and
/// under the lowest of them too.
const IMMATURE: f64 = 0.7;
/// The rows with claims that a period needs, on average, for that to be more than luck.
const FEWEST_CLAIM_ROWS: usize = 30;
/// Losses are capped at this quantile first, so that a few large ones do not decide.
const LARGE_LOSS_QUANTILE: f64 = 0.95;
const SAMPLED_POLICIES: usize = 50_000;

pub fn off_tariff(model: Model, total: f64, tariff: f64) -> Option<Notice> {
    let excess = total / tariff - 1.0;
    let side = if excess > 0.0 { "over" } else { "under" };
    let message = format!(
        "The expected losses of {model} total {}, {} {side} the tariff's {}.",
        amount(total),
        percent(excess.abs(), 0),
        amount(tariff)
    );
    (excess.abs() > FAR_FROM_TARIFF).then(|| Notice::new(Code::OffTariffTotal, message))
}

/// `modifier` is of a place among the policies in force.
pub fn low_modifiers(rated: &RatedPanel, modifier: impl Fn(usize) -> f64) -> Option<Notice> {
    let mut low: Vec<usize> = (0..rated.in_force.len()).filter(|&place| modifier(place) < LOW_MODIFIER).collect();
    low.sort_by(|&a, &b| modifier(a).total_cmp(&modifier(b)));
    let lowest = grouped(modifier(*low.first()?), 3);
    let message = phrase![
        format!("The modifier is under {LOW_MODIFIER} for {}, and as low as {lowest}. ", counted(low.len(), "policy")),
        option("floor"),
        " sets a least one."
    ];
    let place = |&place: &usize| format!("policy {}: {}", id_at(rated, place), grouped(modifier(place), 3));
    Some(Notice::new(Code::LowModifier, message).about(low.len(), low.iter().map(place)))
}

fn id_at(rated: &RatedPanel, place: usize) -> &str {
    rated.panel.ids.get(rated.in_force[place] as usize)
}

/// Whether the past, as it was taken, is a fair guide to the period priced. Each peril answers for itself.
pub fn on_experience(book: &FittedBook, progress: &Progress) -> Result<Vec<Notice>> {
    if book.perils().is_empty() {
        let doubts = [immature_period(book), unallowed_trend(book, progress)?, not_a_renewal(book)];
        return Ok(doubts.into_iter().flatten().collect());
    }
    let of_perils =
        book.perils().par_iter().map(|peril| Ok((peril.name.as_str(), on_experience(&peril.book, progress)?)));
    Ok(notices_of_perils(&of_perils.collect::<Result<Vec<_>>>()?))
}

/// It looks at the last fitted period, since that is the one whose claims may still be coming in.
pub fn immature_period(book: &FittedBook) -> Option<Notice> {
    let rated = &book.rated;
    let policies = (0..rated.policy_count()).step_by(rated.policy_count() / SAMPLED_POLICIES + 1);
    // A loss is large against what its row's whole cover expects. Against a few weeks of it, every loss would be.
    let panel = &rated.panel;
    let with_whole = |(row, seen): (usize, Experience)| {
        (seen, seen.expected.premium() * (panel.written(row) / panel.exposures[row]))
    };
    let rows = || policies.clone().flat_map(|policy| panel.rows_of(policy).zip(rated.history(policy)).map(with_whole));
    let mut ratios: Vec<f64> =
        rows().filter(|(row, _)| row.claims.any()).map(|(row, whole)| row.claims.outcome() / whole).collect();
    let claim_rows = ratios.len();
    let rank = (LARGE_LOSS_QUANTILE * claim_rows.checked_sub(1)? as f64) as usize;
    let largest = *ratios.select_nth_unstable_by(rank, f64::total_cmp).1;
    let mut totals = vec![[0.0; 2]; usize::from(rated.target.period)];
    for (row, whole) in rows() {
        let [actual, expected] = &mut totals[usize::from(row.period)];
        *actual += row.claims.outcome().min(largest * whole);
        *expected += row.expected.premium();
    }
    let latest_weight = totals.iter().rfind(|[_, expected]| *expected > 0.0)?[1]
        / totals.iter().map(|[_, expected]| expected).sum::<f64>();
    let periods = (0..).zip(totals).filter(|(_, [_, expected])| *expected > 0.0);
    let (numbers, mut levels): (Vec<u16>, Vec<f64>) = periods.map(|(period, [a, e])| (period, a / e)).unzip();
    let latest = levels.pop()?;
    levels.sort_by(f64::total_cmp);
    let usual = *levels.get(levels.len() / 2)?;
    let way_out = if book.is_developed() {
        phrase!["They are developed already, so check ", option("development"), " and ", option("as-of"), "."]
    } else if book.spec.options.as_of.is_some() {
        phrase![
            "Give the day of each booking with ",
            option("valued"),
            ", or factors with ",
            option("development"),
            "."
        ]
    } else {
        phrase![
            "Give the date of the data with ",
            option("as-of"),
            ", and the day of each booking with ",
            option("valued"),
            " or factors with ",
            option("development"),
            "."
        ]
    };
    let message = phrase![
        format!(
            "The losses of {} look immature: against the tariff they are {} of the usual. If claims are still to come, \
             these prices are too low. ",
            book.calendar().name(*numbers.last()?),
            percent(latest / usual, 0)
        ),
        way_out
    ];
    // A valued book's last period may be a few weeks old, and then shows nothing either way.
    let is_telling = claim_rows >= FEWEST_CLAIM_ROWS * numbers.len()
        && (book.valuation().is_none() || claim_rows as f64 * latest_weight >= FEWEST_CLAIM_ROWS as f64);
    (is_telling && latest < IMMATURE * usual && latest < levels[0]).then(|| Notice::new(Code::ImmaturePeriod, message))
}

/// It applies to a valued book with nothing held out.
pub fn unallowed_trend(book: &FittedBook, progress: &Progress) -> Result<Option<Notice>> {
    if book.valuation().is_none() || book.has_actuals() {
        return Ok(None);
    }
    let trends = Trend::all_of(book, progress)?;
    let clear = Trend::unallowed(&trends);
    let words = listed(clear.iter().filter_map(|trend| trend.in_words()));
    let mut message =
        phrase![format!("{}, which is not what these prices allow for. If it will go on, set ", capitalised(&words))];
    for (index, trend) in clear.iter().enumerate() {
        let key = if trend.of == Trended::Frequency { "frequency-trend" } else { "trend" };
        message = phrase![message, if index > 0 { " and " } else { "" }, option(key)];
    }
    Ok((!clear.is_empty()).then(|| Notice::new(Code::UnallowedTrend, message.then("."))))
}

/// `currents` are those of the policies in force.
pub fn without_current(rated: &RatedPanel, currents: &[f64]) -> Option<Notice> {
    let places: Vec<usize> = (0..currents.len()).filter(|&place| !is_charged(currents[place])).collect();
    let kind = |current: f64| {
        if current == 0.0 {
            "zero"
        } else if current < 0.0 {
            "negative"
        } else {
            "missing"
        }
    };
    let tally = |name: &str| {
        let count = places.iter().filter(|&&place| kind(currents[place]) == name).count();
        (count > 0).then(|| format!("{name} for {}", counted(count, "policy")))
    };
    let message = format!(
        "Today's premium is {}. Such a policy has no limit on its price, and is left out of the total.",
        listed(["missing", "zero", "negative"].into_iter().filter_map(tally))
    );
    let place = |&place: &usize| format!("policy {}: {}", id_at(rated, place), kind(currents[place]));
    (!places.is_empty())
        .then(|| Notice::new(Code::NoCurrentPremium, message).about(places.len(), places.iter().map(place)))
}

/// Where a renewal row has no premium, and the row that lends it one is not of the period before.
pub fn stale_current(rated: &RatedPanel) -> Option<Notice> {
    let period_of = |&policy: &u32| rated.panel.periods[rated.charged_row(policy as usize)];
    let is_stale = |&place: &usize| {
        let policy = rated.in_force[place];
        period_of(&policy) + 1 < rated.target.period && is_charged(rated.current_premium(policy as usize))
    };
    let places: Vec<usize> = (0..rated.in_force.len()).filter(is_stale).collect();
    let name = |place: usize| rated.panel.calendar.name(period_of(&rated.in_force[place]));
    let latest = places.iter().copied().max_by_key(|&place| period_of(&rated.in_force[place]))?;
    let message = format!(
        "Today's premium is that of {} or earlier for {}, with no row in the period before the renewal. Give the premium on the renewal row.",
        name(latest),
        counted(places.len(), "policy")
    );
    let place = |&place: &usize| format!("policy {}: {}", id_at(rated, place), name(place));
    Some(Notice::new(Code::StalePremium, message).about(places.len(), places.iter().map(place)))
}

/// It applies where renewal terms are for a part of a period only because the last row was.
pub fn part_periods(book: &FittedBook) -> Option<Notice> {
    let rated = &book.rated;
    let is_by_default = book.spec.options.next_exposure.is_none();
    if rated.target.basis != Basis::CarriedForward(CarriedExposure::AsLast) || !is_by_default {
        return None;
    }
    let whole = book.panel().whole_period()?;
    let parts = rated.in_force.iter().filter(|&&policy| rated.exposure(policy as usize) < 0.97 * whole).count();
    let message = phrase![
        format!("The exposure of {} is a part of a {}, and ", counted(parts, "policy"), book.calendar().noun()),
        "today's and the renewal premium are for that part. To renew whole ones, use ",
        option("next-exposure").set_to(NextExposure::Whole),
        "."
    ];
    (parts > 0).then(|| Notice::new(Code::PartPeriods, message).about(parts, []))
}

/// `share` is what the cap takes off the total of the expected losses.
pub fn cap_gives_away(share: f64) -> Option<Notice> {
    let message = phrase![
        format!("The modifier cap takes {} off the total, which no other policy makes up. Raise ", percent(share, 0)),
        option("cap"),
        ", or spread that over the book with ",
        option("balance"),
        "."
    ];
    (share > MOST_GIVEN_AWAY).then(|| Notice::new(Code::CapGivesAway, message))
}

/// Where the last period's policies are priced as they were, and renewing those in force would differ much.
pub fn not_a_renewal(book: &FittedBook) -> Option<Notice> {
    if !matches!(book.rated.target.basis, Basis::CarriedForward(_)) {
        return None;
    }
    let is_many = |policies: usize| 20 * policies > book.rated.in_force.len();
    let gap = book.source.cover_gap.filter(|gap| is_many(gap.changed_or_lapsed + gap.missed));
    let rising = rising_factors(book.panel());
    let differences = [
        gap.filter(|gap| gap.changed_or_lapsed > 0)
            .map(|gap| format!("{} had lapsed or changed by {}", counted(gap.changed_or_lapsed, "policy"), gap.day)),
        gap.filter(|gap| gap.missed > 0)
            .map(|gap| format!("{} in force on {} have no price", grouped(gap.missed as f64, 0), gap.day)),
        (!rising.is_empty()).then(|| format!("a year is not added to {}", listed(&rising))),
    ];
    let differences: Vec<String> = differences.into_iter().flatten().collect();
    let message = phrase![
        format!("This is not a renewal list: {}. For one, use credlens renew, or ", differences.join("; ")),
        option("renewing").set_to(Renewing::InForce),
        "."
    ];
    (!differences.is_empty()).then(|| Notice::new(Code::NotARenewal, message))
}
