//! The GLMs against R on `i <- 0:59`, `g = factor(i %% 3)`, `x = (i * 7) %% 11`, `e = 0.5 + (i %% 4) / 4`,
//! `n = (i * i + i %/% 5) %% 4` and `s = n * (100 + ((i * 37) %% 23) * 40 + x * 15)`, with `epsilon = 1e-15`.

use crate::progress::Progress;
use crate::tariff::design::{Block, Design};
use crate::tariff::glm::{self, Coefficient, Dropped, Glm};
use crate::testing::assert_close;

struct Data {
    groups: Vec<u32>,
    x: Vec<f64>,
    exposures: Vec<f64>,
    counts: Vec<u32>,
    amounts: Vec<f64>,
}

impl Data {
    fn new() -> Self {
        let column = |value: &dyn Fn(u32) -> u32| (0..60).map(value).collect::<Vec<u32>>();
        let real = |values: Vec<u32>| values.into_iter().map(f64::from).collect::<Vec<_>>();
        let (x, count) = (|i: u32| i * 7 % 11, |i: u32| (i * i + i / 5) % 4);
        let exposures = real(column(&|i| 2 + i % 4)).iter().map(|quarters| quarters / 4.0).collect();
        let amounts = real(column(&|i| count(i) * (100 + i * 37 % 23 * 40 + x(i) * 15)));
        Self { groups: column(&|i| i % 3), x: real(column(&x)), exposures, counts: column(&count), amounts }
    }

    fn design(&self) -> Design<'_> {
        let mut design = Design::intercept();
        design.blocks.push(Block { codes: Some(&self.groups), values: None, columns: vec![None, Some(1), Some(2)] });
        design.width = 3;
        design.with_values(&self.x)
    }

    fn claim_rows(&self) -> Vec<u32> {
        (0..60).filter(|&row| self.counts[row as usize] > 0).collect()
    }

    fn poisson(&self, design: &Design) -> Glm {
        glm::poisson(
            design,
            &(0..60).collect::<Vec<_>>(),
            &self.claim_rows(),
            &self.counts,
            &self.exposures,
            &Progress::default(),
        )
        .unwrap()
    }
}

#[track_caller]
fn assert_matches(glm: &Glm, expected: &[[f64; 3]]) {
    assert_eq!(glm.coefficients.len(), expected.len());
    for (coefficient, expected) in glm.coefficients.iter().zip(expected) {
        let Coefficient::Fitted { estimate, std_error } = *coefficient else { panic!("dropped") };
        [estimate, std_error, glm.p_value(estimate, std_error)]
            .into_iter()
            .zip(expected)
            .for_each(|(own, &expected)| assert_close(own, expected, 1e-6));
    }
}

fn dropped(glm: &Glm) -> Vec<Option<Dropped>> {
    glm.coefficients.iter().map(|coefficient| coefficient.dropped()).collect()
}

#[test]
fn poisson_with_an_offset_matches_r() {
    // glm(n ~ g + x, poisson, offset = log(e))
    let expected = [
        [0.362345784970, 0.272430311423, 0.183501980169],
        [0.019104392199, 0.269422642476, 0.943470469808],
        [0.005443626405, 0.267419119364, 0.983759255775],
        [0.019213212300, 0.034473921224, 0.577304721026],
    ];
    let data = Data::new();
    assert_matches(&data.poisson(&data.design()), &expected);
}

#[test]
fn weighted_gamma_matches_r() {
    // glm(s / n ~ g + x + n, Gamma("log"), subset = n > 0, weights = n)
    let expected = [
        [6.314412644682, 0.318280620267, 2.59955006168e-21],
        [0.073782923234, 0.188376905145, 0.697543620751],
        [-0.102543542098, 0.188361510569, 0.589434058111],
        [0.025626803724, 0.023840582244, 0.289368933921],
        [-0.006092630959, 0.110157489972, 0.956190379852],
    ];
    let data = Data::new();
    let counts: Vec<f64> = data.counts.iter().map(|&count| count.into()).collect();
    let glm = glm::gamma(
        &data.design().with_values(&counts),
        &data.claim_rows(),
        &data.counts,
        &data.amounts,
        vec![None; 5],
        &Progress::default(),
    )
    .unwrap();
    assert_matches(&glm, &expected);
    assert_close(glm.dispersion, 0.496710671767882, 1e-7);
}

#[test]
fn the_later_of_two_aliased_columns_goes_whatever_its_scale() {
    let data = Data::new();
    for scale in [1e-12, 1.0, 1e12] {
        let twin: Vec<f64> = data
            .x
            .iter()
            .zip(&data.groups)
            .map(|(x, &group)| scale * (3.0 * x + f64::from(group == 1) + 7.0))
            .collect();
        assert_eq!(
            dropped(&data.poisson(&data.design().with_values(&twin))),
            [None, None, None, None, Some(Dropped::Aliased)]
        );
    }
}

#[test]
fn a_column_far_from_zero_keeps_its_slope() {
    let mut data = Data::new();
    data.x.iter_mut().for_each(|x| *x += 1e9);
    assert_close(data.poisson(&data.design()).coefficients[3].effect(), 0.019213212300, 1e-9);
}

#[test]
fn separation_by_one_column_or_by_several_never_gives_a_rate_near_zero() {
    for claim_free in [0, 2] {
        let mut data = Data::new();
        data.counts
            .iter_mut()
            .zip(&data.groups)
            .filter(|(_, group)| **group == claim_free)
            .for_each(|(count, _)| *count = 0);
        let glm = data.poisson(&data.design());
        assert_eq!(dropped(&glm), [None, None, Some(Dropped::NoClaims), None]);
        assert!(glm.effects().iter().all(|effect| effect.abs() < 2.0), "{glm:?}");
    }
}
