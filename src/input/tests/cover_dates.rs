//! Rows with a start and an end, and claims that find them by date.

use super::clean_book::{notice_text, read_bare, read_with_listing, spelt};
use crate::error::Result;
use crate::panel::Panel;
use crate::panel::notice::Code;
use crate::testing::assert_says;

const DATES: &str = "start = 'from'\nend = 'to'\nfactors = ['car']\n";
/// A's first year has 366 days, of which 183 come before its change of car.
const POLICIES: &str = "\
policy,from,to,car
A,01/03/2019,30/08/2019,Van
A,31/08/2019,29/02/2020,Coupe
A,01/03/2020,28/02/2021,Coupe
B,15/06/2020,14/06/2021,Van
";
const CLAIMS: &str =
    "policy,loss date,paid\nA,2019-08-30,1\nA,2019-08-31,20\nA,2020-02-29,300\nA,2020-03-01,4000\nB,2021-06-14,5\n";
const ROWS: &str = "A,2019,0.5,Coupe,2,320\nA,2019,0.5,Van,1,1\nA,2020,1,Coupe,1,4000\nB,2020,1,Van,1,5\n";

fn join(policies: &str, claims: &str, toml: &str) -> Result<Panel> {
    read_with_listing(policies, claims, &format!("{DATES}{toml}"))
}

#[test]
fn a_claim_goes_to_the_row_in_force_and_exposure_is_counted_in_days() {
    let included = join(POLICIES, CLAIMS, "").unwrap();
    assert_eq!(spelt(included.rated_rows()), ROWS);
    assert!(notice_text(&included, Code::CoverDates).contains("last day in force"));

    let ends = [("30/08", "31/08"), ("29/02", "01/03"), ("28/02", "01/03"), ("14/06", "15/06")];
    let policies = ends.iter().fold(POLICIES.to_owned(), |text, (last, next)| text.replace(last, next));
    let excluded = join(&policies, CLAIMS, "").unwrap();
    assert_eq!(spelt(excluded.rated_rows()), ROWS);
    assert!(notice_text(&excluded, Code::CoverDates).contains("first day out of force"));
    assert_says(join(POLICIES, CLAIMS, "end-day = 'excluded'"), &["3 rows", "no policy row was in force"]);
}

#[test]
fn covers_of_odd_lengths_show_their_end_day_by_how_they_meet() {
    let book = "policy,from,to,car,claims\nA,2018-01-10,2018-03-24,Van,0\nA,2018-03-24,2018-06-05,Van,1\n";
    // 73 days each.
    assert_eq!(spelt(&read_bare(book, DATES).unwrap()), "A,2018,0.4,Van,1,1\n");
}

#[test]
fn dates_that_make_no_cover_are_bad_rows() {
    let with_end = |end: &str| join(&POLICIES.replace("14/06/2021", end), CLAIMS, "");
    assert_says(with_end("13/06/2020"), &["line 5", "ends before it starts"]);
    assert_says(with_end("31/12/9999"), &["line 5", "over 50 years"]);
    assert_says(with_end(""), &["line 5", "column to", "no end", "--as-of"]);
    assert_says(with_end("soon"), &["line 5", "column to", "cannot be read"]);
    assert_says(join(POLICIES, &format!("{CLAIMS}B,2020-06-14,9\n"), ""), &["claims.csv, line 7", "in force"]);
    assert!(notice_text(&with_end("14/06/2023").unwrap(), Code::LongCover).starts_with("In 1 row"));
    assert_says(read_with_listing(POLICIES, CLAIMS, "start = 'from'"), &["--end"]);

    let ambiguous = "policy,from,to,car,claims\nA,01/03/2019,01/03/2020,Van,1\n";
    assert_says(read_bare(ambiguous, DATES), &["line 2, column from", "--date-order"]);
}

#[test]
fn cover_that_outlasts_the_listing_and_a_thin_last_period_are_pointed_out() {
    let early = join(POLICIES, &CLAIMS.replace("2021-06-14", "2020-09-01"), "").unwrap();
    // 181 and 287 of 730 days.
    assert!(notice_text(&early, Code::UnearnedCover).starts_with("64% of the cover of 2020"));

    let rows: String = (0..4).map(|policy| format!("{policy},2019-07-01,2020-01-31,Van,1\n")).collect();
    let changed =
        read_bare(format!("policy,from,to,car,claims\n{rows}0,2020-02-01,2020-06-30,Car,0\n"), DATES).unwrap();
    assert!(notice_text(&changed, Code::ContinuedCover).starts_with("In 1 row") && changed.calendar.last() == 0);
    let thin = read_bare(format!("policy,from,to,car,claims\n{rows}0,2020-02-01,2021-01-31,Car,0\n"), DATES).unwrap();
    assert!(notice_text(&thin, Code::ThinPeriod).contains("in 2020, against 4"));
}

#[test]
fn cover_dates_are_guessed_only_where_nothing_else_gives_a_period() {
    assert_eq!(spelt(read_with_listing(POLICIES, CLAIMS, "factors = ['car']").unwrap().rated_rows()), ROWS);
    let with_year = read_bare("policy,year,start,end,claims\nA,2019,2019-07-01,2019-12-31,1\n", "").unwrap();
    assert_eq!(*with_year.exposures, [1.0]);
    assert!(notice_text(&with_year, Code::NoExposure).contains("--start and --end"));
}

#[test]
fn overlaps_covers_longer_than_the_period_and_undated_claims_are_pointed_out() {
    let sound = join(POLICIES, CLAIMS, "").unwrap();
    let doubts = [Code::OverlappingCover, Code::ContinuedCover, Code::LongCover, Code::DatedListing];
    assert!(sound.notices.iter().all(|notice| !doubts.contains(&notice.code)));

    let endorsed = join(&POLICIES.replace("30/08/2019", "29/02/2020"), CLAIMS, "").unwrap();
    assert!(notice_text(&endorsed, Code::OverlappingCover).contains("by 0.500 years"));
    let quarterly = join(POLICIES, CLAIMS, "period-unit = 'quarter'").unwrap();
    assert!(notice_text(&quarterly, Code::LongCover).starts_with("In 4 rows there is well over a quarter"));
    let by_year = join(POLICIES, "policy,year,paid\nA,2020,5\n", "").unwrap();
    assert!(notice_text(&by_year, Code::DatedListing).contains("accident years"));
}
