//! A rate book as named tables. The folder, the workbook and the SQL all hold these.

use std::sync::Arc;

use crate::explain::groups::scale::ScaleStanding;
use crate::input::roles::Role;
use crate::panel::labels::MISSING_LEVEL;
use crate::pricing::rate_book::book::{PerilRates, RateBook, Standing};
use crate::pricing::rate_book::key::{Key, KeyLines};
use crate::pricing::rate_book::risks::{Calculator, InputKind, OneRisk};
use crate::pricing::rate_book::table::{RateTable, key_lines};
use crate::report::document::Fact;
use crate::report::table::Format::{Code, Fixed, Significant, Text};
use crate::report::table::{Cell, Column, Table, cells, column};
use crate::report::views::fitted::scale;
use crate::report::views::pack::provenance;
use crate::tariff::terms::one_risk::RiskValue;
use crate::text::{counted, grouped, listed, normalised, percent, without_zero_fraction};

/// Short enough for a sheet's name, and with a prefix for a database's.
const LONGEST_NAME: usize = 22;

pub struct NamedTable {
    /// Letters, digits and underscores, and no other table's.
    pub name: String,
    /// What it is, and what an odd value gets.
    pub rule: String,
    pub table: Table,
}

pub struct PerilTables {
    pub factors: Vec<NamedTable>,
    pub dependence: Option<NamedTable>,
    pub scale: Option<NamedTable>,
}

pub struct RateTables {
    pub book: Arc<RateBook>,
    pub facts: Vec<Fact>,
    pub base_rates: NamedTable,
    /// One for each of the book's.
    pub perils: Vec<PerilTables>,
    /// `None` under a tariff with no trend between the terms.
    pub policies: Option<NamedTable>,
}

/// Gives out names that need no quoting, each once.
#[derive(Default)]
pub struct Names(Vec<String>);

impl Names {
    pub fn reserving(names: &[&str]) -> Self {
        Self(names.iter().map(|&name| name.to_owned()).collect())
    }

    pub fn like(&mut self, wanted: &str) -> String {
        let wanted = wanted.to_ascii_lowercase();
        let words: Vec<&str> =
            wanted.split(|letter: char| !letter.is_ascii_alphanumeric()).filter(|it| !it.is_empty()).collect();
        let mut stem = if words.is_empty() { "column".to_owned() } else { words.join("_") };
        stem.truncate(LONGEST_NAME);
        let numbered = (2..).map(|number| format!("{stem}_{number}"));
        let name = [stem.clone()].into_iter().chain(numbered).find(|name| !self.0.contains(name)).unwrap_or_default();
        self.0.push(name.clone());
        name
    }
}

/// Gives a name such as `modifier_Glass`.
pub fn of_peril(word: &str, peril: &PerilRates) -> String {
    peril.name.as_ref().map_or(word.to_owned(), |name| format!("{word}_{name}"))
}

/// A part of what a policy brings to a peril.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum StandingPart {
    Covered,
    Level,
    Modifier,
    Trend,
}

impl StandingPart {
    /// The table of policies has these for a peril.
    pub fn listed(peril: &PerilRates) -> Vec<Self> {
        let experience =
            peril.model.uses_experience().then_some(if peril.scale.is_some() { Self::Level } else { Self::Modifier });
        experience.into_iter().chain(peril.has_trend.then_some(Self::Trend)).collect()
    }

    /// A single risk has these, and must also say whether it has the cover.
    pub fn of_a_risk(peril: &PerilRates) -> Vec<Self> {
        peril.name.as_ref().map(|_| Self::Covered).into_iter().chain(Self::listed(peril)).collect()
    }

    pub fn column(self, peril: &PerilRates) -> Column {
        match self {
            Self::Covered => column(of_peril("has", peril), Code),
            Self::Level => column(
                of_peril("level", peril),
                if peril.scale.as_ref().is_some_and(scale::is_numbered) { Code } else { Text },
            ),
            Self::Modifier => column(of_peril("modifier", peril), Fixed(4)),
            Self::Trend => column(of_peril("trend", peril), Fixed(4)),
        }
    }

