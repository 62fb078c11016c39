use crate::credibility::Model;
use crate::credibility::distribution::{Counts, Distribution, Sizes};
use crate::evaluate::backtest::backtest;
use crate::evaluate::calibration::{Calibration, CountOutcome};
use crate::evaluate::metrics::Metric::*;
use crate::evaluate::ranking::{Observed, Order};
use crate::explain::groups::segments::Quotes;
use crate::explain::policies::selection::Selection;
use crate::numeric::special::Z_95;
use crate::panel::Claims;
use crate::panel::condition::parse_conditions;
use crate::progress::Progress;
use crate::testing::*;

#[test]
fn every_metric_matches_a_hand_worked_holdout() {
    // Fitted: zone a has frequency 1 and zone b 2; claims average 100 in both, with Pearson χ² = 2·(½)² + 2·2·(½)² = 3/2
    // on 2 degrees of freedom. So the premiums are 100 and 200, and the dispersion is 3/4.
    let book = "policy,year,zone,count,amount\nA,1,a,1,50\nB,1,a,1,150\nC,1,b,2,100\nD,1,b,2,300\n\
                A,2,a,0,0\nB,2,a,0,0\nC,2,b,0,0\nD,2,b,3,400\n";
    let review = fit(book, "factors = ['zone']\nmodels = ['naive']").unwrap();
    // Three claims of mean 100 total a gamma of shape 4 and scale 75.
    let ln_density = -6.0 + (8.0_f64 / 6.0).ln() + (400.0_f64.powi(3) / (6.0 * 75.0_f64.powi(4))).ln() - 400.0 / 75.0;
    let root = 200.0_f64.sqrt();
    let expected = [
        (Rmse, 25_000.0_f64.sqrt()),
        (Mae, 150.0),
        (Mean, 150.0),
        (ActualOverExpected, 400.0 / 600.0),
        (LogScore, ln_density / 4.0),
        (PoissonDeviance, (2.0 + 2.0 + 4.0 + 2.0 * (3.0 * 1.5_f64.ln() - 1.0)) / 4.0),
        (TweedieDeviance, (40.0 + 40.0 + 4.0 * root + (-8.0 * 20.0 + 4.0 * 400.0 / root + 4.0 * root)) / 4.0),
        // No losses on the cheap half of the exposure, and then a straight line: the area under the curve is 1/4.
        (Gini, 0.5),
    ];
    for (metric, value) in expected {
        assert_close(review.validation.as_ref().unwrap().value(Model::Naive, metric).unwrap(), value, 1e-10);
    }
}

fn observed(rows: &[[f64; 2]]) -> Vec<Observed> {
    rows.iter().map(|&[exposure, outcome]| Observed { exposure, outcome }).collect()
}

#[test]
fn the_lorenz_curve_goes_by_exposure_and_pools_ties() {
    // In order of rate the curve passes (1/2, 1/10) and, the two tied rows together, (9/10, 1/2).
    let rows = observed(&[[1.0, 50.0], [3.0, 0.0], [5.0, 10.0], [1.0, 40.0]]);
    let rates = [9.0, 0.1 + 0.2, 0.1, 0.3];
    let ranking = Order::new(&rows, |row| rates[row]).ranking(|_, _| ());
    assert_close(ranking.gini, 1.0 - 2.0 * (0.5 * 0.05 + 0.4 * 0.3 + 0.1 * 0.75), 1e-14);
    assert_all_close(&[25, 35, 45, 50].map(|step| ranking.lorenz[step]), &[0.1, 0.3, 0.5, 1.0], 1e-14);
    assert_eq!(
        ranking.lift.iter().map(|bin| (bin.policies, bin.actual)).collect::<Vec<_>>(),
        [(1, 10.0), (2, 40.0), (1, 50.0)]
    );
    assert_all_close(&ranking.lift.iter().map(|bin| bin.premium).collect::<Vec<_>>(), &[0.5, 1.2, 9.0], 1e-14);
}

#[test]
fn a_rows_influence_on_the_gini_index_matches_finite_differences() {
    let rows = [[1.0, 50.0], [3.0, 0.0], [5.0, 10.0], [1.0, 40.0]];
    let rates = [9.0, 0.3, 0.1, 0.3];
    let gini = |row: usize, weight: f64| {
        let mut rows = rows;
        rows[row] = rows[row].map(|value| value * weight);
        Order::new(&observed(&rows), |row| rates[row]).ranking(|_, _| ()).gini
    };
    let mut checked = 0;
    Order::new(&observed(&rows), |row| rates[row]).ranking(|row, influence| {
        assert_close(influence, (gini(row, 1.0 + 1e-5) - gini(row, 1.0 - 1e-5)) / 2e-5, 1e-7);
        checked += 1;
    });
    assert_eq!(checked, 4);
}

