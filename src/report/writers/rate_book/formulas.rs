//! The steps from a risk to its premium as spreadsheet formulas, each with the figure that it gives.
//!
//! No user's text goes into a formula: a level is always compared with a cell.

use rust_xlsxwriter::utility::{cell_range_absolute, row_col_to_cell_absolute};

use crate::pricing::rate_book::book::PerilRates;
use crate::pricing::rate_book::key::{Key, KeyLines};
use crate::pricing::rate_book::risks::{Calculator, Input, OneRisk};
use crate::pricing::rate_book::table::{RateLine, RateTable};
use crate::report::views::offers::rate_book::{NamedTable, RateTables, StandingPart, key_columns};

/// The sheet that has a column for each key: its levels, or its edges.
pub const LOOKUPS: &str = "lookups";

pub struct Step {
    pub label: String,
    pub formula: String,
    /// NaN where there is no rate.
    pub figure: f64,
    pub is_premium: bool,
}

/// A column of a sheet, below its header.
pub fn column_of(sheet: &str, column: usize, rows: usize) -> String {
    let range = cell_range_absolute(1, column as u16, rows.max(1) as u32, column as u16);
    format!("'{sheet}'!{range}")
}

/// The line, from 1, of the last row of a [`column_of`] at which `test` holds, or else 0.
pub fn line_where(test: &str, range: &str) -> String {
    format!("SUMPRODUCT(MAX(({test})*(ROW({range})-1)))")
}

/// Every key of every table, in the order of the columns of [`LOOKUPS`].
pub fn all_keys(tables: &RateTables) -> impl Iterator<Item = &Key> {
    let of_perils =
        tables.book.perils.iter().flat_map(|peril| peril.rates.tables.iter().chain(&peril.rates.dependence));
    of_perils.flat_map(|table| &table.keys)
}

pub struct Formulas<'a> {
    pub tables: &'a RateTables,
    pub calculator: &'a Calculator<'a>,
    /// Gives the address of each of a risk's columns, and after those of each step.
    pub address: &'a dyn Fn(usize) -> String,
    pub risk_columns: usize,
}

impl Formulas<'_> {
    fn input(&self, input: &Input) -> String {
        (self.address)(1 + self.calculator.place_of(input))
    }

    /// The line counts from 0.
    fn key_line(&self, key: &Key, value: &str) -> String {
        let column = all_keys(self.tables).position(|other| std::ptr::eq(other, key)).unwrap_or(0);
        match &key.lines {
            KeyLines::Levels(levels) => {
                let known = levels.len() - 2;
                let range = column_of(LOOKUPS, column, known);
                let found = line_where(&format!("LOWER(TRIM({range}))=LOWER(TRIM({value}&\"\"))"), &range);
                format!("IF(TRIM({value}&\"\")=\"\",{known},MOD({found}-1,{}))", levels.len())
            }
            KeyLines::Bands(bands) => {
                let band = match bands.edges.len() {
                    0 => "0".to_owned(),
                    edges => format!("SUMPRODUCT(--({}<={value}))", column_of(LOOKUPS, column, edges)),
                };
                let empty = if bands.rates_empty { bands.typical.len().to_string() } else { "NA()".to_owned() };
                format!("IF({value}&\"\"=\"\",{empty},IF(ISNUMBER({value}),{band},NA()))")
            }
        }
    }

    /// `after_keys` is 0 for the factor, and 1 for the frequency.
    fn lookup(
        &self,
        table: &RateTable,
        named: &NamedTable,
        after_keys: usize,
        value_of: &dyn Fn(&Key) -> String,
    ) -> String {
        let line = table.keys.iter().fold(String::new(), |earlier, key| match self.key_line(key, &value_of(key)) {
            line if earlier.is_empty() => line,
            line => format!("({earlier})*{}+{line}", key.len()),
        });
        let column = table.keys.iter().map(|key| key_columns(key).len()).sum::<usize>() + after_keys;
        format!("INDEX({},1+{line})", column_of(&named.name, column, table.lines.len()))
    }

    /// The last is the premium.
    pub fn steps(&self, risk: &OneRisk) -> Vec<Step> {
        let book = self.calculator.book;
        let mut steps: Vec<Step> = Vec::new();
        let mut standing_columns = 1 + self.calculator.inputs.len()..;
        let mut premiums = Vec::new();
        let workings = self.calculator.workings(risk);
        for (index, ((peril, own), working)) in book.perils.iter().zip(&self.tables.perils).zip(&workings).enumerate() {
            let mut add = |label: &str, formula: String, figure: f64| {
                steps.push(Step { label: labelled(peril, label), formula, figure, is_premium: label == "premium" });
                (self.address)(self.risk_columns + steps.len() - 1)
            };
            let rates = &peril.rates;
            let base = |column: u16| {
                format!("'{}'!{}", self.tables.base_rates.name, row_col_to_cell_absolute(1 + index as u32, column))
            };
            let offsets = rates.offsets.iter().map(|column| Input::of_offset(column));
            let volume =
                Vec::from_iter([peril.exposure_input()].into_iter().chain(offsets).map(|it| self.input(&it))).join("*");
            let mut product = vec![add("base rate", base(1), rates.base_rate), volume.clone()];
            let mut claims = vec![base(2), volume];
            for ((table, named), line) in rates.tables.iter().zip(&own.factors).zip(&working.lines) {
                let figure = |of: fn(&RateLine) -> f64| line.map_or(f64::NAN, |line| of(&table.lines[line]));
                let lookup = |column: usize| self.lookup(table, named, column, &|key| self.input(&Input::of_key(key)));
                product.push(add(&format!("{} factor", table.name()), lookup(0), figure(|line| line.factor)));
                if rates.dependence.is_some() {
                    claims.push(add(&format!("{} frequency", table.name()), lookup(1), figure(|line| line.frequency)));
                }
            }
            if let Some((table, named)) = rates.dependence.as_ref().zip(own.dependence.as_ref()) {
                let claims = add("expected claims", claims.join("*"), working.claims);
                product.push(add(
                    "dependence",
                    self.lookup(table, named, 0, &|_| claims.clone()),
                    rates.dependence_at(working.claims),
                ));
            }
            let mut covered = None;
            for (part, cell) in
                StandingPart::of_a_risk(peril).into_iter().zip(standing_columns.by_ref().map(self.address))
            {
                match (part, &own.scale) {
                    (StandingPart::Covered, _) => covered = Some(cell),
                    (StandingPart::Level, Some(NamedTable { name, table, .. })) => {
                        let [levels, relativities] = [0, 1].map(|column| column_of(name, column, table.len));
                        let line = line_where(&format!("{levels}&\"\"={cell}&\"\""), &levels);
                        let figure = risk.standings[index].map_or(f64::NAN, |standing| standing.modifier);
                        product.push(add(
                            "relativity",
                            format!("IF({line}=0,NA(),INDEX({relativities},{line}))"),
                            figure,
                        ));
                    }
                    _ => product.push(cell),
                }
            }
            let product = product.join("*");
            premiums.push(add(
                "premium",
                covered.map_or(product.clone(), |has| format!("IF({has}=1,{product},0)")),
                working.premium,
            ));
        }
        if book.perils.iter().any(|peril| peril.name.is_some()) {
            let figure = workings.iter().map(|working| working.premium).sum();
            steps.push(Step { label: "premium".to_owned(), formula: premiums.join("+"), figure, is_premium: true });
        }
        steps
    }
}

fn labelled(peril: &PerilRates, label: &str) -> String {
    peril.name.as_ref().map_or(label.to_owned(), |name| format!("{name}: {label}"))
}