    pub fn cell(self, peril: &PerilRates, standing: Option<Standing>) -> Cell {
        match self {
            Self::Covered => f64::from(standing.is_some()).into(),
            Self::Level => {
                standing.zip(peril.scale.as_ref()).map(|(it, scale)| scale::level_cell(scale, it.level as usize)).into()
            }
            Self::Modifier => standing.map(|standing| standing.modifier).into(),
            Self::Trend => standing.map(|standing| standing.trend).into(),
        }
    }
}

impl RateTables {
    pub fn of(book: RateBook) -> Self {
        let book = Arc::new(book);
        let mut names = Names::reserving(&[
            "about",
            "tables",
            "base_rates",
            "modifiers",
            "test_risks",
            "calculator",
            "lookups",
            "history",
        ]);
        Self {
            facts: facts(&book),
            base_rates: base_rates(&book),
            perils: book.perils.iter().map(|peril| PerilTables::of(peril, &mut names)).collect(),
            policies: policies(&book),
            book,
        }
    }

    /// All but that of the policies.
    pub fn of_rates(&self) -> impl Iterator<Item = &NamedTable> {
        let of_perils = self.perils.iter().flat_map(|it| it.factors.iter().chain(&it.dependence).chain(&it.scale));
        [&self.base_rates].into_iter().chain(of_perils)
    }

    pub fn about(&self) -> Table {
        Table::new(
            vec![column("Rate book", Text), column("Of", Text)],
            self.facts.iter().map(|it| cells![it.name, it.value.as_str()]),
        )
    }

    pub fn index(&self) -> Table {
        let rows =
            self.of_rates().chain(&self.policies).map(|it| cells![it.name.as_str(), it.table.len, it.rule.as_str()]);
        Table::new(vec![column("table", Text), column("lines", Code), column("holds", Text)], rows)
    }
}

impl PerilTables {
    fn of(peril: &PerilRates, names: &mut Names) -> Self {
        let prefix = peril.name.as_ref().map(|name| format!("{name} ")).unwrap_or_default();
        let has_frequency = peril.rates.dependence.is_some();
        let mut named = |name: &str, rule: String, table: Table| NamedTable {
            name: names.like(&format!("{} {name}", prefix.chars().take(LONGEST_NAME / 2 - 1).collect::<String>())),
            rule: peril.name.iter().map(|name| format!("{name}. ")).chain([rule]).collect(),
            table,
        };
        let rule = |table: &RateTable| {
            format!("by {}. {}", table.name(), Vec::from_iter(table.keys.iter().map(key_rule)).join(" "))
        };
        let factors = peril.rates.tables.iter();
        Self {
            factors: factors.map(|it| named(&it.name(), format!("Factors {}", rule(it)), factor_table(it, has_frequency))).collect(),
            dependence: peril.rates.dependence.as_ref().map(|it| {
                let rule = "Factors by a policy's expected claims: over its rows, the sum of base frequency × exposure × each table's frequency. The last band is open-ended.";
                named("dependence", rule.to_owned(), factor_table(it, false))
            }),
            scale: peril.scale.as_ref().map(|scale| {
                let standing = ScaleStanding::of(&peril.book, &peril.rater, scale);
                let rule = format!("No-claims scale. A policy that is not listed enters at level {}.", scale.levels[scale.entry].name);
                named("scale", rule, scale::table(scale, &standing).for_files())
            }),
        }
    }
}

fn key_rule(key: &Key) -> String {
    let name = &key.column;
    match &key.lines {
        KeyLines::Levels(levels) => format!(
            "An empty {name} gets the line {MISSING_LEVEL}, and one that is not listed the line {}; case and outer spaces do not count.",
            levels[levels.len() - 1]
        ),
        KeyLines::Bands(bands) => format!(
            "A band of {name} holds its from and not its below, and a value beyond the ends gets the end band.{} An empty one gets {}.",
            if bands.is_whole { " The bands are cut for whole numbers." } else { "" },
            if bands.rates_empty { "the line marked empty" } else { "no premium" }
        ),
    }
}

/// One for levels, and two for bands, with a third if they rate an empty value.
pub fn key_columns(key: &Key) -> Vec<Column> {
    let name = &key.column;
    let KeyLines::Bands(bands) = &key.lines else { return vec![column(name, Text)] };
    let ends = ["from", "below"].map(|end| column(format!("{name}_{end}"), Significant(6)));
    ends.into_iter().chain(bands.rates_empty.then(|| column(format!("{name}_empty"), Code))).collect()
}

