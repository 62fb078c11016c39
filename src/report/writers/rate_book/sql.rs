//! The tables, and a view `priced` over the user's table `risks`, in SQL that SQLite, DuckDB and PostgreSQL all run.

use std::io::Write;

use crate::error::{Failure, Result};
use crate::input::MISSING_WORDS;
use crate::input::roles::Role;
use crate::panel::condition::Comparison;
use crate::panel::labels::MISSING_LEVEL;
use crate::pricing::rate_book::book::PerilRates;
use crate::pricing::rate_book::cover::{CoverRule, CoverValues};
use crate::pricing::rate_book::key::{Key, KeyLines};
use crate::pricing::rate_book::table::RateTable;
use crate::progress::Progress;
use crate::report::table::{Cell, Format};
use crate::report::views::offers::rate_book::{NamedTable, Names, PerilTables, RateTables, StandingPart, key_columns};
use crate::text::{harmless, without_zero_fraction, wrap};

/// The most that older versions of SQLite take.
const ROWS_IN_AN_INSERT: usize = 500;
const INSERTS_AT_A_TIME: usize = 128;
const COMMENT_WIDTH: usize = 110;

/// No database keeps a NUL in text.
fn literal(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''").replace('\0', ""))
}

fn identifier(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\"").replace('\0', ""))
}

/// A line break in a user's text would end the comment, and is shown as a symbol.
fn comment(text: &str) -> String {
    wrap(&harmless(text), COMMENT_WIDTH).iter().map(|line| format!("-- {line}\n")).collect()
}

/// A table as the database knows it.
struct SqlTable<'a> {
    named: &'a NamedTable,
    name: String,
    columns: Vec<String>,
}

impl<'a> SqlTable<'a> {
    fn of(named: &'a NamedTable) -> Self {
        let mut names = Names::default();
        let columns = named.table.columns.iter().map(|column| identifier(&names.like(&column.name()))).collect();
        Self { named, name: format!("credlens_{}", named.name), columns }
    }

    fn write(&self, is_keyed: bool, out: &mut dyn Write, progress: &Progress) -> Result<()> {
        let Self { name, named: NamedTable { rule, table, .. }, .. } = self;
        let declared = self.columns.iter().zip(&table.columns).enumerate().map(|(place, (name, column))| {
            let kind = match column.format {
                Format::Text => "text",
                Format::Code | Format::Whole => "integer",
                _ => "double precision",
            };
            format!("{name} {kind}{}", if is_keyed && place == 0 { " primary key" } else { "" })
        });
        let declared = Vec::from_iter(declared).join(", ");
        put(out, &format!("\n{}drop table if exists {name};\ncreate table {name} ({declared});\n", comment(rule)))?;
        let value = |cell: &Cell| match (cell, cell.number()) {
            (Cell::Text(text), _) => literal(text),
            (_, Some(number)) if number == 0.0 || (1e-6..1e15).contains(&number.abs()) => number.to_string(),
            (_, Some(number)) => format!("{number:e}"),
            (_, None) => "null".to_owned(),
        };
        let row = |row: usize| format!("({})", Vec::from_iter(table.row(row).iter().map(value)).join(", "));
        for first in (0..table.len).step_by(ROWS_IN_AN_INSERT * INSERTS_AT_A_TIME) {
            let count = (table.len - first).min(ROWS_IN_AN_INSERT * INSERTS_AT_A_TIME);
            let inserts = progress.map_chunks(count, ROWS_IN_AN_INSERT, |rows| {
                format!("insert into {name} values\n{};\n", Vec::from_iter(rows.map(|it| row(first + it))).join(",\n"))
            })?;
            inserts.iter().try_for_each(|insert| put(out, insert))?;
        }
        Ok(())
    }
}

fn put(out: &mut dyn Write, text: &str) -> Result<()> {
    out.write_all(text.as_bytes()).map_err(Failure::output)
}

pub fn write(tables: &RateTables, out: &mut dyn Write, progress: &Progress) -> Result<()> {
    let facts: String = tables.facts.iter().map(|fact| comment(&format!("{}: {}", fact.name, fact.value))).collect();
    let usage = "Make a table named risks, with the policy, exposure and factor columns of the data, and numbers as numbers. The view priced then has a row for each policy.";
    put(out, &format!("-- Rate book\n{facts}--\n{}\nbegin;\ndrop view if exists priced;\n", comment(usage)))?;
    tables.of_rates().try_for_each(|named| SqlTable::of(named).write(false, out, progress))?;
    tables.policies.iter().try_for_each(|named| SqlTable::of(named).write(true, out, progress))?;
    put(out, &format!("\n{}\ncommit;\n", view(tables)))
}

