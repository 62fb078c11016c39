//! Columns that are defined by a formula.

use super::clean_book::{CLEAN, assert_clean, read, read_bare, read_with_listing};
use crate::error::Result;
use crate::input::Definition;
use crate::panel::{Panel, Values};
use crate::testing::{assert_close, assert_says};

const BOOK: &str = "\
policy;year;claims;e;minimum;Sum insured;born;start
A;2020;1;2;-3;1.000,5;29/02/1964;30/08/2020
";

fn value_in(book: &str, formula: &str) -> Result<f64> {
    let panel = read_bare(book, &format!("define = ['x={formula}']\nfactors = ['x']"))?;
    let Values::Numbers(numbers) = &panel.factors[0].values else { panic!("x is no number") };
    Ok(numbers[0])
}

#[test]
fn formulas_give_what_they_do_by_hand() {
    let cases = [
        ("year - e*3 + 1", 2015.0),
        ("10-e-e/4/5*2", 7.8),
        ("-(minimum+e)^2*-1", -1.0),
        ("2*`Sum insured`", 2001.0),
        ("MAX(minimum, 0) + min(e*e+1, 7)*2", 10.0),
        ("max(min(e,1),minimum-1)", 1.0),
        ("log(e)", 2_f64.ln()),
        // 56 birthdays, and 183 of the 365 days to the next.
        ("years(born, start)", 56.0 + 183.0 / 365.0),
        ("floor(years(born,2019-02-27))", 54.0),
    ];
    for (formula, expected) in cases {
        assert_close(value_in(BOOK, formula).unwrap(), expected, 1e-14);
    }
    assert_eq!(value_in(&BOOK.replace("-3", ""), "fill(minimum, 5)+fill(e,9)").unwrap(), 7.0);
    assert_eq!(value_in(&BOOK.replace("1964", "64"), "floor(years(born,start))").unwrap(), 56.0);
}

#[test]
fn a_formula_that_cannot_be_read_or_worked_says_why() {
    let refused = |text: &str| text.parse::<Definition>();
    assert_says(refused("age"), &["no ="]);
    assert_says(refused("a=b+"), &["missing"]);
    assert_says(refused("a=(b"), &["missing"]);
    assert_says(refused("a=Sum insured"), &["backticks"]);
    assert_says(refused("a=sin(b)"), &["no function \"sin\""]);
    assert_says(refused("a=years(b)"), &["two dates"]);
    assert_says(value_in(BOOK, "yeer+1"), &["--define", "no column \"yeer\"", "year"]);
    assert_says(value_in(BOOK, "start-born"), &["\"start\" is a date", "years(from,to)"]);
    assert_says(value_in(BOOK, "years(e,start)"), &["line 2, column e", "no date"]);
    assert_says(value_in(BOOK, "log(minimum)"), &["line 2", "not a finite number"]);
    assert_says(value_in(&BOOK.replace("-3", ""), "max(minimum,0)"), &["line 2", "empty numeric factor"]);
    assert_says(read(CLEAN, "define = ['value=value/2']"), &["already"]);
}

#[test]
fn definitions_build_on_each_other_in_whichever_file_has_their_columns() {
    let policies = "policy,year,days,region,k\n00870,2019,360,Zürich,12\n00870,2020,180,Zürich,11\n870,2019,360,North,100\n870,2021,36,North,9\n";
    let claims = "policy,year,paid,reserve\n870,2019,0,100\n870,2019,25,25\n870,2019,100,0\n00870,2020,1000,0\n00870,2020,34.5,200\n";
    let toml = "define = ['months=days/30', 'exposure=months/12', 'value=1000*k', 'incurred=paid+reserve']\nfactors = ['region', 'value']\n";
    let panel = read_with_listing(policies, claims, toml).unwrap();
    assert_close(panel.exposures[1], 0.1, 1e-15);
    assert_clean(Ok(Panel { exposures: vec![1.0, 0.1, 1.0, 0.5].into(), ..panel }));
    assert_says(read_with_listing(policies, claims, "define = ['x=paid/days']"), &["columns of one file"]);
}