fn key_cells(key: &Key, line: usize) -> Vec<Cell> {
    let bands = match &key.lines {
        KeyLines::Levels(levels) => return cells![levels[line].as_str()],
        KeyLines::Bands(bands) => bands,
    };
    let is_empty = line > bands.edges.len();
    let ends = [line.wrapping_sub(1), line].map(|edge| Cell::from(bands.edges.get(edge).copied()));
    ends.into_iter().chain(bands.rates_empty.then(|| f64::from(is_empty).into())).collect()
}

/// The keys' columns, the factor, and then perhaps the frequency.
fn factor_table(table: &RateTable, has_frequency: bool) -> Table {
    let mut columns = Vec::from_iter(table.keys.iter().flat_map(key_columns));
    columns
        .extend(["factor"].into_iter().chain(has_frequency.then_some("frequency")).map(|name| column(name, Fixed(5))));
    let row = |line: usize| {
        let keys = table.keys.iter().zip(key_lines(&table.keys, line)).flat_map(|(key, line)| key_cells(key, line));
        let rate = &table.lines[line];
        Vec::from_iter(
            keys.chain([rate.factor].into_iter().chain(has_frequency.then_some(rate.frequency)).map(Cell::from)),
        )
    };
    let rows: Vec<Vec<Cell>> = (0..table.lines.len()).map(row).collect();
    Table::computed(columns, rows.len(), move |line| rows[line].clone())
}

/// Its columns are `peril`, `base_rate` and then perhaps `base_frequency`.
fn base_rates(book: &RateBook) -> NamedTable {
    let row = |peril: &PerilRates| {
        let cover = Vec::from_iter(peril.cover.iter().map(ToString::to_string)).join(" and ");
        cells![
            peril.name.as_deref().unwrap_or("all"),
            peril.rates.base_rate,
            peril.rates.dependence.as_ref().map(|_| peril.rates.base_frequency),
            peril.model.name(),
            Some(peril.rates.offsets.join(" × ")).filter(|it| !it.is_empty()),
            Some(cover).filter(|it| !it.is_empty())
        ]
    };
    let columns = vec![
        column("peril", Text),
        column("base_rate", Significant(6)),
        column("base_frequency", Significant(6)),
        column("model", Text),
        column("multiply_by", Text),
        column("only_where", Text),
    ];
    let rule = "The premium for one unit of exposure, where every factor is 1.".to_owned();
    NamedTable { name: "base_rates".to_owned(), rule, table: Table::new(columns, book.perils.iter().map(row)) }
}

/// Its columns are `policy` and then each peril's [`StandingPart::listed`].
fn policies(book: &Arc<RateBook>) -> Option<NamedTable> {
    let of_peril = |(index, peril)| StandingPart::listed(peril).into_iter().map(move |part| (index, part));
    let parts: Vec<(usize, StandingPart)> = book.perils.iter().enumerate().flat_map(of_peril).collect();
    parts.first()?;
    let mut columns = vec![column("policy", Text)];
    columns.extend(parts.iter().map(|&(peril, part)| part.column(&book.perils[peril])));
    let mut rule = "Each policy's experience. One that is not listed has none, and a modifier of 1.".to_owned();
    if book.perils.iter().any(|peril| peril.has_trend) {
        rule += " Its trend takes the rates to the period in which its own term begins.";
    }
    let book = book.clone();
    let table = Table::computed(columns, book.prices.len(), move |place| {
        let cell = |&(peril, part): &(usize, StandingPart)| {
            part.cell(&book.perils[peril], book.perils[peril].standings[place])
        };
        cells![book.policy_id(place)].into_iter().chain(parts.iter().map(cell)).collect()
    });
    Some(NamedTable { name: "modifiers".to_owned(), rule, table })
}

/// The policy, the calculator's inputs, each peril's [`StandingPart::of_a_risk`], and the model's own premium.
pub fn risk_columns(calculator: &Calculator) -> Vec<Column> {
    let mut columns = vec![column("policy", Text)];
    columns.extend(
        calculator
            .inputs
            .iter()
            .map(|it| column(&it.column, if it.kind == InputKind::Level { Text } else { Significant(6) })),
    );
    for peril in &calculator.book.perils {
        columns.extend(StandingPart::of_a_risk(peril).into_iter().map(|part| part.column(peril)));
    }
    columns.push(column("model_premium", Fixed(2)));
    columns
}