/// A cell of `risks` as lower-case text, and null if it is empty.
fn as_text(column: &str) -> String {
    let text = format!("lower(trim(cast(r.{} as text)))", identifier(column));
    let empty = MISSING_WORDS.map(|word| literal(&word.to_lowercase())).join(", ");
    format!("case when {text} in ({empty}) then null else {text} end")
}

/// These two take a name that holds [`as_text`].
fn as_number(text: &str) -> String {
    format!("cast(case {text} when 'true' then '1' when 'false' then '0' else {text} end as double precision)")
}

/// Where some levels are whole numbers, `1.0` is `1`.
fn as_level(text: &str, levels: &[String]) -> String {
    let spelt = match levels.iter().any(|level| level.parse::<i64>().is_ok()) {
        true => format!(
            "case when {text} like '%0' and rtrim({text}, '0') like '%.' then rtrim(rtrim({text}, '0'), '.') else {text} end"
        ),
        false => text.to_owned(),
    };
    format!("coalesce({spelt}, {})", literal(MISSING_LEVEL))
}

/// The columns of `risks` that the view reads.
#[derive(Default)]
struct Cells {
    names: Names,
    /// Each with the name that the view gives it.
    read: Vec<(String, String)>,
}

impl Cells {
    fn of(&mut self, column: &str) -> String {
        if let Some((_, name)) = self.read.iter().find(|(known, _)| known == column) {
            return name.clone();
        }
        let name = format!("in_{}", self.names.like(column));
        self.read.push((column.to_owned(), name.clone()));
        name
    }

    fn condition(&mut self, rule: &CoverRule) -> String {
        let cell = self.of(&rule.column);
        let (value, wanted) = match &rule.values {
            CoverValues::Numbers(numbers) => (as_number(&cell), Vec::from_iter(numbers.iter().map(f64::to_string))),
            CoverValues::Levels(levels) => {
                let levels = Vec::from_iter(levels.iter().map(|level| without_zero_fraction(level.trim()).to_owned()));
                let value = if rule.comparison.needs_order() { cell } else { as_level(&cell, &levels) };
                (value, levels.iter().map(|level| format!("lower({})", literal(level))).collect())
            }
        };
        match rule.comparison {
            Comparison::Equal => format!("{value} in ({})", wanted.join(", ")),
            Comparison::NotEqual if wanted.is_empty() => "1 = 1".to_owned(),
            Comparison::NotEqual => format!("{value} not in ({})", wanted.join(", ")),
            order => format!("{value} {} {}", order.signs()[0], wanted.join("")),
        }
    }
}

/// The join of `table`, under `alias`, to the line that `values` pick: one for each key.
fn join(table: &RateTable, sql: &SqlTable, alias: &str, values: &[String]) -> String {
    let mut columns = sql.columns.iter().map(|column| format!("{alias}.{column}"));
    let condition = |(key, value): (&Key, &String)| match &Vec::from_iter(columns.by_ref().take(key_columns(key).len()))
        [..]
    {
        [from, below, empty @ ..] => {
            let within = format!(
                "{value} is not null and ({from} is null or {value} >= {from}) and ({below} is null or {value} < {below})"
            );
            empty.first().map_or(within.clone(), |empty| {
                format!("({empty} = 0 and {within} or {empty} = 1 and {value} is null)")
            })
        }
        level => format!("lower({}) = {value}", level.join("")),
    };
    let conditions = Vec::from_iter(table.keys.iter().zip(values).map(condition));
    format!("\n  left join {} {alias} on {}", sql.name, conditions.join(" and "))
}

