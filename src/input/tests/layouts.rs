//! One random book, written in each layout, must get the same premiums.

use chrono::{Datelike, Days, NaiveDate};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::credibility::Model;
use crate::testing::{Folder, assert_all_close, fit_spec, premiums, seeded, spec};

const FIRST_YEAR: i32 = 2019;
const YEARS: usize = 4;
const REGIONS: [&str; 3] = ["East", "North", "West"];

#[derive(Debug, Clone)]
struct Loss {
    /// Days into the cover, up to its last in a year of 365.
    day: u64,
    amount: u32,
}

#[derive(Debug, Clone)]
struct InsuredPolicy {
    region: usize,
    born: i32,
    /// Days from 1 January to each year's renewal.
    renewal: u64,
    /// `None` for a year without cover.
    years: Vec<Option<Vec<Loss>>>,
}

/// One year of one policy.
struct PolicyYear<'a> {
    id: usize,
    policy: &'a InsuredPolicy,
    year: i32,
    losses: &'a [Loss],
}

impl PolicyYear<'_> {
    fn factors(&self) -> String {
        format!("{},{}", REGIONS[self.policy.region], self.year - self.policy.born)
    }

    fn outcomes(&self) -> String {
        format!("{},{}", self.losses.len(), self.losses.iter().map(|loss| loss.amount).sum::<u32>())
    }

    fn start(&self, years_on: i32) -> NaiveDate {
        let in_a_common_year = NaiveDate::from_ymd_opt(2001, 1, 1).unwrap() + Days::new(self.policy.renewal);
        in_a_common_year.with_year(self.year + years_on).unwrap()
    }

    /// A line for each loss.
    fn listed(&self, line: impl Fn(usize, &Loss) -> String) -> String {
        self.losses.iter().enumerate().map(|(number, loss)| line(number, loss)).collect()
    }
}

fn any_book() -> impl Strategy<Value = Vec<InsuredPolicy>> {
    let loss =
        (prop_oneof![Just(0), Just(364), 0..365_u64], 100..9_000_u32).prop_map(|(day, amount)| Loss { day, amount });
    let years = vec(proptest::option::weighted(0.8, vec(loss, 0..3)), YEARS);
    let policy = (0..REGIONS.len(), 1950..2000, 0..365_u64, years);
    vec(policy.prop_map(|(region, born, renewal, years)| InsuredPolicy { region, born, renewal, years }), 40)
}

fn policy_years(book: &[InsuredPolicy]) -> Vec<PolicyYear<'_>> {
    let mut rows = Vec::new();
    for (id, policy) in book.iter().enumerate() {
        for (year, losses) in (FIRST_YEAR..).zip(&policy.years) {
            rows.extend(losses.as_deref().map(|losses| PolicyYear { id, policy, year, losses }));
        }
    }
    rows
}

#[derive(Default)]
struct WrittenBook {
    policies: String,
    claims: Option<String>,
    options: &'static str,
}

impl WrittenBook {
    fn premiums(&self) -> Vec<f64> {
        let folder = Folder::new();
        let toml = format!("factors = ['region', 'age']\nmodels = ['blend']\nholdout = 'none'\n{}", self.options);
        let mut spec = spec(folder.write("policies.csv", &self.policies), &toml);
        spec.options.claims = self.claims.as_ref().map(|claims| folder.write("claims.csv", claims));
        premiums(&fit_spec(&spec).unwrap(), Model::Blend)
    }
}

fn table(rows: &[PolicyYear], header: &str, lines: impl Fn(&PolicyYear) -> String) -> String {
    format!("{header}\n{}", rows.iter().map(lines).collect::<String>())
}

fn long(rows: &[PolicyYear]) -> WrittenBook {
    let line = |row: &PolicyYear| format!("{},{},{},{}\n", row.id, row.year, row.factors(), row.outcomes());
    WrittenBook { policies: table(rows, "policy,year,region,age,claims,amount", line), ..WrittenBook::default() }
}

