//! Round thresholds for large losses, and what each would take off.

use crate::panel::Panel;

const MOST_THRESHOLDS: usize = 6;
/// A threshold that more of the claims pass would no longer be about large ones.
const MOST_CLAIMS_ABOVE: f64 = 0.1;
/// The one suggested leaves about this share of the claims above it.
const USUAL_CLAIMS_ABOVE: f64 = 0.01;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Threshold {
    pub amount: f64,
    pub claims_above: usize,
    /// The part of those claims that is above it, as a share of all cost.
    pub excess_share: f64,
    pub is_suggested: bool,
}

/// Claims of one size.
struct EqualClaims {
    size: f64,
    count: u32,
}

/// Rising. Without a listing, a row's claims are each taken at their mean, as the cap takes them.
pub fn thresholds(panel: &Panel) -> Vec<Threshold> {
    let rows = panel.rated_rows();
    let claims: Vec<EqualClaims> = match (&panel.listed_claims, rows.outcomes.amounts()) {
        (Some(sizes), _) => sizes.iter().map(|&size| EqualClaims { size, count: 1 }).collect(),
        (None, Some(_)) => {
            let claims =
                (0..rows.row_count()).map(|row| (rows.known_claims(row).outcome(), rows.outcomes.least_count(row)));
            let with_claims = claims.filter(|&(_, count)| count > 0);
            with_claims.map(|(amount, count)| EqualClaims { size: amount / f64::from(count), count }).collect()
        }
        (None, None) => return Vec::new(),
    };
    let count: f64 = claims.iter().map(|claims| f64::from(claims.count)).sum();
    let cost: f64 = claims.iter().map(|claims| claims.size * f64::from(claims.count)).sum();
    let largest = claims.iter().map(|claims| claims.size).fold(0.0, f64::max);
    let threshold = |amount: f64| {
        let above = || claims.iter().filter(|claims| claims.size > amount);
        let excess: f64 = above().map(|claims| (claims.size - amount) * f64::from(claims.count)).sum();
        let claims_above = above().map(|claims| claims.count as usize).sum();
        Threshold { amount, claims_above, excess_share: excess / cost, is_suggested: false }
    };
    let top_decade = largest.log10().floor() as i32;
    let falling =
        (0..8).flat_map(|below| [5.0, 2.5, 1.0].map(|digit| digit * 10_f64.powi(top_decade.saturating_sub(below))));
    let mut found: Vec<Threshold> = (falling.filter(|&amount| amount < largest).map(threshold))
        .take_while(|threshold| threshold.claims_above as f64 <= (MOST_CLAIMS_ABOVE * count).max(1.0))
        .collect();
    found.reverse();
    found.truncate(MOST_THRESHOLDS);
    let distance = |threshold: &Threshold| (threshold.claims_above as f64 / (USUAL_CLAIMS_ABOVE * count)).ln().abs();
    if let Some(nearest) = found.iter_mut().min_by(|a, b| distance(a).total_cmp(&distance(b))) {
        nearest.is_suggested = true;
    }
    found
}