pub fn risk_cells(book: &RateBook, risk: &OneRisk) -> Vec<Cell> {
    let mut row = cells![risk.place.map(|place| book.policy_id(place))];
    row.extend(risk.values.iter().map(|&value| match value {
        RiskValue::Level(MISSING_LEVEL) => Cell::Empty,
        RiskValue::Level(level) => without_zero_fraction(level).into(),
        RiskValue::Number(number) => number.into(),
    }));
    for (peril, &standing) in book.perils.iter().zip(&risk.standings) {
        row.extend(StandingPart::of_a_risk(peril).into_iter().map(|part| part.cell(peril, standing)));
    }
    row.push(risk.place.map(|place| book.prices.premium(place)).into());
    row
}

/// Each with the premium that the tables give it.
pub fn test_risks(calculator: &Calculator) -> Table {
    let row = |risk: &OneRisk| [risk_cells(calculator.book, risk), cells![calculator.premium(risk)]].concat();
    let rows: Vec<Vec<Cell>> = calculator.test_risks().iter().map(row).collect();
    Table::computed([risk_columns(calculator), vec![column("premium", Fixed(2))]].concat(), rows.len(), move |line| {
        rows[line].clone()
    })
}

/// Gives text such as "3,058 policies, none by over 0.31%".
pub fn check_in_words(book: &RateBook) -> String {
    let policies = counted(book.prices.len(), "policy");
    let mut words =
        format!("Multiplied out for {policies}, the tables miss no premium by over {}.", book.stated_miss());
    let adjustment = book.perils.iter().map(|peril| peril.rates.newcomer_adjustment).fold(0.0, f64::max);
    if adjustment > 1e-4 {
        words += &format!(
            " New business gets a modifier of 1, where this model's dependence adjustment would move it by up to {}.",
            percent(adjustment, 1)
        );
    }
    words
}

fn facts(rates: &RateBook) -> Vec<Fact> {
    let book = &rates.prices.book;
    let fact = |name, value: String| Fact { name, value };
    let what = if book.has_amounts() { "expected loss" } else { "expected number of claims" };
    let has_exposure = rates.perils.iter().any(|peril| peril.column(Role::Exposure).is_some());
    let unit = if book.source.columns[Role::Start].is_some() && book.source.has_dates {
        "a year of cover"
    } else {
        "one unit"
    };
    let inputs = Calculator::of(rates).inputs;
    let is_input = |name: &str| inputs.iter().any(|input| normalised(&input.column) == normalised(name));
    let definitions = rates.perils.iter().flat_map(|peril| &peril.book.spec.options.definitions);
    let mut computed = Vec::from_iter(definitions.filter(|it| is_input(&it.name)).map(ToString::to_string));
    computed.sort();
    computed.dedup();
    let filters = Vec::from_iter(book.spec.options.conditions.iter().map(ToString::to_string));
    let sum = if rates.perils.len() > 1 { ", summed over the perils that a risk has" } else { "" };
    let facts = [
        Some(fact("Data", book.spec.origin.name())),
        Some(fact("Fitted on", book.fitted_span())),
        book.panel().as_of().map(|day| fact("As of", day.to_string())),
        Some(fact("Rates for", book.rated_period_name())),
        Some(fact("Model", rates.prices.options.model.label().to_owned())),
        Some(fact(
            "Premium",
            format!(
                "The {what}, before expenses and limits on change: base rate × exposure × a factor from each table × the policy's experience{sum}"
            ),
        )),
        (!has_exposure)
            .then(|| fact("Exposure", format!("A risk needs no column for it: each row is priced as {unit}"))),
        (!computed.is_empty()).then(|| fact("Computed", computed.join("; "))),
        (!filters.is_empty()).then(|| fact("Only for", listed(filters))),
        rates
            .prices
            .losses
            .balance
            .map(|factor| fact("Balance", format!("{} is in the base rates", grouped(factor, 6)))),
        Some(fact("Check", check_in_words(rates))),
        Some(fact("Made by", provenance(book))),
    ];
    facts.into_iter().flatten().collect()
}
