//! Who is renewed and as what, against cases worked by hand and against twins that are tidied here.

use std::collections::BTreeMap;
use std::sync::Arc;

use chrono::{Months, NaiveDate};

use super::live_book::{BOOKED, claims, fit_listed, policies};
use crate::credibility::Model;
use crate::error::Result;
use crate::evaluate::review::Review;
use crate::panel::notice::Code;
use crate::pricing::prices::{PriceOptions, Prices};
use crate::pricing::renewal::RenewalRules;
use crate::report::views::offers::schedule::{self, Reader};
use crate::testing::*;

const RENEW: &str = "renewing = 'in-force'\nholdout = 'none'\n";
const TODAY: &str = "current = 'premium'\ncurrent-basis = 'annual'\n";
const MIDSUMMER: &str = "as-of = '2025-06-30'\n";

/// Each policy is a case. On 30 June 2025 `lapsed`, `cancelled` and the fleet's second van are out of force.
const CASES: &str = "\
policy,start,end,cancelled,region,premium,commission
plain,2023-10-01,2024-09-30,,North,400,10%
plain,2024-10-01,2025-09-30,,North,420,10%
lapsed,2024-03-01,2025-02-28,,South,500,
cancelled,2025-01-01,2025-12-31,2025-05-31,South,510,
changed,2024-11-01,2025-02-14,,North,300,10%
changed,2025-02-15,2025-10-31,,South,600,20%
running,2024-12-01,2025-01-31,,North,310,10%
running,2025-02-01,,,North,320,10%
evergreen,2022-04-01,9999-12-31,,South,700,10%
long,2023-08-01,2026-07-31,,North,350,10%
fleet,2025-01-01,2025-12-31,,North,100,10%
fleet,2025-01-01,2025-03-31,,South,150,
fleet,2025-06-01,2025-12-31,,South,200,20%
fleet,2025-06-20,2025-12-31,,South,210,30%
";
const CLAIMS: &str = "\
policy,claim,loss_date,paid
plain,1,2024-02-01,900
lapsed,2,2024-06-01,1500
evergreen,3,2022-09-01,700
evergreen,4,2025-05-01,2100
long,5,2025-01-10,400
";

fn cases(policies: &str, toml: &str) -> Result<Arc<Review>> {
    let options = options(&format!("{RENEW}{TODAY}{MIDSUMMER}cancelled = 'cancelled'\nmodels = ['naive']"))
        .overridden_by(&options(toml));
    fit_listed(policies, CLAIMS, &toml::to_string(&options.chosen()).unwrap())
}

fn priced(review: &Review, model: Model) -> Result<Arc<Prices>> {
    review.prices(&PriceOptions::renewing(model, RenewalRules::of(&review.book.spec.options)))
}

fn by_id<T>(prices: &Prices, figure: impl Fn(usize, usize) -> T) -> BTreeMap<String, T> {
    let rated = &prices.book.rated;
    let policies = rated.in_force.iter().map(|&policy| policy as usize).enumerate();
    policies.map(|(place, policy)| (rated.panel.ids.get(policy).to_owned(), figure(place, policy))).collect()
}

fn losses(review: &Review, model: Model) -> BTreeMap<String, f64> {
    let prices = prices(review, model);
    by_id(&prices, |place, _| prices.premium(place))
}

#[track_caller]
fn assert_same_losses(review: &Review, twin: &Review, model: Model) {
    let [own, twins] = [review, twin].map(|review| losses(review, model));
    assert!(own.keys().eq(twins.keys()));
    assert_all_close(&Vec::from_iter(own.into_values()), &Vec::from_iter(twins.into_values()), 1e-9);
}

