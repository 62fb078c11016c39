//! What can be exported.

use strum::Display;

use crate::credibility::Model;
use crate::evaluate::review::Review;
use crate::report::writers::export::FileFormat;

#[derive(Clone, PartialEq, Eq, Display)]
pub enum ExportKind {
    Table,
    Prices,
    Model,
    Report,
    Workbook,
    #[strum(to_string = "Rate book")]
    RateBook,
    Rejects,
    /// It holds the policy's id.
    Worksheet(String),
    /// The same for a broker.
    Quotation(String),
}

impl ExportKind {
    /// These are of the whole book, in the order offered.
    pub const OF_THE_BOOK: [Self; 6] =
        [Self::Prices, Self::Model, Self::Report, Self::Workbook, Self::RateBook, Self::Rejects];

    pub fn formats(&self) -> &'static [FileFormat] {
        match self {
            Self::Table | Self::Prices | Self::Rejects => FileFormat::FOR_TABLES,
            Self::Model => &[FileFormat::Json],
            Self::Report | Self::Worksheet(_) | Self::Quotation(_) => FileFormat::FOR_REPORTS,
            Self::Workbook => &[FileFormat::Xlsx],
            Self::RateBook => &[FileFormat::Xlsx, FileFormat::Sql],
        }
    }

    pub fn detail(&self, review: &Review, model: Model) -> String {
        match self {
            Self::Table => "this one, as filtered and sorted".to_owned(),
            Self::Prices => format!("{}'s prices for {}", model.in_a_sentence(), review.book.target_name()),
            Self::Model => "to quote or monitor other files with --load".to_owned(),
            Self::Report => "the evidence and the renewal prices, as a page or a workbook".to_owned(),
            Self::Workbook => "for the underwriter: each policy's claims and renewal terms".to_owned(),
            Self::RateBook => "for a rating engine: the tables, as a workbook, SQL or a folder".to_owned(),
            Self::Rejects => "every row that was left out, with its reason".to_owned(),
            Self::Worksheet(id) => format!("for the underwriter: one page on the price of {id}"),
            Self::Quotation(_) => "for a broker: the same without expected loss or margin".to_owned(),
        }
    }

    /// What follows the data's name in the file's.
    pub fn file_name(&self) -> String {
        match self {
            Self::Worksheet(id) => id.replace(|letter: char| !letter.is_alphanumeric(), "_"),
            Self::Quotation(id) => Self::Worksheet(id.clone()).file_name() + "-quotation",
            Self::RateBook => "rates".to_owned(),
            _ => self.to_string().to_lowercase(),
        }
    }
}
