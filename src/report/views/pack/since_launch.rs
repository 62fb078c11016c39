//! How a saved model has done since its launch, as a document.

use crate::explain::monitoring::Monitoring;
use crate::fit::book::FittedBook;
use crate::panel::notice::NoticeLevel;
use crate::phrase::Mention;
use crate::report::document::{Document, DocumentKind, Fact, Page, Section};
use crate::report::view::View;
use crate::report::views::book::{data, reconciliation};
use crate::report::views::evidence::monitoring;
use crate::report::views::topic::Topic;
use crate::spec::ModelChoice;

/// `output` is the file that it is written to.
pub fn monitoring_report(found: &Monitoring, book: &FittedBook, output: &str) -> Document {
    let overview = View { headline: None, ..monitoring::overview(found, book) };
    let views = [
        (Topic::Monitoring, overview),
        (Topic::FactorShifts, monitoring::factors(found)),
        (Topic::LevelShifts, monitoring::levels(found)),
    ];
    let pages = views.into_iter().map(|(topic, view)| Page::new(topic.name().to_owned(), view)).collect();
    let of_data =
        [("Notices", data::notices(&book.notices, Mention::as_flag)), ("Reconciliation", reconciliation::view(book))];
    let mut spec = book.spec.clone();
    spec.options.model = Some(ModelChoice::Named(found.model));
    spec.options.holdout = None;
    let facts = [
        ("Model", found.model.label().to_owned()),
        ("Fitted on", book.fitted_span()),
        ("Monitored", found.periods.clone()),
    ];
    Document {
        kind: DocumentKind::Monitoring,
        subject: book.spec.origin.name(),
        verdicts: vec![monitoring::headline(found)],
        warnings: book
            .notices
            .iter()
            .filter(|it| it.code.level() == NoticeLevel::Warning)
            .map(|it| it.message.to_string())
            .collect(),
        facts: facts.into_iter().map(|(name, value)| Fact { name, value }).collect(),
        sections: vec![
            Section { title: "Since launch".into(), pages },
            Section {
                title: "Data".into(),
                pages: of_data.into_iter().map(|(name, view)| Page::new(name, view)).collect(),
            },
        ],
        overview: None,
        trajectories: Vec::new(),
        command: spec.command("monitor", &["-o".to_owned(), output.to_owned()]),
        provenance: format!("Made by credlens {}.", env!("CARGO_PKG_VERSION")),
    }
}
