//! The spec as it is being edited: what was guessed, and what each edit does to the options.

use std::path::PathBuf;

use crate::error::Failure;
use crate::input::guesses::{Guesser, suits};
use crate::input::preview::{Preview, Unsuitable};
use crate::input::roles::{NO_COLUMN, Role, is_claim_id, names_a_peril, names_no_column};
use crate::spec::{Options, Spec};
use crate::tariff::terms::term::{Order, Term, TermPart, Transform};
use crate::text::{listed, normalised};
use crate::tui::jobs::worker::Previews;

/// Small ones are pooled, so a column may have more levels than a book may have perils.
const MOST_PERIL_LEVELS: usize = 100;

pub struct Form {
    pub spec: Spec,
    /// Empty until the file has been read.
    pub columns: Vec<Preview>,
    pub listing_columns: Vec<Preview>,
    /// Why the file could not be read or fitted.
    pub failure: Option<Failure>,
    /// The guesses that were a choice between columns.
    pub doubts: Vec<String>,
    /// The listing that `listing_columns` were last read from, or that the spec was opened with.
    known_listing: Option<PathBuf>,
    /// The options as they were opened or last saved.
    saved: Options,
    /// While `spec` shows the options of one peril.
    scope: Option<PerilScope>,
}

struct PerilScope {
    name: String,
    of_book: Options,
}

impl Form {
    pub fn new(spec: Spec) -> Self {
        Self {
            saved: spec.options.clone(),
            known_listing: spec.options.claims.clone(),
            spec,
            columns: Vec::new(),
            listing_columns: Vec::new(),
            failure: None,
            doubts: Vec::new(),
            scope: None,
        }
    }

    pub fn is_unsaved(&self) -> bool {
        *self.scope.as_ref().map_or(&self.spec.options, |scope| &scope.of_book) != self.saved
    }

    /// The peril whose options are shown.
    pub fn peril(&self) -> Option<&str> {
        self.scope.as_ref().map(|scope| scope.name.as_str())
    }

    /// Lets `work` see a peril's options as if they were the book's, and keeps what it changes in that peril's table.
    /// `has_no_factors` is for a pool that was too small for the book's.
    pub fn within_peril<T>(&mut self, name: &str, has_no_factors: bool, work: impl FnOnce(&mut Self) -> T) -> T {
        let of_book = self.spec.options.clone();
        let mut shown = Options { peril: of_book.peril.clone(), ..of_book.for_peril(name) };
        if has_no_factors && of_book.perils.get(name).is_none_or(|table| table.factors.is_none()) {
            shown.factors = Some(Vec::new());
        }
        self.spec.options = shown.clone();
        self.scope = Some(PerilScope { name: name.to_owned(), of_book: of_book.clone() });
        let result = work(self);
        self.scope = None;
        self.spec.options = of_book.with_edits_to(name, &shown, &self.spec.options);
        result
    }

    /// The columns that could tell perils apart: the listing's if there is one, the likeliest first.
    pub fn peril_columns(&self) -> Vec<&Preview> {
        let is_free = |(column, _): &(usize, &Preview)| self.role_of(*column).is_none();
        let of_policies = self.columns.iter().enumerate().filter(is_free).map(|(_, column)| column);
        let mut columns: Vec<&Preview> = if self.spec.options.claims.is_some() {
            self.listing_columns.iter().collect()
        } else {
            of_policies.collect()
        };
        columns.retain(|column| (2..=MOST_PERIL_LEVELS).contains(&column.samples.len()) && column.has_repeats);
        columns.sort_by_key(|column| !names_a_peril(&column.name));
        columns
    }

    /// A listing's column that looks like the peril, while the book is priced as one. It is never used unasked.
    pub fn proposed_peril(&self) -> Option<&Preview> {
        let options = &self.spec.options;
        let likeliest = self.peril_columns().into_iter().next();
        likeliest.filter(|column| names_a_peril(&column.name) && options.claims.is_some() && !options.has_perils())
    }

    pub fn mark_saved(&mut self, file: PathBuf) {
        self.spec.file = Some(file);
        self.saved = self.spec.options.clone();
    }

