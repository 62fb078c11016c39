//! A guess must fit a column's content as well as its name.

use super::clean_book::{notice_text, read_bare, read_with_listing};
use crate::panel::notice::Code;
use crate::testing::assert_says;

#[test]
fn a_number_that_is_never_zero_is_no_claim_count() {
    let book = "policy,year,LicenceNb,loss\nA,2019,1,0\nB,2019,2,50\n";
    assert!(read_bare(book, "").unwrap().outcomes.counts().is_none());
    assert_says(read_bare(book.replace("loss", "x"), ""), &["--count", "--claims"]);
    let both = "policy,year,LicenceNb,FireNb\nA,2019,1,0\nB,2019,2,3\n";
    assert_eq!(read_bare(both, "").unwrap().outcomes.counts().unwrap(), [0, 3]);
}

#[test]
fn text_is_no_amount_and_no_period() {
    let book = "policy,start month,payment date,claims,paid by\nA,spring,2019-04-01,1,card\n";
    let panel = read_bare(book, "").unwrap();
    assert!(panel.outcomes.amounts().is_none());
    assert!(notice_text(&panel, Code::GuessedColumns).contains("--period payment date"));
}

#[test]
fn a_listings_only_money_column_is_its_amount() {
    let policies = "policy,year\nA,2019\nB,2019\n";
    let claims = "ref,policy,year,age,Deductible,Montant\n1001,A,2019,45,500.5,120.5\n1002,A,2019,45,0,900\n";
    let amounts = |claims: &str| read_with_listing(policies, claims, "").unwrap().outcomes.amounts().cloned();
    assert_eq!(amounts(claims).unwrap().incurred, [1020.5, 0.0]);
    assert_eq!(amounts(&claims.replace("Deductible", "Frais")), None);
}
