//! Single risks, as a calculator takes them, and the ones that an engine is to be tested on.

use super::book::{PerilRates, RateBook, Standing};
use super::key::{Key, values_in};
use super::rates::priced_units;
use crate::input::roles::Role;
use crate::panel::Values;
use crate::panel::labels::MISSING_LEVEL;
use crate::tariff::terms::one_risk::RiskValue;

/// Policies spread evenly through the book, beside the odd cases.
const ORDINARY_RISKS: usize = 60;
const UNSEEN_LEVEL: &str = "never seen";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum InputKind {
    Exposure,
    Number,
    Level,
}

#[derive(Clone, PartialEq)]
pub struct Input {
    pub column: String,
    pub kind: InputKind,
}

impl Input {
    pub fn of_key(key: &Key) -> Self {
        Self {
            column: key.column.clone(),
            kind: if key.takes_numbers() { InputKind::Number } else { InputKind::Level },
        }
    }

    pub fn of_offset(column: &str) -> Self {
        Self { column: column.to_owned(), kind: InputKind::Number }
    }
}

#[derive(Clone)]
pub struct OneRisk<'a> {
    /// A risk that is made up has no place among the policies in force.
    pub place: Option<usize>,
    /// One for each of the book's inputs.
    pub values: Vec<RiskValue<'a>>,
    /// One for each peril.
    pub standings: Vec<Option<Standing>>,
}

/// One peril's premium for a risk, step by step. NaN stands for no rate.
pub struct Working {
    /// The line of each table.
    pub lines: Vec<Option<usize>>,
    pub claims: f64,
    pub premium: f64,
}

impl PerilRates {
    pub fn exposure_input(&self) -> Input {
        Input { column: self.column(Role::Exposure).unwrap_or("exposure").to_owned(), kind: InputKind::Exposure }
    }

    fn inputs(&self) -> impl Iterator<Item = Input> {
        let of_keys = self.rates.tables.iter().flat_map(|table| &table.keys).map(Input::of_key);
        [self.exposure_input()]
            .into_iter()
            .chain(of_keys)
            .chain(self.rates.offsets.iter().map(|it| Input::of_offset(it)))
    }

    pub fn working<'a>(&self, value_of: impl Fn(&Input) -> RiskValue<'a>, standing: Option<Standing>) -> Working {
        let rates = &self.rates;
        let number = |input: Input| if let RiskValue::Number(number) = value_of(&input) { number } else { f64::NAN };
        let volume = number(self.exposure_input())
            * rates.offsets.iter().map(|it| number(Input::of_offset(it))).product::<f64>();
        let lines: Vec<Option<usize>> = rates
            .tables
            .iter()
            .map(|table| table.line_of(|key, _| key.line_of(value_of(&Input::of_key(key)))))
            .collect();
        let [mut claims, mut prior] = [rates.base_frequency, rates.base_rate].map(|base| base * volume);
        for (table, line) in rates.tables.iter().zip(&lines) {
            claims *= line.map_or(f64::NAN, |line| table.lines[line].frequency);
            prior *= line.map_or(f64::NAN, |line| table.lines[line].factor);
        }
        let premium = standing.map_or(0.0, |it| prior * rates.dependence_at(claims) * it.modifier * it.trend);
        Working { lines, claims, premium }
    }
}

/// A rate book with the columns that a risk must have.
pub struct Calculator<'a> {
    pub book: &'a RateBook,
    pub inputs: Vec<Input>,
    /// For each input, the perils that use it, each with its column unless it is an exposure.
    sources: Vec<Vec<(usize, Option<&'a Values>)>>,
}

impl<'a> Calculator<'a> {
    pub fn of(book: &'a RateBook) -> Self {
        let mut calculator = Self { book, inputs: Vec::new(), sources: Vec::new() };
        for (index, peril) in book.perils.iter().enumerate() {
            for input in peril.inputs() {
                let column = values_in(peril.book.panel().rated_rows(), &input.column, input.kind == InputKind::Number);
                let source = (index, column.ok().filter(|_| input.kind != InputKind::Exposure));
                match calculator.inputs.iter().position(|known| *known == input) {
                    Some(place) => calculator.sources[place].push(source),
                    None => {
                        calculator.inputs.push(input);
                        calculator.sources.push(vec![source]);
                    }
                }
            }
        }
        calculator
    }

