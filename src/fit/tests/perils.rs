//! Several perils, against the same perils fitted one at a time.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::live_book::{BOOKED, claims, fit_live, listed};
use super::peril_book::{Proneness, TABLES, book, column, long_table};
use crate::credibility::Model;
use crate::credibility::parameters::PerilPowers;
use crate::error::Result;
use crate::evaluate::metrics::Metric;
use crate::evaluate::review::Review;
use crate::panel::notice::Code;
use crate::pricing::prices::{PriceOptions, Prices};
use crate::pricing::renewal::RenewalRules;
use crate::progress::Progress;
use crate::report::views::book::perils::{informed_perils, periods};
use crate::spec::MOST_PERILS;
use crate::store::saved_model::SavedModel;
use crate::testing::*;

const EVERY_PERIOD: &str = "holdout = 'none'\n";
const TODAY: &str = "current = 'premium'\ncurrent-basis = 'annual'\n";

fn small() -> String {
    book(450, Proneness::Shared)
}

fn fit_by_region(book: &str, toml: &str) -> Result<Arc<Review>> {
    fit(book, &format!("factors = ['region']\nmodels = ['naive', 'dynamic', 'aggregate', 'blend']\n{toml}"))
}

fn names(review: &Review) -> Vec<&str> {
    review.book.perils().iter().map(|peril| peril.name.as_str()).collect()
}

fn by_id(prices: &Prices, figure: impl Fn(usize) -> f64) -> BTreeMap<String, f64> {
    let rated = &prices.book.rated;
    let id = |&policy: &u32| rated.panel.ids.get(policy as usize).to_owned();
    rated.in_force.iter().map(id).zip((0..).map(figure)).collect()
}

fn totals(review: &Review, model: Model) -> BTreeMap<String, f64> {
    let prices = prices(review, model);
    by_id(&prices, |place| prices.premium(place))
}

fn parts(review: &Review, model: Model, peril: &str) -> BTreeMap<String, f64> {
    let prices = prices(review, model);
    let peril = names(review).iter().position(|&name| name == peril).unwrap();
    by_id(&prices, |place| prices.losses.of_peril(peril, place))
}

/// A policy that `alone` lacks must pay nothing.
#[track_caller]
fn assert_same_prices(in_total: &BTreeMap<String, f64>, alone: &BTreeMap<String, f64>) {
    assert!(!alone.is_empty() && alone.keys().all(|id| in_total.contains_key(id)));
    in_total.iter().for_each(|(id, &premium)| assert_close(premium, alone.get(id).copied().unwrap_or(0.0), 1e-9));
}

fn powers(review: &Review) -> BTreeMap<String, PerilPowers> {
    let (_, powers) = informed_perils(&review.book).unwrap();
    powers.into_iter().map(|(name, powers)| (name.to_owned(), powers)).collect()
}

fn zeroed(book: &str, columns: &[usize], years: &[&str]) -> String {
    edited(book, |row| {
        if years.contains(&row[column::YEAR].as_str()) {
            columns.iter().for_each(|&column| row[column] = "0".into());
        }
    })
}

#[test]
fn one_peril_gives_the_result_of_a_book_that_names_none() {
    let plain = fit_by_region(&small(), "count = 'fire_claims'\namount = 'fire'").unwrap();
    let table = fit_by_region(&small(), "[perils.fire]\ncount = 'fire_claims'\namount = 'fire'").unwrap();
    assert_eq!(as_json(&table), as_json(&plain));

    let of_one_peril = edited(&claims(), |row| row[listed::PERIL] = "Damage".into());
    let [plain, named] = ["", "peril = 'peril'"].map(|toml| fit_live(&of_one_peril, toml).unwrap());
    assert!(named.book.perils().is_empty() && have_one_plan(&named, &plain));
    assert_eq!(premiums(&named, Model::Blend), premiums(&plain, Model::Blend));
}

#[test]
fn each_peril_is_priced_as_it_would_be_alone_and_the_total_is_their_sum() {
    for holdout in ["", EVERY_PERIOD] {
        let together = fit_by_region(&small(), &format!("{holdout}{TABLES}")).unwrap();
        let mut sums: BTreeMap<String, f64> = BTreeMap::new();
        for (peril, own, model) in [
            ("fire", "count = 'fire_claims'", Model::Dynamic),
            ("theft", "count = 'theft_claims'", Model::Dynamic),
            ("glass", "count = 'none'\nwhere = ['has_glass=1']", Model::Aggregate),
        ] {
            let toml = format!("factors = ['region']\nmodels = ['{model}']\n{holdout}amount = '{peril}'\n{own}");
            let alone = totals(&fit(small(), &toml).unwrap(), model);
            assert_same_prices(&parts(&together, Model::Dynamic, peril), &alone);
            alone.into_iter().for_each(|(id, premium)| *sums.entry(id).or_default() += premium);
        }
        assert_same_prices(&totals(&together, Model::Dynamic), &sums);
        assert!(notice(&together.notices, Code::OtherModel).message.to_string().contains("glass: dynamic"));
    }
}

