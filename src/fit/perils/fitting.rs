//! Fits each peril for the period that the total forecasts.

use std::sync::Arc;

use strum::VariantArray;

use super::informing::inform;
use super::notices::total_notices;
use super::total::{as_perils, total_book, total_of};
use crate::credibility::Model;
use crate::credibility::contract::Needs;
use crate::credibility::rated_panel::Target;
use crate::error::{Failure, FailureKind, Result};
use crate::fit::book::{FittedBook, LeftOut, Perils};
use crate::fit::saved_fit::SavedPerils;
use crate::fit::source::{PerilSource, Provenance, Source};
use crate::fit::steps::Steps;
use crate::fit::target;
use crate::input::roles::Role;
use crate::panel::Panel;
use crate::panel::notice::{Code, Notice};
use crate::panel::total::Ending;
use crate::phrase::{option, phrase};
use crate::spec::{Holdout, Options, Spec};

/// Why a peril is not in the total.
enum Absence {
    NotCovered,
    /// Only where a period is held out, since prices must be whole.
    NotFitted(Failure),
}

type Outcome<T> = Result<T, Absence>;

/// A peril's data as it is to be fitted.
struct ReadyPeril {
    spec: Spec,
    source: Arc<Source>,
}

struct TotalFit<'a> {
    steps: Steps<'a>,
    spec: &'a Spec,
    saved: Option<&'a SavedPerils>,
    /// The total as it was read.
    panel: &'a Panel,
    /// The period that is held out or named, in that panel's calendar.
    held_out: Option<u16>,
    models: Vec<Model>,
}

pub fn fit(steps: Steps, spec: &Spec, saved: Option<&SavedPerils>, source: Arc<Source>) -> Result<FittedBook> {
    let progress = steps.progress;
    let panel = &*source.panel;
    let holdout = spec.options.holdout();
    let holds_out = holdout != Holdout::None && (holdout != Holdout::Last || panel.usual_holdout() > 0);
    let held_out =
        holds_out.then(|| target::choose(panel, &holdout, &spec.options)).transpose()?.map(|target| target.period);
    let steps = Steps { publish: &|_| (), is_one_of_several: true, ..steps };
    let total = TotalFit { steps, spec, saved, panel, held_out, models: models_of_total(spec, saved, &source) };
    let mut outcomes = Vec::new();
    for (done, (peril, ready)) in source.perils().iter().zip(total.ready_perils(source.perils())?).enumerate() {
        let share = 0.2 + 0.55 * done as f64 / source.perils().len() as f64;
        outcomes.push(match ready {
            Ok(ready) => {
                progress.as_one_stage(format!("fitting {}", peril.name), share, || total.fit_peril(peril, ready))?
            }
            Err(absence) => Err(absence),
        });
    }
    let (left_out, absence_notices) = total.absences(&source, &outcomes)?;
    let mut books: Vec<Option<FittedBook>> = outcomes.into_iter().map(Result::ok).collect();
    let sources = Vec::from_iter(books.iter().map(|book| book.as_ref().map(|book| book.source.clone())));
    let source = total_of(&source, &sources, progress)?;
    let target = target_of_total(&source.panel, &books);
    let spec = with_common_columns(spec, &books);
    for book in books.iter_mut().flatten() {
        book.spec.options = book.spec.options.without_terms();
    }
    let each = as_perils(&source, books, &spec);
    let is_at_hand =
        |&model: &Model| each.iter().any(|peril| peril.model_for(model) != Model::TARIFF || model == Model::TARIFF);
    let models =
        Some(Vec::from_iter(total.models.iter().copied().filter(is_at_hand))).filter(|models| !models.is_empty());
    let perils = Perils { models: models.unwrap_or(vec![Model::TARIFF]), each, left_out };
    let notices = [total_notices(&source, &perils), absence_notices].concat();
    let mut total = total_book(spec, source, target, perils, notices);
    if let Some((launch, saved)) = total.launch.as_mut().zip(saved) {
        launch.ginis.clone_from(&saved.ginis);
    }
    inform(total, progress)
}

