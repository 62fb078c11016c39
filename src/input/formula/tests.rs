//! Random formulas against exact fractions, which share no code with the parser or the evaluator.

use proptest::prelude::*;

use super::binding::{Notation, computed_column};
use super::definition::Definition;
use crate::input::parse::number::DecimalMark;
use crate::input::{Extract, Origin};
use crate::progress::Progress;
use crate::testing::{Folder, assert_says, seeded};

fn extract(text: &str) -> Extract {
    Extract::open(&Origin::Path(Folder::new().write("book.csv", text)), None, &Progress::default()).unwrap()
}

/// A number of ten-thousandths, with its formula and how tightly that binds.
#[derive(Debug, Clone)]
struct Worked {
    text: String,
    binding: u8,
    value: i128,
}

const ONE: i128 = 10_000;
const COLUMNS: &str = "a,b\n0.57,-12.5\n";

impl Worked {
    fn atom(text: String, value: i128) -> Self {
        Self { text, binding: 3, value }
    }

    /// With only the brackets that the order of operations needs.
    fn joined(&self, sign: &str, other: &Self, binding: u8, value: i128) -> Self {
        let side = |it: &Self, least| if it.binding < least { format!("({})", it.text) } else { it.text.clone() };
        let left = side(self, binding.max(1));
        Self { text: format!("{left}{sign}{}", side(other, binding + 1)), binding, value }
    }
}

fn rounded(value: i128, unit: i128) -> i128 {
    value.signum() * ((value.abs() + unit / 2) / unit) * unit
}

fn any_formula() -> impl Strategy<Value = Worked> {
    let leaf = prop_oneof![
        (0..2_000_i128).prop_map(|cents| Worked::atom(format!("{}.{:02}", cents / 100, cents % 100), 100 * cents)),
        Just(Worked::atom("a".to_owned(), 5_700)),
        Just(Worked::atom("b".to_owned(), -125_000)),
    ];
    leaf.prop_recursive(4, 24, 3, |inner| {
        (0..13, inner.clone(), inner.clone(), inner).prop_map(|(operation, x, y, z)| {
            let call = |name: &str, more: String, value| Worked::atom(format!("{name}({}{more})", x.text), value);
            let (product, quotient) = (x.value * y.value, (x.value * ONE).checked_div(y.value));
            match operation {
                0 => x.joined("-", &y, 1, x.value - y.value),
                1 | 2 if product % ONE == 0 && product.abs() < 10_i128.pow(15) => x.joined("*", &y, 2, product / ONE),
                3 if let Some(value) = quotient.filter(|value| value * y.value == x.value * ONE) => {
                    x.joined("/", &y, 2, value)
                }
                4 => x.joined("<=", &y, 0, ONE * i128::from(x.value <= y.value)),
                5 => call("min", format!(",{}", y.text), x.value.min(y.value)),
                6 => call("max", format!(",{},{}", y.text, z.text), x.value.max(y.value).max(z.value)),
                7 => call("if", format!(",{},{}", y.text, z.text), if x.value != 0 { y.value } else { z.value }),
                8 => call("round", ",1".to_owned(), rounded(x.value, ONE / 10)),
                9 => call("floor", String::new(), x.value.div_euclid(ONE) * ONE),
                10 => call("-abs", String::new(), -x.value.abs()),
                _ => x.joined("+", &y, 1, x.value + y.value),
            }
        })
    })
}

proptest! {
    #![proptest_config(seeded(2_000))]

    #[test]
    fn any_formula_gives_its_exact_decimal(formula in any_formula()) {
        let definition: Definition = format!("x={}", formula.text).parse().unwrap();
        let (column, _) = computed_column(&extract(COLUMNS), &definition, Notation::default()).unwrap();
        prop_assert_eq!(column.numbers(DecimalMark::Point).unwrap()[0], formula.value as f64 / ONE as f64);
    }

    #[test]
    fn no_text_makes_the_parser_panic(text in "[-+*/^(),<>=`'\" .0-9aeéif]{0,30}") {
        if let Ok(definition) = format!("x={text}").parse::<Definition>() {
            prop_assert_eq!(definition.to_string().parse::<Definition>().unwrap(), definition);
        }
    }
}

#[test]
fn dates_text_and_gaps_give_what_a_spreadsheet_would() {
    let book =
        extract("n,start,end,zone\n50000,13/02/2024,,North\n0,01/03/2024,31/03/2025, north\n,02/04/2024,soon,\n");
    let cases = [
        ("round(n*1.05*1.02)", ["53550", "0", ""]),
        ("if(n>0,round(log(n),2),-1)", ["10.82", "-1", ""]),
        ("round(n+1.005,2)+round(1250,-2)*1e-2", ["50014.01", "14.01", ""]),
        ("n+1000.1-1000-0.1-n", ["0", "0", ""]),
        ("2^3^2+-2^2", ["68", "68", "68"]),
        ("max(n/n,0)", ["1", "NaN", ""]),
        ("fill(end,2024-12-31)", ["2024-12-31", "2025-03-31", "#VALUE!"]),
        ("max(start,2024-03-01)", ["2024-03-01", "2024-03-01", "2024-04-02"]),
        ("start>='2024-03-01'", ["0", "1", "1"]),
        ("floor(years(start,min(fill(end,2030-01-01),2026-06-30)))", ["2", "1", ""]),
        ("zone=\"NORTH\"", ["1", "1", "0"]),
        ("fill(zone,'Other')", ["North", "North", "Other"]),
        ("if(zone='','none','some')", ["some", "some", "none"]),
    ];
    let computed = |formula: &str| computed_column(&book, &format!("x={formula}").parse()?, Notation::default());
    for (formula, expected) in cases {
        let (column, _) = computed(formula).unwrap();
        assert_eq!([0, 1, 2].map(|row| column.cell(row)), expected, "{formula}");
    }
    assert_says(computed("zone>'A'"), &["\"zone\" is text"]);
    assert_says(computed("min(start,5)"), &["5 is a number, where a date"]);
    assert_says(computed("n+2024-12-31"), &["is a date"]);
    assert_says(computed("min(end,2024-02-30)"), &["no date"]);
    assert_says(computed("1<n<5"), &["chained"]);
    assert_says(computed(&format!("{}n{}", "(".repeat(400), ")".repeat(400))), &["50 deep"]);
    assert_eq!(computed(&["1"; 500].join("+")).unwrap().0.cell(0), "500");
}