    /// Fills each open role with its likeliest column. A guess is no change that would need saving.
    pub fn take_columns(&mut self, previews: Previews) {
        let was_saved = !self.is_unsaved();
        self.columns = previews.policies;
        self.listing_columns = previews.listing;
        self.failure = None;
        self.doubts.clear();
        self.guess_cover_dates();
        for role in self.table_roles() {
            let follows_start = role == Role::Period && !self.lacks(Role::Start);
            if role.is_usual() && !follows_start && self.spec.options.column(role).is_none() {
                self.guess(role);
            }
        }
        if self.known_listing != self.spec.options.claims {
            self.known_listing.clone_from(&self.spec.options.claims);
            self.guess_claim_numbers();
        }
        if was_saved {
            self.saved = self.spec.options.clone();
        }
    }

    fn with_guesser<T>(&self, work: impl FnOnce(&Guesser) -> T) -> T {
        let holds = |column: usize, role| suits(&self.columns[column], role);
        work(&Guesser { names: &self.names(), holds: &holds })
    }

    fn names(&self) -> Vec<String> {
        self.columns.iter().map(|column| column.name.clone()).collect()
    }

    /// An analysis that is complete without them keeps the period and the exposure that the command line would give it.
    fn guess_cover_dates(&mut self) {
        let options = &self.spec.options;
        let is_open = [Role::Period, Role::Start, Role::End].iter().all(|&role| options.column(role).is_none());
        let is_taken = |column| self.role_of(column).is_some();
        let candidates = |role| self.with_guesser(|guesser| guesser.candidates(role, &is_taken));
        let periods = candidates(Role::Period);
        let named_period =
            periods.iter().find(|&&column| Role::Period.is_usual_name(&self.columns[column].name)).copied();
        let is_complete =
            (options.factors.is_some() || self.spec.file.is_some()) && (periods.len() == 1 || named_period.is_some());
        let adds_nothing = named_period.is_some() && !candidates(Role::Exposure).is_empty();
        let dates = self.with_guesser(|guesser| guesser.cover_dates(&is_taken));
        if let Some([start, end]) = dates.filter(|_| is_open && !is_complete && !adds_nothing) {
            let name = |column: usize| self.columns[column].name.clone();
            self.spec.options.start = Some(name(start));
            self.spec.options.end = Some(name(end));
            self.spec.options.period = named_period.map(name);
        }
    }

    /// Claim numbers that repeat are those of payments.
    fn guess_claim_numbers(&mut self) {
        let numbers_payments =
            |column: &&Preview| is_claim_id(&column.name) && column.has_repeats && !column.is_money();
        self.spec.options.claim_id =
            self.listing_columns.iter().find(numbers_payments).map(|column| column.name.clone());
    }

    fn guess(&mut self, role: Role) {
        let names = self.names();
        let is_taken =
            |column| self.role_of(column).is_some() || (role.is_optional() && self.transform_of(column).is_some());
        let candidates = self.with_guesser(|guesser| guesser.candidates(role, &is_taken));
        let Some((&likeliest, rivals)) = candidates.split_first() else { return };
        *self.spec.options.column_mut(role) = Some(names[likeliest].clone());
        if !rivals.is_empty() {
            let rivals = listed(rivals.iter().map(|&column| &names[column]));
            self.doubts.push(format!("{role} {} (or {rivals})", names[likeliest]));
        }
    }

    pub fn table_roles(&self) -> Vec<Role> {
        Role::of_policy_table(self.spec.options.claims.is_some())
    }

    /// The first role that needs a column and has none.
    pub fn missing_role(&self) -> Option<Role> {
        if self.columns.is_empty() {
            return None;
        }
        let is_needed = |role: Role| match role {
            Role::Policy => true,
            Role::Period => self.lacks(Role::Start),
            Role::Start => !self.lacks(Role::End),
            Role::End => !self.lacks(Role::Start),
            Role::Count
            | Role::Amount
            | Role::Exposure
            | Role::Cancelled
            | Role::Unit
            | Role::Current
            | Role::Valued => false,
        };
        self.table_roles().into_iter().find(|&role| is_needed(role) && self.lacks(role))
    }

