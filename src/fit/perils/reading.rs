//! Each peril's panel, from files that are read once.

use std::sync::Arc;

use super::choosing::{Choice, ChosenPeril, LevelChooser, as_one_peril, by_tables};
use super::sharing::{premium_groups, refuse_double_counting, unclaimed_notices};
use super::total::total_source;
use crate::error::{Failure, FailureKind, Place, Result};
use crate::fit::files::Files;
use crate::fit::saved_fit::{SavedPeril, SavedPerils};
use crate::fit::source::{PerilSource, PerilSources, Source};
use crate::fit::steps::Steps;
use crate::input::{ColumnHold, Request, count_perils};
use crate::panel::Panel;
use crate::phrase::{option, phrase};
use crate::spec::{Holdout, Options, Spec};
use crate::text::quoted;

/// A book that turns out to have one peril is read as one that names none.
pub fn read(steps: Steps, spec: &Spec, saved: Option<&SavedPerils>, files: &Files) -> Result<Arc<Source>> {
    spec.options.check_perils()?;
    let mut reader = PerilReader { steps, spec, saved, files, holds: Vec::new() };
    let Choice { perils, mut notices } = reader.choose()?;
    if perils.len() == 1 && saved.is_none() {
        let spec = as_one_peril(spec);
        return files.source(&spec, steps.request(&spec, files)?, None, steps.progress);
    }
    let mut each: Vec<PerilSource> = Vec::new();
    let mut absent = Vec::new();
    let mut first_absence = None;
    for (done, peril) in perils.iter().enumerate() {
        let like = each.first().map(|first| first.source.panel.clone());
        let stage = format!("reading {}", peril.name);
        match steps
            .progress
            .as_one_stage(stage, 0.2 * done as f64 / perils.len() as f64, || reader.read(peril, like.as_deref()))
        {
            Ok(source) => each.push(PerilSource {
                name: peril.name.clone(),
                options: peril.options.clone(),
                source,
                premium_group: 0,
            }),
            // A few policies that are priced from a saved model need not have every cover.
            Err(failure) if failure.kind == FailureKind::NoRows && saved.is_some() => {
                first_absence.get_or_insert(failure);
                absent.push(peril.name.clone());
            }
            Err(failure) => return Err(failure.of_peril(&peril.name)),
        }
    }
    drop(reader);
    if let Some(failure) = first_absence.filter(|_| each.is_empty()) {
        return Err(failure);
    }
    refuse_double_counting(&each)?;
    for peril in each.iter().filter(|_| saved.is_some()) {
        for (rows, (_, extract)) in peril.source.peril_rows().into_iter().cycle().zip(peril.source.files()) {
            notices.extend(rows.strangers_notice(extract, &peril.name)?);
        }
    }
    notices.extend(unclaimed_notices(&each));
    let groups = premium_groups(&each, &spec.options)?;
    each.iter_mut().zip(groups).for_each(|(peril, group)| peril.premium_group = group);
    let all = vec![true; each.len()];
    total_source(PerilSources { each, alignments: Vec::new(), notices, absent }, &all, steps.progress)
}

struct PerilReader<'a> {
    steps: Steps<'a>,
    spec: &'a Spec,
    saved: Option<&'a SavedPerils>,
    files: &'a Files,
    holds: Vec<ColumnHold>,
}

impl PerilReader<'_> {
    fn choose(&mut self) -> Result<Choice> {
        let Self { steps, spec, files, .. } = *self;
        if let Some(saved) = self.saved {
            let chosen = |SavedPeril { name, rows, options, .. }: &SavedPeril| ChosenPeril {
                name: name.clone(),
                rows: rows.clone(),
                options: options.clone(),
            };
            return Ok(Choice { perils: saved.each.iter().map(chosen).collect(), notices: Vec::new() });
        }
        let Some(column) = spec.options.peril_column() else { return by_tables(&spec.options) };
        let request = steps.request(spec, files)?;
        let extract = files.policy_extract(spec, steps.progress)?;
        let listing = files.listing_extract(spec, steps.progress)?;
        spec.options.shaping().check_definitions(&extract, listing.as_deref())?;
        self.holds.extend([&extract].into_iter().chain(&listing).map(|extract| extract.hold_columns()));
        let count = || count_perils(&extract, listing.as_deref(), &request, column, steps.progress);
        let census = steps.progress.as_one_stage("finding the perils".to_owned(), 0.05, count)?;
        let mut choice =
            LevelChooser::new(&spec.options, column, &census.levels, extract.find(column).is_ok()).choose()?;
        choice.notices.extend(listing.and_then(|listing| census.unnamed_payments_notice(&listing, column)));
        Ok(choice)
    }

    fn read(&mut self, peril: &ChosenPeril, like: Option<&Panel>) -> Result<Arc<Source>> {
        match self.read_under(peril, peril.options.clone(), like) {
            // A cover that is no longer sold has nobody to renew, and still has a past.
            Err(failure)
                if failure.kind == FailureKind::NoRows && peril.options.lists_renewals() && self.saved.is_none() =>
            {
                self.read_under(peril, Options { holdout: Some(Holdout::Last), ..peril.options.clone() }, like)
                    .or(Err(failure))
            }
            source => source,
        }
    }

    fn read_under(&mut self, peril: &ChosenPeril, options: Options, like: Option<&Panel>) -> Result<Arc<Source>> {
        let Self { files, .. } = *self;
        let steps = Steps { saved: self.saved.and_then(|saved| saved.fit_of(&peril.name)), ..self.steps };
        let spec = Spec { options, ..self.spec.clone() };
        let request = Request { peril: peril.rows.clone(), ..steps.request(&spec, files)? };
        let extract = files.policy_extract(&spec, steps.progress)?;
        let listing = files.listing_extract(&spec, steps.progress)?;
        self.holds.extend([&extract].into_iter().chain(&listing).map(|extract| extract.hold_columns()));
        let source = files.source(&spec, request, like, steps.progress)?;
        let with_claims = listing.as_ref().unwrap_or(&extract);
        match &peril.rows {
            Some(rows) if with_claims.find(&rows.column).is_err() && !source.panel.is_new_business() => {
                let cause = format!(
                    "{} has no column {} to tell its claims from the others",
                    with_claims.name,
                    quoted(&rows.column)
                );
                let remedy = phrase!["Add that column, or give the listing that has it with ", option("claims")];
                Err(Failure::data(cause).at(Place::Option(option("peril"))).remedy(remedy))
            }
            _ => Ok(source),
        }
    }
}
