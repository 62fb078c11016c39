//! Views gathered under a heading, to be written as a page or a workbook.

use super::table::Format::Text;
use super::table::{Table, cells, column};
use super::view::View;
use crate::fit::book::FittedBook;
use crate::text::clip;

#[derive(Debug, Clone, Copy, PartialEq, Eq, strum::Display)]
pub enum DocumentKind {
    #[strum(to_string = "Experience rating review")]
    Review,
    #[strum(to_string = "Renewal terms")]
    Workbook,
    #[strum(to_string = "Premium worksheet")]
    Worksheet,
    #[strum(to_string = "Renewal quotation")]
    BrokersWorksheet,
    #[strum(to_string = "Monitoring of the rates")]
    Monitoring,
}

pub struct Page {
    /// Short enough for a sheet's tab.
    pub name: String,
    pub view: View,
    /// The periods of the fit that its figures come from. `None` where they are the data's own.
    pub fitted_on: Option<String>,
}

impl Page {
    pub fn new(name: impl Into<String>, view: View) -> Self {
        Self { name: name.into(), view, fitted_on: None }
    }

    pub fn of_fit(self, book: &FittedBook) -> Self {
        Self { fitted_on: Some(book.fitted_span()), ..self }
    }

    pub fn of_peril(self, peril: &str) -> Self {
        // A sheet's name is short, and must still say what the sheet is.
        const ROOM_FOR_PERIL: usize = 12;
        let title = format!("{peril}: {}", self.view.title);
        Self {
            name: format!("{} {}", clip(peril, ROOM_FOR_PERIL), self.name),
            view: View { title, ..self.view },
            ..self
        }
    }
}

pub struct Section {
    pub title: String,
    pub pages: Vec<Page>,
}

pub struct Fact {
    pub name: &'static str,
    pub value: String,
}

/// What a review opens with.
pub struct Opening {
    pub answers: View,
    /// One for each question, which is its name.
    pub charts: Vec<Page>,
}

pub struct Document {
    pub kind: DocumentKind,
    pub subject: String,
    /// What a reader must not miss, a paragraph each.
    pub verdicts: Vec<String>,
    pub warnings: Vec<String>,
    pub facts: Vec<Fact>,
    /// Where there is one, a page folds its sections.
    pub overview: Option<Opening>,
    pub sections: Vec<Section>,
    /// These chart the largest movers, and so are for the page alone.
    pub trajectories: Vec<Page>,
    /// This and the provenance are empty in a document for outsiders.
    pub command: String,
    pub provenance: String,
}

impl Document {
    /// The page's heading and footing, as a sheet.
    pub fn cover(&self) -> View {
        let facts = self.facts.iter().map(|fact| cells![fact.name, fact.value.as_str()]);
        let rows = facts.chain((!self.command.is_empty()).then(|| cells!["Command", self.command.as_str()]));
        let table = Table::new(vec![column(self.kind.to_string(), Text), column(&self.subject, Text)], rows);
        let headline = Some(self.verdicts.join("\n")).filter(|verdicts| !verdicts.is_empty());
        let provenance = Some(&self.provenance).filter(|provenance| !provenance.is_empty());
        View { headline, warnings: self.warnings.clone(), ..View::new("", table) }.notes(provenance)
    }
}
