//! A portfolio with the table it came from, and the cache that spares a refit from reading either again.

use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use strum::VariantArray;

use crate::error::Result;
use crate::input::roles::{ByRole, Role};
use crate::input::{Extract, Origin, Request, read_factor, read_panel};
use crate::panel::{Factor, Panel};
use crate::progress::{Progress, locked};
use crate::spec::options::Spec;
use crate::text::normalised;

pub struct Source {
    pub extract: Arc<Extract>,
    pub panel: Panel,
    /// The column that played each role, named or guessed.
    pub columns: ByRole<Option<String>>,
    listing: Option<Arc<Extract>>,
    request: Request,
    /// Columns read later, to group or filter by.
    extra: Mutex<Vec<Arc<Factor>>>,
}

impl Source {
    /// Lends any column of the table, row for row with the portfolio.
    pub fn with_factor<T>(&self, column: &str, work: impl FnOnce(&Factor) -> T) -> Result<T> {
        if let Some(factor) = self.panel.factors_named(column).next() {
            return Ok(work(factor));
        }
        let known = locked(&self.extra).iter().find(|factor| normalised(&factor.name) == normalised(column)).cloned();
        let factor = match known {
            Some(factor) => factor,
            None => {
                let factor =
                    Arc::new(read_factor(&self.extract, column, &self.panel.source_rows, self.request.decimal)?);
                locked(&self.extra).push(factor.clone());
                factor
            }
        };
        Ok(work(&factor))
    }

    /// The model's own factors, and then every other column without a role.
    pub fn grouping_columns(&self) -> Vec<String> {
        let has_role = |column: &String| Role::VARIANTS.iter().any(|&role| self.columns[role].as_ref() == Some(column));
        let mut columns = self.model_columns();
        let others: Vec<String> = self
            .extract
            .columns
            .iter()
            .filter(|column| !has_role(column) && !columns.contains(column))
            .cloned()
            .collect();
        columns.extend(others);
        columns
    }

    pub fn model_columns(&self) -> Vec<String> {
        let mut columns: Vec<String> = Vec::new();
        for factor in &self.panel.factors {
            if !columns.contains(&factor.name) {
                columns.push(factor.name.clone());
            }
        }
        columns
    }
}

#[derive(PartialEq)]
struct ExtractKey {
    origin: Origin,
    sheet: Option<String>,
    /// A file that was mended since must be read again.
    modified: Option<SystemTime>,
}

struct OpenExtract {
    key: ExtractKey,
    extract: Arc<Extract>,
}

#[derive(Default)]
pub struct Files {
    keeps_columns: bool,
    /// The policy table and the claim listing.
    extracts: Mutex<[Option<OpenExtract>; 2]>,
    source: Mutex<Option<Arc<Source>>>,
}

impl Files {
    /// For a session of many fits.
    pub fn keeping_columns() -> Self {
        Self { keeps_columns: true, ..Self::default() }
    }

    pub fn policy_extract(&self, spec: &Spec, progress: &Progress) -> Result<Arc<Extract>> {
        self.extract(0, spec.origin.clone(), &spec.options.sheet, progress)
    }

    fn extract(
        &self,
        slot: usize,
        origin: Origin,
        sheet: &Option<String>,
        progress: &Progress,
    ) -> Result<Arc<Extract>> {
        let modified = origin
            .path()
            .and_then(|path| path.metadata().ok().filter(|about| about.is_file() || about.is_dir())?.modified().ok());
        let key = ExtractKey { origin, sheet: sheet.clone(), modified };
        // Held while reading: standard input can be read only once.
        let mut extracts = locked(&self.extracts);
        if let Some(open) = extracts[slot].as_ref().filter(|open| open.key == key) {
            return Ok(open.extract.clone());
        }
        let extract = Extract::open(&key.origin, sheet.as_deref(), progress)?;
        let extract = Arc::new(if self.keeps_columns { extract.keeping_columns() } else { extract });
        extracts[slot] = Some(OpenExtract { key, extract: extract.clone() });
        Ok(extract)
    }

    pub fn source(&self, spec: &Spec, request: Request, progress: &Progress) -> Result<Arc<Source>> {
        let extract = self.policy_extract(spec, progress)?;
        let open_listing = |path| self.extract(1, Origin::from_argument(path), &spec.options.claims_sheet, progress);
        let listing = spec.options.claims.clone().map(open_listing).transpose()?;
        let same = |known: &Arc<Source>| {
            Arc::ptr_eq(&known.extract, &extract)
                && known.listing.as_ref().map(Arc::as_ptr) == listing.as_ref().map(Arc::as_ptr)
                && known.request == request
        };
        if let Some(known) = locked(&self.source).clone().filter(same) {
            return Ok(known);
        }
        let (panel, columns) = read_panel(&extract, listing.as_deref(), &request, progress)?;
        let source = Arc::new(Source { extract, panel, columns, listing, request, extra: Mutex::default() });
        *locked(&self.source) = Some(source.clone());
        Ok(source)
    }
}