#[test]
fn the_total_is_scored_against_the_claims_of_every_peril() {
    let review = fit_by_region(&small(), TABLES).unwrap();
    let forecasts = totals(&review, Model::Blend);
    let mut squares = Vec::new();
    edited(&small(), |row| {
        if row[column::YEAR] == "2024" {
            let amounts = [column::FIRE[1], column::THEFT[1], column::GLASS];
            let actual: f64 = amounts.iter().map(|&column| row[column].parse::<f64>().unwrap()).sum();
            squares.push((actual - forecasts[&row[column::POLICY]]).powi(2));
        }
    });
    let by_hand = (squares.iter().sum::<f64>() / squares.len() as f64).sqrt();
    assert_close(review.validation.as_ref().unwrap().value(Model::Blend, Metric::Rmse).unwrap(), by_hand, 1e-9);
}

#[test]
fn a_listing_is_shared_out_with_a_pattern_for_each_peril() {
    let live = format!("{BOOKED}as-of = '2025-06-30'\nrenewing = 'in-force'\n{EVERY_PERIOD}");
    let together = fit_live(&claims(), &format!("{live}peril = 'peril'")).unwrap();
    assert_eq!(names(&together), ["Damage", "Glass", "Injury"]);
    for peril in names(&together) {
        let alone = fit_live(&claims(), &format!("{live}claims-where = ['peril={peril}']")).unwrap();
        assert_same_prices(&parts(&together, Model::Naive, peril), &totals(&alone, Model::Naive));
    }
}

#[test]
fn a_long_table_is_priced_as_its_columns_would_be_and_its_premiums_add_up() {
    let fire_and_theft = TABLES.split("[perils.glass]").next().unwrap();
    let in_columns = fit_by_region(&small(), &format!("{EVERY_PERIOD}{TODAY}{fire_and_theft}")).unwrap();
    let long = long_table(&small(), ["fire", "theft"]);
    let in_rows = fit_by_region(&long, &format!("{EVERY_PERIOD}{TODAY}peril = 'cover'")).unwrap();
    assert_same_prices(&totals(&in_rows, Model::Blend), &totals(&in_columns, Model::Blend));
    for review in [in_rows, in_columns] {
        let prices = prices(&review, Model::Blend);
        assert_eq!(by_id(&prices, |place| prices.current(place).unwrap())["P0007"], 2_007.0);
    }
}

#[test]
fn each_cover_of_a_long_table_bears_its_own_loadings() {
    let long = long_table(&small(), ["fire", "theft"]);
    let columns = "define = ['cut=if(cover=\"fire\",0.3,0.1)', 'ratio=if(cover=\"fire\",0.4,0.7)']\n";
    let toml = format!("{EVERY_PERIOD}peril = 'cover'\n{columns}commission = 'cut'\nloss-ratio = 'ratio'");
    let review = fit_by_region(&long, &toml).unwrap();
    for model in [Model::Naive, Model::Blend] {
        let prices =
            review.prices(&PriceOptions::renewing(model, RenewalRules::of(&review.book.spec.options))).unwrap();
        for place in 0..prices.len() {
            let [fire, theft] = [0, 1].map(|peril| prices.losses.of_peril(peril, place));
            assert_close(prices.offer(place).unwrap().technical, fire / 0.4 / 0.7 + theft / 0.7 / 0.9, 1e-12);
        }
    }
}

#[test]
fn a_policy_renews_with_most_of_its_covers() {
    let mut covers = "policy,peril,start,end,claims,amount\n".to_owned();
    for (policy, peril) in (0..40).flat_map(|policy| ["a", "b", "c"].map(|peril| (policy, peril))) {
        let month = if (policy, peril) == (0, "a") { 11 } else { 8 };
        covers += &format!("P{policy},{peril},2024-{month:02}-01,2025-{:02}-31,1,{}\n", month - 1, 100 + policy);
    }
    let toml = "peril = 'peril'\nstart = 'start'\nend = 'end'\nas-of = '2025-06-30'\nrenewing = 'in-force'\n";
    let review = fit(covers, &format!("{toml}{EVERY_PERIOD}")).unwrap();
    assert_eq!(review.book.rated.next_term(0).unwrap().renews_on.unwrap().to_string(), "1 Aug 2025");
    assert_eq!(notice(&review.notices, Code::DoubtfulList).places, ["P0"]);
}