    pub fn lacks(&self, role: Role) -> bool {
        self.spec.options.column(role).as_deref().is_none_or(names_no_column)
    }

    /// Whether it is still open where the claims are counted, if anywhere.
    pub fn needs_claims(&self) -> bool {
        let options = &self.spec.options;
        let is_settled = options.claims.is_some()
            || !options.perils.0.is_empty()
            || options.names_a_count()
            || (options.count.is_some() && !self.lacks(Role::Amount));
        !self.columns.is_empty() && !is_settled
    }

    fn is_named(&self, column: usize, name: &str) -> bool {
        is_same_column(&self.columns[column].name, name)
    }

    pub fn role_of(&self, column: usize) -> Option<Role> {
        let names_it =
            |role: &Role| self.spec.options.column(*role).as_ref().is_some_and(|name| self.is_named(column, name));
        self.table_roles().into_iter().rfind(names_it)
    }

    pub fn set_role(&mut self, column: usize, role: Option<Role>) {
        if let Some(old) = self.role_of(column) {
            *self.spec.options.column_mut(old) = old.is_optional().then(|| NO_COLUMN.to_owned());
            self.spec.options.drop_what_needs_bookings();
        }
        if let Some(role) = role {
            *self.spec.options.column_mut(role) = Some(self.columns[column].name.clone());
            self.remove_factor(column);
        }
        self.doubts.clear();
    }

    pub fn unsuitable(&self, column: usize) -> Option<Unsuitable> {
        let counts = (0..self.columns.len()).find(|&other| self.role_of(other) == Some(Role::Count));
        self.columns[column].unsuitable(counts.map(|counts| &self.columns[counts]))
    }

    /// A column that looks like today's premium, while none has that role. It is never given it unasked.
    pub fn proposed_current(&self) -> Option<usize> {
        let looks_like_it =
            |&column: &usize| self.role_of(column).is_none() && self.unsuitable(column) == Some(Unsuitable::Premium);
        (0..self.columns.len()).find(looks_like_it).filter(|_| self.lacks(Role::Current))
    }

    /// The columns that could say when an amount was booked, the likeliest first. They are the listing's if there is one.
    pub fn booking_columns(&self) -> Vec<&Preview> {
        let options = &self.spec.options;
        let columns = if options.claims.is_some() { &self.listing_columns } else { &self.columns };
        let is_free = |(index, _): &(usize, &Preview)| {
            options.claims.is_some() || self.role_of(*index).is_none_or(|role| role == Role::Valued)
        };
        let free = columns.iter().enumerate().filter(is_free).map(|(_, column)| column);
        let mut dated: Vec<&Preview> = free.filter(|column| suits(column, Role::Valued)).collect();
        // The day of a report says when a claim was known, and not when its amount was.
        let names_a_report =
            |column: &Preview| ["report", "notif"].iter().any(|word| normalised(&column.name).contains(word));
        dated.sort_by_key(|column| (!Role::Valued.fits_name(&column.name), names_a_report(column)));
        dated
    }

    /// A column that looks like the day of booking, while the book is taken as final. It is never used unasked.
    pub fn proposed_valued(&self) -> Option<&Preview> {
        let likeliest = self.booking_columns().into_iter().next();
        likeliest.filter(|column| Role::Valued.fits_name(&column.name) && !self.spec.options.is_valued())
    }

    /// `None` for a column that is no term by itself.
    pub fn transform_of(&self, column: usize) -> Option<&Transform> {
        self.spec.options.terms().iter().find_map(|term| match &term.parts[..] {
            [part] if self.is_named(column, &part.column) => Some(&part.transform),
            _ => None,
        })
    }