#[test]
fn each_policy_in_force_renews_as_it_stands_on_the_day_after_it_expires() {
    let review = cases(CASES, "").unwrap();
    let prices = priced(&review, Model::Naive).unwrap();
    let rated = &review.book.rated;
    let terms = by_id(&prices, |place, policy| {
        let day = rated.next_term(policy).unwrap().renews_on.unwrap().date();
        format!(
            "{day} in {}, {} for {}",
            rated.priced_label(policy),
            prices.current(place).unwrap(),
            rated.exposure(policy)
        )
    });
    let expected = [
        ("changed", "2025-11-01 in 2025, 600 for 1"),
        ("evergreen", "2026-04-01 in 2026, 700 for 1"),
        ("fleet", "2026-01-01 in 2026, 510 for 3"),
        ("long", "2026-08-01 in 2026, 350 for 1"),
        ("plain", "2025-10-01 in 2025, 420 for 1"),
        ("running", "2025-12-01 in 2025, 320 for 1"),
    ];
    assert_eq!(terms, expected.into_iter().map(|(id, term)| (id.to_owned(), term.to_owned())).collect());
    let losses = losses(&review, Model::Naive);
    let [north, south] = [losses["plain"], losses["evergreen"]];
    assert_all_close(&[losses["changed"], losses["fleet"]], &[south, north + 2.0 * south], 1e-12);
    assert!(notice(&review.notices, Code::InForce).message.to_string().contains("6 policies. Another 2"));

    let schedule = schedule::table(&prices, 2..3, Reader::Broker).unwrap();
    let shares: Vec<f64> =
        schedule.rows().map(|row| row[3].number().unwrap() / prices.offer(2).unwrap().renewal).collect();
    assert_all_close(&shares, &[north, south, south].map(|unit| unit / losses["fleet"]), 1e-12);
}

#[test]
fn cancellations_open_ends_and_long_covers_give_what_plain_rows_give() {
    let tidy = CASES
        .replace("2025-12-31,2025-05-31", "2025-05-31,")
        .replace("2025-02-01,,", "2025-02-01,2025-11-30,")
        .replace(
            "evergreen,2022-04-01,9999-12-31,,South,700,10%\n",
            &(2022..2026)
                .map(|year| format!("evergreen,{year}-04-01,{}-03-31,,South,700,\n", year + 1))
                .collect::<String>(),
        )
        .replace("long,2023-08-01,", "long,2023-08-01,2024-07-31,,North,350,\nlong,2024-08-01,");
    let toml = "trend = '10%'\nmodels = ['naive', 'static']";
    let [raw, tidy] = [CASES, &tidy].map(|policies| cases(policies, toml).unwrap());
    assert_same_losses(&raw, &tidy, Model::Naive);
    assert_same_losses(&raw, &tidy, Model::Static);
    let losses = losses(&raw, Model::Naive);
    assert_close(losses["long"] / losses["plain"], 1.1, 1e-12);
}

#[test]
fn a_dated_reversal_ends_the_row_that_it_reverses() {
    let header = "policy,start,end,cancelled,exposure,region,premium\n";
    let others = "plain,2023-10-01,2024-09-30,,1,North,400\nplain,2024-10-01,2025-09-30,,1,North,420\n\
        lapsed,2024-03-01,2025-02-28,,1,South,500\nevergreen,2022-04-01,2023-03-31,,1,South,700\n\
        evergreen,2025-04-01,2026-03-31,,1,South,700\nlong,2024-08-01,2025-07-31,,1,North,350\n";
    let booked = "changed,2024-11-01,2025-10-31,,1,North,400\nchanged,2025-02-01,2025-10-31,,-0.75,North,-300\n\
        changed,2025-02-01,2025-10-31,,0.75,South,600\n\
        cancelled,2025-01-01,2025-12-31,,1,South,800\ncancelled,2025-04-01,2025-12-31,,-0.75,South,-600\n";
    let tidy = "changed,2024-11-01,2025-01-31,,0.25,North,100\nchanged,2025-02-01,2025-10-31,,0.75,South,600\n\
        cancelled,2025-01-01,2025-03-31,,0.25,South,200\n";
    for factors in ["factors = ['region']", ""] {
        let toml = format!("current-basis = 'earned'\nexposure = 'exposure'\n{factors}");
        let [booked, tidy] = [booked, tidy].map(|rows| cases(&format!("{header}{others}{rows}"), &toml).unwrap());
        assert_same_losses(&booked, &tidy, Model::Naive);
        assert_eq!(booked.book.panel().charged, tidy.book.panel().charged);
        assert!(!losses(&booked, Model::Naive).contains_key("cancelled"));
    }
}

