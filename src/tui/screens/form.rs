//! The setup as it is being edited: what was guessed, and what each edit does to the options.

use std::path::PathBuf;

use strum::VariantArray;

use crate::input::preview::{Objection, Preview};
use crate::input::roles::{NO_COLUMN, Role};
use crate::spec::{Options, Spec};
use crate::tariff::term::{Term, TermPart, Transform};
use crate::text::{listed, normalised};
use crate::tui::command::Direction;
use crate::tui::widgets::cursor::Cursor;

pub struct Form {
    pub spec: Spec,
    /// Empty until the file has been read.
    pub columns: Vec<Preview>,
    pub error: Option<String>,
    /// Which guesses were a choice between columns.
    pub doubts: Option<String>,
    pub is_on_settings: bool,
    pub column_cursor: Cursor,
    pub setting_cursor: Cursor,
    /// The options as they were opened or last saved.
    saved: Options,
}

impl Form {
    pub fn new(spec: Spec) -> Self {
        let (column_cursor, setting_cursor) = Default::default();
        Self {
            saved: spec.options.clone(),
            spec,
            columns: Vec::new(),
            error: None,
            doubts: None,
            is_on_settings: false,
            column_cursor,
            setting_cursor,
        }
    }

    pub fn is_unsaved(&self) -> bool {
        self.spec.options != self.saved
    }

    pub fn mark_saved(&mut self, file: PathBuf) {
        (self.spec.file, self.saved) = (Some(file), self.spec.options.clone());
    }

    /// Fills each open role with its likeliest column. Gives whether no guess had a rival.
    pub fn take_columns(&mut self, columns: Vec<Preview>) -> bool {
        let (was_saved, names): (_, Vec<String>) =
            (!self.is_unsaved(), columns.iter().map(|column| column.name.clone()).collect());
        (self.columns, self.error) = (columns, None);
        let mut doubts = Vec::new();
        for role in self.table_roles() {
            if self.spec.options.column(role).is_some() {
                continue;
            }
            let candidates = role.candidates(&names, &|column| {
                self.role_of(column).is_some() || (role.is_optional() && self.transform_of(column).is_some())
            });
            *self.spec.options.column_mut(role) = candidates.first().map(|&column| names[column].clone());
            if let [first, others @ ..] = &candidates[..]
                && !others.is_empty()
            {
                doubts.push(format!(
                    "{role} {} (or {})",
                    names[*first],
                    listed(others.iter().map(|&column| &names[column]))
                ));
            }
        }
        if was_saved {
            self.saved = self.spec.options.clone();
        }
        self.doubts =
            (!doubts.is_empty()).then(|| format!("Check these guesses: {}. r changes a role.", doubts.join(", ")));
        doubts.is_empty()
    }

    /// With a claim listing, the counts and amounts come from there.
    pub fn table_roles(&self) -> Vec<Role> {
        Role::VARIANTS
            .iter()
            .copied()
            .filter(|role| self.spec.options.claims.is_none() || !matches!(role, Role::Count | Role::Amount))
            .collect()
    }

    fn is_named(&self, column: usize, name: &str) -> bool {
        normalised(&self.columns[column].name) == normalised(name)
    }

    pub fn role_of(&self, column: usize) -> Option<Role> {
        self.table_roles()
            .into_iter()
            .find(|&role| self.spec.options.column(role).as_ref().is_some_and(|name| self.is_named(column, name)))
    }

    pub fn set_role(&mut self, column: usize, role: Option<Role>) {
        if let Some(old) = self.role_of(column) {
            *self.spec.options.column_mut(old) = old.is_optional().then(|| NO_COLUMN.to_owned());
        }
        if let Some(role) = role {
            *self.spec.options.column_mut(role) = Some(self.columns[column].name.clone());
            self.set_transform(column, None);
        }
        self.doubts = None;
    }

