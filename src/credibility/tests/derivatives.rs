use proptest::prelude::*;

use super::*;
use crate::credibility::likelihood::{Half, Likelihood};
use crate::progress::Progress;
use crate::testing::seeded;

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn gradients_and_hessians_match_finite_differences(q in 0.1..0.98_f64, weight in 1.2..40.0_f64, psi in 0.2..4.0_f64) {
        let policies = [
            vec![seen(0, 1, 9e3), seen(1, 0, 0.0), seen(4, 2, 5e4), seen(5, 30, 2e5)],
            vec![seen(2, 0, 0.0), seen(3, 0, 0.0), seen(9, 1, 300.0)],
        ];
        let (point, progress) = ([q, weight, psi], Progress::default());
        for (rules, half) in filtered_models().flat_map(|model| Half::BOTH.map(|half| (model.rules().unwrap(), half))) {
            let ageing = if half == Half::Frequency { rules.frequency } else { rules.severity };
            let likelihood = Likelihood::new(half, 2, |policy| policies[policy].iter().copied(), -0.02, &progress).unwrap();
            let at = |point| likelihood.evaluate(ageing, point, 1, &progress).unwrap();
            let exact = at(point);
            for i in 0..3 {
                let step = 1e-5 * point[i];
                let [down, up] = [-step, step].map(|step| at(std::array::from_fn(|j| point[j] + if j == i { step } else { 0.0 })));
                let agrees = |exact: f64, down: f64, up: f64| (exact - (up - down) / (2.0 * step)).abs() < 1e-6 * (1.0 + exact.abs());
                prop_assert!(agrees(exact.gradient[i], down.value, up.value), "{ageing:?} {half:?} {i}");
                for j in 0..3 {
                    prop_assert!(agrees(exact.hessian[i][j], down.gradient[j], up.gradient[j]), "{ageing:?} {half:?} {i} {j}");
                }
            }
        }
    }
}