#[test]
fn the_books_exposure_counts_every_policy_though_none_has_every_cover() {
    let one_cover_each = edited(&long_table(&small(), ["fire", "theft"]), |row| {
        if (row[column::POLICY].as_str() < "P0200") == row[3].contains("fire") {
            row.clear();
        }
    });
    let review = fit_by_region(&one_cover_each, "peril = 'cover'").unwrap();
    let table = periods(&review.book, &Progress::default()).unwrap().table.unwrap();
    assert_close(table.row(0)[2].number().unwrap(), 450.0, 1e-12);
}

#[test]
fn a_saved_pool_warns_of_a_peril_that_it_never_had() {
    let folder = Folder::new();
    let long =
        long_table(&small(), ["fire", "theft"]) + "P0001,2024,South,flood,10,1,500\nP0002,2024,North,flood,10,1,70\n";
    let fitted = fit_by_region(&long, &format!("{EVERY_PERIOD}peril = 'cover'")).unwrap();
    SavedModel::of(&fitted.book).unwrap().save(&folder.path("model.json")).unwrap();
    let quotes = folder.write("quotes.csv", "policy,year,region,cover\nN1,2025,North,flood\nN2,2025,North,thefft\n");
    let quoted = rate(&folder.path("model.json"), &quotes, "").unwrap();
    assert!(notice(&quoted.notices, Code::AbsentLevel).message.to_string().contains("the peril is \"thefft\""));
}

#[test]
fn payments_that_lack_their_claims_peril_are_warned_of() {
    let mut last_claim = String::new();
    let first_rows_only = edited(&claims(), |row| {
        if std::mem::replace(&mut last_claim, row[0].clone()) == row[0] {
            row[listed::PERIL].clear();
        }
    });
    let review = fit_live(&first_rows_only, "peril = 'peril'").unwrap();
    assert!(notice(&review.notices, Code::InNoPeril).message.to_string().contains("counts as a further claim"));
}

#[test]
fn the_limits_act_on_the_total() {
    let terms = "loss-ratio = '60%'\nmax-change = '10%'\nrebalance = 'toward'\n";
    let review = fit_by_region(&small(), &format!("{EVERY_PERIOD}{TODAY}{terms}{TABLES}")).unwrap();
    let prices =
        review.prices(&PriceOptions::renewing(Model::Blend, RenewalRules::of(&review.book.spec.options))).unwrap();
    for place in 0..prices.len() {
        let expected_loss: f64 = (0..3).map(|peril| prices.losses.of_peril(peril, place)).sum();
        let today = prices.current(place).unwrap();
        let by_hand = (expected_loss / 0.6).clamp(0.9 * today, 1.1 * today);
        assert_close(prices.offer(place).unwrap().renewal, by_hand, 1e-9);
    }
}

#[test]
fn perils_inform_each_other_only_where_they_share_a_cause() {
    let [shared, independent] = [Proneness::Shared, Proneness::Independent].map(|proneness| {
        let review =
            fit(book(5_000, proneness), &format!("factors = ['region']\nmodels = ['blend']\n{TABLES}")).unwrap();
        Vec::from_iter(powers(&review).into_values().flat_map(|powers| powers.others.into_values()))
    });
    assert_eq!([shared.len(), independent.len()], [6, 6]);
    assert!(shared.iter().all(|power| power.value > 0.15), "{shared:?}");
    assert!(independent.iter().all(|power| power.value.abs() < 3.0 * power.std_error.unwrap()), "{independent:?}");
    assert!((independent.iter().map(|power| power.value).sum::<f64>() / 6.0).abs() < 0.04, "{independent:?}");
}

#[test]
fn no_row_of_the_holdout_reaches_the_powers_or_the_forecasts() {
    let changed = edited(&small(), |row| {
        if row[column::YEAR] == "2024" && row[column::POLICY].ends_with('3') {
            [column::FIRE, column::THEFT].concat().into_iter().for_each(|column| row[column] = "7".into());
        }
    });
    let [as_it_was, changed] = [small(), changed].map(|book| fit_by_region(&book, TABLES).unwrap());
    assert_eq!(powers(&changed), powers(&as_it_was));
    assert_eq!(premiums(&changed, Model::Blend), premiums(&as_it_was, Model::Blend));
    assert_ne!(powers(&fit_by_region(&small(), &format!("{EVERY_PERIOD}{TABLES}")).unwrap()), powers(&as_it_was));
}

#[test]
fn a_period_without_claims_in_one_peril_is_priced() {
    for year in ["2022", "2024"] {
        let review = fit_by_region(&zeroed(&small(), &column::FIRE, &[year]), TABLES).unwrap();
        assert!(parts(&review, Model::Blend, "fire").values().all(|&premium| premium > 0.0 && premium.is_finite()));
    }
}

