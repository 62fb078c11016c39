use std::sync::Arc;

use super::prior::{PeriodLevels, PeriodRatios};
use crate::credibility::Model;
use crate::credibility::contract::Fitted;
use crate::credibility::experience::{Experience, Risk};
use crate::credibility::forecast::Forecast;
use crate::credibility::premium::PremiumRule;
use crate::evaluate::review::Review;
use crate::simulate::book::Simulation;
use crate::simulate::truth::Truth;
use crate::testing::*;

/// The three kinds of book, as options.
const OUTCOMES: [&str; 3] = ["", "amount = 'none'", "count = 'none'"];

fn blend(book: &str, toml: &str) -> Arc<Review> {
    fit(book, &format!("{TRUE_TERMS}models = ['aggregate', 'blend']\ncap = 'none'\n{toml}")).unwrap()
}

fn modifiers(review: &Review, model: Model) -> Vec<f64> {
    prices(review, model).quotes().iter().map(|quote| quote.modifier).collect()
}

/// The root mean square of the logs of these numbers.
fn log_size(numbers: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = numbers.len() as f64;
    (numbers.map(|number| number.ln().powi(2)).sum::<f64>() / count).sqrt()
}

/// Of periods whose rows all weigh 1.
fn levels(periods: &[&[f64]]) -> Vec<f64> {
    let ratios = |rows: &&[f64]| {
        let mut period = PeriodRatios::default();
        rows.iter().for_each(|&ratio| period.add(ratio, 1.0));
        period
    };
    let PeriodLevels { fitted, forecast } = PeriodLevels::of(&periods.iter().map(ratios).collect::<Vec<_>>());
    [fitted, vec![forecast]].concat()
}

#[test]
fn levels_match_hand_worked_values() {
    // R = 1/2 and 3/2, with v = 1/8 and 1/2. τ = 1/2 − 5/16 = 3/16, so the credibilities are 3/5 and 3/11.
    let last: f64 = 25.0 / 22.0;
    assert_all_close(&levels(&[&[0.0, 1.0], &[], &[0.5, 2.5]]), &[0.7, 1.0, last, last.sqrt()], 1e-15);
    assert_eq!(levels(&[&[0.0, 1.8], &[0.0, 2.2]]), [1.0; 3], "a difference within noise");
    assert_eq!(levels(&[&[0.0, 1.0]]), [1.0; 2], "one period");
    assert_eq!(levels(&[&[0.1], &[3.0]]), [1.0; 3], "one policy");
    // Here τ = 2 − 1/8, and the claim-free period borrows the other's v = 1/8.
    let with_claims: f64 = 31.0 / 16.0;
    assert_all_close(&levels(&[&[1.5, 2.5], &[0.0, 0.0]]), &[with_claims, 1.0 / 16.0, with_claims.sqrt()], 1e-15);
}

fn mean(forecast: &Forecast) -> f64 {
    forecast.prior * forecast.factors.product()
}

/// Each scored row's outcome and its forecast, with money brought to level 1.
fn scored_rows(review: &Review, model: &dyn Fitted) -> Vec<[f64; 2]> {
    let of_money = model.estimates().levels.pop().filter(|_| review.book.has_amounts());
    let mut scored = Vec::new();
    for policy in 0..review.book.rated.policy_count() {
        let history: Vec<Experience> = review.book.rated.history(policy).collect();
        for (earlier, &Experience { period, expected, claims }) in history.iter().enumerate().skip(1) {
            let forecast = model.forecast(&history[..earlier], &Risk::new(period, expected), PremiumRule::Exact);
            let level = of_money.as_ref().map_or(1.0, |levels| levels.fitted[usize::from(period)]);
            scored.push([claims.outcome() / level, mean(&forecast) / level]);
        }
    }
    scored
}

#[test]
fn the_powers_minimise_their_objective_by_direct_summation() {
    let book = csv_of(&small_book(1_200, 5));
    let starts: [&[f64]; 3] = [&[0.0, 0.4, 0.4, 0.5], &[0.0, 0.5, 0.5], &[0.0, 1.0]];
    for (outcomes, start) in OUTCOMES.into_iter().zip(starts) {
        let review = blend(&book, outcomes);
        let fitted = &review.book.plan().models[&Model::Blend];
        let knobs = &fitted.knobs()[..start.len()];
        let scored_at = |powers: &[f64]| {
            let turn = |model: Arc<dyn Fitted>, i: usize| model.turned(knobs[i].name, powers[i]).unwrap();
            scored_rows(&review, &*(0..knobs.len()).fold(fitted.clone(), turn))
        };
        let p = if review.book.has_amounts() { 1.5 } else { 1.0 };
        let pearson: Vec<f64> = scored_at(start).iter().map(|[y, m]| (y - m).powi(2) / m.powf(p)).collect();
        let dispersion = pearson.iter().sum::<f64>() / pearson.len() as f64;
        let half_deviance =
            |&[y, m]: &[f64; 2]| if p == 1.0 { m - y * m.ln() } else { 2.0 * (y / m.sqrt() + m.sqrt()) };
        let objective = |powers: &[f64]| {
            let penalty = |i: usize| ((powers[i] - start[i]) / if i == 0 { 0.1 } else { 0.15 }).powi(2) / 2.0;
            scored_at(powers).iter().map(half_deviance).sum::<f64>() / dispersion
                + (0..powers.len()).map(penalty).sum::<f64>()
        };
        let best: Vec<f64> = knobs.iter().map(|knob| knob.value).collect();
        for (i, step) in (0..best.len()).flat_map(|i| [(i, -1e-4), (i, 1e-4)]) {
            let mut moved = best.clone();
            moved[i] += step;
            assert!(objective(&moved) > objective(&best), "{outcomes}: {moved:?}");
        }
    }
}

