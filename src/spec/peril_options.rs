//! What a peril's table means beside the options of the whole book.

use std::cmp::Ordering;

use super::declaration::Heading;
use super::options::declared;
use super::peril_tables::PerilTable;
use super::table::Options;
use crate::error::{Failure, Result};
use crate::input::roles::{NO_COLUMN, names_no_column};
use crate::panel::labels::level_order;
use crate::phrase::{option, phrase};
use crate::text::{level_key, normalised, quoted};

/// Each has a power for every other, and a panel in memory.
pub const MOST_PERILS: usize = 20;
/// The name of the perils that are too small to stand alone.
pub const OTHER_PERIL: &str = "other";

/// Perils go by name, and the pooled ones last.
pub fn peril_order(a: &str, b: &str) -> Ordering {
    let [a, b] = [a, b].map(level_key);
    (a == OTHER_PERIL).cmp(&(b == OTHER_PERIL)).then_with(|| level_order(&a, &b))
}

fn is_book_wide(key: &str) -> bool {
    declared(key).is_some_and(|declaration| declaration.is_book_wide)
}

/// `more` after `first`, without what is there already.
fn added<T: Clone + PartialEq>(first: &[T], more: &[T]) -> Vec<T> {
    first.iter().chain(more.iter().filter(|item| !first.contains(item))).cloned().collect()
}

impl Options {
    pub fn peril_column(&self) -> Option<&str> {
        self.peril.as_deref().filter(|name| !names_no_column(name))
    }

    pub fn has_perils(&self) -> bool {
        self.peril_column().is_some() || !self.perils.0.is_empty()
    }

    /// Gives the options of one peril, as a book by itself.
    pub fn for_peril(&self, name: &str) -> Self {
        self.with_table(&self.perils.get(name).cloned().unwrap_or_default())
    }

    /// The table's options replace the book's, but its filters and formulas come on top of the book's.
    pub fn with_table(&self, table: &Self) -> Self {
        let mut options = Self { peril: None, perils: Default::default(), ..self.overridden_by(table) };
        options.conditions = added(&self.conditions, &table.conditions);
        options.claims_conditions = added(&self.claims_conditions, &table.claims_conditions);
        options.definitions.clone_from(&self.definitions);
        options
            .definitions
            .retain(|of_book| table.definitions.iter().all(|own| normalised(&own.name) != normalised(&of_book.name)));
        options.definitions.extend(table.definitions.iter().cloned());
        // The book's count, or a guessed one, is not that of a peril with an amount of its own; nor the other way about.
        let has_own_column = [&table.count, &table.amount].into_iter().flatten().any(|name| !names_no_column(name));
        if has_own_column && options.claims.is_none() && self.peril_column().is_none() {
            [options.count, options.amount] =
                [&table.count, &table.amount].map(|own| own.clone().or_else(|| Some(NO_COLUMN.to_owned())));
        }
        options
    }

    /// Takes what holds for every peril from `book`.
    pub fn following(&self, book: &Self) -> Self {
        Self { peril: None, perils: Default::default(), ..self.mixed_with(book, |key, _| is_book_wide(key)) }
    }

    /// Without today's premium and the terms, which are the whole policy's.
    pub fn without_terms(&self) -> Self {
        let is_of_terms = |key: &str| {
            declared(key).is_some_and(|declaration| declaration.flag.heading == Heading::Renewal)
                && !matches!(key, "renewing" | "until" | "ageing")
        };
        Self { balance: false, ..self.mixed_with(&Self::default(), |key, _| is_of_terms(key)) }
    }

    /// Leaves out the options that `table` sets.
    pub fn except(&self, table: &Self) -> Self {
        let chosen = table.chosen();
        self.mixed_with(&Self::default(), |key, _| chosen.contains_key(key))
    }

    /// Takes in an edit of a peril's options, which were shown as `before` and are now `after`. What is not book-wide
    /// goes into its table.
    pub fn with_edits_to(&self, peril: &str, before: &Self, after: &Self) -> Self {
        let [old, new] = [before, after].map(Self::entries);
        let is_edited = |key: &str| old.get(key) != new.get(key);
        let mut book = self.mixed_with(after, |key, _| is_edited(key) && is_book_wide(key));
        if old.keys().any(|key| is_edited(key) && !is_book_wide(key)) {
            let table = book.perils.entry(peril);
            *table = table.mixed_with(after, |key, _| is_edited(key) && !is_book_wide(key));
            table.conditions.retain(|condition| !self.conditions.contains(condition));
            table.claims_conditions.retain(|condition| !self.claims_conditions.contains(condition));
            table.definitions.retain(|definition| !self.definitions.contains(definition));
            if is_edited("factors") {
                table.factors.get_or_insert_default();
            }
        }
        book
    }

    pub fn check_perils(&self) -> Result<()> {
        for (place, PerilTable { name, options: table }) in self.perils.0.iter().enumerate() {
            if name.is_empty() {
                return Err(Failure::usage("a peril's table has no name").remedy("Write it as in [perils.glass]"));
            }
            if let Some(twin) = self.perils.0[..place].iter().find(|other| level_key(&other.name) == level_key(name)) {
                let cause = format!("the perils {} and {} differ only in spelling", quoted(&twin.name), quoted(name));
                return Err(Failure::usage(cause).remedy("Join their tables, or rename one"));
            }
            if let Some((of_book, _)) =
                table.values().find(|(declaration, value)| declaration.is_book_wide && value.is_chosen())
            {
                let cause = phrase![option(of_book.key), " holds for every peril alike"];
                return Err(Failure::usage(cause).remedy("Set it for the whole book").of_peril(name));
            }
        }
        Ok(())
    }
}