#[test]
fn a_change_after_new_year_stays_in_the_year_of_its_term() {
    let book =
        "policy,start,end,count\nA,2023-10-01,2024-09-30,1\nB,2023-10-01,2024-01-31,0\nB,2024-02-01,2024-09-30,2\n";
    let review = fit(book, "start = 'start'\nend = 'end'\nholdout = 'none'\nmodels = ['naive']").unwrap();
    assert_eq!((review.book.target_label(), losses(&review, Model::Naive).len()), ("2024", 2));

    // Terms of six months, and a file that is cut at each year's end, have no such rows.
    let halves = "policy,start,end,count\nA,2023-10-01,2024-03-31,1\nA,2024-04-01,2024-09-30,0\n";
    let cut = "policy,start,end,count\nA,2023-10-01,2023-12-31,1\nA,2024-01-01,2024-08-15,0\n";
    for book in [halves, cut] {
        let review = fit(book, "start = 'start'\nend = 'end'\nholdout = 'none'\nmodels = ['naive']").unwrap();
        assert_eq!(review.book.target_label(), "2025");
    }
}

#[test]
fn ages_are_those_of_the_next_term_whether_computed_or_plain() {
    let book = csv_of(&small_book(400, 1));
    let with_births = edited(&book, |row| {
        row.push((row[at::YEAR].parse::<i32>().unwrap() - row[at::AGE].parse::<i32>().unwrap()).to_string())
    })
    .replacen('\n', ",born\n", 1);
    let renewal_rows = edited(&book, |row| match row[at::YEAR].as_str() {
        "2023" => {
            row[at::AGE] = (row[at::AGE].parse::<i32>().unwrap() + 1).to_string();
            (row[at::YEAR], row[at::EXPOSURE], row[at::COUNT], row[at::AMOUNT]) =
                ("2024".into(), "1".into(), "".into(), "".into());
        }
        _ => row.clear(),
    });
    let renewed = |book: &str, toml: &str| fit(book, &format!("{RENEW}models = ['blend']\n{toml}")).unwrap();
    let by_age = "factors = ['region', 'driver_age']\n";
    let twin = renewed(&(book.clone() + renewal_rows.split_once('\n').unwrap().1), by_age);
    assert_same_losses(&renewed(&book, &format!("{by_age}ageing = ['driver_age']")), &twin, Model::Blend);
    assert_same_losses(
        &renewed(&with_births, "factors = ['region', 'age']\ndefine = ['age=year-born']"),
        &twin,
        Model::Blend,
    );
    assert!(notice(&renewed(&book, by_age).notices, Code::NotAged).message.to_string().contains("--ageing driver_age"));

    let as_released = fit(&book, &format!("{by_age}holdout = 'none'\nmodels = ['naive']")).unwrap();
    let said = notice(&prices(&as_released, Model::Naive).notices(), Code::NotARenewal).message.to_string();
    assert!(said.contains("not added to driver_age") && said.contains("credlens renew"), "{said}");
}

#[test]
fn a_year_that_is_a_level_keeps_its_last_relativity() {
    let book = csv_of(&small_book(400, 1));
    let toml = "factors = ['cat(year)']\nmodels = ['naive']\nholdout = 'none'\nnext-exposure = 'whole'\n";
    let [renewed, carried] = ["renewing = 'in-force'", ""].map(|more| fit(&book, &format!("{toml}{more}")).unwrap());
    assert_same_losses(&renewed, &carried, Model::Naive);
}

#[test]
fn the_order_of_the_rows_and_later_cover_change_no_price() {
    let toml = format!(
        "{RENEW}{TODAY}{BOOKED}as-of = '2024-12-31'\ndefine = ['age=years(born,start)']\nfactors = ['age', 'car']"
    );
    let renewed = |policies: &str| fit_listed(policies, &claims(), &toml).unwrap();
    let policies = policies();
    let (header, rows) = policies.split_once('\n').unwrap();
    let reversed = [header].into_iter().chain(rows.lines().rev()).collect::<Vec<_>>().join("\n");
    let later_cars = edited(&policies, |row| {
        if row[1].as_str() > "2024-12-31" {
            row[5] = "Tractor".into();
        }
    });
    let review = renewed(&policies);
    for twin in [reversed, later_cars] {
        assert_eq!(losses(&renewed(&twin), Model::Blend), losses(&review, Model::Blend));
    }
    // A row that a later change cut short still renews on its term's anniversary.
    let rated = &review.book.rated;
    let anniversaries = by_id(&prices(&review, Model::Blend), |_, policy| {
        rated.next_term(policy).unwrap().renews_on.unwrap().date().to_string()
    });
    let first_starts: BTreeMap<&str, &str> = rows.lines().rev().map(|row| (&row[..5], &row[11..16])).collect();
    let is_cut_short = |id: &str, day: &str| first_starts[id] != &day[5..];
    let goes_on = |id: &str, day: &str| rows.contains(&format!("{id},{day}"));
    assert!(!anniversaries.iter().any(|(id, day)| is_cut_short(id, day) && goes_on(id, day)));
}

