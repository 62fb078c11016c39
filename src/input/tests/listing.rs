//! Claim listings joined to the clean file's policies.

use super::clean_book::{CLEAN, FACTORS, assert_clean, notice_text, read, read_with_listing, spelt};
use crate::error::Result;
use crate::panel::Panel;
use crate::panel::notice::Code;
use crate::testing::{assert_says, notice};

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
    let policies: String = policies.lines().map(without_count_and_amount).collect();
    read_with_listing(&policies, claims, &format!("{FACTORS}{toml}"))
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

const TRANSACTIONS: &str = "\
claim,policy,year,cover,paid
A,870,2019,Fire,60
B,00870,2020,Fire,1500
A,870,2019,Fire,40
C,870,2019,Fire,50
G,870,2021,Glass,750
B,00870,2021,Fire,-500
D,870,2019,Fire,100
A,00870,2020,Fire,234.5
E,870,2021,Fire,0.1
E,870,2021,Fire,0.2
E,870,2021,Fire,-0.3
";

#[test]
fn transactions_are_summed_into_claims_before_they_are_counted_or_capped() {
    for filter in ["claims-where = ['cover=Fire']", "where = ['cover!=Glass']"] {
        let panel = assert_clean(join(TRANSACTIONS, &format!("claim-id = 'claim'\nlarge-loss = 900\n{filter}")));
        assert_eq!(panel.outcomes.amounts().unwrap().for_fitting(), [250.0, 0.0, 0.0, 1134.5]);
        assert!(
            notice_text(&panel, Code::Transactions)
                .starts_with("10 rows of the listing were summed into 6 claims. The rows of 1 claim")
        );
        // 750 of payments of 2,734.8.
        assert!(notice_text(&panel, Code::Filtered).contains("1 listed row (27% of cost)"));
    }
    let unnumbered = TRANSACTIONS.replace("D,", ",");
    assert_says(join(&unnumbered, "claim-id = 'claim'"), &["line 8", "no claim number"]);
    assert_says(join(TRANSACTIONS, "claims-where = ['cover=Theft']"), &["--claims-where", "Fire and Glass"]);
}

#[test]
fn rows_left_out_are_stated_as_shares() {
    let stray = join(&format!("{CLAIMS}999,2019,1484.5\n"), "skip-bad-rows = true").unwrap();
    assert!(notice_text(&stray, Code::SkippedRows).contains("(17% of claims and 50% of cost)"));
    assert_says(join(&format!("{CLAIMS}870,2019,\n"), ""), &["(17% of claims and an unknown share of cost)"]);
    // 1.5 of 2.6 years, 2 of 5 claims, and 1,234.5 of 1,484.5.
    let filtered = read(CLEAN, "where = ['region=North']").unwrap();
    assert!(notice_text(&filtered, Code::Filtered).contains("2 rows (58% of exposure, 40% of claims and 83% of cost)"));
    assert_says(read(CLEAN.replace("0.5", "-1"), ""), &["(none of exposure, 40% of claims and 83% of cost)"]);
}

#[test]
fn dates_meet_fiscal_years_whichever_end_those_are_named_for() {
    let dated = CLAIMS.replace("year", "loss date").replace("2019", "2020-06-30").replace(",2020,", ",2020-07-01,");
    let claims_by_row = |policies: &str| join_to(policies, &dated, "year-start = '07-01'").unwrap();
    let pairs = CLEAN.replace("2019", "2019/20").replace(",2020,", ",2020/21,").replace("2021", "2021/22");
    assert_says(join_to(&pairs, &dated, ""), &["--year-start"]);
    assert_eq!(claims_by_row(&pairs).outcomes.counts().unwrap(), [3, 0, 0, 2]);

    let by_end = claims_by_row(&CLEAN.replace("2021", "FY22").replace("2020", "FY21").replace("2019", "FY20"));
    assert_eq!(by_end.outcomes.counts().unwrap(), [3, 0, 0, 2]);
    assert!(notice_text(&by_end, Code::FiscalYears).contains("year that it ends in"));
    let by_start = assert_clean(Ok(claims_by_row(CLEAN)));
    assert!(notice_text(&by_start, Code::FiscalYears).contains("year that it starts in"));
}

#[test]
fn a_claim_finds_its_vehicle_by_unit_and_without_one_every_fleet_is_merged() {
    let fleets =
        "policy,year,plate,kind,exposure\nF,2019,a,Van,1\nF,2019,b,Car,0.5\nG,2019,a,Van,0.5\nG,2019,c,Car,1\n";
    let claims = "policy,year,plate,paid\nF,2019,b,70\n";
    let read =
        |claims: &str, toml: &str| read_with_listing(fleets, claims, &format!("factors = ['kind']\n{toml}")).unwrap();
    let by_unit = spelt(read(claims, "unit = 'plate'").rated_rows());
    assert_eq!(by_unit, "F,2019,0.5,Car,1,70\nF,2019,1,Van,0,0\nG,2019,0.5,Van,0,0\nG,2019,1,Car,0,0\n");

    let merged = read(claims, "");
    assert_eq!(spelt(merged.rated_rows()), "F,2019,1.5,Van,1,70\nG,2019,1.5,Car,0,0\n");
    assert!(notice_text(&merged, Code::MergedRows).contains("--unit"));

    let unknown = read(&claims.replace(",b,", ",z,"), "unit = 'plate'");
    assert_eq!(spelt(unknown.rated_rows()), "F,2019,1.5,Van,1,70\nG,2019,0.5,Van,0,0\nG,2019,1,Car,0,0\n");
    assert_eq!(notice(&unknown.notices, Code::UnplacedClaims).rows, Some(1));
    let mostly_blank = read(&format!("{claims}F,2019,,1\nF,2019,,2\n"), "unit = 'plate'");
    assert_eq!(spelt(mostly_blank.rated_rows()), "F,2019,1.5,Van,3,73\nG,2019,1.5,Car,0,0\n");
}
