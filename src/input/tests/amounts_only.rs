//! Books with losses and no claim counts.

use super::clean_book::{notice_text, read_bare};
use crate::panel::notice::Code;
use crate::panel::{Amounts, Outcomes};
use crate::testing::*;

const HEADER: &str = "policy,year,exposure,amount\n";

fn amounts(incurred: &[f64]) -> Outcomes {
    Outcomes::Amounts(Amounts::uncapped(incurred.to_vec()))
}

#[test]
fn a_file_without_a_count_is_read_by_its_amounts_with_a_notice_unless_that_was_asked_for() {
    let book = format!("{HEADER}A,1,2,50\nA,2,2,0\nB,1,1,30\nB,1,1,5\n");
    let guessed = read_bare(&book, "").unwrap();
    assert_eq!(guessed.outcomes, amounts(&[50.0, 0.0, 35.0]));
    assert!(notice_text(&guessed, Code::AmountsOnly).contains("--count"));
    let with_counts = "policy,year,count,amount\nA,1,0,50\n";
    let asked = read_bare(with_counts, "count = 'None'").unwrap();
    assert_eq!(asked.outcomes, amounts(&[50.0]));
    assert!(asked.notices.iter().all(|notice| notice.code != Code::AmountsOnly));

    assert_says(read_bare("policy,year,zone\nA,1,a\n", ""), &["looks like the count", "--count"]);
    assert_says(read_bare("policy,year,count\nA,1,1\n", "count = 'none'"), &["looks like the amount", "--amount"]);
}

#[test]
fn negative_and_empty_amounts_count_as_nothing_and_are_told() {
    let panel = read_bare(format!("{HEADER}A,1,1,-1200\nA,2,1,7\nB,1,1,\nB,2,1,(34)\nA,3,1,\n"), "").unwrap();
    assert_eq!(panel.outcomes, amounts(&[0.0, 7.0, 0.0, 0.0, 0.0]));
    assert!(notice_text(&panel, Code::NegativeAmounts).contains("In 2 rows the amount is negative, by 1,234 in all"));
    assert_eq!(notice(&panel.notices, Code::EmptyAmounts).rows, Some(1));
    assert!(panel.has_renewals && notice_text(&panel, Code::Renewals).contains("3 has no amounts"));
}

#[test]
fn a_loss_needs_exposure_and_a_number() {
    assert_says(read_bare(format!("{HEADER}A,1,1,5\nB,1,0,9\n"), ""), &["line 3", "exposure of 0"]);
    assert_says(read_bare(format!("{HEADER}A,1,1,5\nB,1,1,lots\n"), ""), &["line 3", "not a finite number"]);
}

#[test]
fn a_large_loss_caps_the_row_or_with_a_listing_the_claim() {
    let capped = |outcomes: Outcomes| outcomes.amounts().unwrap().capped.clone().unwrap();
    let rows = read_bare(format!("{HEADER}A,1,1,150\nB,1,1,20\n"), "large-loss = 100").unwrap();
    assert_eq!(capped(rows.outcomes), [100.0, 20.0]);
    let folder = Folder::new();
    let listing = folder.write("claims.csv", "policy,year,amount\nA,1,120\nA,1,30\n").display().to_string();
    let toml = format!("count = 'none'\nlarge-loss = 100\nclaims = {}", toml::Value::from(listing));
    let listed = read_bare("policy,year\nA,1\nB,1\n", &toml).unwrap();
    assert!(listed.outcomes.counts().is_none());
    assert_eq!(capped(listed.outcomes), [130.0, 0.0]);
}