#[test]
fn the_pit_and_exceedances_match_a_hand_worked_case() {
    // P(N = 0) = e^−0.1 = 0.905, which is above 90%; a claim is exponential with mean 100.
    let forecast = Distribution {
        counts: Counts { lambda: 0.1, effect: None },
        sizes: Some(Sizes { base: 100.0, eta: 0.0, psi: 1.0, effect: None }),
    };
    let mut calibration = Calibration::default();
    for (count, outcome, uniform) in [(0, 0.0, 0.12), (0, 0.0, 0.5), (1, 100.0, 0.0), (1, 400.0, 0.0)] {
        calibration.record(
            &forecast,
            Claims::CountAndAmount(count, outcome),
            &CountOutcome::new(count, &forecast.counts, uniform),
        );
    }
    assert_eq!(calibration.pit, [0, 1, 0, 0, 1, 0, 0, 0, 0, 2]);
    assert_eq!(calibration.tails.map(|tail| tail.observed), [2, 1]);
    assert_all_close(&calibration.tails.map(|tail| tail.expected), &[4.0 * (1.0 - (-0.1_f64).exp()), 0.04], 1e-12);
}

#[test]
fn a_paired_interval_is_as_wide_as_the_normal_theory_says() {
    for policies in [1_500, 9_000] {
        let review = fit(csv_of(&small_book(policies, 9)), &format!("{TRUE_TERMS}models = ['dynamic']")).unwrap();
        let actuals = review
            .book
            .rated
            .in_force
            .iter()
            .map(|&policy| review.book.rated.actual(policy as usize).unwrap().outcome());
        let pairs = premiums(&review, Model::Dynamic).into_iter().zip(premiums(&review, Model::Naive));
        let gaps: Vec<f64> = actuals
            .zip(pairs)
            .map(|(actual, (dynamic, naive))| (actual - dynamic).abs() - (actual - naive).abs())
            .collect();
        let n = gaps.len() as f64;
        let mean = gaps.iter().sum::<f64>() / gaps.len() as f64;
        let error = gaps.iter().map(|gap| (gap - mean).powi(2)).sum::<f64>().sqrt() / n;
        let interval =
            review.validation.as_ref().unwrap().difference(Model::Dynamic, Model::Naive, Mae).unwrap().interval;
        assert_close(interval.estimate, mean, 1e-9);
        assert_close(interval.high - interval.low, 2.0 * Z_95 * error, 0.12);
    }
}

#[test]
fn a_backtest_fold_is_the_fit_with_that_holdout() {
    let book = csv_of(&small_book(400, 2));
    let periods = backtest(&fit(&book, TRUE_TERMS).unwrap(), &Progress::default()).unwrap();
    assert_eq!(periods.iter().map(|fold| fold.period).collect::<Vec<_>>(), [1, 2, 3, 4]);
    let direct = fit(&book, &format!("{TRUE_TERMS}holdout = 2021")).unwrap();
    assert_eq!(
        periods[1].outcome.as_ref().unwrap().validation.value(Model::Dynamic, Rmse),
        direct.validation.as_ref().unwrap().value(Model::Dynamic, Rmse)
    );
}

#[test]
fn segments_add_up_and_each_ones_conditions_pick_its_policies() {
    let review = fit(csv_of(&small_book(900, 3)), "factors = ['region', 'band(driver_age,30,60)']").unwrap();
    let prices = prices(&review, Model::Dynamic);
    let quotes = Quotes::new(&prices);
    let total = premiums(&review, Model::Dynamic).iter().sum();
    let picked = |mut conditions: Vec<_>| {
        crate::explain::policies::field::mark_results(&mut conditions, &review.book);
        Selection { conditions, ..Selection::default() }.policies(&prices, &Progress::default()).unwrap().len()
    };
    let by_column =
        ["region", "driver_age", "channel", "vehicle_value"].map(|column| quotes.by_column(column).unwrap());
    assert_eq!(
        by_column[1].iter().map(|segment| segment.group.name.as_str()).collect::<Vec<_>>(),
        ["under 30", "30 to <60", "60+"]
    );
    for segments in by_column.into_iter().chain([quotes.by_modifier(), quotes.winners_and_losers(), quotes.whole()]) {
        assert_close(segments.iter().map(|segment| segment.totals.posterior).sum(), total, 1e-12);
        segments.into_iter().for_each(|segment| assert_eq!(picked(segment.group.conditions), segment.totals.policies));
    }
    let cap = quotes.limiting(|quote| quote.is_capped());
    assert!(cap.policies > 0 && cap.policies == picked(parse_conditions("capped=1 & modifier>2.4").unwrap()));
    assert_close(total + cap.premium, quotes.quotes.iter().map(|quote| quote.uncapped()).sum(), 1e-12);
    let bins = review.double_lift(Model::Dynamic, Model::Naive);
    assert_close(bins.iter().map(|bin| bin.premium).sum(), total, 1e-12);
    assert!(bins.is_sorted_by_key(|bin| bin.premium / bin.other_premium));
}
