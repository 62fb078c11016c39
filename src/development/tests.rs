use chrono::NaiveDate;
use proptest::prelude::*;

use super::choice::{AgeFactor, Development};
use super::grid::{BookingDays, Grid};
use super::pattern::{DailyMaturity, Pattern};
use super::triangle::{LEAST_MATURITY, Link, Triangle, chain_ladder, segment_links};
use super::{Day, Days};
use crate::testing::{assert_all_close, assert_close, assert_says, seeded};

fn day(text: &str) -> Day {
    text.parse::<NaiveDate>().unwrap().into()
}

fn link(before: f64, after: f64) -> Link {
    Link { before, after, origins: 1 }
}

#[test]
fn the_chain_ladder_gives_a_triangle_worked_by_hand() {
    let runs = ["2020-12-31", "2021-12-31", "2022-12-31"].map(day);
    let grid =
        Grid::new(12, Some(day("2020-01-01")), day("2020-01-01"), day("2023-01-01"), BookingDays::new(&runs, true));
    let mut triangle = Triangle::new(grid.size());
    // The totals are 100 150 165, 120 190 and 130.
    for (origin, age, movement) in
        [(0, 0, 100.0), (0, 1, 50.0), (0, 2, 15.0), (1, 0, 120.0), (1, 1, 70.0), (2, 0, 130.0)]
    {
        triangle.book(origin, age, movement);
    }
    let links = triangle.links(&grid);
    assert_eq!(links, [Link { before: 220.0, after: 340.0, origins: 2 }, link(150.0, 165.0)]);
    assert_all_close(&chain_ladder(&links, 1.25), &[0.8 / 1.1 * 220.0 / 340.0, 0.8 / 1.1, 0.8], 1e-15);
    assert_eq!([0, 2].map(|age| grid.months_at(age)), [12.0, 36.0]);

    // An insurer that is first valued at 24 months is no growth.
    triangle.open(1, 1, 500.0);
    assert_eq!(triangle.links(&grid), links);
}

#[test]
fn an_empty_link_is_one_and_a_link_from_nothing_leaves_next_to_nothing() {
    assert_eq!(
        chain_ladder(&[link(0.0, 0.0), link(0.0, 5.0), link(5.0, 0.0)], 1.0),
        [LEAST_MATURITY, LEAST_MATURITY, 1.0, 1.0]
    );
}

#[test]
fn a_segments_link_needs_ten_claims() {
    let claims = [link(9.0, 30.0), link(10.0, 10.0)];
    let links = segment_links(&[link(1.0, 9.0), link(9.0, 10.0)], &claims, &[link(1.0, 2.0), link(2.0, 3.0)]);
    assert_eq!(links, [link(1.0, 2.0), link(9.0, 10.0)]);
}

#[test]
fn a_special_last_run_does_not_upset_the_yearly_ones() {
    let runs = ["2020-12-31", "2022-01-03", "2022-12-30", "2023-06-30"].map(day);
    let bookings = BookingDays::new(&runs, true);
    assert_eq!(bookings.months_between_runs(), Some(12));
    let grid = Grid::new(12, None, day("2020-01-01"), day("2023-09-01"), bookings);
    assert_eq!((grid.end(), grid.is_seen.clone()), (day("2022-12-31"), vec![true; 3]));
    assert_eq!(runs[..3].iter().map(|&run| grid.diagonal_of(run)).collect::<Vec<_>>(), [0, 1, 2]);
    assert_eq!(bookings.known_until(day("2023-09-01")), day("2023-07-01"));
    // As movements, the same days are a ledger that is up to date.
    assert_eq!(BookingDays::new(&runs, false).known_until(day("2023-09-01")), day("2023-09-01"));
}

#[test]
fn ages_are_interpolated_and_what_is_older_than_the_list_is_final() {
    let pattern = Pattern::by_age(&[AgeFactor { months: 12, factor: 2.0 }, AgeFactor { months: 24, factor: 1.25 }]);
    assert_all_close(
        &[0.0, 6.0, 12.0, 18.0, 24.0, 25.0].map(|age| pattern.known_at(age)),
        &[0.0, 1.0 / 3.0, 0.5, 0.65, 0.8, 1.0],
        1e-15,
    );
}

#[test]
fn factors_read_back_from_their_text_and_nonsense_is_refused() {
    for text in ["auto", "none", "2024=1.8,2023=1.2", "12m=1.8,24m=1.2", "auto,2024Q1=2", "6m=3,2024=1.5"] {
        assert_eq!(text.parse::<Development>().unwrap().to_string(), text);
    }
    assert_says("2024=0".parse::<Development>(), &["not a factor", "0.1 to 1000"]);
    assert_says("1.8,1.2".parse::<Development>(), &["2024=1.8"]);
    assert_says("12m=2,12m=3".parse::<Development>(), &["one factor"]);
    assert_says("auto,12m=2".parse::<Development>(), &["take the place of auto"]);
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_daily_maturity_is_the_plain_mean_over_the_days(end in 0..800_i32, from in 0..900_i32, length in 1..400_i32) {
        let pattern = Pattern::by_age(&[AgeFactor { months: 1, factor: 9.0 }, AgeFactor { months: 20, factor: 1.1 }]);
        let known_until = day("2023-01-01").plus(end);
        let first = day("2022-01-01");
        let daily = DailyMaturity::new(&pattern, 1, known_until, Days { from: first, until: first.plus(1300) }, known_until);
        let of_day = |loss: Day| {
            let start = (1..).map(|back| known_until.plus_months(-back)).find(|&start| start <= loss).unwrap();
            if loss < known_until { pattern.known_at(known_until.months_since(start)) } else { 0.0 }
        };
        let plain = (from..from + length).map(|offset| of_day(first.plus(offset))).sum::<f64>() / f64::from(length);
        assert_close(daily.mean_over(Days { from: first.plus(from), until: first.plus(from + length) }), plain, 1e-9);
    }
}