/// Two steps that end in `name(policy, prior, claims)`: each row's keys, and each policy's sums. A policy with a row that
/// gets no rate has a null prior.
fn priors(peril: &PerilRates, tables: &PerilTables, base: &str, name: &str, cells: &mut Cells) -> String {
    let volumes = peril.column(Role::Exposure).into_iter().chain(peril.rates.offsets.iter().map(String::as_str));
    let volume = Vec::from_iter(["1".to_owned()].into_iter().chain(volumes.map(|column| as_number(&cells.of(column)))))
        .join(" * ");
    let mut selected = vec!["policy".to_owned(), format!("{volume} as volume")];
    let [mut prior, mut claims] = ["rate", "frequency"].map(|column| format!("k.volume * b.\"base_{column}\""));
    let mut joins = String::new();
    for (number, (table, named)) in (1..).zip(peril.rates.tables.iter().zip(&tables.factors)) {
        let sql = SqlTable::of(named);
        let mut values = Vec::new();
        let mut place = 0;
        for key in &table.keys {
            let cell = cells.of(&key.column);
            let value = match &key.lines {
                KeyLines::Bands(_) => as_number(&cell),
                KeyLines::Levels(levels) => {
                    let (level, unseen) = (as_level(&cell, levels), literal(&levels[levels.len() - 1]));
                    format!(
                        "case when {level} in (select lower(t.{}) from {} t) then {level} else {unseen} end",
                        sql.columns[place], sql.name
                    )
                }
            };
            values.push(format!("k.key_{}", selected.len() - 1));
            selected.push(format!("{value} as key_{}", selected.len() - 1));
            place += key_columns(key).len();
        }
        joins += &join(table, &sql, &format!("t{number}"), &values);
        prior += &format!(" * t{number}.{}", sql.columns[place]);
        claims += &sql.columns.get(place + 1).map(|column| format!(" * t{number}.{column}")).unwrap_or_default();
    }
    let cover = Vec::from_iter(peril.cover.iter().map(|rule| cells.condition(rule))).join(" and ");
    let cover = if cover.is_empty() { cover } else { format!("\n  where {cover}") };
    let claims = peril.rates.dependence.as_ref().map(|_| format!(",\n    sum({claims}) as claims")).unwrap_or_default();
    let own = literal(peril.name.as_deref().unwrap_or("all"));
    format!(
        "{name}_keys as (\n  select {}\n  from cells{cover}\n),\n{name} as (\n  select k.policy as policy,\n    case when count({prior}) = count(*) then sum({prior}) end as prior{claims}\n  from {name}_keys k\n  join {base} b on b.\"peril\" = {own}{joins}\n  group by k.policy\n)",
        selected.join(",\n    ")
    )
}

fn view(tables: &RateTables) -> String {
    let base = SqlTable::of(&tables.base_rates).name;
    let policies = tables.policies.as_ref().map(SqlTable::of);
    let mut of_policy = policies.iter().flat_map(|table| &table.columns[1..]).map(|column| format!("m.{column}"));
    let mut joins = policies
        .as_ref()
        .map(|it| format!("\n  left join {} m on m.\"policy\" = trim(cast(a.policy as text))", it.name))
        .unwrap_or_default();
    let mut cells = Cells::default();
    let (mut steps, mut premiums) = (Vec::new(), Vec::new());
    for (number, (peril, own)) in (1..).zip(tables.book.perils.iter().zip(&tables.perils)) {
        let name = format!("peril_{number}");
        steps.push(priors(peril, own, &base, &name, &mut cells));
        joins += &format!("\n  left join {name} on {name}.policy = a.policy");
        let mut premium = format!("{name}.prior");
        if let Some((table, sql)) = peril.rates.dependence.as_ref().zip(own.dependence.as_ref().map(SqlTable::of)) {
            joins += &join(table, &sql, &format!("d{number}"), &[format!("{name}.claims")]);
            premium += &format!(" * d{number}.\"factor\"");
        }
        for (part, column) in StandingPart::listed(peril).into_iter().zip(&mut of_policy) {
            match peril.scale.as_ref().zip(own.scale.as_ref().map(SqlTable::of)).filter(|_| part == StandingPart::Level)
            {
                Some((scale, sql)) => {
                    let level =
                        format!("coalesce(cast({column} as text), {})", literal(&scale.levels[scale.entry].name));
                    joins +=
                        &format!("\n  left join {} s{number} on cast(s{number}.\"level\" as text) = {level}", sql.name);
                    premium += &format!(" * s{number}.\"relativity\"");
                }
                None => premium += &format!(" * coalesce({column}, 1)"),
            }
        }
        premiums.push(if peril.cover.is_empty() {
            premium
        } else {
            format!("case when {name}.policy is null then 0 else {premium} end")
        });
    }
    let policy = tables.book.perils.iter().find_map(|peril| peril.column(Role::Policy)).unwrap_or("policy");
    let read =
        cells.read.iter().map(|(column, name)| format!(",\n    {} as {name}", as_text(column))).collect::<String>();
    format!(
        "create view priced as\nwith cells as (\n  select r.{} as policy{read}\n  from risks r\n),\n{}\nselect a.policy as policy,\n  {} as premium\nfrom (select distinct policy from cells) a{joins};\n",
        identifier(policy),
        steps.join(",\n"),
        premiums.join("\n  + ")
    )
}
