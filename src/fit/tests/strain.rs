//! Odd and extreme books. Each gives finite results, or a notice or error that says why not.

use std::sync::Arc;

use crate::credibility::Model;
use crate::evaluate::review::Review;
use crate::evaluate::whole::WholeReview;
use crate::panel::notice::Code;
use crate::phrase::Mention;
use crate::progress::Progress;
use crate::report::focus::Preference;
use crate::report::views::pack::{self, PackOptions};
use crate::report::views::policies::policy::{Charted, of_policy};
use crate::report::views::summary::Summary;
use crate::report::views::topic::Topic;
use crate::report::writers::export;
use crate::report::writers::summary;
use crate::simulate::book::Simulation;
use crate::simulate::truth::Truth;
use crate::testing::*;

/// Fits, prices and shows everything.
#[track_caller]
fn sound(book: &str, toml: &str) -> Arc<Review> {
    let review = fit(book, toml).unwrap();
    let progress = Progress::default();
    let folder = Folder::new();
    let focus = Preference::default().focus(&review);
    for model in review.book.models() {
        assert!(premiums(&review, model).iter().all(|premium| premium.is_finite() && *premium > 0.0), "{model}");
        assert!(review.book.plan().criteria(model).is_none_or(|criteria| criteria.loglik.is_finite()), "{model}");
    }
    let text = summary::text(&Summary::new(&review, focus, None, true, &progress).unwrap());
    let whole = WholeReview::around(&review, None, &progress).unwrap();
    let document = pack::review(&review, &whole, &PackOptions::default(), &progress).unwrap();
    export::write_report(&folder.path("pack.html"), &document, &progress).unwrap();
    let first = review.book.rated.in_force[0] as usize;
    let story = of_policy(
        &prices(&review, focus.model),
        first,
        focus.other,
        Charted { is_detailed: true, ..Charted::default() },
    )
    .unwrap();
    let shown = [text, std::fs::read_to_string(folder.path("pack.html")).unwrap(), story.notes.concat()].concat();
    assert!(!shown.contains("NaN"), "{}", shown.lines().find(|line| line.contains("NaN")).unwrap());
    Topic::Profile.view(&review, focus, Mention::as_flag, &progress).unwrap();
    review
}

#[track_caller]
fn assert_all_models(book: &str, toml: &str) -> Arc<Review> {
    let review = sound(book, toml);
    assert_eq!(review.book.models(), Model::ALL, "{:#?}", review.notices);
    review
}

fn book() -> String {
    csv_of(&small_book(400, 12))
}

#[test]
fn a_factor_near_a_billion_changes_no_premium() {
    let shifted = edited(&book(), |row| row[at::AGE] = format!("10000000{:0>2}", row[at::AGE]));
    let [plain, far] = [book(), shifted].map(|book| assert_all_models(&book, "factors = ['driver_age']"));
    assert_all_close(&premiums(&far, Model::Dynamic), &premiums(&plain, Model::Dynamic), 1e-6);
}

#[test]
fn exposures_from_a_thousandth_to_a_million() {
    let plain = premiums(&fit(book(), TRUE_TERMS).unwrap(), Model::Dynamic);
    for unit in [1e-3, 1e6] {
        let review = assert_all_models(&edited(&book(), |row| scale(&mut row[at::EXPOSURE], unit)), TRUE_TERMS);
        assert_all_close(&premiums(&review, Model::Dynamic), &plain, 1e-6);
    }
    let fleet: String = (2019..2024)
        .map(|year| {
            format!(
                "Fleet,{year},1e6,North,Van,40,9000,Direct,{},1.2e9\nDay,{year},0.001,North,Van,40,9000,Direct,1,900\n",
                480_000 + year
            )
        })
        .collect();
    assert_all_models(&(book() + &fleet), TRUE_TERMS);
}

#[test]
fn one_loss_ten_thousand_times_the_mean() {
    for year in [2020, 2023] {
        assert_all_models(
            &format!(
                "{}Fire,{year},1,North,Van,40,9000,Direct,1,3e7\nFire,2021,1,North,Van,40,9000,Direct,0,0\n",
                book()
            ),
            TRUE_TERMS,
        );
    }
}

#[test]
fn a_gap_of_fifty_periods_and_five_hundred_without_a_claim() {
    assert_all_models(&book().replace(",2019,", ",1969,"), TRUE_TERMS);
    let quiet: String = (1520..2024)
        .map(|year| format!("A,{year},1,North,Van,40,9000,Direct,{0},{0}\n", u8::from(year == 2021)))
        .collect();
    assert_all_models(&(book() + &quiet), TRUE_TERMS);
}

#[test]
fn strong_positive_dependence_is_capped_or_left_empty_with_a_notice() {
    let book = csv_of(&Simulation {
        truth: Truth { eta: 1.2, alpha1: 1.0, ..Truth::default() },
        frequency: 0.15,
        ..small_book(600, 1)
    });
    assert!(
        notice(&assert_all_models(&book, TRUE_TERMS).notices, Code::InfinitePremium)
            .message
            .to_string()
            .contains("The modifier cap applies")
    );
    let uncapped = fit(&book, &format!("{TRUE_TERMS}cap = 'none'")).unwrap();
    assert!(
        notice(&prices(&uncapped, Model::Dynamic).notices(), Code::InfinitePremium)
            .message
            .to_string()
            .contains("left empty")
    );
    assert!(as_json(&uncapped)["models"]["dynamic"]["validation"]["rmse"].is_null());
}

