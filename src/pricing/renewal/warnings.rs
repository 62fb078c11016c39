//! What must be said of a set of renewal terms.

use rayon::prelude::*;

use super::charged::is_charged;
use super::offer::Offer;
use super::terms::{Balancing, RenewalTerms};
use crate::panel::notice::{Code, Notice};
use crate::phrase::{option, phrase};
use crate::spec::Rebalance;
use crate::text::{amount, counted, grouped, listed, percent, signed_percent};

/// A price that is within this share of another is not called above it.
const SLIGHT: f64 = 0.005;

/// The gravest first. `currents` is empty for a book without them.
pub fn on_terms(terms: &RenewalTerms, currents: &[f64], has_amounts: bool) -> Vec<Notice> {
    let notices = [
        (!has_amounts).then(equal_claims),
        target_missed(terms, currents),
        loss_making(terms).filter(|_| has_amounts),
        away_from_technical(terms, currents),
        under_minimum(terms, currents),
    ];
    notices.into_iter().flatten().collect()
}

fn equal_claims() -> Notice {
    let message = phrase![
        "Every claim is taken to cost the same, since only counts are modelled. For prices that allow for their size, name the amounts with ",
        option("amount"),
        "."
    ];
    Notice::new(Code::EqualClaims, message)
}

fn target_missed(terms: &RenewalTerms, currents: &[f64]) -> Option<Notice> {
    let (shortfall, target) = terms.shortfall().zip(terms.target)?;
    let is_short = shortfall > 0.0;
    let miss = format!(
        "a total of {} ({}): it comes to {} ({}), {} {}",
        amount(target),
        signed_percent(target / terms.today - 1.0, 1),
        amount(terms.proposed),
        signed_percent(terms.proposed / terms.today - 1.0, 1),
        amount(shortfall.abs()),
        if is_short { "short" } else { "too much" }
    );
    let message = match terms.limit_that_meets_target(currents) {
        Some(limit) => {
            let enough = signed_percent(limit.signum() * (1000.0 * limit.abs() - 1e-6).ceil() / 1000.0, 1);
            let side = if is_short { "an upper" } else { "a lower" };
            phrase![
                format!("The limits forbid {miss}, and {side} limit of {enough} would meet it. Widen "),
                option("max-change"),
                "."
            ]
        }
        None => phrase![
            format!("The technical premiums forbid {miss}, and no limit would meet it. Change "),
            option("rate-change"),
            " or ",
            option("loss-ratio"),
            "."
        ],
    };
    Some(Notice::new(Code::TargetMissed, message))
}

/// It applies where the loss ratio follows from today's total.
fn loss_making(terms: &RenewalTerms) -> Option<Notice> {
    let ratio = terms.loss_ratio().filter(|&ratio| !terms.is_loss_ratio_given() && ratio > 1.0)?;
    let is_net = !(terms.loadings.fixed_expenses.is_zero() && terms.loadings.commissions.is_zero());
    let message = format!(
        "Expected losses are {} of the target premium{}. Check that the two are for the same cover, and for large losses.",
        percent(ratio, 0),
        if is_net { ", net of expenses" } else { "" }
    );
    Some(Notice::new(Code::LossMaking, message))
}

fn count(terms: &RenewalTerms, currents: &[f64], holds: impl Fn(usize, f64, Offer) -> bool + Sync) -> usize {
    currents
        .par_iter()
        .enumerate()
        .filter(|&(place, &current)| holds(place, current, terms.offer(place, current)))
        .count()
}

fn away_from_technical(terms: &RenewalTerms, currents: &[f64]) -> Option<Notice> {
    let Balancing::Scale(common) = terms.balancing else { return None };
    terms.rules.limits?;
    let raised = count(terms, currents, |_, current, offer| {
        is_charged(current) && current >= terms.unlimited(&offer) && offer.renewal > current * (1.0 + SLIGHT)
    });
    let uncharged = count(terms, currents, |_, current, offer| {
        !is_charged(current) && offer.renewal > terms.unlimited(&offer) * (1.0 + SLIGHT)
    });
    let signs = [
        (raised > 0).then(|| format!("raises {} already above the technical premium", counted(raised, "policy"))),
        (uncharged > 0).then(|| {
            format!(
                "charges {} with no premium today {} times the technical one",
                counted(uncharged, "policy"),
                grouped(common.scale, 2)
            )
        }),
    ];
    let signs = listed(signs.into_iter().flatten());
    let message = phrase![
        format!("The common scale {signs}. "),
        option("rebalance").set_to(Rebalance::Toward),
        " moves nobody away from it."
    ];
    (!signs.is_empty()).then(|| Notice::new(Code::AwayFromTechnical, message))
}

fn under_minimum(terms: &RenewalTerms, currents: &[f64]) -> Option<Notice> {
    if terms.loadings.minimums.is_zero() {
        return None;
    }
    let under = count(terms, currents, |place, _, offer| terms.is_under_minimum(place, &offer));
    let message =
        format!("Still under the minimum premium, since a rise is limited or held back: {}.", counted(under, "policy"));
    (under > 0).then(|| Notice::new(Code::UnderMinimum, message).about(under, []))
}
