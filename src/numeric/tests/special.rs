use crate::numeric::special::*;
use crate::testing::assert_close;

#[test]
fn log_gamma_ratios_match_forty_digit_arithmetic() {
    // From mpmath: x, y, the ratio, and its derivatives in x, y, xx and yy.
    let cases = [
        [0.3, 2.5, -0.5790952028303288, 4.34307121104955, 0.8405469888494171, -11.817032383914674, 0.42833216219305825],
        [
            1e6,
            0.7,
            9.670857285574998,
            7.00000104999986e-7,
            13.815510757964296,
            -7.000002099999579e-13,
            9.999997999999567e-7,
        ],
        [1e-100, 3.0, -229.56536211884463, 1e100, 0.9227843350984671, -1e200, 0.39493406684822646],
        [
            12.0,
            1e6,
            12815652.85303246,
            11.372860377922379,
            13.81552205789819,
            -0.08690087288326825,
            9.99988500132165e-7,
        ],
    ];
    for [x, y, expected @ ..] in cases {
        let f = ln_gamma_ratio(x, y);
        [f.value, f.x, f.y, f.xx, f.yy]
            .into_iter()
            .zip(expected)
            .for_each(|(own, expected)| assert_close(own, expected, 1e-13));
    }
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
    assert!(ln_1p(0.0) == 0.0 && ln_1p(f64::INFINITY).is_infinite() && ln_1p(f64::NAN).is_nan());
}