fn wide(book: &[InsuredPolicy], rows: &[PolicyYear]) -> WrittenBook {
    let years = FIRST_YEAR..FIRST_YEAR + YEARS as i32;
    let mut policies = "policy,region".to_owned();
    policies.extend(years.clone().map(|year| format!(",age{year},claims_{year},amount {year}")));
    for (id, policy) in book.iter().enumerate() {
        policies += &format!("\n{id},{}", REGIONS[policy.region]);
        for year in years.clone() {
            let row = rows.iter().find(|row| row.id == id && row.year == year);
            policies += &format!(",{},{}", year - policy.born, row.map_or(",".to_owned(), PolicyYear::outcomes));
        }
    }
    WrittenBook { policies, ..WrittenBook::default() }
}

fn cover_dates(rows: &[PolicyYear], days_before_renewal: u64) -> WrittenBook {
    let line = |row: &PolicyYear| {
        let end = row.start(1) - Days::new(days_before_renewal);
        format!("{},{},{},{}\n", row.id, row.start(0).format("%d/%m/%Y"), end.format("%d/%m/%Y"), row.factors())
    };
    let losses = |row: &PolicyYear| {
        row.listed(|_, loss| format!("{},{},{}\n", row.id, row.start(0) + Days::new(loss.day), loss.amount))
    };
    WrittenBook {
        policies: table(rows, "policy,from,to,region,age", line),
        claims: Some(table(rows, "policy,date,paid", losses)),
        options: "start = 'from'\nend = 'to'",
    }
}

fn fiscal_years(rows: &[PolicyYear]) -> WrittenBook {
    let line = |row: &PolicyYear| format!("{},{}/{},{}\n", row.id, row.year, row.year - 1999, row.factors());
    let losses = |row: &PolicyYear| {
        let start = NaiveDate::from_ymd_opt(row.year, 4, 6).unwrap();
        row.listed(|_, loss| format!("{},{},{}\n", row.id, start + Days::new(loss.day), loss.amount))
    };
    WrittenBook {
        policies: table(rows, "policy,year,region,age", line),
        claims: Some(table(rows, "policy,date,paid", losses)),
        options: "year-start = '04-06'",
    }
}

fn transactions(rows: &[PolicyYear]) -> WrittenBook {
    let line =
        |row: &PolicyYear| format!("{},{},{},{}\n", row.id, row.year, REGIONS[row.policy.region], row.policy.born);
    let movements = |row: &PolicyYear| {
        row.listed(|number, loss| {
            let claim = format!("{}-{number},{},{}", row.year, row.id, row.year);
            format!("{claim},Fire,{},50\n{claim},Fire,0,-80\ng{claim},Glass,9,9\n", loss.amount + 30)
        })
    };
    WrittenBook {
        policies: table(rows, "policy,year,region,born", line),
        claims: Some(table(rows, "claim,policy,year,cover,paid,reserve", movements)),
        options: "claim-id = 'claim'\nwhere = ['cover=Fire']\ndefine = ['age=year-born', 'incurred=paid+reserve']",
    }
}

fn split_half_years(rows: &[PolicyYear]) -> WrittenBook {
    let lines = |row: &PolicyYear| {
        let half =
            |half: u8, outcomes: &str| format!("{},{}H{half},0.5,{},{outcomes}\n", row.id, row.year, row.factors());
        half(1, "0,0") + &half(2, &row.outcomes())
    };
    let policies = table(rows, "policy,period,exposure,region,age,claims,amount", lines);
    WrittenBook { policies, claims: None, options: "period-unit = 'year'" }
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn every_layout_of_a_book_gets_the_same_premiums(book in any_book()) {
        let rows = policy_years(&book);
        let expected = long(&rows).premiums();
        let layouts = [
            wide(&book, &rows),
            cover_dates(&rows, 0),
            cover_dates(&rows, 1),
            fiscal_years(&rows),
            transactions(&rows),
            split_half_years(&rows),
        ];
        for layout in layouts {
            assert_all_close(&layout.premiums(), &expected, 1e-9);
        }
    }
}