#[test]
fn until_keeps_those_that_are_due() {
    let review = cases(CASES, "until = '2025-11-01'").unwrap();
    assert_eq!(Vec::from_iter(losses(&review, Model::Naive).into_keys()), ["changed", "plain"]);
    assert_says(cases(CASES, "until = '2025-07-01'"), &["--until", "first does so on 1 Oct 2025"]);
    assert_says(
        fit(csv_of(&small_book(50, 1)), &format!("{RENEW}until = '2025-07-01'")),
        &["--until", "without cover dates"],
    );
}

#[test]
fn a_book_with_nobody_in_force_names_its_last_day_of_cover() {
    let closed = CASES.replace("2025-02-01,,", "2025-02-01,2025-11-30,").replace("9999-12-31", "2026-03-31");
    assert_says(cases(&closed, "as-of = '2027-01-01'"), &["no policy is in force on 1 Jan 2027", "31 Jul 2026"]);
}

#[test]
fn loadings_come_from_the_rows_in_force_and_a_senseless_one_is_placed() {
    let toml = "loss-ratio = '50%'\ncommission = 'commission'\nfixed-expense = 30";
    let prices = priced(&cases(CASES, toml).unwrap(), Model::Naive).unwrap();
    let technical = by_id(&prices, |place, _| [prices.offer(place).unwrap().technical, prices.premium(place)]);
    for (id, commission) in [("plain", 0.1), ("changed", 0.2)] {
        let [technical, loss] = technical[id];
        assert_close(technical, (2.0 * loss + 30.0) / (1.0 - commission), 1e-12);
    }
    // The fleet is the sum of its units, at 10%, 20% and 30% commission.
    let [north, south] = ["plain", "evergreen"].map(|id| technical[id][1]);
    let units = [(north, 0.9), (south, 0.8), (south, 0.7)].map(|(loss, kept)| (2.0 * loss + 30.0) / kept);
    assert_close(technical["fleet"][0], units.iter().sum(), 1e-12);
    let schedule = schedule::table(&prices, 2..3, Reader::Broker).unwrap();
    assert_all_close(&schedule.rows().map(|row| row[3].number().unwrap()).collect::<Vec<_>>(), &units, 1e-12);
    for (cell, complaint) in [("20", "cannot take 20"), ("", "an empty cell"), ("high", "other than a number")] {
        let review = cases(&CASES.replace("600,20%", &format!("600,{cell}")), toml).unwrap();
        assert_says(priced(&review, Model::Naive).map(|_| ()), &["line 7, column commission", complaint]);
    }
    assert_says(cases(&CASES.replace("2025-05-31", "soon"), ""), &["line 5, column cancelled", "soon"]);
    for (toml, complaint) in [
        ("commission = '100%'", "under 100%"),
        ("loss-ratio = '650%'", "at most 200%"),
        ("loss-ratio = 'target'", "no column \"target\""),
        ("max-change = '2%,10%'", "--rebalance scale"),
        ("ageing = ['region']", "no numbers"),
    ] {
        assert_says(cases(CASES, toml), &[complaint]);
    }
}

#[test]
fn claims_that_go_beyond_the_date_are_pointed_out() {
    let book = |last_year: &str| {
        let rows = (0..600).map(|policy| {
            let terms = (2022..2025).map(|year| {
                let count = if year == 2024 && last_year == "so far" { usize::from(policy % 2 == 0) } else { 1 };
                format!("P{policy},{year}-07-01,{}-06-30,{count}\n", year + 1)
            });
            terms.collect::<String>()
        });
        "policy,start,end,count\n".to_owned() + &rows.collect::<String>()
    };
    let is_warned = |last_year: &str| {
        let review = fit(
            book(last_year),
            &format!("{RENEW}start = 'start'\nend = 'end'\nas-of = '2024-12-31'\nmodels = ['naive']"),
        );
        review.unwrap().notices.iter().any(|notice| notice.code == Code::ClaimsBeyondDate)
    };
    assert_eq!([is_warned("so far"), is_warned("whole")], [false, true]);
}