#[test]
fn a_peril_that_begins_later_is_priced_from_then_or_warned_of() {
    let late = zeroed(&small(), &[column::HAS_GLASS, column::GLASS], &["2020", "2021"]);
    let together = fit_by_region(&late, &format!("{EVERY_PERIOD}{TABLES}")).unwrap();
    let own = format!("factors = ['region']\n{EVERY_PERIOD}count = 'none'\namount = 'glass'\nwhere = ['has_glass=1']");
    let alone = totals(&fit(&late, &own).unwrap(), Model::Aggregate);
    assert_same_prices(&parts(&together, Model::Aggregate, "glass"), &alone);

    let unsaid = fit_by_region(&zeroed(&small(), &column::THEFT, &["2020", "2021"]), TABLES).unwrap();
    assert!(notice(&unsaid.notices, Code::LatePeril).message.to_string().contains("no claim before 2022"));
}

#[test]
fn a_peril_that_cannot_be_fitted_is_never_priced_at_nothing() {
    let until_the_holdout = ["2020", "2021", "2022", "2023"];
    let only_in_the_holdout = zeroed(&small(), &column::FIRE, &until_the_holdout);
    let review = fit_by_region(&only_in_the_holdout, TABLES).unwrap();
    assert_eq!(names(&review), ["glass", "theft"]);
    assert!(notice(&review.notices, Code::PerilNotPriced).message.to_string().starts_with("fire is left out"));
    assert_says(SavedModel::of(&review.book), &["fire", "would not price it"]);

    let never = zeroed(&only_in_the_holdout, &column::FIRE, &["2024"]);
    assert_says(fit_by_region(&never, &format!("{EVERY_PERIOD}{TABLES}")), &["fire", "claim"]);
}

#[test]
fn small_perils_are_pooled_and_a_table_pools_those_it_lists() {
    let with_rare = edited(&claims(), |row| match row[listed::POLICY].as_str() {
        "L0002" | "L0003" => row[listed::PERIL] = "Flood".into(),
        "L0004" | "L0005" | "L0006" => row[listed::PERIL] = String::new(),
        _ => {}
    });
    let review = fit_live(&with_rare, &format!("{EVERY_PERIOD}peril = 'peril'")).unwrap();
    assert_eq!(names(&review), ["Damage", "Glass", "Injury", "other"]);
    assert!(notice(&review.notices, Code::PooledPerils).message.to_string().contains("Flood"));

    let table = "peril = 'peril'\n[perils.accident]\nclaims-where = ['peril=Damage,Injury']";
    let pooled = fit_live(&claims(), table).unwrap();
    let alone = fit_live(&claims(), "claims-where = ['peril!=Glass']").unwrap();
    assert_same_prices(&parts(&pooled, Model::Naive, "accident"), &totals(&alone, Model::Naive));
}

#[test]
fn tables_that_cannot_be_meant_are_refused() {
    let by_column = |table: &str| fit_live(&claims(), &format!("peril = 'peril'\n{table}"));
    assert_says(by_column("[perils.Injurry]\nlarge-loss = 9000"), &["Injurry", "nearest", "Injury"]);
    assert_says(by_column("[perils.Glass]\nholdout = '2022'"), &["Glass", "--holdout", "whole book"]);
    let twice = "[perils.a]\nclaims-where = ['peril=Glass,Damage']\n[perils.b]\nclaims-where = ['peril=Glass']";
    assert_says(by_column(twice), &["Glass", "two perils"]);
    let same_column = TABLES.replace("amount = 'theft'", "amount = 'fire'").replace("theft_claims", "fire_claims");
    assert_says(fit_by_region(&small(), &same_column), &["fire", "theft", "would both count", "line 2"]);
    let too_many: String = (0..=MOST_PERILS).map(|number| format!("[perils.p{number}]\namount = 'fire'\n")).collect();
    assert_says(fit_by_region(&small(), &too_many), &["21 perils", "the limit is 20"]);
}

#[test]
fn a_saved_model_prices_every_peril_as_the_fit_did() {
    let folder = Folder::new();
    let (data, model) = (folder.write("book.csv", small()), folder.path("model.json"));
    let fitted = fit_spec(&spec(data.clone(), &format!("factors = ['region']\n{EVERY_PERIOD}{TABLES}"))).unwrap();
    SavedModel::of(&fitted.book).unwrap().save(&model).unwrap();
    let loaded = rate(&model, &data, "").unwrap();
    for model in fitted.book.models() {
        assert_eq!(premiums(&loaded, model), premiums(&fitted, model), "{model}");
    }
    // A policy's price rests on its own rows, even in a file where nobody has glass.
    let one = edited(&small(), |row| row.truncate(if row[column::POLICY] == "P0003" { row.len() } else { 0 }));
    let alone = rate(&model, &folder.write("one.csv", one), "").unwrap();
    assert_close(totals(&alone, Model::Blend)["P0003"], totals(&fitted, Model::Blend)["P0003"], 1e-9);
}
