use proptest::prelude::*;

use super::*;
use crate::credibility::estimation::likelihood::Likelihood;
use crate::numeric::optimise::{Evaluation, Point};
use crate::progress::Progress;
use crate::testing::seeded;

#[track_caller]
pub fn assert_derivatives(evaluate: impl Fn(Point) -> Evaluation, point: Point, subject: &str) {
    let exact = evaluate(point);
    for i in 0..3 {
        let step = 1e-5 * point[i];
        let [down, up] = [-step, step].map(|step| {
            let mut moved = point;
            moved[i] += step;
            evaluate(moved)
        });
        let agrees =
            |exact: f64, down: f64, up: f64| (exact - (up - down) / (2.0 * step)).abs() < 1e-6 * (1.0 + exact.abs());
        assert!(agrees(exact.gradient[i], down.value, up.value), "{subject} {i}");
        for j in 0..3 {
            assert!(agrees(exact.hessian[i][j], down.gradient[j], up.gradient[j]), "{subject} {i} {j}");
        }
    }
}

fn histories() -> [Vec<Experience>; 2] {
    [
        vec![seen(0, 1, 9e3), seen(1, 0, 0.0), seen(4, 2, 5e4), seen(5, 30, 2e5)],
        vec![seen(2, 0, 0.0), seen(3, 0, 0.0), seen(9, 1, 300.0)],
    ]
}

fn check_likelihoods(point: Point) {
    let histories = histories();
    let progress = Progress::default();
    for half in [Half::Frequency, Half::Severity] {
        let likelihood =
            Likelihood::new(half, 2, |policy| histories[policy].iter().copied(), -0.02, &progress).unwrap();
        for model in filtered_models() {
            let evaluate = |point| likelihood.evaluate(ageing(model, half), point, 1, &progress).unwrap();
            assert_derivatives(evaluate, point, &format!("{model} {half:?}"));
        }
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn gradients_and_hessians_match_finite_differences(q in 0.1..0.98_f64, weight in 1.2..40.0_f64, psi in 0.2..4.0_f64) {
        check_likelihoods([q, weight, psi]);
    }
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn policies_add_up_whichever_of_them_go_abreast(
        book in prop::collection::vec(prop::collection::btree_map(0..4_u16, 0..3_u32, 0..4), 1..40),
        q in 0.1..0.98_f64,
    ) {
        let history = |policy: usize| book[policy].iter().map(move |(&period, &count)| seen(period, count, f64::from(count) * 900.0 * (policy + 1) as f64));
        let progress = Progress::default();
        for half in [Half::Frequency, Half::Severity] {
            let loglik = |first: usize, policies: usize| {
                let likelihood = Likelihood::new(half, policies, |policy| history(first + policy), -0.02, &progress).unwrap();
                likelihood.constant + likelihood.evaluate(Ageing::REVERTING, [q, 2.0, 1.5], 1, &progress).unwrap().value
            };
            let one_by_one: f64 = (0..book.len()).map(|policy| loglik(policy, 1)).sum();
            prop_assert!((loglik(0, book.len()) - one_by_one).abs() < 1e-10, "{half:?}");
        }
    }
}