#[test]
fn an_exposure_column_gives_what_the_dates_give_whatever_day_it_is_earned_to() {
    let day = |text: &str| text.parse::<NaiveDate>().unwrap();
    let earned_to = |last: &str| {
        let rows = edited(&policies(), |row| {
            let days = (day(&row[2]).min(day(last)) - day(&row[1])).num_days() + 1;
            let year = (day(&row[1]) + Months::new(12) - day(&row[1])).num_days();
            row.push((days as f64 / year as f64).to_string());
        });
        rows.replacen('\n', ",earned\n", 1)
    };
    let renewed = |policies: &str, toml: &str| {
        fit_listed(policies, &claims(), &format!("{RENEW}{TODAY}models = ['naive']\nas-of = '2025-03-31'\n{toml}"))
            .unwrap()
    };
    let [by_column, by_dates] = [renewed(&earned_to("2025-06-30"), "exposure = 'earned'"), renewed(&policies(), "")];
    assert!(by_column.book.rated.in_force.iter().all(|&policy| by_column.book.rated.exposure(policy as usize) == 1.0));
    assert_close(losses(&by_column, Model::Naive).values().sum(), losses(&by_dates, Model::Naive).values().sum(), 1e-3);
}

#[test]
fn a_later_cancellation_leaves_the_yearly_rate_and_a_placeholder_is_none() {
    // 184 of 365 days were charged for.
    let policies = CASES
        .replace("2025-12-31,2025-05-31,South,510", "2025-12-31,2025-07-03,South,368")
        .replace("2025-09-30,,", "2025-09-30,1900-01-01,");
    let review = cases(&policies, "current-basis = 'earned'").unwrap();
    let prices = priced(&review, Model::Naive).unwrap();
    let today = by_id(&prices, |place, _| prices.current(place).unwrap());
    assert_all_close(&[today["cancelled"], today["plain"]], &[730.0, 420.0], 1e-12);
    assert_eq!(notice(&review.notices, Code::CancelledLater).rows, Some(1));
}

#[test]
fn doubts_of_the_list_are_voiced() {
    let said =
        |policies: &str, toml: &str, code| notice(&cases(policies, toml).unwrap().notices, code).message.to_string();
    let unnamed = fit_listed(CASES, CLAIMS, &format!("{RENEW}{MIDSUMMER}models = ['naive']")).unwrap();
    assert!(notice(&unnamed.notices, Code::DoubtfulList).message.to_string().contains("--cancelled"));
    assert!(cases(CASES, "cancelled = 'none'").unwrap().notices.iter().all(|it| it.code != Code::DoubtfulList));
    assert!(said(&CASES.replace("South,210", "South,-210"), "", Code::DoubtfulList).contains("negative premium"));
    assert!(said(CASES, "next-exposure = 1", Code::PartPeriods).contains("each fleet"));

    // A formula of a column that does not move is no older at renewal, unless it is aged.
    let book = csv_of(&small_book(200, 1));
    let renewed = |toml: &str| {
        fit(&book, &format!("{RENEW}models = ['naive']\ndefine = ['age=driver_age-17']\nfactors = ['age']\n{toml}"))
    };
    assert!(notice(&renewed("").unwrap().notices, Code::NotAged).message.to_string().contains("--ageing age"));
    assert_same_losses(
        &renewed("ageing = ['age']").unwrap(),
        &renewed("ageing = ['driver_age']").unwrap(),
        Model::Naive,
    );
    assert_says(renewed("ageing = ['age', 'driver_age']"), &["would age twice"]);
    let banded = format!("{RENEW}models = ['naive']\ndefine = ['young=driver_age<30']\nfactors = ['young']");
    let notices = &fit(&book, &banded).unwrap().notices;
    assert!(notice(notices, Code::NotAged).message.to_string().contains("--ageing driver_age"));

    let due =
        fit_listed(&policies(), &claims(), &format!("{RENEW}{MIDSUMMER}until = '2025-09-30'\nmodels = ['naive']"))
            .unwrap();
    assert!(due.notices.iter().all(|notice| notice.code != Code::BrokenHistories));
}
