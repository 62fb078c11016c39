//! What is done to a file's table before its columns are given roles: stacking it, and computing columns.

use std::sync::Arc;

use super::computed::with_column;
use super::wide::stacked;
use super::wide_header::{Layout, WideHeader};
use crate::error::{Failure, Place, Result};
use crate::input::formats::extract::Extract;
use crate::input::formula::binding::Notation;
use crate::input::formula::definition::Definition;
use crate::input::roles::ByRole;
use crate::phrase::option;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Shaping {
    /// `None` is told from the column names.
    pub layout: Option<Layout>,
    /// The columns that were named for roles, which may be a wide table's stems.
    pub named: ByRole<Option<String>>,
    pub definitions: Vec<Definition>,
    pub notation: Notation,
}

impl Shaping {
    pub fn for_listing(&self) -> Self {
        Self { layout: Some(Layout::Long), named: ByRole::default(), ..self.clone() }
    }

    /// Without what makes no difference to this extract, so that two shapings to the same effect are equal.
    pub fn acting_on(self, source: &Extract) -> Self {
        if matches!(self.wide_header(source), Ok(None)) { self.for_listing() } else { self }
    }

    /// The same extract, unless there is something to do. A definition whose columns are not here is left to the other
    /// file.
    pub fn apply(&self, source: &Arc<Extract>) -> Result<Arc<Extract>> {
        let mut extract = match self.wide_header(source)? {
            Some(header) => Arc::new(stacked(source, header)?),
            None => source.clone(),
        };
        for definition in &self.definitions {
            if lacking(&extract, definition).is_none() {
                extract = Arc::new(with_column(&extract, definition, self.notation)?);
            }
        }
        Ok(extract)
    }

    fn wide_header(&self, source: &Extract) -> Result<Option<WideHeader>> {
        if self.layout == Some(Layout::Long) {
            return Ok(None);
        }
        match (WideHeader::of(&source.columns, &self.named), self.layout) {
            (None, Some(_)) => Err(Failure::data(format!("no columns of {} differ by a period alone", source.name))
                .at(Place::Option(option("layout")))
                .remedy("A wide table has names such as claims_2019 and claims_2020")),
            (header, Some(_)) => Ok(header),
            (header, None) => Ok(header.filter(|header| header.is_meant(&source.columns, &self.named))),
        }
    }

    /// Refuses a definition that neither file had the columns for. The extracts are those that [`Self::apply`] gave.
    pub fn check_definitions(&self, policies: &Extract, listing: Option<&Extract>) -> Result<()> {
        for definition in &self.definitions {
            let Some(failure) = lacking(policies, definition) else { continue };
            let Some(listing) = listing else { return Err(failure.at(Place::Option(option("define")))) };
            if let Some(other) = lacking(listing, definition) {
                let cause = failure.cause.then(", and ").then(other.cause);
                return Err(Failure::data(cause)
                    .at(Place::Option(option("define")))
                    .remedy("Use the columns of one file"));
            }
        }
        Ok(())
    }
}

/// It tells of the first column that a definition needs and the extract lacks.
fn lacking(extract: &Extract, definition: &Definition) -> Option<Failure> {
    definition.columns().into_iter().find_map(|name| extract.find(name).err())
}
