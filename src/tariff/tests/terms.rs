use crate::credibility::Model;
use crate::credibility::forecast::CredibilityFactor;
use crate::evaluate::metrics::Metric;
use crate::evaluate::review::Review;
use crate::panel::notice::Code;
use crate::tariff::glms::GlmKind;
use crate::testing::*;

fn names(review: &Review) -> Vec<String> {
    review.book.plan().tariff.coding.column_names()
}

#[test]
fn terms_are_named_as_documented() {
    let book = csv_of(&small_book(400, 1));
    let named = |toml: &str| names(&fit(&book, &format!("models = ['naive']\n{toml}")).unwrap())[1..].join(" | ");
    assert_eq!(
        named("factors = ['LOG(Vehicle_Value)', 'region']"),
        "log(vehicle_value) | region=Capital | region=North | region=South"
    );
    assert_eq!(
        named("factors = ['channel', 'driver_age', 'channel:driver_age']\nbase = {channel = 'online'}"),
        "channel=Broker | channel=Direct | driver_age | channel=Broker:driver_age | channel=Direct:driver_age"
    );
    assert_eq!(
        named("factors = ['driver_age:channel']"),
        "driver_age:channel=Broker | driver_age:channel=Direct | driver_age:channel=Online"
    );
    assert_eq!(
        named("factors = ['band(driver_age,30,50)']\nbase = {driver_age = '20'}"),
        "driver_age=30 to <50 | driver_age=50+"
    );
    assert_eq!(named("factors = ['cat(year)']\nbase = {year = '2019'}"), "year=2020 | year=2021 | year=2022");
    assert_says(
        fit(&book, "factors = ['region']\nbase = {region = 'Mars'}"),
        &["no level \"Mars\"", "Capital, Central"],
    );
    assert_says(fit(&book, "factors = ['driver_age']\nbase = {driver_age = '30'}"), &["cat(driver_age)"]);
}

#[test]
fn a_full_interaction_gives_each_cell_its_own_frequency_however_it_is_written() {
    let book = csv_of(&small_book(1_500, 2));
    let cells = edited(&book, |row| row[at::REGION] = format!("{} {}", row[at::REGION], row[7]));
    let naive = |book: &str, factors: &str| {
        premiums(&fit(book, &format!("models = ['naive']\nfactors = [{factors}]")).unwrap(), Model::Naive)
    };
    for factors in ["'region', 'channel', 'region:channel'", "'channel:region'", "'region', 'region:channel'"] {
        assert_all_close(&naive(&book, factors), &naive(&cells, "'region'"), 1e-9);
    }
}

#[test]
fn a_complete_set_of_dummies_loses_its_last_and_changes_no_premium() {
    let dummies = |row: &mut Vec<String>| {
        row.extend(
            ["Central", "Capital", "North", "South"]
                .map(|level| u8::from(row[at::REGION] == level).to_string())
                .to_vec(),
        )
    };
    let book = edited(&csv_of(&small_book(500, 3)), dummies).replacen("claim_amount", "claim_amount,a,b,c,d", 1);
    let [all, but_one] =
        ["'a', 'b', 'c', 'd'", "'a', 'b', 'c'"].map(|factors| fit(&book, &format!("factors = [{factors}]")).unwrap());
    assert!(notice(&all.notices, Code::AliasedTerm).message.to_string().ends_with("earlier terms: d."));
    assert_all_close(&premiums(&all, Model::Dynamic), &premiums(&but_one, Model::Dynamic), 1e-9);
}

#[test]
fn claim_free_and_unseen_levels_are_rated_as_the_base() {
    let book = csv_of(&small_book(500, 4));
    let with_regions = |claim_free: &str, unseen: &str| {
        format!(
            "{book}X,2021,1,{claim_free},Van,40,9000,Direct,0,0\nX,2023,1,{claim_free},Van,40,9000,Direct,0,0\nY,2023,1,{unseen},Van,40,9000,Direct,0,0\n"
        )
    };
    let [odd, base] = [with_regions("Quiet", "New"), with_regions("Central", "Central")]
        .map(|book| fit(book, "factors = ['region']\nbase = {region = 'Central'}").unwrap());
    assert!(notice(&odd.notices, Code::ClaimFreeLevel).message.to_string().contains("region=Quiet"));
    assert!(notice(&odd.notices, Code::UnseenLevel).message.to_string().contains("region=New"));
    assert_all_close(&premiums(&odd, Model::Dynamic), &premiums(&base, Model::Dynamic), 1e-9);
    let empty_base = fit(with_regions("Quiet", "New"), "factors = ['region']\nbase = {region = 'Quiet'}").unwrap();
    assert!(premiums(&empty_base, Model::Naive).iter().all(|&premium| premium > 50.0));
}

#[test]
fn large_losses_are_capped_for_fitting_and_loaded_back() {
    // Capped at 100 the four claims total 350 of 1,250, so the load is 25/7 and the flat premium is unchanged.
    let book = "policy,year,count,amount\nA,1,1,50\nB,1,1,1000\nC,1,2,200\nD,1,0,0\nA,2,1,5000\n";
    let review = fit(book, "large-loss = 100\nmodels = ['naive']").unwrap();
    assert_close(review.book.plan().tariff.large_loss_load, 25.0 / 7.0, 1e-14);
    assert_close(review.book.plan().tariff.glms[&GlmKind::SeverityIndependent].effects()[0].exp(), 87.5, 1e-12);
    assert_all_close(&premiums(&review, Model::Naive), &[312.5], 1e-12);
    assert_close(review.validation.as_ref().unwrap().value(Model::Naive, Metric::Mae).unwrap(), 4_687.5, 1e-12);
}

#[test]
fn without_amounts_the_premium_is_the_expected_count() {
    let book = csv_of(&small_book(500, 5));
    let [counts, both] =
        ["amount = 'none'\ncap = 'none'", ""].map(|toml| fit(&book, &format!("{TRUE_TERMS}{toml}")).unwrap());
    let rated = &both.book.rated;
    let expected =
        rated.in_force.iter().zip(prices(&both, Model::Dynamic).quotes().to_vec()).map(|(&policy, quote)| {
            rated.risk(policy as usize).expected.count().unwrap() * quote.factors.effect(CredibilityFactor::Frequency)
        });
    assert_all_close(&premiums(&counts, Model::Dynamic), &expected.collect::<Vec<_>>(), 1e-12);
    assert!(as_json(&counts)["models"]["dynamic"]["severity"].is_null());
}
