//! The GLMs against R on `i <- 0:59`, `g = factor(i %% 3)`, `x = (i * 7) %% 11`, `e = 0.5 + (i %% 4) / 4`,
//! `n = (i * i + i %/% 5) %% 4` and `s = n * (100 + ((i * 37) %% 23) * 40 + x * 15)`, with `epsilon = 1e-15`.

use crate::error::Result;
use crate::progress::Progress;
use crate::tariff::design::Design;
use crate::tariff::glm::{Clusters, Coefficient, Dropped, GammaSizes, Glm, PoissonCounts, Regression};
use crate::testing::assert_close;

const ROWS: u32 = 60;

struct SixtyRows {
    groups: Vec<u32>,
    x: Vec<f64>,
    exposures: Vec<f64>,
    counts: Vec<u32>,
    amounts: Vec<f64>,
}

impl SixtyRows {
    fn new() -> Self {
        let x = |i: u32| i * 7 % 11;
        let count = |i: u32| (i * i + i / 5) % 4;
        let amount = |i: u32| count(i) * (100 + i * 37 % 23 * 40 + x(i) * 15);
        Self {
            groups: (0..ROWS).map(|i| i % 3).collect(),
            x: (0..ROWS).map(x).map(f64::from).collect(),
            exposures: (0..ROWS).map(|i| 0.5 + f64::from(i % 4) / 4.0).collect(),
            counts: (0..ROWS).map(count).collect(),
            amounts: (0..ROWS).map(amount).map(f64::from).collect(),
        }
    }

    /// `~ g + x`
    fn design(&self) -> Design<'_> {
        let design = Design::intercept().with_block(Some(&self.groups), None, &[None, Some(0), Some(1)]);
        design.with_values(&self.x)
    }

    fn claim_rows(&self) -> Vec<u32> {
        (0..ROWS).filter(|&row| self.counts[row as usize] > 0).collect()
    }

    fn poisson(&self, design: &Design) -> Glm {
        let rows: Vec<u32> = (0..ROWS).collect();
        let family = PoissonCounts { counts: &self.counts, exposures: &self.exposures };
        self.fit(design, &rows, |regression| {
            regression.fit(&family, &vec![None; design.width], vec![None; design.width])
        })
    }

    fn gamma(&self, design: &Design) -> Glm {
        let family = GammaSizes { counts: &self.counts, amounts: &self.amounts };
        self.fit(design, &self.claim_rows(), |regression| {
            regression.fit(&family, &vec![None; design.width], vec![None; design.width])
        })
    }

    /// A policy has four rows.
    fn fit(&self, design: &Design, rows: &[u32], fit: impl Fn(Regression) -> Result<Glm>) -> Glm {
        let clusters = Clusters { starts: &(0..=ROWS).step_by(4).collect::<Vec<_>>() };
        fit(Regression {
            design,
            rows,
            claim_rows: &self.claim_rows(),
            clusters,
            wants_errors: true,
            progress: &Progress::default(),
        })
        .unwrap()
    }
}

/// A line of R's `summary`.
struct SummaryLine {
    estimate: f64,
    std_error: f64,
    p_value: f64,
}

#[track_caller]
fn assert_matches(glm: &Glm, summary: &[SummaryLine]) {
    assert_eq!(glm.coefficients.len(), summary.len());
    for (coefficient, expected) in glm.coefficients.iter().zip(summary) {
        let Coefficient::Fitted { estimate, std_error } = *coefficient else { panic!("dropped") };
        assert_close(estimate, expected.estimate, 1e-6);
        assert_close(std_error, expected.std_error, 1e-6);
        assert_close(glm.p_value(estimate, std_error), expected.p_value, 1e-6);
    }
}

fn dropped(glm: &Glm) -> Vec<Option<Dropped>> {
    glm.coefficients.iter().map(|coefficient| coefficient.dropped()).collect()
}

#[test]
fn poisson_with_an_offset_matches_r() {
    // glm(n ~ g + x, poisson, offset = log(e))
    let summary = [
        SummaryLine { estimate: 0.362345784970, std_error: 0.272430311423, p_value: 0.183501980169 },
        SummaryLine { estimate: 0.019104392199, std_error: 0.269422642476, p_value: 0.943470469808 },
        SummaryLine { estimate: 0.005443626405, std_error: 0.267419119364, p_value: 0.983759255775 },
        SummaryLine { estimate: 0.019213212300, std_error: 0.034473921224, p_value: 0.577304721026 },
    ];
    let data = SixtyRows::new();
    assert_matches(&data.poisson(&data.design()), &summary);
}

#[test]
fn weighted_gamma_matches_r() {
    // glm(s / n ~ g + x + n, Gamma("log"), subset = n > 0, weights = n)
    let summary = [
        SummaryLine { estimate: 6.314412644682, std_error: 0.318280620267, p_value: 2.59955006168e-21 },
        SummaryLine { estimate: 0.073782923234, std_error: 0.188376905145, p_value: 0.697543620751 },
        SummaryLine { estimate: -0.102543542098, std_error: 0.188361510569, p_value: 0.589434058111 },
        SummaryLine { estimate: 0.025626803724, std_error: 0.023840582244, p_value: 0.289368933921 },
        SummaryLine { estimate: -0.006092630959, std_error: 0.110157489972, p_value: 0.956190379852 },
    ];
    let data = SixtyRows::new();
    let counts: Vec<f64> = data.counts.iter().map(|&count| count.into()).collect();
    let glm = data.gamma(&data.design().with_values(&counts));
    assert_matches(&glm, &summary);
    assert_close(glm.dispersion, 0.496710671767882, 1e-7);
}

#[test]
fn the_later_of_two_aliased_columns_goes_whatever_its_scale() {
    let data = SixtyRows::new();
    for scale in [1e-12, 1.0, 1e12] {
        let combination = |row: usize| scale * (3.0 * data.x[row] + f64::from(data.groups[row] == 1) + 7.0);
        let twin: Vec<f64> = (0..data.x.len()).map(combination).collect();
        let glm = data.poisson(&data.design().with_values(&twin));
        assert_eq!(dropped(&glm), [None, None, None, None, Some(Dropped::Aliased)]);
    }
}

#[test]
fn a_column_far_from_zero_keeps_its_slope() {
    let mut data = SixtyRows::new();
    for x in &mut data.x {
        *x += 1e9;
    }
    let glm = data.poisson(&data.design());
    assert_close(glm.coefficients[3].effect(), 0.019213212300, 1e-9);
}

#[test]
fn separation_by_one_column_or_by_several_never_gives_a_rate_near_zero() {
    for claim_free_group in [0, 2] {
        let mut data = SixtyRows::new();
        for (count, &group) in data.counts.iter_mut().zip(&data.groups) {
            if group == claim_free_group {
                *count = 0;
            }
        }
        let glm = data.poisson(&data.design());
        assert_eq!(dropped(&glm), [None, None, Some(Dropped::NoClaims), None]);
        assert!(glm.effects().iter().all(|effect| effect.abs() < 2.0), "{glm:?}");
    }
}