#[test]
fn ten_policies() {
    for seed in 0..25 {
        assert_all_models(
            &csv_of(&Simulation { frequency: 1.0, ..small_book(10, seed) }),
            if seed % 2 == 0 { TRUE_TERMS } else { "" },
        );
    }
}

#[test]
fn no_difference_between_policies_puts_both_priors_on_their_bounds() {
    let rows: String =
        (0..200).map(|row| format!("{},{},{},{}\n", row / 5, row % 5, 1, [90, 110][(row / 5 + row % 5) % 2])).collect();
    let review = assert_all_models(&format!("policy,year,count,amount\n{rows}"), "");
    let messages: String = review.notices.iter().map(|notice| notice.message.to_string()).collect();
    assert!(
        messages.contains("no sign that claim frequencies differ")
            && messages.contains("no sign that claim sizes differ"),
        "{messages}"
    );
    assert_all_close(&premiums(&review, Model::Dynamic), &[100.0; 40], 1e-5);
    assert!(as_json(&review)["models"]["dynamic"]["frequency"]["std_errors"]["alpha0"].is_null());
    assert_all_models(&format!("policy,year,count,amount\n{}", rows.replace("110", "90")), "");
}

#[test]
fn what_can_be_fitted_is_and_the_rest_is_explained() {
    let one_period = sound(&book(), &format!("{TRUE_TERMS}where = ['year=2019']"));
    assert!(
        one_period.validation.is_some()
            && notice(&one_period.notices, Code::OnePeriod).message.to_string().contains("tested on folds")
    );
    let strangers =
        sound(&edited(&book(), |row| row[at::POLICY] = format!("{}-{}", row[at::POLICY], row[at::YEAR])), TRUE_TERMS);
    notice(&strangers.notices, Code::NoRepeats);
    assert!(notice(&strangers.notices, Code::ModelNotFitted).message.to_string().starts_with("buhlmann-straub"));
    let with_claims = |mut left: usize| {
        edited(&book(), |row| match row[at::COUNT] != "0" && row[at::YEAR] != "2023" && left > 0 {
            true => left -= 1,
            false => (row[at::COUNT], row[at::AMOUNT]) = ("0".into(), "0".into()),
        })
    };
    assert_says(fit(with_claims(0), TRUE_TERMS), &["no claims", "--count"]);
    assert!(!sound(&with_claims(1), TRUE_TERMS).book.has_amounts());
    assert!(
        notice(&sound(&with_claims(3), TRUE_TERMS).notices, Code::TooFewClaims)
            .message
            .to_string()
            .contains("intercept alone")
    );
}

#[test]
fn degenerate_books_of_every_kind_get_finite_prices_and_a_verdict() {
    let only = |column: usize, value: &str| {
        edited(&book(), |row| {
            if row[column] != value {
                row.clear();
            }
        })
    };
    let without_claims_in = |year: &str| {
        edited(&book(), |row| {
            if row[at::YEAR] == year {
                row[at::COUNT] = "0".into();
                row[at::AMOUNT] = "0".into();
            }
        })
    };
    let header = "policy,year,count,amount";
    let books = [
        only(at::YEAR, "2020"),
        edited(&book(), |row| row[at::POLICY] = format!("{}-{}", row[at::POLICY], row[at::YEAR])),
        without_claims_in("2019"),
        without_claims_in("2022"),
        without_claims_in("2023"),
        format!("{header}\nA,1,2,300\nA,2,0,0\nA,3,1,80\nA,4,1,900\n"),
        format!("{header}\nA,1,1,300\n"),
        format!("{header}\nA,1,1,5\nA,2,1,5\nA,3,1,5\nB,1,1,5\nB,2,1,5\nB,3,1,5\n"),
    ];
    for book in books {
        for outcomes in ["", "amount = 'none'", "count = 'none'"] {
            for holdout in ["last", "none"] {
                let review = sound(&book, &format!("holdout = '{holdout}'\n{outcomes}"));
                let models = review.book.models();
                let last: &[Model] =
                    if review.book.has_one_period() { &[Model::TARIFF] } else { &[Model::Aggregate, Model::Blend] };
                assert!(models.ends_with(last), "{outcomes} {:#?}", review.notices);
                assert!(review.verdict.as_ref().unwrap().headline.starts_with("Price with "));
            }
        }
    }
}

#[test]
fn a_book_without_counts_has_its_four_models_and_says_why_not_another() {
    let review = sound(&book(), &format!("{TRUE_TERMS}count = 'none'"));
    assert_eq!(review.book.models(), [Model::Naive, Model::BuhlmannStraub, Model::Aggregate, Model::Blend]);
    assert!(review.notices.iter().all(|notice| notice.code != Code::ModelNotFitted));
    assert_says(fit(book(), "count = 'none'\nmodels = ['dynamic']"), &["dynamic", "needs claim counts"]);
    let no_losses = edited(&book(), |row| row[at::AMOUNT] = "0".into());
    assert_says(fit(no_losses, "count = 'none'"), &["no claims", "--amount"]);
}