#[test]
fn the_distributions_mean_is_the_uncapped_premium_and_so_is_the_product_of_the_price_columns() {
    let book = csv_of(&small_book(300, 2));
    for outcomes in OUTCOMES {
        let review = blend(&book, outcomes);
        let rated = &review.book.rated;
        for (&policy, quote) in rated.in_force.iter().zip(prices(&review, Model::Blend).quotes()) {
            let history: Vec<Experience> = rated.history(policy as usize).collect();
            let forecast = review.book.plan().models[&Model::Blend].forecast(
                &history,
                &rated.risk(policy as usize),
                PremiumRule::Exact,
            );
            let named: f64 = quote
                .factors
                .named()
                .take_while(|(factor, _)| factor.to_string() != "loss")
                .map(|(_, value)| value)
                .product();
            assert_close(quote.prior * named * quote.loss_factor(), quote.uncapped(), 1e-14);
            assert!(!history.is_empty() || (quote.modifier - 1.0).abs() < 1e-14, "new business pays the prior");
            assert_eq!(forecast.distribution.is_some(), review.book.has_counts());
            if let Some(distribution) = forecast.distribution {
                let size = distribution.sizes.map_or(1.0, |sizes| sizes.base * sizes.effect.unwrap().factor());
                assert_close(distribution.counts.mean() * size, quote.uncapped(), 1e-14);
            }
        }
    }
}

#[test]
fn no_holdout_row_reaches_the_levels_the_penalties_or_the_powers() {
    let book = csv_of(&small_book(600, 8));
    let wild_from = |year: &str| {
        edited(&book, |row| {
            if row[at::YEAR].as_str() >= year {
                row[at::COUNT] = "9".into();
                row[at::AMOUNT] = "5e6".into();
                row[at::VALUE] = "7".into();
            }
        })
    };
    for outcomes in OUTCOMES {
        let toml = format!("holdout = 2022\n{outcomes}");
        let plain = blend(&book, &toml);
        assert_eq!(plain.book.plan().tariff.shrunk.is_some(), plain.book.has_amounts());
        assert!(have_one_plan(&plain, &blend(&wild_from("2022"), &toml)), "{outcomes}");
        assert!(!have_one_plan(&plain, &blend(&wild_from("2021"), &toml)), "{outcomes}");
    }
}

#[test]
fn the_units_of_money_and_exposure_change_no_modifier() {
    let book = csv_of(&small_book(800, 6));
    for outcomes in OUTCOMES {
        let plain = blend(&book, outcomes);
        for (column, unit) in [(at::AMOUNT, 1e4), (at::AMOUNT, 1e-6), (at::EXPOSURE, 1e7), (at::EXPOSURE, 1e-3)] {
            let rescaled = blend(&edited(&book, |row| scale(&mut row[column], unit)), outcomes);
            let money = if column == at::AMOUNT && plain.book.has_amounts() { unit } else { 1.0 };
            for model in [Model::Aggregate, Model::Blend] {
                let premiums_in_old_money: Vec<f64> =
                    premiums(&rescaled, model).iter().map(|premium| premium / money).collect();
                assert_all_close(&modifiers(&rescaled, model), &modifiers(&plain, model), 1e-7);
                assert_all_close(&premiums_in_old_money, &premiums(&plain, model), 1e-7);
            }
        }
    }
}

#[test]
fn a_book_whose_policies_do_not_differ_gets_modifiers_near_one() {
    let alike = Truth { model: true_model(Model::Naive), ..Truth::default() };
    for (seed, outcomes) in (0..).zip(OUTCOMES) {
        let spread = |truth| {
            let review = blend(&csv_of(&Simulation { truth, ..small_book(6_000, seed) }), outcomes);
            [Model::Aggregate, Model::Blend].map(|model| log_size(modifiers(&review, model).into_iter()))
        };
        assert!(spread(alike).iter().all(|&spread| spread < 0.04), "{outcomes}: {:?}", spread(alike));
        assert!(spread(Truth::default()).iter().all(|&spread| spread > 0.2), "{outcomes}");
    }
}

#[test]
fn tripling_one_periods_claims_across_the_book_hardly_moves_modifiers() {
    let book = csv_of(&small_book(4_000, 7));
    let tripled = edited(&book, |row| {
        if row[at::YEAR] == "2022" {
            scale(&mut row[at::AMOUNT], 3.0);
        }
    });
    for outcomes in ["", "count = 'none'"] {
        let [before, after] = [&book, &tripled].map(|book| blend(book, outcomes));
        let moved = |model| {
            log_size(
                modifiers(&after, model).iter().zip(modifiers(&before, model)).map(|(after, before)| after / before),
            )
        };
        assert!(moved(Model::Blend) < 0.08, "{outcomes}: {}", moved(Model::Blend));
        // Without levels, the same period is read as each policy's own.
        assert!(moved(Model::Aggregate) > 2.0 * moved(Model::Blend), "{outcomes}: {}", moved(Model::Aggregate));
    }
}

#[test]
fn too_few_scored_rows_leave_the_usual_powers() {
    let powers = |book: &str| -> Vec<f64> {
        let review = fit(book, "holdout = 'none'\nmodels = ['blend']").unwrap();
        review.book.plan().models[&Model::Blend].estimates().powers.iter().map(|power| power.parameter.value).collect()
    };
    let first_year = "policy,year,count,amount\nA,1,1,50\nB,1,0,0\nC,1,3,900\n";
    assert_eq!(powers(&format!("{first_year}A,2,0,0\nC,2,2,700\n")), [0.4, 0.4, 0.5, 0.0]);
    assert_eq!(powers(first_year), [0.7, 0.4, 0.0]);
}
