//! The loss GLM of a book without counts, and the shrunk GLMs.

use crate::credibility::Model;
use crate::panel::notice::Code;
use crate::tariff::glm::Coefficient;
use crate::tariff::glms::GlmKind;
use crate::testing::*;

#[test]
fn the_loss_glm_matches_a_hand_worked_case() {
    // Zone a has a loss cost of 100 on 4 units of exposure, and zone b of 400 on 2.
    // χ² = (1·300² + 3·100²)/100^1.5 + 2·200²/400^1.5 = 130, on 2 degrees of freedom.
    // The information of a zone is its exposure times the root of its loss cost: 40 for each.
    let book = "policy,year,zone,exposure,amount\nA,1,a,1,400\nB,1,a,3,0\nC,1,b,1,200\nD,1,b,1,600\n";
    let review = fit(book, "factors = ['zone']\nholdout = 'none'").unwrap();
    let tariff = &review.book.plan().tariff;
    assert_eq!(tariff.glms.keys().collect::<Vec<_>>(), [&GlmKind::Loss]);
    let glm = &tariff.glms[&GlmKind::Loss];
    assert_close(glm.dispersion, 65.0, 1e-12);
    for (coefficient, [rate, variance]) in glm.coefficients.iter().zip([[100.0, 65.0 / 40.0], [4.0, 65.0 / 20.0]]) {
        let Coefficient::Fitted { estimate, std_error } = *coefficient else { panic!("{coefficient:?}") };
        assert_all_close(&[estimate.exp(), std_error.powi(2)], &[rate, variance], 1e-12);
    }
    assert_all_close(&premiums(&review, Model::Naive), &[100.0, 300.0, 400.0, 400.0], 1e-12);

    let with_quiet_zone = fit(format!("{book}E,1,c,1,0\n"), "factors = ['zone']\nholdout = 'none'").unwrap();
    assert!(notice(&with_quiet_zone.notices, Code::ClaimFreeLevel).message.to_string().contains("zone=c"));
    assert_close(premiums(&with_quiet_zone, Model::Naive)[4], 80.0, 1e-12);
}

#[test]
fn the_shrunk_sizes_solve_the_equations_of_fellner_and_schall() {
    // With one 0/1 term the matrices are 2 × 2, and everything can be written out.
    let claims =
        |zone: u32| (0..40).map(move |i| f64::from(100 + (i * 37) % 23 * 20) * if zone == 0 { 1.0 } else { 1.25 });
    let rows = [0, 1]
        .into_iter()
        .flat_map(|zone| claims(zone).enumerate().map(move |(i, size)| format!("{zone}-{i},1,{zone},1,{size}\n")));
    let book = format!("policy,year,zone,count,amount\n{}", rows.collect::<String>());
    let review = fit(book, "factors = ['zone']\nholdout = 'none'\nmodels = ['blend']").unwrap();
    let shrunk = review.book.plan().tariff.shrunk.as_ref().unwrap();
    let effect = shrunk.effects[1];
    let penalty = shrunk.terms[0].penalty;
    let [low, high] = [0, 1].map(|zone| claims(zone).sum::<f64>());
    assert!(effect > 0.5 * 1.25_f64.ln() && effect < 0.9 * 1.25_f64.ln(), "{effect}");
    assert_close(40.0 * shrunk.effects[0].exp() * (1.0 + effect.exp()), low + high, 1e-12);

    // Before that balancing, the intercept's score is 0 and the term's is λβ.
    let base = (low + high / effect.exp()) / 80.0;
    let means = [base, base * effect.exp()];
    assert_close(high / means[1] - 40.0, penalty * effect, 1e-8);
    // XᵀWX is [[80, 40], [40, 40]], so the term's entry of the inverse is 1/(20 + λ).
    let kept = 1.0 - penalty / (20.0 + penalty);
    let pearson: f64 =
        (0..2).flat_map(|zone| claims(zone).map(move |size| (size / means[zone as usize] - 1.0).powi(2))).sum();
    assert_close(shrunk.terms[0].effective_columns, kept, 1e-4);
    assert_close(penalty, pearson / (79.0 - kept) * kept / effect.powi(2), 1e-3);
}

#[test]
fn a_term_without_an_effect_is_shrunk_and_one_with_an_effect_is_kept() {
    let book = csv_of(&small_book(6_000, 1));
    for outcomes in ["", "count = 'none'"] {
        let toml = format!("factors = ['vehicle', 'log(vehicle_value)', 'channel']\nmodels = ['blend']\n{outcomes}");
        let review = fit(&book, &toml).unwrap();
        let terms = &review.book.plan().tariff.shrunk.as_ref().unwrap().terms;
        let kept: Vec<f64> = terms.iter().map(|term| term.effective_columns / term.columns as f64).collect();
        assert!(kept[0] > 0.8 && kept[1] > 0.9 && kept[2] < 0.7, "{outcomes}: {kept:?}");
    }
}