    /// Makes the column a factor if it is none. Its interactions follow its transform, where they can.
    pub fn set_transform(&mut self, column: usize, transform: Transform) {
        self.set_base(column, None);
        let is_new = self.transform_of(column).is_none();
        let name = &self.columns[column].name;
        let terms = self.spec.options.factors.get_or_insert_default();
        if is_new {
            // Before the interactions, since of two aliased terms it is the later that goes.
            let position = terms.iter().position(|term| term.parts.len() > 1).unwrap_or(terms.len());
            terms.insert(position, Term::of(vec![TermPart { column: name.clone(), transform: Transform::AsIs }]));
        }
        for term in terms {
            let is_allowed = term.parts.len() == 1 || !transform.stands_alone();
            for part in term.parts.iter_mut().filter(|part| is_allowed && is_same_column(&part.column, name)) {
                part.transform = transform.clone();
            }
            term.order = term.order.filter(|_| term.can_be_ordered());
        }
    }

    /// The place among the terms of the column's own, if that is a band or a spline.
    pub fn orderable_term(&self, column: usize) -> Option<usize> {
        let is_own = |term: &Term| term.can_be_ordered() && self.is_named(column, &term.parts[0].column);
        self.spec.options.terms().iter().position(is_own)
    }

    pub fn set_order(&mut self, column: usize, order: Option<Order>) {
        if let Some((place, terms)) = self.orderable_term(column).zip(self.spec.options.factors.as_mut()) {
            terms[place].order = order;
        }
    }

    /// Its interactions go with it.
    pub fn remove_factor(&mut self, column: usize) {
        self.set_base(column, None);
        let name = &self.columns[column].name;
        if let Some(terms) = &mut self.spec.options.factors {
            terms.retain(|term| !uses_column(term, name));
        }
    }

    /// Ticks every proposed factor; if all are ticked already, clears every term.
    pub fn toggle_all(&mut self) {
        let is_proposed = |&column: &usize| self.role_of(column).is_none() && self.unsuitable(column).is_none();
        let proposed = (0..self.columns.len()).filter(is_proposed);
        let unticked: Vec<usize> = proposed.filter(|&column| self.transform_of(column).is_none()).collect();
        if unticked.is_empty() {
            self.spec.options.factors = None;
            self.spec.options.base.clear();
        }
        for column in unticked {
            self.set_transform(column, Transform::AsIs);
        }
    }

    fn part(&self, column: usize) -> TermPart {
        TermPart {
            column: self.columns[column].name.clone(),
            transform: self
                .transform_of(column)
                .filter(|transform| !transform.stands_alone())
                .cloned()
                .unwrap_or(Transform::AsIs),
        }
    }

    /// Its position among the terms.
    pub fn interaction(&self, column: usize, other: usize) -> Option<usize> {
        let uses = |term: &Term, column: usize| uses_column(term, &self.columns[column].name);
        let joins_both = |term: &Term| term.parts.len() == 2 && uses(term, column) && uses(term, other);
        self.spec.options.terms().iter().position(joins_both)
    }

    pub fn toggle_interaction(&mut self, column: usize, other: usize) {
        let existing = self.interaction(column, other);
        let term = Term::of(vec![self.part(column), self.part(other)]);
        let terms = self.spec.options.factors.get_or_insert_default();
        match existing {
            Some(position) => _ = terms.remove(position),
            None => terms.push(term),
        }
    }

    pub fn base_of(&self, column: usize) -> Option<&String> {
        self.spec.options.base.iter().find(|(name, _)| self.is_named(column, name)).map(|(_, level)| level)
    }

    pub fn set_base(&mut self, column: usize, level: Option<String>) {
        let name = &self.columns[column].name;
        self.spec.options.base.retain(|other, _| !is_same_column(other, name));
        if let Some(level) = level {
            self.spec.options.base.insert(name.clone(), level);
        }
    }
}

/// A few of a column's values, to know it by.
pub fn samples(column: &Preview) -> String {
    column.samples[..column.samples.len().min(3)].join("  ")
}

fn is_same_column(name: &str, other: &str) -> bool {
    normalised(name) == normalised(other)
}

fn uses_column(term: &Term, name: &str) -> bool {
    term.parts.iter().any(|part| is_same_column(&part.column, name))
}
