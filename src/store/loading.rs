//! From a spec to a book, by the saved model that it names or else by fitting.

use std::path::Path;

use super::digest::data_hash;
use super::saved_model::SavedModel;
use crate::credibility::Model;
use crate::error::{FailureKind, Result};
use crate::evaluate::review::Review;
use crate::fit::book::FittedBook;
use crate::fit::files::Files;
use crate::fit::pipeline::Pipeline;
use crate::phrase::phrase;
use crate::progress::Progress;
use crate::spec::{ModelChoice, Spec};

/// It does what [`Review::complete`] does.
pub fn review(spec: &Spec, files: &Files, progress: &Progress, publish: &dyn Fn(&Review)) -> Result<Review> {
    match &spec.options.load {
        Some(path) => Review::of(load(path, &as_launched(spec.clone()), files, progress)?, progress),
        None => Review::complete(spec, files, progress, publish),
    }
}

/// The model that was chosen when the one to load was saved. A fault in its file is for [`load`] to tell.
pub fn launched_model(spec: &Spec) -> Option<Model> {
    SavedModel::load(spec.options.load.as_ref()?).ok()?.chosen_model()
}

/// With that model, unless another is chosen.
pub fn as_launched(mut spec: Spec) -> Spec {
    spec.options.model = spec.options.model.or_else(|| launched_model(&spec).map(ModelChoice::Named));
    spec
}

/// A table that cannot be read as the fitted one was may still be one of new business.
pub fn load(path: &Path, spec: &Spec, files: &Files, progress: &Progress) -> Result<FittedBook> {
    let mut saved = SavedModel::load(path)?;
    let mut failure = match rate(&saved, spec, files, progress) {
        Err(failure) if failure.kind != FailureKind::Cancelled && spec.options.claims.is_none() => failure,
        book => return book,
    };
    let table = files.policy_extract(spec, progress)?;
    if saved.plans().any(|plan| plan.expects_more_than(&table)) {
        saved.adapt_to_quotes(&table)?;
        match rate(&saved, spec, files, progress) {
            Ok(book) if book.panel().is_new_business() => return Ok(book),
            Err(other) if other.kind == FailureKind::Cancelled => return Err(other),
            Err(other) if other.cause != failure.cause => {
                failure.details.push(phrase!["Nor is it a table of new business, of one period: ", other.cause, "."]);
            }
            _ => {}
        }
    }
    Err(failure)
}

fn rate(saved: &SavedModel, given: &Spec, files: &Files, progress: &Progress) -> Result<FittedBook> {
    let fit = saved.fit(&given.options)?;
    let spec = Spec { file: given.file.clone(), ..saved.spec(given.origin.clone(), &given.options)? };
    let overruled = saved.overruled(&given.options)?;
    let pipeline = Pipeline { saved: Some(&fit), wants_errors: false, ..Pipeline::new(progress) };
    let mut book = pipeline.run(&spec, files).map_err(|mut failure| {
        failure.details.extend(overruled.iter().map(|notice| notice.message.clone()));
        failure
    })?;
    book.notices.extend(overruled);
    // Without periods, any rows but the fitted ones are new.
    if !book.source.has_periods() {
        let hashes = book.plans().map(|book| data_hash(book.panel().rated_rows(), book.rated.target.period));
        let is_as_fitted = { hashes }.any(|hash| saved.plans().any(|plan| plan.data_hash() == hash));
        book.launch.iter_mut().for_each(|launch| launch.first_unseen = is_as_fitted.into());
    }
    Ok(book)
}
