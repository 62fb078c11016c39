//! What a document is asked to hold, and what every document opens and closes with.

use std::sync::Arc;

use super::facts::{fit_facts, options_fact, renewal_facts};
use crate::error::Result;
use crate::evaluate::backtest::BacktestPeriod;
use crate::evaluate::review::Review;
use crate::evaluate::whole::WholeReview;
use crate::fit::book::FittedBook;
use crate::panel::notice::Notice;
use crate::phrase::phrase;
use crate::pricing::prices::{PriceOptions, Prices};
use crate::pricing::renewal::RenewalRules;
use crate::report::document::{Document, DocumentKind};
use crate::report::focus::Preference;
use crate::report::views::offers::renewal;
use crate::report::views::scope::warnings;
use crate::spec::Spec;
use crate::store::digest::data_hash;

#[derive(Clone, Default)]
pub struct PackOptions {
    pub preference: Preference,
    pub rules: RenewalRules,
    /// Columns to segment by, beside the model's own.
    pub by: Vec<String>,
    pub backtest: Option<Arc<Vec<BacktestPeriod>>>,
    /// The file that the pack is written to, for the command that reproduces it.
    pub output: String,
}

impl PackOptions {
    /// The model's own factors, and then the columns asked for.
    pub(super) fn segment_columns(&self, book: &FittedBook) -> Result<Vec<String>> {
        let extract = &book.source.extract;
        let mut columns = book.source.model_columns();
        for name in &self.by {
            let name = &extract.columns[extract.find(name)?];
            if !columns.contains(name) {
                columns.push(name.clone());
            }
        }
        Ok(columns)
    }

    /// The spec with the rules as they are now.
    fn spec(&self, book: &FittedBook) -> Spec {
        let mut spec = book.spec.clone();
        spec.options.model = None;
        self.rules.write_into(&mut spec.options);
        spec
    }

    /// The `credlens report` that makes a document.
    fn command(&self, book: &FittedBook, prices: &Prices, flags: &[&str]) -> String {
        let flags = ["--model", prices.options.model.name()]
            .into_iter()
            .chain(flags.iter().copied())
            .chain(["-o", &self.output]);
        self.spec(book).command("report", &flags.map(String::from).collect::<Vec<_>>())
    }

    /// Under the model that is chosen, or else the one that the evidence recommends.
    pub fn prices(&self, review: &Review) -> Result<Arc<Prices>> {
        review.prices(&PriceOptions::renewing(self.preference.focus(review).model, self.rules.clone()))
    }

    /// It has no sections yet. `book` is the fit that the command is to start from.
    pub(super) fn document(&self, kind: DocumentKind, book: &FittedBook, prices: &Prices, flags: &[&str]) -> Document {
        Document {
            kind,
            subject: book.spec.origin.name(),
            verdicts: Vec::new(),
            warnings: warnings(prices),
            facts: [fit_facts(book, prices), renewal_facts(prices), vec![options_fact(&self.spec(book))]]
                .into_iter()
                .flatten()
                .collect(),
            sections: Vec::new(),
            overview: None,
            trajectories: Vec::new(),
            command: self.command(book, prices, flags),
            provenance: format!("Made by {}.", provenance(book)),
        }
    }
}

/// The program's version, and what it fitted on.
pub fn provenance(book: &FittedBook) -> String {
    let version = env!("CARGO_PKG_VERSION");
    if !book.is_fitted_here() {
        return format!("credlens {version}, from a saved model");
    }
    format!("credlens {version}. SHA-256 of the fitted rows: {}", data_hash(book.panel(), book.rated.target.period))
}

/// Gathers the notices of the fits and of the prices, each once.
pub fn all_notices(fits: [&Review; 2], prices: &Prices) -> Vec<Notice> {
    let mut notices = fits[0].notices.clone();
    // Where the two fits have figures of their own, the first one's say which they are.
    let is_restated = |notice: &Notice| {
        !fits[1].notices.contains(notice) && fits[1].notices.iter().any(|other| other.code == notice.code)
    };
    for notice in notices.iter_mut().filter(|notice| is_restated(notice)) {
        let fit = format!(" That is of the fit before the holdout of {}.", fits[0].book.target_name());
        notice.message = phrase![notice.message.clone(), fit];
    }
    for notice in fits[1].notices.iter().cloned().chain(prices.notices()) {
        if !notices.contains(&notice) {
            notices.push(notice);
        }
    }
    notices
}

pub fn verdicts(whole: &WholeReview, prices: &Prices) -> Vec<String> {
    let evidence = whole.evidence.verdict.as_ref().map(|verdict| verdict.headline.clone());
    evidence
        .into_iter()
        .chain([format!("Renewal for {}. {}", prices.book.target_name(), renewal::summary(prices))])
        .collect()
}
