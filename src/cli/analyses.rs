//! The fits that a command needs, and its choice of the model to price with.

use std::path::Path;
use std::sync::Arc;

use super::idle_flags::Run;
use crate::credibility::Model;
use crate::error::Result;
use crate::evaluate::cautions;
use crate::evaluate::review::Review;
use crate::evaluate::track_record::TrackRecord;
use crate::evaluate::whole::{WholeReview, evidence_on, for_renewal};
use crate::fit::book::FittedBook;
use crate::fit::files::Files;
use crate::fit::pipeline::Pipeline;
use crate::panel::notice::{Code, Notice};
use crate::progress::Progress;
use crate::spec::{Holdout, ModelChoice, Spec};
use crate::store::loading;

/// A book with the one model that is to price it.
pub struct ReadyToPrice {
    pub book: Arc<FittedBook>,
    pub model: Model,
    /// What there is to say of that choice.
    pub notices: Vec<Notice>,
}

/// `judged` has the holdout that a recommendation is to rest on, and `priced` the period to price.
pub struct Analyses {
    judged: Spec,
    pub priced: Spec,
}

impl Analyses {
    /// Every period is fitted, unless one is held out by name.
    pub fn of_prices(judged: Spec) -> Self {
        let mut priced = judged.clone();
        priced.options.holdout.get_or_insert(Holdout::None);
        Self { judged, priced }
    }

    /// Every period is fitted, and a holdout only moves the evidence.
    pub fn of_renewal(judged: Spec) -> Self {
        let mut judged = loading::as_launched(judged);
        judged.options.take_renewal_defaults();
        Self { priced: for_renewal(&judged), judged }
    }

    pub fn choice(&self) -> Option<ModelChoice> {
        let options = &self.priced.options;
        let only_model = if let [model] = options.models[..] { Some(ModelChoice::Named(model)) } else { None };
        let own_scale = (options.has_own_scale() && options.load.is_none()).then_some(ModelChoice::Named(Model::SCALE));
        options.named_model().map(ModelChoice::Named).or(only_model).or(options.model).or(own_scale)
    }

    fn loaded(&self, path: &Path, progress: &Progress) -> Result<FittedBook> {
        loading::load(path, &self.priced, &Files::default(), progress)
    }

    /// Unless one was chosen, the model is the paper's: the favourite for a book that has no counts, and the tariff
    /// for one that has no periods.
    pub fn ready(&self, progress: &Progress) -> Result<ReadyToPrice> {
        let saved = self.priced.options.load.as_deref();
        let mut choice = self.choice();
        let named = |choice: Option<ModelChoice>, has_counts: bool| match choice {
            Some(ModelChoice::Named(model)) => model,
            _ if has_counts => Model::PAPERS,
            _ => Model::FAVOURITE,
        };
        let is_recommended = choice == Some(ModelChoice::Recommended);
        let pipeline = Pipeline { wants_errors: false, ..Pipeline::new(progress) };
        let (book, model) = match saved {
            Some(path) if is_recommended => {
                return Ok(as_recommended(&Review::of(self.loaded(path, progress)?, progress)?));
            }
            Some(path) => {
                let book = self.loaded(path, progress)?;
                let overrides_default =
                    |&model: &Model| model == Model::SCALE || !book.models().contains(&Model::PAPERS);
                choice = choice.or_else(|| {
                    loading::launched_model(&self.priced).filter(overrides_default).map(ModelChoice::Named)
                });
                // A model that was fitted on one period has only its tariff.
                let is_tariff_alone = choice.is_none() && book.models() == [Model::TARIFF];
                let model = if is_tariff_alone { Model::TARIFF } else { named(choice, book.has_counts()) };
                (book, model)
            }
            None => {
                let source = pipeline.read(&self.priced, &Files::default())?;
                let evidence =
                    is_recommended.then(|| evidence_on(&self.judged, source.clone(), progress)).transpose()?;
                let under = |model: Model| {
                    let mut spec = self.priced.clone();
                    spec.options.models = vec![model];
                    pipeline.run_on(&spec, source.clone())
                };
                match evidence {
                    Some(Some(evidence)) => {
                        let ready = as_recommended(&evidence);
                        return Ok(ReadyToPrice { book: Arc::new(under(ready.model)?), ..ready });
                    }
                    Some(None) => {
                        return Ok(as_recommended(&Review::of(pipeline.run_on(&self.priced, source)?, progress)?));
                    }
                    None => {
                        let is_tariff_alone = choice.is_none() && !source.has_period_column();
                        let model = if is_tariff_alone {
                            Model::TARIFF
                        } else {
                            named(choice, source.panel.outcomes.counts().is_some())
                        };
                        (under(model)?, model)
                    }
                }
            }
        };
        let is_by_default = choice.is_none() && model == Model::PAPERS;
        let mut notices = Vec::from_iter(is_by_default.then(|| cautions::default_model(&book)));
        notices.extend(self.caution(&book, model, saved.is_some(), progress)?);
        Ok(ReadyToPrice { book: Arc::new(book), model, notices })
    }

    /// The fitted rows favour the tariff, so they are no reason against a favourite that the holdouts recommend.
    fn caution(&self, book: &FittedBook, model: Model, is_loaded: bool, progress: &Progress) -> Result<Option<Notice>> {
        let record = TrackRecord::new(book, &[model], progress)?;
        let Some(warning) = cautions::worse_than_tariff(&record, model) else { return Ok(None) };
        let is_excused = match model {
            Model::FAVOURITE if is_loaded => !cautions::is_clearly_worse(&record, model),
            Model::FAVOURITE => evidence_on(&self.judged, book.source.clone(), progress)?
                .map_or(!cautions::is_clearly_worse(&record, model), |evidence| evidence.recommended() == Some(model)),
            _ => false,
        };
        Ok((!is_excused).then_some(warning))
    }

    /// Both fits, for a document. A saved model has only its own.
    pub fn whole(&self, progress: &Progress) -> Result<WholeReview> {
        if let Some(path) = &self.priced.options.load {
            return Ok(WholeReview::of_fits(Arc::new(Review::of(self.loaded(path, progress)?, progress)?), None));
        }
        let renewal = Review::of(Pipeline::new(progress).run(&self.priced, &Files::default())?, progress)?;
        let evidence = evidence_on(&self.judged, renewal.book.source.clone(), progress)?;
        Ok(WholeReview::of_fits(Arc::new(renewal), evidence.map(Arc::new)))
    }

    /// A document has the evidence on every model, whichever is priced.
    pub fn run<'a>(&self, book: &'a FittedBook, is_document: bool) -> Run<'a> {
        let is_judged = book.is_fitted_here() && (is_document || self.choice() == Some(ModelChoice::Recommended));
        Run {
            book,
            writes_prices: true,
            prices_next_period: !book.has_actuals(),
            compares_models: is_judged,
            uses_holdout: is_judged || self.priced.options.holdout == self.judged.options.holdout,
        }
    }
}

pub fn as_recommended(review: &Review) -> ReadyToPrice {
    let headline = review.verdict.as_ref().map(|verdict| Notice::new(Code::Recommendation, verdict.headline.clone()));
    let model = review.recommended().unwrap_or(Model::TARIFF);
    ReadyToPrice { book: review.book.clone(), model, notices: Vec::from_iter(headline) }
}
