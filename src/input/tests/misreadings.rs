//! Extracts that look sound and are not: each is read as its tidy twin is, or is named with its way out.

use super::clean_book::{CLEAN, assert_clean, gzip, notice_text, read, read_bare, read_with_listing, spelt};
use crate::panel::Panel;
use crate::panel::notice::Code;
use crate::testing::assert_says;

const POLICIES: &str = "policy,year\nA,2020\nB,2020\nC,2020\nD,2020\n";

fn lacks(panel: &Panel, code: Code) -> bool {
    panel.notices.iter().all(|notice| notice.code != code)
}

/// So many policies, each with the lines that `lines` gives for its number.
fn book(header: &str, policies: usize, lines: impl Fn(usize) -> String) -> String {
    format!("{header}\n{}", (0..policies).map(lines).collect::<String>())
}

#[test]
fn reversals_are_netted_in_any_order_and_the_rebooked_factors_stand() {
    let rows = ["A,2020,1,Old,1,50,600", "A,2020,-1,Old,0,0,-600", "A,2020,0.5,New,0,0,400", "A,2020,0,New,0,0,-25"];
    let toml = "factors = ['car']\ncurrent = 'premium'\ncurrent-basis = 'earned'";
    let read = |rows: &[&str]| {
        read_bare(format!("policy,year,exposure,car,claims,amount,premium\n{}\n", rows.join("\n")), toml)
    };
    for first in 0..rows.len() {
        let panel = read(&[&rows[first..], &rows[..first]].concat()).unwrap();
        assert_eq!((spelt(&panel).as_str(), &panel.charged), ("A,2020,0.5,New,1,50\n", &Some(vec![375.0])));
    }
    let mirrored = ["A,2020,1,Old,1,50,600", "A,2020,-1,Old,-1,-50,-600", "A,2020,1,New,1,70,650"];
    assert_eq!(spelt(&read(&mirrored).unwrap()), "A,2020,1,New,1,70\n");
    assert_says(read(&["A,2020,0.5,Old,0,0,600", "A,2020,-1,Old,0,0,-600"]), &["negative exposure", "line 3"]);
}

#[test]
fn an_exposure_that_a_join_repeats_is_warned_of_and_can_be_counted_once() {
    let header = "policy,year,exposure,claims,amount,ref";
    let joined = book(header, 4, |id| format!("{id},2020,0.5,1,100,a\n{id},2020,0.5,1,9000,b\n"));
    assert!(notice_text(&read_bare(&joined, "").unwrap(), Code::RepeatedFigures).contains("--count-once exposure"));
    let once = read_bare(&joined, "count-once = 'exposure'\nlarge-loss = 5000").unwrap();
    assert!(lacks(&once, Code::RepeatedFigures));
    assert_eq!((once.exposures[0], once.outcomes.amounts().unwrap().for_fitting()[0]), (0.5, 5_100.0));
    let fleets = book(header, 4, |id| format!("{id},2020,1,1,100,a\n{id},2020,1,0,0,b\n"));
    assert!(lacks(&read_bare(fleets, "").unwrap(), Code::RepeatedFigures));
}

#[test]
fn a_premium_on_every_vehicle_is_warned_of_and_can_be_counted_once() {
    let header = "policy,year,exposure,car,claims,premium";
    let fleets = book(header, 4, |id| format!("{id},2020,1,a,0,900\n{id},2020,0.5,b,1,900\n"));
    let changed = book(header, 4, |id| format!("{id},2020,0.5,a,0,900\n{id},2020,0.5,b,1,900\n"));
    for basis in ["annual", "earned"] {
        let toml = format!("factors = ['car']\ncurrent = 'premium'\ncurrent-basis = '{basis}'\n");
        assert!(
            notice_text(&read_bare(&fleets, &toml).unwrap(), Code::RepeatedFigures).contains("--count-once premium")
        );
        assert_eq!(read_bare(&fleets, &format!("{toml}count-once = 'premium'")).unwrap().charged, Some(vec![900.0; 4]));
        assert!(lacks(&read_bare(&changed, &toml).unwrap(), Code::RepeatedFigures));
    }
    let annual = "current = 'premium'\ncurrent-basis = 'annual'\ncount-once = 'premium'";
    assert_eq!(read_bare(&changed, annual).unwrap().charged, Some(vec![900.0; 4]));
}

