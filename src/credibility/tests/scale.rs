//! The no-claims scale, against walks and fits worked by hand.

use std::sync::Arc;

use super::seen;
use crate::credibility::Model;
use crate::credibility::scale::Steps;
use crate::error::Result;
use crate::evaluate::review::Review;
use crate::explain::groups::scale::ScaleStanding;
use crate::pricing::rater::Rater;
use crate::progress::Progress;
use crate::report::views::fitted::scale;
use crate::report::writers::export;
use crate::store::saved_model::SavedModel;
use crate::testing::*;

const OWN: &str =
    "level,relativity,after 0,after 1+\nbonus,50%,bonus,entry\nentry,100%,bonus,malus\nmalus,200%,entry,malus\n";
const BOOK: &str = "policy,year,claims\nA,1,0\nA,2,0\nA,3,1\nB,1,2\nB,2,0\nB,3,3\nC,3,1\n";

fn with_own_scale(book: &str, scale: &str, toml: &str) -> Result<Arc<Review>> {
    let folder = Folder::new();
    let mut spec = spec(folder.write("book.csv", book), &format!("holdout = 'none'\nmodels = ['scale']\n{toml}"));
    spec.options.scale = Some(folder.write("scale.csv", scale));
    fit_spec(&spec)
}

#[test]
fn a_policy_walks_as_by_hand() {
    let scale = Steps { rise: 3, lowest: -2, highest: 5 }.scale(0.1);
    let history = [0, 0, 0, 1, 0, 2, 0, 40].into_iter().zip(0..).map(|(claims, period)| seen(2 * period, claims, 1.0));
    let level = |periods: usize| &scale.levels[scale.level_after(history.clone().take(periods))];
    assert_eq!(
        Vec::from_iter((0..=8).map(|periods| &level(periods).name)),
        ["0", "-1", "-2", "-2", "1", "0", "5", "4", "5"]
    );
    assert_close(level(2).relativity, (-0.2_f64).exp(), 1e-15);
}

#[test]
fn an_insurers_scale_is_levelled_so_that_the_claims_add_up() {
    // The tariff expects 1. The rows pay 1, ½, ½; 1, 2, 1; and 1, which is the 7 claims. All end a level up.
    let review = with_own_scale(BOOK, OWN, "").unwrap();
    assert_all_close(&premiums(&review, Model::Scale), &[1.0, 2.0, 2.0], 1e-9);
    // Twice as steep at the top, they would pay 9 for those 7.
    let steeper = with_own_scale(BOOK, &OWN.replace("200%", "400%"), "cap = 'none'").unwrap();
    assert_all_close(&premiums(&steeper, Model::Scale), &[7.0 / 9.0, 28.0 / 9.0, 28.0 / 9.0], 1e-9);

    // A claims at the rate 1 from the entry, and B and C at the rate 2 from the top.
    let rater = Rater::of(&review.book, Model::Scale).unwrap();
    let standing = ScaleStanding::of(&review.book, &rater, rater.fitted.scale().unwrap());
    let [none_of_1, none_of_2] = [-1.0_f64, -2.0].map(f64::exp);
    let next_year = (0.5 * none_of_1 + 2.0 * (1.0 - none_of_1) + 2.0 * (none_of_2 + 2.0 * (1.0 - none_of_2))) / 3.0;
    assert_eq!(standing.policies, [0, 1, 2]);
    assert_all_close(&standing.drift[..2], &[5.0 / 3.0, next_year], 2e-3);
}

#[test]
fn the_fitted_scale_is_the_likeliest_on_a_grid_summed_row_by_row() {
    let review = fit(csv_of(&small_book(400, 3)), "holdout = 'none'\nmodels = ['scale']").unwrap();
    let rated = &review.book.rated;
    let loglik = |rise: i32, lowest: i32, highest: i32, gamma: f64| {
        let (mut claims, mut expected, mut at_levels) = (0.0, 0.0, 0.0);
        for policy in 0..rated.policy_count() {
            let mut level = 0;
            for row in rated.history(policy).filter_map(|row| row.counts()) {
                claims += f64::from(row.count);
                at_levels += f64::from(row.count as i32 * level);
                expected += row.lambda * (gamma * f64::from(level)).exp();
                level = (level + if row.count == 0 { -1 } else { rise * row.count as i32 }).clamp(lowest, highest);
            }
        }
        gamma * at_levels + claims * (claims / expected).ln()
    };
    let json = &as_json(&review)["models"]["scale"];
    let [rise, lowest, highest, gamma] = ["rise", "lowest", "highest", "gamma"].map(|key| json[key].as_f64().unwrap());
    let best = loglik(rise as i32, lowest as i32, highest as i32, gamma);
    assert!(gamma > 0.0);
    for (rise, lowest, highest) in (1..=6).flat_map(|rise| [(rise, -1, 2), (rise, -3, 7), (rise, -8, 16)]) {
        assert!((0..40).all(|step| loglik(rise, lowest, highest, f64::from(step) / 100.0) <= best + 1e-6));
    }
}

#[test]
fn the_fitted_scale_reads_back_from_its_table_and_from_a_saved_model() {
    let book = csv_of(&small_book(400, 3));
    let review = fit(&book, "holdout = 'none'\nmodels = ['scale']\ncap = 'none'").unwrap();
    let mut table = Vec::new();
    export::write_csv(&scale::view(&review).unwrap().table.unwrap().for_files(), &mut table, &Progress::default())
        .unwrap();
    let again = with_own_scale(&book, &String::from_utf8(table).unwrap(), "cap = 'none'").unwrap();
    assert_all_close(&premiums(&again, Model::Scale), &premiums(&review, Model::Scale), 1e-12);

    let folder = Folder::new();
    SavedModel::of(&again.book).unwrap().save(&folder.path("model.json")).unwrap();
    let loaded = rate(&folder.path("model.json"), &folder.write("book.csv", &book), "").unwrap();
    assert_eq!(premiums(&loaded, Model::Scale), premiums(&again, Model::Scale));
}

#[test]
fn a_faulty_scale_is_refused_at_its_cell() {
    let refused =
        |old: &str, new: &str, says: &[&str]| assert_says(with_own_scale(BOOK, &OWN.replace(old, new), ""), says);
    refused("entry,malus\n", "entry,worse\n", &["line 4", "after 1+", "\"worse\", which is missing"]);
    refused("200%,entry", "200%,malus", &["line 4", "malus is a dead end"]);
    refused("200%,entry", "200%,", &["line 4", "after 0", "dead end"]);
    refused("50%", "free", &["line 2", "relativity above 0"]);
    refused("malus,200%", "bonus,200%", &["line 3", "missing"]);
    refused("after 1+", "after 2", &["after 1 claim"]);
    refused("100%", "90%", &["at which one level a policy enters"]);
}
