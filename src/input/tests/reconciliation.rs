//! One random book with faults planted in it, written in each layout. The reconciliation must find each to the cent.

use std::collections::BTreeMap;

use proptest::collection::vec;
use proptest::prelude::*;

use crate::fit::files::Files;
use crate::input::reconciliation::{InputFile, Quantity, Step};
use crate::progress::Progress;
use crate::testing::{Folder, seeded, spec};

const YEARS: [i32; 3] = [2021, 2022, 2023];

/// What is wrong with a policy, in every year.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Planted {
    Nothing,
    Filtered,
    NoAge,
    /// Each claim came to less than nothing.
    Recovered,
    /// Each year is written, cancelled and written again, in a layout that has room for that.
    Reversed,
}

#[derive(Debug, Clone)]
struct Insured {
    planted: Planted,
    premium_cents: i64,
    /// For each year, the cents of each claim.
    claims: Vec<Vec<i64>>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Layout {
    Long,
    Wide,
    Triangle,
    Listing,
    SummedListing,
    Payments,
    LossRuns,
}

fn any_book() -> impl Strategy<Value = Vec<Insured>> {
    use Planted::*;
    let planted =
        proptest::sample::select(vec![Nothing, Nothing, Nothing, Nothing, Filtered, NoAge, Recovered, Reversed]);
    let insured = (planted, 10_000..99_999_i64, vec(vec(5_000..900_000_i64, 0..3), YEARS.len()));
    vec(insured.prop_map(|(planted, premium_cents, claims)| Insured { planted, premium_cents, claims }), 40)
}

fn money(cents: i64) -> String {
    format!("{:.2}", cents as f64 / 100.0)
}

impl Insured {
    fn claims_in(&self, year: usize) -> Vec<i64> {
        self.claims[year].iter().map(|&cents| if self.planted == Planted::Recovered { -cents } else { cents }).collect()
    }

    fn factors(&self) -> &'static str {
        match self.planted {
            Planted::Filtered => "Abroad,40",
            Planted::NoAge => "North,",
            _ => "North,40",
        }
    }
}

/// The policy table, the listing if there is one, and the options that they need.
fn written(book: &[Insured], layout: Layout) -> (String, Option<String>, &'static str) {
    let (header, listing_header, options) = match layout {
        Layout::Long => ("year,exposure,premium,claims,amount".to_owned(), "", ""),
        Layout::Wide => (YEARS.map(|y| format!("exposure{y},premium{y},claims{y},amount{y}")).join(","), "", ""),
        Layout::Triangle => (
            "year,exposure,premium,claims,amount,valued".to_owned(),
            "",
            "valued = 'valued'\nvalued-as = 'totals'\nas-of = '2024-12-31'\ndevelopment = 'none'\ncount-development = 'none'",
        ),
        Layout::Listing => ("year,exposure,premium".to_owned(), "policy,year,amount", ""),
        Layout::SummedListing => ("year,exposure,premium".to_owned(), "policy,year,n,amount", "count = 'n'"),
        Layout::Payments => (
            "start,end,premium".to_owned(),
            "policy,claim,loss_date,amount",
            "claim-id = 'claim'\nstart = 'start'\nend = 'end'",
        ),
        Layout::LossRuns => (
            "start,end,premium".to_owned(),
            "policy,claim,loss_date,valued,amount",
            "claim-id = 'claim'\nstart = 'start'\nend = 'end'\nvalued = 'valued'\nvalued-as = 'totals'\nas-of = '2024-12-31'\ndevelopment = 'none'\ncount-development = 'none'",
        ),
    };
    let mut policies = format!("policy,region,age,{header}\n");
    let mut claims = format!("{listing_header}\n");
    for (id, insured) in book.iter().enumerate() {
        let lead = format!("P{id},{}", insured.factors());
        let premium = money(insured.premium_cents);
        let mut wide = lead.clone();
        for (index, year) in YEARS.into_iter().enumerate() {
            let cents = insured.claims_in(index);
            let outcomes = format!("{},{}", cents.len(), money(cents.iter().sum()));
            policies += &match layout {
                Layout::Long => format!("{lead},{year},1,{premium},{outcomes}\n"),
                Layout::Wide => String::new(),
                Layout::Triangle => format!(
                    "{lead},{year},1,{premium},0,0,{year}-12-31\n{lead},{year},1,{premium},{outcomes},2024-12-31\n"
                ),
                Layout::Listing | Layout::SummedListing => format!("{lead},{year},1,{premium}\n"),
                Layout::Payments | Layout::LossRuns => format!("{lead},{year}-01-01,{year}-12-31,{premium}\n"),
            };
            wide += &format!(",1,{premium},{outcomes}");
            if insured.planted == Planted::Reversed && matches!(layout, Layout::Long | Layout::Listing) {
                let none = if layout == Layout::Long { ",0,0" } else { "" };
                policies += &format!("{lead},{year},-0.4,-99.99{none}\n{lead},{year},0.4,99.99{none}\n");
            }
            if layout == Layout::SummedListing {
                claims += &format!("P{id},{year},{outcomes}\n");
            }
            for (number, &cents) in cents.iter().enumerate() {
                let claim = format!("P{id},{year}-{number},{year}-03-15");
                claims += &match layout {
                    Layout::Listing => format!("P{id},{year},{}\n", money(cents)),
                    Layout::Payments => format!("{claim},{}\n{claim},-12.34\n", money(cents + 1_234)),
                    Layout::LossRuns => {
                        format!("{claim},{year}-12-31,1\n{claim},2024-12-31,{}\n{claim},2025-12-31,7\n", money(cents))
                    }
                    _ => String::new(),
                };
            }
        }
        if layout == Layout::Wide {
            policies += &(wide + "\n");
        }
    }
    claims += match layout {
        Layout::Listing => "Nobody,2022,55.55\n",
        Layout::SummedListing => "Nobody,2022,1,55.55\n",
        Layout::Payments => "Nobody,C,2022-05-05,55.55\n",
        _ => "Nobody,C,2022-05-05,2024-12-31,55.55\n",
    };
    (policies, (!listing_header.is_empty()).then_some(claims), options)
}

