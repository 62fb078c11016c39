use super::*;
use crate::credibility::distribution::{Counts, Distribution, Sizes};
use crate::credibility::filter::State;
use crate::credibility::premium::{PremiumRule, Quote};
use crate::testing::assert_close;

/// `Σ n·exp(ηn)·P(N = n)`, with the negative binomial's probabilities by their own recursion.
fn summed(a: f64, b: f64, lambda: f64, eta: f64) -> f64 {
    let mut probability = (b / (b + lambda)).powf(a);
    let term = |n: i32| {
        let n = f64::from(n);
        probability *= (a + n - 1.0) / n * lambda / (b + lambda);
        n * (eta * n).exp() * probability
    };
    (1..500).map(term).sum()
}

#[test]
fn the_tilted_mean_matches_direct_summation() {
    assert_close(summed(1.3, 2.1, 0.7, -0.45), 0.212_561, 3e-6);
    for (a, b, lambda, eta) in
        [(1.3, 2.1, 0.7, -0.45), (0.2, 0.5, 0.1, 0.6), (30.0, 12.0, 5.0, 0.05), (2.0, 3.0, 1.0, 0.0)]
    {
        let dependence = Dependence::new(eta);
        let closed =
            dependence.poisson_mean(lambda) * a / b * dependence.adjustment(State { total: a, weight: b }, lambda);
        assert_close(closed, summed(a, b, lambda, eta), 1e-12);
    }
}

#[test]
fn an_infinite_mean_is_held_by_the_cap_or_has_no_premium() {
    let mut rater = rater(Truth { alpha1: 0.1, eta: 1.0, ..Truth::default() });
    let quote = |rater: &Rater| rater.forecast(std::iter::empty(), &risk(0, 0.5, 1e3)).quote;
    assert!(quote(&rater).uncapped().is_infinite() && quote(&rater).is_capped());
    assert_eq!(quote(&rater).modifier, 2.5);
    rater.pricing.cap = None;
    assert!(quote(&rater).premium().is_infinite());
    rater.pricing.rule = PremiumRule::Factor;
    assert_close(quote(&rater).modifier, 1.0, 1e-15);
}

#[test]
fn the_floor_and_the_cap_bound_the_modifier() {
    let pricing = Pricing { floor: Some(0.8), ..Pricing::default() };
    assert_eq!(
        [0.5, 1.5, 4.0].map(|factor| Quote::new(100.0, factor, 1.0, 1.0, &pricing).premium()),
        [80.0, 150.0, 250.0]
    );
}

#[test]
fn bands_match_r() {
    let sizes = Sizes { base: 1.0, eta: 0.0, psi: 1.0, effect: Some(State { total: 3.3, weight: 3.0 }) };
    let forecast = Distribution {
        counts: Counts { lambda: 1.0, effect: Some(State { total: 1.3, weight: 2.1 }) },
        sizes: Some(sizes),
    };
    // qgamma(c(.05, .95), 1.3, 2.1); 1 / qgamma(c(.95, .05), 4, 3.3); qf(c(.05, .95), 2.6, 8) * 1.3 / 4 * 3.3 / 2.1
    let expected = [
        [0.056_319_234_327_953_6, 1.692_585_461_836_774],
        [0.425_605_646_589_022, 2.415_249_628_380_888],
        [0.045508953377115, 2.142507694418064],
    ];
    for (band, expected) in [forecast.frequency_band(0.9), forecast.severity_band(0.9), forecast.combined_band(0.9)]
        .into_iter()
        .zip(expected)
    {
        band.unwrap().into_iter().zip(expected).for_each(|(end, expected)| assert_close(end, expected, 1e-9));
    }
}

#[test]
fn quantiles_of_very_many_claims_are_within_a_thousandth_of_r() {
    let quantile = |lambda, effect, p| Distribution { counts: Counts { lambda, effect }, sizes: None }.quantile(p);
    let effect = Some(State { total: 3.0, weight: 3.0 });
    // qnbinom(c(.5, .99), size = 3, mu = 50000); qpois(.9, 1e6)
    assert_close(quantile(5e4, effect, 0.5), 44_568.0, 1e-3);
    assert_close(quantile(5e4, effect, 0.99), 140_102.0, 1e-3);
    assert_close(quantile(1e6, None, 0.9), 1_001_282.0, 2e-5);
}