    pub fn objection(&self, column: usize) -> Option<Objection> {
        let counts = (0..self.columns.len()).find(|&other| self.role_of(other) == Some(Role::Count));
        self.columns[column].objection(counts.map(|counts| &self.columns[counts]))
    }

    fn main_term(&self, column: usize) -> Option<usize> {
        self.spec
            .options
            .terms()
            .iter()
            .position(|term| matches!(&term.parts[..], [part] if self.is_named(column, &part.column)))
    }

    /// `None` for a column that is no term of its own.
    pub fn transform_of(&self, column: usize) -> Option<&Transform> {
        self.main_term(column).map(|at| &self.spec.options.terms()[at].parts[0].transform)
    }

    /// The column's interactions follow its transform, and go when it goes.
    pub fn set_transform(&mut self, column: usize, transform: Option<Transform>) {
        let (name, is_new) = (self.columns[column].name.clone(), self.main_term(column).is_none());
        let is_own = |part: &TermPart| normalised(&part.column) == normalised(&name);
        let options = &mut self.spec.options;
        options.base.retain(|other, _| normalised(other) != normalised(&name));
        match (transform, &mut options.factors) {
            (None, terms) => terms.iter_mut().for_each(|terms| terms.retain(|term| !term.parts.iter().any(is_own))),
            (Some(transform), terms) => {
                let terms = terms.get_or_insert_default();
                // Before the interactions, since of two aliased terms it is the later that goes.
                let place = terms.iter().position(|term| term.parts.len() > 1).unwrap_or(terms.len());
                terms.splice(
                    place..place,
                    is_new.then(|| Term { parts: vec![TermPart { column: name.clone(), transform: Transform::AsIs }] }),
                );
                terms
                    .iter_mut()
                    .flat_map(|term| &mut term.parts)
                    .filter(|part| is_own(part))
                    .for_each(|part| part.transform = transform.clone());
            }
        }
    }

    pub fn toggle_all(&mut self) {
        let proposed: Vec<usize> = (0..self.columns.len())
            .filter(|&column| self.role_of(column).is_none() && self.objection(column).is_none())
            .collect();
        let unticked: Vec<usize> =
            proposed.iter().copied().filter(|&column| self.main_term(column).is_none()).collect();
        if unticked.is_empty() {
            (self.spec.options.factors, self.spec.options.base) = Default::default();
        }
        unticked.into_iter().for_each(|column| self.set_transform(column, Some(Transform::AsIs)));
    }

    fn part(&self, column: usize) -> TermPart {
        TermPart {
            column: self.columns[column].name.clone(),
            transform: self.transform_of(column).cloned().unwrap_or(Transform::AsIs),
        }
    }

    pub fn interaction(&self, column: usize, other: usize) -> Option<usize> {
        let has = |term: &Term, column| term.parts.iter().any(|part| self.is_named(column, &part.column));
        self.spec.options.terms().iter().position(|term| term.parts.len() == 2 && has(term, column) && has(term, other))
    }

    pub fn toggle_interaction(&mut self, column: usize, other: usize) {
        let (known, term) =
            (self.interaction(column, other), Term { parts: vec![self.part(column), self.part(other)] });
        let terms = self.spec.options.factors.get_or_insert_default();
        match known {
            Some(at) => _ = terms.remove(at),
            None => terms.push(term),
        }
    }

    pub fn base_of(&self, column: usize) -> Option<&String> {
        self.spec.options.base.iter().find(|(name, _)| self.is_named(column, name)).map(|(_, level)| level)
    }

    pub fn set_base(&mut self, column: usize, level: Option<String>) {
        let name = &self.columns[column].name;
        self.spec.options.base.retain(|other, _| normalised(other) != normalised(name));
        self.spec.options.base.extend(level.map(|level| (name.clone(), level)));
    }

    pub fn search(&mut self, text: &str, direction: Direction) -> bool {
        self.is_on_settings = false;
        self.column_cursor.find(text, direction, self.columns.len(), |row| self.columns[row].name.clone())
    }
}
