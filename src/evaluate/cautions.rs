//! What must be said before a model's premiums go out.

use super::evidence::{Evidence, MATERIAL};
use super::review::Review;
use super::track_record::TrackRecord;
use super::validation::Standing;
use super::verdict::lower_or_higher;
use crate::credibility::Model;
use crate::fit::book::FittedBook;
use crate::panel::notice::{Code, Notice};
use crate::phrase::{option, phrase};
use crate::text::counted;

/// Warns if the model forecast the scored rows worse than the tariff did.
pub fn worse_than_tariff(record: &TrackRecord, model: Model) -> Option<Notice> {
    if record.rows == 0 {
        return None;
    }
    let rows = counted(record.rows, "row");
    let how = match Evidence::ScoredRows(record).against_tariff(model) {
        Some(contest) if contest.gain >= -MATERIAL => return None,
        Some(contest) => format!("{} deviance on {rows}", lower_or_higher(contest.gain)),
        None => format!("its premium is infinite for some of {rows}"),
    };
    let message = format!(
        "{model} forecast this book's own past worse than the tariff: {how}. The tariff was fitted to those rows, which favours it on a small book."
    );
    Some(Notice::new(Code::WorseThanTariff, message))
}

pub fn is_clearly_worse(record: &TrackRecord, model: Model) -> bool {
    Evidence::ScoredRows(record).against_tariff(model).is_none_or(|contest| contest.standing == Standing::Worse)
}

/// Tells that the paper's model is priced because no model was named.
pub fn default_model(book: &FittedBook) -> Notice {
    let reason = format!("No model was named, so this is {}, which scripts rely on.", Model::PAPERS);
    if book.has_one_period() {
        let way_out =
            phrase![" Experience rating needs a second period: use ", option("model").set_to(Model::TARIFF), "."];
        return Notice::new(Code::DefaultModel, phrase![reason, way_out]);
    }
    let message = phrase![
        reason,
        " Most books are forecast better by ",
        option("model").set_to(Model::FAVOURITE),
        "; credlens fit says which model to use for this one.",
    ];
    Notice::new(Code::DefaultModel, message)
}

/// Why to think again before pricing a reviewed book with this model; empty for the recommended one.
pub fn against_pricing(review: &Review, model: Model) -> Vec<String> {
    let Some(verdict) = review.verdict.as_ref().filter(|verdict| verdict.recommended != model) else {
        return Vec::new();
    };
    let warning = review.track_record.as_deref().and_then(|record| worse_than_tariff(record, model));
    let own_past = warning.map(|notice| notice.message.to_string());
    own_past
        .into_iter()
        .chain([format!("{} is not the recommended model. {}", model.label(), verdict.headline)])
        .collect()
}
