//! From a spec to a fitted book. `steps.rs` does that for one peril, and `perils/` has it done for each of several.

use std::sync::Arc;

use super::book::FittedBook;
use super::files::Files;
use super::perils;
use super::saved_fit::Saved;
use super::source::Source;
use super::steps::Steps;
use crate::credibility::Model;
use crate::error::{Failure, Result};
use crate::phrase::{option, phrase};
use crate::progress::Progress;
use crate::spec::{Holdout, Spec};

#[derive(Clone, Copy)]
pub struct Pipeline<'a> {
    pub progress: &'a Progress,
    /// Stands in for the fitting.
    pub saved: Option<&'a Saved>,
    /// Prices need neither robust errors nor tests.
    pub wants_errors: bool,
    /// Sees a book of one peril each time it gains a model.
    pub publish: &'a dyn Fn(&FittedBook),
}

pub fn not_refitted() -> Failure {
    Failure::usage("a saved model is not refitted").remedy(phrase!["To fit this data, go without ", option("load")])
}

impl<'a> Pipeline<'a> {
    pub fn new(progress: &'a Progress) -> Self {
        Self { progress, saved: None, wants_errors: true, publish: &|_| () }
    }

    fn steps(&self) -> Steps<'a> {
        let Self { progress, wants_errors, publish, .. } = *self;
        Steps {
            progress,
            saved: self.saved.and_then(Saved::of_one_peril),
            wants_errors,
            publish,
            is_one_of_several: false,
        }
    }

    pub fn run(&self, spec: &Spec, files: &Files) -> Result<FittedBook> {
        self.run_on(spec, self.read(spec, files)?)
    }

    pub fn read(&self, spec: &Spec, files: &Files) -> Result<Arc<Source>> {
        spec.options.check()?;
        spec.options.check_renewal()?;
        let source = match spec.options.has_perils() {
            true => perils::read(self.steps(), spec, self.saved.and_then(Saved::of_perils), files)?,
            false => files.source(spec, self.steps().request(spec, files)?, None, self.progress)?,
        };
        files.keep(&source);
        Ok(source)
    }

    /// The data has been read already.
    pub fn run_on(&self, spec: &Spec, source: Arc<Source>) -> Result<FittedBook> {
        if spec.options.load.is_some() && self.saved.is_none() {
            return Err(not_refitted());
        }
        match source.perils() {
            [] if spec.options.has_perils() => self.steps().run_on(&perils::as_one_peril(spec), source),
            [] => self.steps().run_on(spec, source),
            _ => perils::fit(self.steps(), spec, self.saved.and_then(Saved::of_perils), source),
        }
    }

    /// The same book with nothing held out, and no model but the tariff.
    pub fn tariff_on_every_period(self, book: &FittedBook) -> Result<FittedBook> {
        let mut spec = book.spec.clone();
        spec.options.holdout = Some(Holdout::None);
        spec.options.model = None;
        spec.options.renewing = None;
        spec.options.models = vec![Model::TARIFF];
        Self { wants_errors: false, ..self }.run_on(&spec, book.source.clone())
    }
}
