//! Sums over the policies that have a premium to renew from.

use rayon::prelude::*;

/// Sums are taken in chunks of a fixed size, so that they do not depend on the number of threads.
const POLICIES_IN_A_CHUNK: usize = 1 << 14;
/// A total that is within this share of its target has met it.
pub const ROUNDING: f64 = 1e-11;
/// No search for a total takes more passes than this.
pub const MOST_STEPS: usize = 200;

/// Whether a current premium is one to renew from.
#[inline]
pub fn is_charged(current: f64) -> bool {
    current > 0.0 && current.is_finite()
}

/// Both lists are in the order of the policies in force.
#[derive(Clone, Copy)]
pub struct Charged<'a> {
    /// Expected losses or technical premiums. A policy whose own is not finite is left out.
    pub premiums: &'a [f64],
    /// Empty for a book without them.
    pub currents: &'a [f64],
}

#[derive(Clone, Copy)]
pub struct ChargedPolicy {
    pub place: usize,
    pub premium: f64,
    pub current: f64,
}

impl Charged<'_> {
    pub fn totals<const N: usize>(self, of_policy: impl Fn(ChargedPolicy) -> [f64; N] + Sync) -> [f64; N] {
        let plus = |a: [f64; N], b: [f64; N]| std::array::from_fn(|index| a[index] + b[index]);
        let of_chunk = |(chunk, (premiums, currents)): (usize, (&[f64], &[f64]))| {
            let places = chunk * POLICIES_IN_A_CHUNK..;
            let policies = places.zip(premiums.iter().zip(currents));
            let policies = policies.map(|(place, (&premium, &current))| ChargedPolicy { place, premium, current });
            policies.filter(|it| it.premium.is_finite() && is_charged(it.current)).map(&of_policy).fold([0.0; N], plus)
        };
        let chunks = self.premiums.par_chunks(POLICIES_IN_A_CHUNK).zip(self.currents.par_chunks(POLICIES_IN_A_CHUNK));
        chunks.enumerate().map(of_chunk).collect::<Vec<_>>().into_iter().fold([0.0; N], plus)
    }
}
