//! Books that a GLM would misprice, or fail on, without a word.

use crate::credibility::Model;
use crate::panel::notice::Code;
use crate::testing::*;

#[test]
fn a_claim_free_cell_is_named_and_harms_no_other_whichever_level_is_the_base() {
    let cells =
        [("East", "F", 1), ("East", "M", 2), ("North", "F", 0), ("North", "M", 3), ("West", "F", 5), ("West", "M", 4)];
    let rows = cells.iter().enumerate().flat_map(|(cell, (region, sex, claims))| {
        (1..=3).map(move |copy| format!("{cell}{copy},1,{region},{sex},{claims},{}\n", claims * 100 * copy))
    });
    let book = format!("policy,year,region,sex,claims,amount\n{}", rows.collect::<String>());
    for (region, sex, _) in cells {
        for terms in ["'region', 'sex', 'region:sex'", "'region:sex'"] {
            let toml = format!(
                "factors = [{terms}]\nbase = {{ region = '{region}', sex = '{sex}' }}\nholdout = 'none'\nmodels = ['naive']"
            );
            let review = fit(&book, &toml).unwrap();
            let said: String = review.notices.iter().map(|notice| notice.message.to_string()).collect();
            assert!(
                said.contains("No claims in region=North:sex=F.") && said.matches("region=").count() == 1,
                "{said}"
            );
            for (premiums, (.., claims)) in premiums(&review, Model::Naive).chunks(3).zip(cells) {
                match claims {
                    0 => assert!((10.0..5_000.0).contains(&premiums[0]), "{toml}: {premiums:?}"),
                    _ => assert_close(premiums[0], 200.0 * f64::from(claims), 1e-7),
                }
            }
        }
    }
}

#[test]
fn a_value_far_outside_the_fitted_range_is_named_with_its_row() {
    let book = "policy,year,age,claims\nA,1,20,2\nB,1,60,1\nA,2,21,0\nB,2,61,0\n";
    let notices = |book: &str, terms: &str| {
        fit(book, &format!("factors = [{terms}]\nmodels = ['naive']")).unwrap().notices.clone()
    };
    assert!(notices(book, "'age'").iter().all(|notice| notice.code != Code::FarValue));
    for terms in ["'age'", "'log(age)'"] {
        let notices = notices(&book.replace("61", "999"), terms);
        let far = notice(&notices, Code::FarValue);
        assert!(far.message.to_string().starts_with("age is far outside its fitted range of 20 to 60"));
        assert_eq!(far.places, ["book.csv, line 5: age = 999"]);
    }
}

#[test]
fn a_raw_cubic_in_the_year_of_birth_fits_as_a_centred_one_does() {
    let book = csv_of(&small_book(800, 2));
    let priced = |origin: i32, outcomes: &str| {
        let powers =
            format!("define = ['a={origin}-driver_age', 'b=a^2', 'c=a^3']\nfactors = ['region', 'a', 'b', 'c']");
        premiums(&fit(&book, &format!("{powers}\nmodels = ['naive', 'blend']\n{outcomes}")).unwrap(), Model::Naive)
    };
    for outcomes in ["", "count = 'none'"] {
        assert_all_close(&priced(2022, outcomes), &priced(50, outcomes), 1e-6);
    }
}