#[test]
fn a_listing_names_the_columns_that_would_change_its_claims() {
    let warning =
        |claims: &str, toml: &str, code| notice_text(&read_with_listing(POLICIES, claims, toml).unwrap(), code);
    let counted = "policy,year,claim_count,paid\nA,2020,3,9000\nB,2020,0,0\n";
    assert!(warning(counted, "", Code::UnusedColumn).contains("--count claim_count"));
    let panel = read_with_listing(POLICIES, counted, "count = 'claim_count'\nlarge-loss = 2000").unwrap();
    assert_eq!((panel.outcomes.least_count(0), panel.outcomes.amounts().unwrap().for_fitting()[0]), (3, 6_000.0));
    let open = "policy,year,paid,Case reserve\nA,2020,300,450\n";
    assert!(warning(open, "", Code::UnusedColumn).contains("cost=paid+fill("));
    let mended =
        read_with_listing(POLICIES, open, "define = ['cost=paid+fill(Case reserve,0)']\namount = 'cost'").unwrap();
    assert!(lacks(&mended, Code::UnusedColumn) && mended.outcomes.of_row(0).outcome() == 750.0);
    let runs = "policy,year,ref,as_at,incurred\nA,2020,1,2020-12-31,300\nA,2020,1,2021-12-31,500\n";
    assert!(
        warning(runs, "claim-id = 'ref'", Code::DoubtfulValuedAs).contains("--valued as_at and --valued-as totals")
    );
    let public = "policy,year,IDclaim,Payment\nA,2020,7,120.5\nB,2020,90210,4000\nC,2020,8,35\n";
    assert_eq!(read_with_listing(POLICIES, public, "").unwrap().outcomes.of_row(0).amount(), Some(120.5));
}

#[test]
fn a_ledgers_signs_and_a_flag_are_not_taken_for_money() {
    let ledger = "policy,year,paid\nA,2020,-10\nB,2020,-20\nC,2020,-30\nC,2020,4\n";
    assert_says(read_with_listing(POLICIES, ledger, ""), &["column paid", "negative for 3 claims", "cost=-paid"]);
    assert_says(read_bare(ledger, ""), &["negative for 3 claims"]);
    for header in ["policy,year,ClaimNb,Claim", "policy,year,zone,loss"] {
        let panel = read_bare(format!("{header}\nA,2020,1,1\nB,2020,0,0\n"), "").unwrap();
        assert!(panel.outcomes.amounts().is_none() && panel.outcomes.counts() == Some(&[1, 0]), "{header}");
    }
}

#[test]
fn a_filter_on_amounts_keeps_the_renewals_and_the_rows_without_claims() {
    let text = "policy,year,claims,amount\nA,2020,0,\nB,2020,1,900\nC,2020,1,50\nA,2021,,\n";
    let panel = read_bare(text, "where = ['amount<100']").unwrap();
    assert!(panel.has_renewals && panel.row_count() == 3 && panel.policy_count() == 2);
    assert!(notice_text(&read_bare(text, "where = ['policy!=A']").unwrap(), Code::Filtered).contains("No renewal row"));
}

#[test]
fn a_slip_in_one_exposure_is_named_and_a_short_period_is_not() {
    let history = |last: &str| format!("policy,year,exposure,amount\nA,1,500,40\nA,2,520,55\nA,3,{last}\n");
    let panel = read_bare(history("54,48"), "").unwrap();
    assert!(panel.notices.iter().any(|it| it.code == Code::ExposureSlip && it.places[0].ends_with("line 4")));
    assert!(lacks(&read_bare(history("54,6"), "").unwrap(), Code::ExposureSlip));
}

#[test]
fn unused_dates_and_ignored_bases_are_named() {
    let covers = "policy,start,end,claims,lapsed_on\nA,2020-01-01,2020-12-31,1,2020-06-30\n";
    assert!(notice_text(&read_bare(covers, "").unwrap(), Code::DoubtfulList).contains("lapsed_on"));
    let annual = |rows: &str| {
        let text = format!("policy,period,exposure,claims,premium\n{rows}");
        notice_text(&read_bare(text, "current = 'premium'\ncurrent-basis = 'annual'").unwrap(), Code::PremiumBasis)
    };
    assert!(annual("A,2020,2,1,100\nB,2020,0.5,0,100\n").contains("a volume"));
    assert!(annual("A,2020Q1,0.25,1,100\n").contains("whole quarter"));
}

