//! Which perils a book has: those of its tables, and the levels of its column of perils.

use crate::error::{Failure, Place, Result};
use crate::input::{CountOnce, PerilLevel, PerilLevels, PerilRows};
use crate::panel::Values;
use crate::panel::condition::Condition;
use crate::panel::labels::{Coded, MISSING_LEVEL};
use crate::panel::notice::{Code, Notice};
use crate::phrase::{option, phrase};
use crate::spec::{MOST_PERILS, OTHER_PERIL, Options, Spec, peril_order};
use crate::text::{counted, level_key, listed, nearest, normalised, quoted};

/// With fewer, a peril's relativities would be noise.
const FEWEST_CLAIMS: u64 = 30;

pub struct ChosenPeril {
    pub name: String,
    /// There are some where a column tells the perils apart.
    pub rows: Option<PerilRows>,
    /// They describe the peril as a book by itself.
    pub options: Options,
}

#[derive(Default)]
pub struct Choice {
    pub perils: Vec<ChosenPeril>,
    pub notices: Vec<Notice>,
}

/// It serves a book that turns out to have one peril. It can have one table at most.
pub fn as_one_peril(spec: &Spec) -> Spec {
    let table = spec.options.perils.0.first().map(|table| table.options.clone()).unwrap_or_default();
    Spec { options: spec.options.with_table(&table), ..spec.clone() }
}

/// A peril for each table.
pub fn by_tables(options: &Options) -> Result<Choice> {
    let peril = |name: &String| ChosenPeril { name: name.clone(), rows: None, options: options.for_peril(name) };
    Choice { perils: options.perils.0.iter().map(|table| peril(&table.name)).collect(), notices: Vec::new() }.in_order()
}

impl Choice {
    fn in_order(mut self) -> Result<Self> {
        if self.perils.len() > MOST_PERILS {
            let cause = format!("there are {} perils, and the limit is {MOST_PERILS}", self.perils.len());
            return Err(Failure::data(cause).remedy(phrase![
                "Check the column, or pool its levels in a peril's table, as with ",
                option("perils").set_to("property:claims-where=cause=Fire,Theft")
            ]));
        }
        self.perils.sort_by(|a, b| peril_order(&a.name, &b.name));
        Ok(self)
    }
}

/// Shares the levels of a column out among perils.
pub struct LevelChooser<'a> {
    options: &'a Options,
    column: &'a str,
    levels: &'a [PerilLevel],
    /// Whether the column is the policy table's, so that a policy has a row for each peril.
    is_long: bool,
    /// Each level has the name of its peril so far.
    owners: Vec<Option<String>>,
    choice: Choice,
}

impl<'a> LevelChooser<'a> {
    pub fn new(options: &'a Options, column: &'a str, levels: &'a [PerilLevel], is_long: bool) -> Self {
        Self { options, column, levels, is_long, owners: vec![None; levels.len()], choice: Choice::default() }
    }

    pub fn choose(mut self) -> Result<Choice> {
        for table in &self.options.perils.0 {
            self.take_table(&table.name, &table.options)?;
        }
        let stands_alone = |level: &PerilLevel| {
            level.claims >= FEWEST_CLAIMS && level.name != MISSING_LEVEL && level_key(&level.name) != OTHER_PERIL
        };
        for (place, level) in self.levels.iter().enumerate() {
            if self.owners[place].is_none() && (stands_alone(level) || self.levels.len() == 1) {
                self.add(&level.name, &[place], Options::default())?;
            }
        }
        self.pool_the_rest();
        if self.choice.perils.is_empty() {
            return Err(
                Failure::data("there are no claims, so no peril can be priced").at(Place::Option(option("peril")))
            );
        }
        self.choice.in_order()
    }

    /// A table takes the levels that its conditions on the column pick, or else the level of its name.
    fn take_table(&mut self, name: &str, table: &Options) -> Result<()> {
        let mut table = table.clone();
        let is_on_column = |condition: &mut Condition| normalised(&condition.column) == normalised(self.column);
        let mut picks: Vec<Condition> = table.conditions.extract_if(.., is_on_column).collect();
        picks.extend(table.claims_conditions.extract_if(.., is_on_column));
        if picks.is_empty() && level_key(name) == OTHER_PERIL {
            return Ok(());
        }
        let names = self.levels.iter().map(|level| &level.name);
        let values = Values::Levels(Coded { codes: (0..self.levels.len() as u32).collect(), labels: names.collect() });
        if let Some(absent) = picks.iter().flat_map(|pick| pick.absent_levels(&values)).next() {
            return Err(self.no_such_level(&absent).of_peril(name));
        }
        let tests: Vec<_> = picks.iter().map(|pick| pick.test(&values)).collect::<Result<_>>()?;
        let is_taken = |&place: &usize| match &tests[..] {
            [] => level_key(&self.levels[place].name) == level_key(name),
            tests => tests.iter().all(|test| test(place)),
        };
        let taken: Vec<usize> = (0..self.levels.len()).filter(is_taken).collect();
        match (&taken[..], picks.first()) {
            ([], Some(pick)) => Err(self.no_such_level(&pick.value).of_peril(name)),
            ([], None) => Err(self.no_such_level(name).at(Place::Option(option("perils")))),
            // The file's own spelling names the peril.
            (&[level], None) => self.add(&self.levels[level].name, &taken, table),
            _ => self.add(name, &taken, table),
        }
    }

