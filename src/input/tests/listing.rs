//! Claim listings joined to the clean file's policies.

use super::clean_book::{CLEAN, FACTORS, assert_clean, read, read_spec};
use crate::error::Result;
use crate::panel::Panel;
use crate::panel::notice::Code;
use crate::testing::{Folder, assert_says, notice, spec};

const CLAIMS: &str = "\
policy,year,paid
870,2019,100
00870,2020,1000
870,2019,50
00870,2020,234.5
870,2019,100
";

fn without_count_and_amount(line: &str) -> String {
    let fields: Vec<&str> = line.split(',').collect();
    fields[..fields.len() - 2].join(",") + "\n"
}

fn join_to(policies: &str, claims: &str, toml: &str) -> Result<Panel> {
    let folder = Folder::new();
    let policies: String = policies.lines().map(without_count_and_amount).collect();
    let mut spec = spec(folder.write("policies.csv", policies), &format!("{FACTORS}{toml}"));
    spec.options.claims = Some(folder.write("claims.csv", claims));
    read_spec(&spec)
}

fn join(claims: &str, toml: &str) -> Result<Panel> {
    join_to(CLEAN, claims, toml)
}

#[test]
fn claims_are_counted_and_summed_by_period_or_by_date() {
    assert_clean(join(CLAIMS, ""));
    let dated = CLAIMS
        .replace("policy,year", "PolicyNo,Reported,Loss date")
        .replace("2019", "2022-01-05,31/12/2019")
        .replace("2020", "2022-01-05,01/01/2020");
    assert_clean(join(&dated, "amount = 'paid'"));

    let without_loss_date = dated.replace("Loss date", "Closed");
    assert_says(join(&without_loss_date, ""), &["--claims-period"]);
    assert_clean(join(&without_loss_date, "claims-period = 'closed'"));

    let fiscal_policies = CLEAN.replace(",20", ",FY20");
    assert_says(join_to(&fiscal_policies, &dated, ""), &["FY2019", "column of periods"]);
}

#[test]
fn a_claim_without_a_policy_row_is_bad_but_one_filtered_out_is_not() {
    for stray in ["870,2020,5", "999,2019,5", "870,2030,5"] {
        let claims = format!("{CLAIMS}{stray}\n");
        assert_says(join(&claims, ""), &["claims.csv, line 7", "no policy row"]);
        assert_clean(join(&claims, "skip-bad-rows = true"));
    }
    assert_eq!(join(CLAIMS, "where = ['region=North']").unwrap().outcomes.counts().unwrap(), [3, 0]);
    assert_says(join_to(&CLEAN.replace("0.5", "0"), CLAIMS, ""), &["exposure of 0", "claims.csv, line 3"]);
}

#[test]
fn nil_claims_are_not_counted_and_large_losses_are_capped_one_by_one() {
    let with_nil_claims = assert_clean(join(&format!("{CLAIMS}870,2019,0\n870,2021,-5\n"), ""));
    assert_eq!(notice(&with_nil_claims.notices, Code::NilClaims).rows, Some(2));
    assert_eq!(
        join(CLAIMS, "large-loss = 500").unwrap().outcomes.amounts().unwrap().capped.as_deref().unwrap(),
        [250.0, 0.0, 0.0, 734.5]
    );
    assert_eq!(
        read(CLEAN, "large-loss = 500").unwrap().outcomes.amounts().unwrap().capped.as_deref().unwrap(),
        [250.0, 0.0, 0.0, 1000.0]
    );
}

#[test]
fn payments_and_dates_on_both_sides_are_pointed_out() {
    let numbered = "\
policy,year,Claim No,paid
870,2019,C1,100
00870,2020,C2,1000
870,2019,C3,50
00870,2020,C2,234.5
870,2019,,100
";
    let with_payments = assert_clean(join(numbered, ""));
    assert_eq!(notice(&with_payments.notices, Code::RepeatedClaims).places, ["claims.csv, line 5"]);

    let dated = |text: &str| text.replace(",20", ",01/07/20");
    let both_dated = assert_clean(join_to(&dated(CLEAN), &dated(CLAIMS), ""));
    notice(&both_dated.notices, Code::DatedListing);
}
