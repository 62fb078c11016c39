use super::*;

const CLAIMS: &str = "policy,year,paid\n870,2019,100\n00870,2020,1000\n870,2019,50\n00870,2020,234.5\n870,2019,100\n";

fn join_to(policies: &str, claims: &str, toml: &str) -> Result<Panel> {
    let folder = Folder::new();
    let policies: String =
        policies.lines().map(|line| line.rsplitn(3, ',').last().unwrap().to_owned() + "\n").collect();
    let mut spec = spec(folder.write("policies.csv", policies), &format!("{FACTORS}{toml}"));
    spec.options.claims = Some(folder.write("claims.csv", claims));
    read_setup(&spec)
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
    assert_says(join(&dated.replace("Loss date", "Closed"), ""), &["--claims-period"]);
    assert_clean(join(&dated.replace("Loss date", "Closed"), "claims-period = 'closed'"));
    assert_says(join_to(&CLEAN.replace(",20", ",FY20"), &dated, ""), &["FY2019", "column of periods"]);
}

#[test]
fn a_claim_without_a_policy_row_is_bad_but_one_filtered_out_is_not() {
    for stray in ["870,2020,5", "999,2019,5", "870,2030,5"] {
        assert_says(join(&format!("{CLAIMS}{stray}\n"), ""), &["claims.csv, line 7", "no policy row"]);
        assert_clean(join(&format!("{CLAIMS}{stray}\n"), "skip-bad-rows = true"));
    }
    assert_eq!(join(CLAIMS, "where = ['region=North']").unwrap().counts, [3, 0]);
    assert_says(join_to(&CLEAN.replace("0.5", "0"), CLAIMS, ""), &["exposure of 0", "claims.csv, line 3"]);
}

#[test]
fn nil_claims_are_not_counted_and_large_losses_are_capped_one_by_one() {
    assert_eq!(
        notice(&assert_clean(join(&format!("{CLAIMS}870,2019,0\n870,2021,-5\n"), "")).notices, Code::NilClaims).rows,
        Some(2)
    );
    assert_eq!(join(CLAIMS, "large-loss = 500").unwrap().capped_amounts.unwrap(), [250.0, 0.0, 0.0, 734.5]);
    assert_eq!(read(CLEAN, "large-loss = 500").unwrap().capped_amounts.unwrap(), [250.0, 0.0, 0.0, 1000.0]);
}

#[test]
fn payments_and_dates_on_both_sides_are_pointed_out() {
    let numbered = "policy,year,Claim No,paid\n870,2019,C1,100\n00870,2020,C2,1000\n870,2019,C3,50\n00870,2020,C2,234.5\n870,2019,,100\n";
    assert_eq!(notice(&assert_clean(join(numbered, "")).notices, Code::RepeatedClaims).places, ["claims.csv, line 5"]);
    let dated = |text: &str| text.replace(",20", ",01/07/20");
    notice(&assert_clean(join_to(&dated(CLEAN), &dated(CLAIMS), "")).notices, Code::DatedListing);
}