    pub fn place_of(&self, input: &Input) -> usize {
        self.inputs.iter().position(|known| known == input).unwrap_or(0)
    }

    /// A fleet is represented by its largest unit.
    pub fn policy(&self, place: usize) -> OneRisk<'a> {
        let standings: Vec<Option<Standing>> = self.book.perils.iter().map(|peril| peril.standings[place]).collect();
        let from_peril = |&(peril, column): &(usize, Option<&'a Values>)| {
            let units = priced_units(&self.book.perils[peril].book.rated, standings[peril]?.policy as usize);
            let (unit, exposure) = units.max_by(|a, b| a.1.total_cmp(&b.1))?;
            Some(match column {
                None => RiskValue::Number(exposure),
                Some(Values::Numbers(numbers)) => RiskValue::Number(numbers[unit]),
                Some(Values::Levels(levels)) => RiskValue::Level(levels.label(unit)?),
            })
        };
        let value = |(input, sources): (&Input, &Vec<_>)| sources.iter().find_map(from_peril).unwrap_or(empty(input));
        OneRisk { place: Some(place), values: self.inputs.iter().zip(&self.sources).map(value).collect(), standings }
    }

    pub fn workings(&self, risk: &OneRisk) -> Vec<Working> {
        let of_peril = |(peril, &standing): (&PerilRates, &Option<Standing>)| {
            peril.working(|input| risk.values[self.place_of(input)], standing)
        };
        self.book.perils.iter().zip(&risk.standings).map(of_peril).collect()
    }

    pub fn premium(&self, risk: &OneRisk) -> f64 {
        self.workings(risk).iter().map(|working| working.premium).sum()
    }

    /// A policy's factors, with no experience and in the period that the rates are for.
    pub fn newcomer(&self, like: &OneRisk<'a>) -> OneRisk<'a> {
        let fresh = |(peril, standing): (&PerilRates, &Option<Standing>)| {
            let entry = peril.scale.as_ref().map(|scale| (scale.entry as u32, scale.levels[scale.entry].relativity));
            let (level, modifier) = entry.unwrap_or((0, 1.0));
            standing.map(|standing| Standing { level, modifier, trend: 1.0, ..standing })
        };
        OneRisk {
            place: None,
            standings: self.book.perils.iter().zip(&like.standings).map(fresh).collect(),
            ..like.clone()
        }
    }

    /// Policies that are one row each, and then newcomers with an unseen level, an empty value, or a number on an edge.
    pub fn test_risks(&self) -> Vec<OneRisk<'a>> {
        let book = self.book;
        let places = (0..book.prices.len()).step_by(book.prices.len().div_ceil(ORDINARY_RISKS).max(1));
        let mut risks: Vec<OneRisk> = places.map(|place| self.policy(place)).collect();
        if risks.iter().all(|risk| risk.place != Some(book.worst_place)) {
            risks.push(self.policy(book.worst_place));
        }
        for risk in &mut risks {
            let premium = self.premium(risk);
            risk.place.take_if(|&mut place| (premium / book.premium(place) - 1.0).abs() > 1e-9);
        }
        let widest = risks.iter().max_by_key(|risk| risk.standings.iter().flatten().count());
        let Some(newcomer) = widest.map(|risk| self.newcomer(risk)) else { return risks };
        let keys = || book.perils.iter().flat_map(|peril| &peril.rates.tables).flat_map(|table| &table.keys);
        for (place, input) in self.inputs.iter().enumerate() {
            let Some(key) = keys().find(|key| Input::of_key(key) == *input) else { continue };
            for value in key.odd_values(UNSEEN_LEVEL) {
                let mut risk = newcomer.clone();
                risk.values[place] = value;
                risks.push(risk);
            }
        }
        risks.retain(|risk| self.premium(risk).is_finite());
        risks
    }
}

fn empty(input: &Input) -> RiskValue<'static> {
    if input.kind == InputKind::Level { RiskValue::Level(MISSING_LEVEL) } else { RiskValue::Number(f64::NAN) }
}
