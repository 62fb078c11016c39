use crate::credibility::distribution::{Counts, Distribution, Sizes};
use crate::credibility::filters::counts::Dependence;
use crate::credibility::filters::filter::State;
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
    for (band, [low, high]) in [forecast.frequency_band(0.9), forecast.severity_band(0.9), forecast.combined_band(0.9)]
        .into_iter()
        .zip(expected)
    {
        assert_close(band.unwrap().low, low, 1e-9);
        assert_close(band.unwrap().high, high, 1e-9);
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
