//! The special functions against mpmath, R and the C library.

use crate::numeric::elementary::{bounded_exp, ln, ln_1p};
use crate::numeric::jet::Partials;
use crate::numeric::quad::{Quad, vectorised};
use crate::numeric::special::*;
use crate::testing::assert_close;

#[track_caller]
fn assert_ratio(x: f64, y: f64, expected: Partials) {
    let actual = ln_gamma_ratio(x, y);
    assert_close(actual.value, expected.value, 1e-13);
    assert_close(actual.x, expected.x, 1e-13);
    assert_close(actual.y, expected.y, 1e-13);
    assert_close(actual.xx, expected.xx, 1e-13);
    assert_close(actual.xy, expected.xy, 1e-13);
    assert_close(actual.yy, expected.yy, 1e-13);
}

#[test]
fn log_gamma_ratios_match_forty_digit_arithmetic() {
    // From mpmath.
    let both_small = Partials {
        value: -0.5790952028303288,
        x: 4.34307121104955,
        y: 0.8405469888494171,
        xx: -11.817032383914674,
        xy: 0.42833216219305825,
        yy: 0.42833216219305825,
    };
    assert_ratio(0.3, 2.5, both_small);

    let large_x = Partials {
        value: 9.670857285574998,
        x: 7.00000104999986e-7,
        y: 13.815510757964296,
        xx: -7.000002099999579e-13,
        xy: 9.999997999999567e-7,
        yy: 9.999997999999567e-7,
    };
    assert_ratio(1e6, 0.7, large_x);

    let tiny_x = Partials {
        value: -229.56536211884463,
        x: 1e100,
        y: 0.9227843350984671,
        xx: -1e200,
        xy: 0.39493406684822646,
        yy: 0.39493406684822646,
    };
    assert_ratio(1e-100, 3.0, tiny_x);

    let large_y = Partials {
        value: 12815652.85303246,
        x: 11.372860377922379,
        y: 13.81552205789819,
        xx: -0.08690087288326825,
        xy: 9.99988500132165e-7,
        yy: 9.99988500132165e-7,
    };
    assert_ratio(12.0, 1e6, large_y);
}

#[test]
fn distribution_functions_match_r_also_where_statrs_alone_does_not() {
    // pbeta(x / (1 + x), a, b)
    assert_close(beta_prime_cdf(0.7, 3.5, 0.2), 0.616790584287911, 1e-12);
    assert_close(beta_prime_cdf(2.0, 1e6, 3e-6), 0.800851278445377, 1e-8);
    assert_close(beta_prime_cdf(9e3, 9e3, 0.501 / 0.499), 0.605775301940313, 1e-9);
    assert_close(beta_prime_cdf(3e4, 9e4, 0.2505 / 0.7495), 0.655765144585497, 1e-6);
    assert_close(beta_prime_cdf(2.0, 0.05, 1e20), 0.895, 1e-12);
    // pgamma(x, shape)
    assert_close(gamma_cdf(1e6, 1e6 + 1e3), 0.84134478636834, 1e-7);
    assert_close(gamma_cdf(9e4, 9e4 + 300.0), 0.84134519310295, 1e-9);
    assert_close(gamma_cdf(0.01, 1e-30), 0.504047272859995, 1e-12);
    // qt(.975, 5); 2 * pt(-9, 4e5); 2 * pnorm(-1.5)
    assert_close(critical_95(Some(5.0)), 2.57058183563631, 1e-10);
    assert_close(two_sided_p(9.0, Some(4e5)), 2.26667857379759e-19, 1e-8);
    assert_close(two_sided_p(-1.5, None), 0.133614402537716, 1e-9);
}

#[test]
fn the_inline_logarithm_matches_the_c_librarys() {
    let sizes = (-3_000..3_000).map(|step| 1.03_f64.powi(step)).chain([1e-300, 1e299, 1e305]);
    for x in sizes.flat_map(|size| [size, -size / (1.0 + size)]).filter(|&x| x > -1.0) {
        assert_close(ln_1p(x), x.ln_1p(), 3.0 * f64::EPSILON);
    }
    assert_eq!(ln_1p(0.0), 0.0);
    assert!(ln_1p(f64::INFINITY).is_infinite());
    assert!(ln_1p(f64::NAN).is_nan());
}

#[test]
fn ln_and_exp_match_the_c_library_and_four_at_once_have_the_bits_of_one() {
    for step in -3000..3000 {
        let x = f64::from(step) / 20.1;
        assert_close(bounded_exp(x), x.exp(), 3.0 * f64::EPSILON);
        for y in [(4.0 * x).exp(), 1.0 + x / 1000.0] {
            assert!((ln(y) - y.ln()).abs() <= 3.0 * f64::EPSILON * y.ln().abs(), "{y}");
        }
        let four = [x, x / 7.0, -x, 0.0];
        let at_once = vectorised(
            #[inline(always)]
            || ln_1p(bounded_exp(Quad(four))),
        );
        assert_eq!(at_once.0, four.map(|x| ln_1p(bounded_exp(x))));
    }
    assert_eq!([bounded_exp(0.0), bounded_exp(f64::INFINITY), ln(0.0)], [1.0, bounded_exp(150.0), f64::NEG_INFINITY]);
    assert!(bounded_exp(f64::NAN).is_nan() && ln(-1.0_f64).is_nan());
}