/// A default model that no peril can use is passed over.
fn models_of_total(spec: &Spec, saved: Option<&SavedPerils>, source: &Source) -> Vec<Model> {
    let options = &spec.options;
    let has_counts = source.perils().iter().any(|peril| peril.source.panel.outcomes.counts().is_some());
    let applies = |model: &Model| match source.panel.last_observed() {
        _ if !options.models.is_empty() || options.named_model() == Some(*model) => true,
        0 => *model == Model::TARIFF,
        _ => has_counts || model.description().needs == Needs::AnyOutcome,
    };
    saved.map_or_else(|| options.models().into_iter().filter(applies).collect(), |saved| saved.models.clone())
}

impl TotalFit<'_> {
    /// Read again where the holdout asks for that.
    fn ready_perils(&self, perils: &[PerilSource]) -> Result<Vec<Outcome<ReadyPeril>>> {
        let _holds: Vec<_> = perils.iter().map(|peril| peril.source.hold_columns()).collect();
        let mut all: Vec<Outcome<ReadyPeril>> = Vec::new();
        for peril in perils {
            let like = all.iter().flatten().next().map(|first| first.source.panel.clone());
            let work = || self.ready(peril, like.as_deref()).map_err(|failure| failure.of_peril(&peril.name));
            all.push(self.steps.progress.as_one_stage("reading the perils".to_owned(), 0.2, work)?);
        }
        Ok(all)
    }

    fn ready(&self, peril: &PerilSource, like: Option<&Panel>) -> Result<Outcome<ReadyPeril>> {
        let mut options = peril.options.following(&self.spec.options);
        options.holdout = match self.holdout_of(&peril.source.panel) {
            Ok(holdout) => Some(holdout),
            Err(absence) => return Ok(Err(absence)),
        };
        options.models = self.models_of(peril);
        options.model = None;
        let source =
            match peril.source.for_holdout(&options.holdout(), options.lists_renewals(), like, self.steps.progress) {
                Err(failure) if failure.kind == FailureKind::NoRows && self.held_out.is_none() => {
                    return Ok(Err(Absence::NotCovered));
                }
                source => source?,
            };
        // Policies may still be in force whose last term began in an earlier period. Without dates, none is.
        let has_dates = source.panel.renewal_list.as_ref().is_some_and(|list| list.has_dates() && !list.is_from_file);
        if self.held_out.is_none() && !has_dates && Ending::of(&source.panel).ordinal < Ending::of(self.panel).ordinal {
            return Ok(Err(Absence::NotCovered));
        }
        Ok(Ok(ReadyPeril { spec: Spec { options, ..self.spec.clone() }, source }))
    }

    /// The total's holdout, as this peril is to be asked for it.
    fn holdout_of(&self, own: &Panel) -> Outcome<Holdout> {
        let is_usual = self.spec.options.holdout() == Holdout::Last;
        let Some(held_out) = self.held_out else {
            return Ok(if is_usual && own.usual_holdout() == 0 { Holdout::Last } else { Holdout::None });
        };
        let ordinal = self.panel.calendar.origin + i32::from(held_out);
        let period = u16::try_from(ordinal - own.calendar.origin).map_err(|_| Absence::NotCovered)?;
        match period {
            _ if ordinal > Ending::of(own).ordinal || !own.periods.contains(&period) => Err(Absence::NotCovered),
            0 if self.saved.is_none() => Err(Absence::NotFitted(Failure::fit("its cover begins then"))),
            _ if is_usual && period == own.usual_holdout() => Ok(Holdout::Last),
            _ => Ok(Holdout::Period(own.calendar.label(period).to_owned())),
        }
    }

    /// Always with the tariff, which stands in for a model that cannot be fitted.
    fn models_of(&self, peril: &PerilSource) -> Vec<Model> {
        let panel = &peril.source.panel;
        let tables = &self.spec.options.perils;
        let own_list = tables.get(&peril.name).map(|table| &table.models).filter(|models| !models.is_empty());
        // A model that one peril is tied to may need to hear from the others.
        let tied = tables.0.iter().filter_map(|table| table.options.named_model());
        let mut models: Vec<Model> = own_list.unwrap_or(&self.models).iter().copied().chain(tied).collect();
        if panel.last_observed() == 0 && self.panel.last_observed() > 0 {
            models.clear();
        }
        if panel.outcomes.counts().is_none() {
            let needs_counts = models.extract_if(.., |model| model.description().needs == Needs::Counts);
            let needs_a_stand_in = needs_counts.filter(|model| model.uses_experience()).count() > 0;
            models.extend(needs_a_stand_in.then_some(Model::WITHOUT_COUNTS));
        }
        models.push(Model::TARIFF);
        models.sort();
        models.dedup();
        models
    }

    fn fit_peril(&self, peril: &PerilSource, ReadyPeril { spec, source }: ReadyPeril) -> Result<Outcome<FittedBook>> {
        let steps = Steps { saved: self.saved.and_then(|saved| saved.fit_of(&peril.name)), ..self.steps };
        match steps.run_on(&spec, source) {
            Err(failure) if failure.kind == FailureKind::Fit && self.held_out.is_some() => {
                Ok(Err(Absence::NotFitted(failure)))
            }
            book => book.map(Ok).map_err(|failure| failure.of_peril(&peril.name)),
        }
    }

    /// The perils that are not in the total, and what there is to say of them. It is an error if all are.
    fn absences(&self, source: &Source, outcomes: &[Outcome<FittedBook>]) -> Result<(Vec<LeftOut>, Vec<Notice>)> {
        let period = self.held_out.map_or("the period priced".to_owned(), |period| self.panel.calendar.name(period));
        let unread = if let Provenance::Perils(perils) = &source.provenance { &perils.absent[..] } else { &[] };
        let absent = source
            .perils()
            .iter()
            .zip(outcomes)
            .filter_map(|(peril, outcome)| Some((&peril.name, outcome.as_ref().err()?)));
        let absent: Vec<(&String, &Absence)> =
            absent.chain(unread.iter().map(|name| (name, &Absence::NotCovered))).collect();
        if outcomes.iter().all(Result::is_err) {
            let unfitted = absent.iter().find_map(|(name, absence)| match absence {
                Absence::NotFitted(failure) => Some(failure.clone().of_peril(name)),
                Absence::NotCovered => None,
            });
            let remedy = phrase!["Check ", option("as-of"), ", ", option("until"), " and ", option("holdout")];
            return Err(unfitted
                .unwrap_or_else(|| Failure::no_rows(format!("no policy has any peril in {period}")).remedy(remedy)));
        }
        let with_notice = |(name, absence): (&String, &Absence)| {
            let notice = match absence {
                Absence::NotCovered => {
                    Notice::new(Code::PerilNotCovered, format!("No policy has {name} in {period}, so it adds nothing."))
                }
                Absence::NotFitted(failure) => {
                    let message = phrase![
                        format!("{name} is left out of both the claims and the forecasts of {period}: "),
                        failure.cause.clone(),
                        ". It is priced where nothing is held out."
                    ];
                    Notice::new(Code::PerilNotPriced, message)
                }
            };
            (LeftOut { name: name.clone(), is_covered: matches!(absence, Absence::NotFitted(_)) }, notice)
        };
        Ok(absent.into_iter().map(with_notice).unzip())
    }
}