#[test]
fn one_period_needs_neither_periods_nor_ids_but_several_need_ids() {
    let panel = read_bare("NbYear,claims\n4,1\n2,0\n", "").unwrap();
    assert_eq!((panel.calendar.last(), panel.ids.get(1)), (0, "2"));
    assert!(!lacks(&panel, Code::NoPeriodColumn) && !lacks(&panel, Code::NoPolicyColumn));
    assert_says(read_bare("year,claims\n2020,1\n2021,0\n", ""), &["looks like the policy", "--policy none"]);
    let unrecognised = read_bare("policy,annee,claims\nA,2020,1\nA,2021,0\n", "").unwrap();
    assert!(notice_text(&unrecognised, Code::UnusedColumn).contains("one period"));
    let listed = read_with_listing("IDpol,zone\n1,a\n2,b\n", "IDpol,ClaimAmount\n2,300\n2,50\n", "").unwrap();
    assert_eq!(listed.outcomes.counts(), Some(&[0, 2][..]));
    let wide = read_bare("policy,NbYear,claims2020,claims2021\nA,2,1,0\n", "").unwrap();
    assert_eq!(wide.row_count(), 2);
}

#[test]
fn other_programs_files_are_named_and_padding_is_no_damage() {
    let heads: [(&[u8], &str); 8] = [
        (b" [\n {\"policy\": 1}]", "JSON"),
        (b"\0\0\0\0\0\0\0\0\0\0\0\0\xc2\xea\x81\x60", "SAS"),
        (b"<stata_dta><header>", "Stata"),
        (b"$FL2@(#) IBM", "SPSS"),
        (&gzip(b"X\n\0\0\0\x03"), "R data"),
        (b"SQLite format 3\0", "SQLite"),
        (b"12345678DUCK\x40\0\0\0", "DuckDB"),
        (b"\xfd7zXZ\0", "xz"),
    ];
    for (head, format) in heads {
        assert_says(read(head, ""), &[format, "does not read"]);
    }
    let (first, second) = CLEAN.split_at(60);
    assert_clean(read([gzip(first.as_bytes()), vec![0; 7], gzip(second.as_bytes()), vec![0; 512]].concat(), ""));
    assert_says(read([gzip(CLEAN.as_bytes()), b"more".to_vec()].concat(), ""), &["damaged"]);
}

#[test]
fn counts_totals_and_reserves_are_known_under_other_names() {
    let policies = book("policy,year", 60, |id| format!("{id},2020\n"));
    let warning =
        |claims: String, toml: &str, code| notice_text(&read_with_listing(&policies, &claims, toml).unwrap(), code);
    let count = |id: usize| [1, 1, 2, 1, 3][id % 5];
    let counted =
        book("policy,year,qty,amount", 60, |id| format!("{id},2020,{},{}\n", count(id), count(id) * (500 + id)));
    assert!(warning(counted, "", Code::UnusedColumn).contains("--count qty"));
    let coded = book("policy,year,peril,amount", 60, |id| format!("{id},2020,{},{}\n", count(id), 500 + id));
    assert!(lacks(&read_with_listing(&policies, &coded, "").unwrap(), Code::UnusedColumn));

    let in_two_rows = |first: fn(usize) -> usize| {
        book("policy,year,ref,incurred", 60, |id| format!("{id},2020,{id},{}\n{id},2020,{id},500\n", first(id)))
    };
    assert!(warning(in_two_rows(|_| 400), "claim-id = 'ref'", Code::DoubtfulValuedAs).contains("only rise"));
    assert!(warning(in_two_rows(|_| 400), "", Code::RepeatedClaims).contains("--claim-id ref"));
    let payments = in_two_rows(|id| 400 + id % 2 * 200);
    assert!(lacks(&read_with_listing(&policies, &payments, "claim-id = 'ref'").unwrap(), Code::DoubtfulValuedAs));

    for header in ["paid,O/S", "indemnity,case_estimate", "PaidToDate,Outstanding Amount"] {
        let open = format!("policy,year,{header}\n1,2020,300.5,450.5\n");
        assert!(warning(open, "", Code::UnusedColumn).contains("cost="), "{header}");
    }
    assert!(read_bare("policy,year,claims,loss_code\nA,2020,1,20\n", "").unwrap().outcomes.amounts().is_none());
}

#[test]
fn a_count_that_a_join_repeats_is_warned_of() {
    let joined = book("policy,year,claims,amount", 4, |id| format!("{id},2020,2,100\n{id},2020,2,900\n"));
    let once = "count-once = 'exposure'\n";
    assert!(notice_text(&read_bare(&joined, once).unwrap(), Code::RepeatedFigures).contains("--count one"));
    let mended = read_bare(&joined, &format!("{once}define = ['one=min(`claims`,1)']\ncount = 'one'")).unwrap();
    assert!(lacks(&mended, Code::RepeatedFigures) && mended.outcomes.least_count(0) == 2);
}