    fn no_such_level(&self, wanted: &str) -> Failure {
        Failure::data(format!("no claim or row in use has {} in {}", quoted(wanted), self.column))
            .remedy(format!("The nearest are {}", nearest(wanted, self.levels.iter().map(|level| level.name.as_str()))))
    }

    fn add(&mut self, name: &str, levels: &[usize], table: Options) -> Result<()> {
        if self.choice.perils.iter().any(|peril| level_key(&peril.name) == level_key(name)) {
            let cause = format!(
                "{} names both a level of {} and a table that leaves that level out",
                quoted(name),
                self.column
            );
            return Err(Failure::usage(cause).remedy("Rename the table, or add the level to it"));
        }
        for &level in levels {
            if let Some(owner) = self.owners[level].replace(name.to_owned()) {
                let cause = format!(
                    "{} is in two perils, {} and {}",
                    quoted(&self.levels[level].name),
                    quoted(&owner),
                    quoted(name)
                );
                return Err(Failure::usage(cause).remedy("Take it out of one, or its claims would count twice"));
            }
        }
        let names = levels.iter().map(|&level| self.levels[level].name.clone()).collect();
        self.push(name, PerilLevels::Only(names), Vec::new(), &table);
        Ok(())
    }

    fn push(&mut self, name: &str, levels: PerilLevels, pooled: Vec<String>, table: &Options) {
        let level_count = if let PerilLevels::Only(own) = &levels { own.len() } else { pooled.len() };
        let mut options = self.options.with_table(table);
        // A policy that has two of the pooled covers for a year has one year of the pool.
        if self.is_long && level_count > 1 {
            let has_premium_once = matches!(options.count_once, Some(CountOnce::Premium | CountOnce::Both));
            options.count_once = Some(if has_premium_once { CountOnce::Both } else { CountOnce::Exposure });
        }
        let rows = Some(PerilRows { column: self.column.to_owned(), levels, pooled });
        self.choice.perils.push(ChosenPeril { name: name.to_owned(), rows, options });
    }

    fn pool_the_rest(&mut self) {
        let (taken, rest): (Vec<_>, Vec<_>) =
            self.levels.iter().zip(&self.owners).partition(|(_, owner)| owner.is_some());
        let taken: Vec<String> = taken.into_iter().map(|(level, _)| level.name.clone()).collect();
        let rest: Vec<&PerilLevel> = rest.into_iter().map(|(level, _)| level).collect();
        let claims: u64 = rest.iter().map(|level| level.claims).sum();
        if claims == 0 {
            let names = listed(rest.iter().map(|level| &level.name));
            let is_repeated = matches!(self.options.count_once, Some(CountOnce::Premium | CountOnce::Both));
            let premium = if is_repeated { "" } else { ", and its premium is left out of today's" };
            let message = format!("There is no claim under {names}, so that cover is not priced{premium}.");
            self.choice
                .notices
                .extend((self.is_long && !rest.is_empty()).then(|| Notice::new(Code::PerilNotPriced, message)));
            return;
        }
        let is_named_other = |name: &String| level_key(name) == OTHER_PERIL;
        let own_name = rest.iter().map(|level| &level.name).find(|name| is_named_other(name));
        let mut name = own_name.map_or(OTHER_PERIL, String::as_str).to_owned();
        if self.choice.perils.iter().any(|peril| is_named_other(&peril.name)) {
            name += " small";
        }
        let mut table = self.options.perils.get(&name).cloned().unwrap_or_default();
        // With no other peril, the pool is the whole book, and keeps its factors.
        let is_flat = claims < FEWEST_CLAIMS && table.factors.is_none() && !taken.is_empty();
        if is_flat {
            table.factors = Some(Vec::new());
        }
        let small = rest.iter().filter(|level| !is_named_other(&level.name));
        let small = listed(small.map(|level| format!("{} ({})", level.name, counted(level.claims as usize, "claim"))));
        let flat = if is_flat { " With so few claims it has one rate for all, and no rating factors." } else { "" };
        let message = match small.is_empty() {
            true => format!("The peril {name} has under {FEWEST_CLAIMS} claims.{flat}"),
            false => format!("Pooled as {name}, for having under {FEWEST_CLAIMS} claims or no name: {small}.{flat}"),
        };
        self.choice.notices.extend((is_flat || !small.is_empty()).then(|| Notice::new(Code::PooledPerils, message)));
        self.push(&name, PerilLevels::AllBut(taken), rest.iter().map(|level| level.name.clone()).collect(), &table);
        if let Some(pool) = self.choice.perils.last_mut().filter(|_| is_flat) {
            pool.options.fixed.clear();
        }
    }
}