/// It is the target of the peril with most policies in force, in the total's calendar.
fn target_of_total(total: &Panel, books: &[Option<FittedBook>]) -> Target {
    let widest = books.iter().flatten().rev().max_by_key(|book| book.rated.in_force.len());
    let in_total = |book: &FittedBook| {
        let Target { period, basis } = book.rated.target;
        let is_of_next_terms = book.rated.renewal_list().is_some_and(|list| !list.is_from_file);
        let shifted = period + (book.calendar().origin - total.calendar.origin) as u16;
        Target { period: if is_of_next_terms { total.calendar.last() } else { shifted }, basis }
    };
    widest.map(in_total).expect("a total has a peril")
}

/// Writes in the columns that were guessed alike for every peril.
fn with_common_columns(spec: &Spec, books: &[Option<FittedBook>]) -> Spec {
    let mut spec = spec.clone();
    let is_in_a_table =
        |options: &Options, role| options.perils.0.iter().any(|table| table.options.column(role).is_some());
    for &role in Role::VARIANTS {
        let mut columns: Vec<_> = books.iter().flatten().map(|book| book.spec.options.column(role)).collect();
        columns.dedup();
        if let [common] = columns[..]
            && !is_in_a_table(&spec.options, role)
        {
            spec.options.column_mut(role).clone_from(common);
        }
    }
    spec
}
