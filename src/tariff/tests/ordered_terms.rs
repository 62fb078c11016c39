//! Terms that must rise or fall.

use proptest::prelude::*;

use crate::credibility::Model;
use crate::evaluate::review::Review;
use crate::panel::notice::Code;
use crate::testing::*;

const BOOK: &str =
    "policy,year,age,claims\nA,1,10,1\nB,1,20,6\nC,1,30,2\nD,1,30,1\nE,1,40,0\nF,1,50,9\nG,1,50,7\nH,1,50,8\n";

fn priced(term: &str) -> Vec<f64> {
    premiums(&fit(BOOK, &format!("holdout = 'none'\nmodels = ['naive']\nfactors = ['{term}']")).unwrap(), Model::Naive)
}

#[test]
fn bands_that_are_out_of_order_share_their_claims() {
    // From 20 to 40, four policies have 9 claims.
    assert_all_close(&priced("rising(band(age,15,25,35,45))"), &[1.0, 2.25, 2.25, 2.25, 2.25, 8.0, 8.0, 8.0], 1e-8);
    assert_all_close(&priced("falling(band(age,15,25,35,45))"), &[34.0 / 8.0; 8], 1e-8);
    assert_eq!(priced("rising(band(age,15,45))"), priced("band(age,15,45)"));
}

#[test]
fn a_band_without_rows_or_with_a_fixed_relativity_is_refused() {
    assert_says(fit(BOOK, "factors = ['rising(band(age,25,90))']"), &["age 90+", "edges"]);
    assert_says(
        fit(BOOK, "factors = ['rising(band(age,25))']\nfix = ['frequency:age=under 25=2']"),
        &["--fix", "rising"],
    );
}

/// Each policy's prior for a unit of exposure, in the order of its age.
fn by_age(review: &Review, book: &str, model: Model) -> Vec<f64> {
    let rows = book.lines().map(|line| Vec::from_iter(line.split(','))).filter(|row| row[at::YEAR] == "2023");
    let number = |cell: &str| cell.parse::<f64>().unwrap();
    let prices = prices(review, model);
    let mut rates = Vec::from_iter(
        rows.zip(prices.quotes()).map(|(row, it)| (number(row[at::AGE]), it.prior / number(row[at::EXPOSURE]))),
    );
    rates.sort_by(|a, b| a.0.total_cmp(&b.0));
    rates.into_iter().map(|(_, rate)| rate).collect()
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn the_premium_keeps_its_order_and_the_claims_still_add_up(seed in 0..1000_u64) {
        // Some ages are mirrored, so that the truth neither rises nor falls.
        let book = edited(&csv_of(&small_book(500, seed)), |row| {
            if row[at::POLICY].ends_with(['1', '4', '7', '9']) {
                row[at::AGE].insert(0, '-');
            }
        });
        for term in ["spline(driver_age)", "band(driver_age,-50,-35,0,35,50)"] {
            for (order, sign) in [("rising", 1.0), ("falling", -1.0)] {
                let toml = format!("holdout = 'none'\nmodels = ['naive', 'blend']\nfactors = ['{order}({term})']");
                let review = fit(&book, &toml).unwrap();
                for model in [Model::Naive, Model::Blend] {
                    let rates = by_age(&review, &book, model);
                    prop_assert!(rates.windows(2).all(|pair| sign * (pair[1] / pair[0] - 1.0) > -1e-9), "{order}({term}) {model}");
                }
                notice(&review.notices, Code::KeptInOrder);
                let counts = || review.book.rated.histories().filter_map(|row| row.counts());
                assert_close(counts().map(|row| row.lambda).sum(), counts().map(|row| f64::from(row.count)).sum(), 1e-6);
            }
        }
    }
}