/// The cents of cost and of premium that these policies have in the first so many years.
fn planted_cents(book: &[Insured], kinds: &[Planted], years: usize) -> [i64; 2] {
    let policies = || book.iter().filter(|insured| kinds.contains(&insured.planted));
    let cost = policies().flat_map(|insured| (0..years).flat_map(|year| insured.claims_in(year))).sum();
    [cost, policies().map(|insured| insured.premium_cents * years as i64).sum()]
}

fn check(book: &[Insured], layout: Layout) {
    use Planted::*;
    let (policies, claims, options) = written(book, layout);
    let folder = Folder::new();
    let common = "factors = ['age']\nwhere = ['region!=Abroad']\nskip-bad-rows = true\ncurrent = 'premium'\ncurrent-basis = 'earned'";
    let mut spec = spec(folder.write("policies.csv", &policies), &format!("{common}\nholdout = 'none'\n{options}"));
    spec.options.claims = claims.as_ref().map(|claims| folder.write("claims.csv", claims));
    let source = Files::default().source(&spec, spec.options.request(), None, &Progress::default()).unwrap();

    let mut found: BTreeMap<String, [i64; 2]> = BTreeMap::new();
    let mut balance = [0.0; 5];
    let quantities = [Quantity::Rows, Quantity::Exposure, Quantity::Claims, Quantity::Cost, Quantity::Premium];
    for line in source.reading().unwrap().reconciliation.lines(2) {
        for (sum, quantity) in balance.iter_mut().zip(quantities) {
            if line.step.is_balance() {
                assert!((*sum - line.figures.get(quantity)).abs() < 1e-6, "{layout:?}: {line:?}");
            } else {
                *sum += line.figures.get(quantity);
            }
        }
        if line.step == Step::InFile {
            let text = if line.file == Some(InputFile::Claims) { claims.as_ref().unwrap() } else { &policies };
            assert_eq!(line.figures.get(Quantity::Rows), (text.lines().count() - 1) as f64);
        }
        let [cost, premium] = found.entry(line.step.to_string()).or_default();
        *cost += (100.0 * line.figures.get(Quantity::Cost)).round() as i64;
        *premium += (100.0 * line.figures.get(Quantity::Premium)).round() as i64;
    }
    let of = |step: &str| found.get(step).copied().unwrap_or_default();
    let [filtered, bad, recovered] = [Filtered, NoAge, Recovered].map(|kind| planted_cents(book, &[kind], YEARS.len()));
    let premiums = if layout == Layout::Triangle { 2 } else { 1 };
    if claims.is_some() {
        assert_eq!(of("with-policy"), [-filtered[0] - bad[0], 0], "{layout:?}");
        assert_eq!([of("filtered"), of("bad-rows")], [[0, -filtered[1]], [-5_555, -bad[1]]], "{layout:?}");
    } else {
        let expected = [filtered, bad].map(|[cost, premium]| [-cost, -premiums * premium]);
        assert_eq!([of("filtered"), of("bad-rows")], expected, "{layout:?}");
    }
    assert_eq!(of("nil-claims"), [-recovered[0], 0], "{layout:?}");
    assert_eq!([of("netted"), of("unexplained")], [[0, 0]; 2], "{layout:?}");
    for (step, years) in [("read", 3), ("fitted", 2)] {
        let premium = planted_cents(book, &[Nothing, Reversed, Recovered], years)[1];
        assert_eq!(of(step), [planted_cents(book, &[Nothing, Reversed], years)[0], premium], "{layout:?} {step}");
    }
    let rejected = source.reading().unwrap().reconciliation.rejected(InputFile::Policies).count();
    let left_out = book.iter().filter(|insured| matches!(insured.planted, Filtered | NoAge)).count();
    assert_eq!(rejected, left_out * YEARS.len() * premiums as usize, "{layout:?}");
}

proptest! {
    #![proptest_config(seeded(10))]

    #[test]
    fn every_planted_fault_is_accounted_for_in_every_layout(book in any_book()) {
        use Layout::*;
        for layout in [Long, Wide, Triangle, Listing, SummedListing, Payments, LossRuns] {
            check(&book, layout);
        }
    }
}

#[test]
fn a_sum_that_vanishes_without_a_posting_is_shown() {
    let folder = Folder::new();
    let spec = spec(folder.write("book.csv", "policy,year,claims,amount\nA,1,1,100\nA,2,1,50\n"), "");
    let source = Files::default().source(&spec, spec.options.request(), None, &Progress::default()).unwrap();
    let mut account = source.reading().unwrap().reconciliation.clone();
    let notice = account
        .close(&source.panel.only_row(0), [Step::Merged, Step::IncompletePremium].map(|it| (it, Default::default())));
    assert!(notice.unwrap().message.to_string().contains("rows -1, exposure -1, claims -1 and cost -50"));
    assert!(account.lines(1).iter().any(|line| line.step == Step::Unexplained));
}
