//! A panel with the extracts it came from, and the cache that spares a refit from reading them again.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use enum_map::EnumMap;
use strum::VariantArray;

use crate::error::Result;
use crate::input::reconciliation::{InputFile, Reconciliation, RejectedRows};
use crate::input::roles::{ByRole, Role, names_no_column};
use crate::input::{
    CoverGap, Extract, Origin, ReadPanel, Request, Shaping, UnusedColumn, read_as_typed, read_factor, read_numbers,
    read_panel, unused_columns,
};
use crate::panel::{Factor, Holdout, Panel};
use crate::progress::{Progress, locked};
use crate::spec::Spec;
use crate::text::normalised;

/// The reader refuses a folder that goes deeper.
const DEEPEST_FOLDER: usize = 17;

pub struct Source {
    /// The one that the panel's rows are of.
    pub extract: Arc<Extract>,
    pub panel: Arc<Panel>,
    /// The column that played each role, named or guessed.
    pub columns: ByRole<Option<String>>,
    /// Where the policies of the last period are priced, in a book with cover dates.
    pub cover_gap: Option<CoverGap>,
    pub reconciliation: Reconciliation,
    /// Whether the periods or the cover were read from dates.
    pub has_dates: bool,
    with_roles: EnumMap<InputFile, Vec<usize>>,
    /// The policy extract before any later terms were added to it.
    as_shaped: Arc<Extract>,
    listing: Option<Arc<Extract>>,
    request: Request,
    /// Columns read later, to group or filter by.
    other_factors: Mutex<Vec<Arc<Factor>>>,
    without_holdout: Mutex<Option<Arc<Source>>>,
}

impl Source {
    /// Lends any column of the extract, row for row with the panel.
    pub fn with_factor<T>(&self, column: &str, work: impl FnOnce(&Factor) -> T) -> Result<T> {
        match self.panel.factors_named(column).next() {
            Some(factor) => Ok(work(factor)),
            None => Ok(work(&*self.other_factor(column)?)),
        }
    }

    /// Any column, row for row with the panel's rated rows.
    pub fn rated_factor(&self, column: &str) -> Result<Factor> {
        let rated_rows = self.panel.rated_rows();
        match rated_rows.factors_named(column).next() {
            Some(factor) => Ok(factor.clone()),
            None => read_factor(&self.extract, column, &rated_rows.source_rows, self.request.decimal),
        }
    }

    /// A column as it was typed, at these rows of the panel.
    pub fn as_typed(&self, column: &str, rows: impl Iterator<Item = usize>) -> Result<Factor> {
        let rows: Vec<u32> = rows.map(|row| self.panel.source_rows[row]).collect();
        self.cells(column, &rows)
    }

    /// The same at these rows of the extract.
    pub fn cells(&self, column: &str, rows: &[u32]) -> Result<Factor> {
        read_as_typed(&self.extract, column, rows, self.request.decimal)
    }

    /// A column at these rows of the extract, with NaN for an empty cell and infinity for text.
    pub fn numbers(&self, column: usize, rows: &[u32]) -> Result<Vec<f64>> {
        read_numbers(&self.extract, column, rows, self.request.decimal)
    }

    pub fn has_period_column(&self) -> bool {
        self.columns[Role::Period].as_deref().is_some_and(|name| !names_no_column(name))
    }

    /// The policy extract, and then the listing if there is one.
    pub fn files(&self) -> impl Iterator<Item = (InputFile, &Extract)> {
        let listing = self.listing.as_deref().map(|listing| (InputFile::Claims, listing));
        [(InputFile::Policies, &*self.extract)].into_iter().chain(listing)
    }

    pub fn rejected_rows(&self) -> Result<Vec<RejectedRows>> {
        self.files().map(|(file, extract)| RejectedRows::of(&self.reconciliation, file, extract)).collect()
    }

    /// Those that look like money, counts or dates. A column that cannot be decoded looks like none of them.
    pub fn unused_columns(&self) -> Vec<(InputFile, UnusedColumn)> {
        let of_file = |(file, extract): (InputFile, &Extract)| {
            let columns = unused_columns(extract, &self.request, &self.with_roles[file]).unwrap_or_default();
            columns.into_iter().map(move |column| (file, column))
        };
        self.files().flat_map(of_file).collect()
    }

    /// Read again if that changes with the holdout, as the money of a trend and the date of a valuation do.
    pub fn for_holdout(
        self: &Arc<Self>,
        holdout: &Holdout,
        lists_renewals: bool,
        progress: &Progress,
    ) -> Result<Arc<Self>> {
        let own = &self.request;
        let request = Request { holdout: own.holdout.as_ref().map(|_| holdout.clone()), lists_renewals, ..own.clone() };
        if request == *own {
            return Ok(self.clone());
        }
        let is_whole = *holdout == Holdout::None && !lists_renewals;
        if let Some(whole) = locked(&self.without_holdout).clone().filter(|_| is_whole) {
            return Ok(whole);
        }
        let source = Self::read(self.as_shaped.clone(), self.listing.clone(), request, progress)?;
        if is_whole {
            *locked(&self.without_holdout) = Some(source.clone());
        }
        Ok(source)
    }

    /// With every period as it stands on the book's date. A holdout's own source has the earlier ones as they stood.
    pub fn as_it_stands(self: &Arc<Self>, progress: &Progress) -> Result<Arc<Self>> {
        let is_cut_short = self.panel.valuation.as_ref().is_some_and(|valuation| valuation.history_as_of.is_some());
        if is_cut_short { self.for_holdout(&Holdout::None, false, progress) } else { Ok(self.clone()) }
    }

    fn read(
        as_shaped: Arc<Extract>,
        listing: Option<Arc<Extract>>,
        request: Request,
        progress: &Progress,
    ) -> Result<Arc<Self>> {
        let ReadPanel { panel, columns, extract, cover_gap, reconciliation, with_roles, has_dates } =
            read_panel(&as_shaped, listing.as_deref(), &request, progress)?;
        Ok(Arc::new(Self {
            extract,
            cover_gap,
            reconciliation,
            has_dates,
            with_roles,
            as_shaped,
            panel: Arc::new(panel),
            columns,
            listing,
            request,
            other_factors: Mutex::default(),
            without_holdout: Mutex::default(),
        }))
    }

    fn other_factor(&self, column: &str) -> Result<Arc<Factor>> {
        let is_wanted = |factor: &&Arc<Factor>| normalised(&factor.name) == normalised(column);
        if let Some(factor) = locked(&self.other_factors).iter().find(is_wanted) {
            return Ok(factor.clone());
        }
        let factor = Arc::new(read_factor(&self.extract, column, &self.panel.source_rows, self.request.decimal)?);
        locked(&self.other_factors).push(factor.clone());
        Ok(factor)
    }

    /// The model's own factors, and then every other column without a role.
    pub fn grouping_columns(&self) -> Vec<String> {
        let has_role = |column: &String| Role::VARIANTS.iter().any(|&role| self.columns[role].as_ref() == Some(column));
        let modelled = self.model_columns();
        let others = self.extract.columns.iter().filter(|column| !has_role(column) && !modelled.contains(column));
        modelled.iter().chain(others).cloned().collect()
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

    fn was_read_from(&self, extract: &Arc<Extract>, listing: Option<&Arc<Extract>>, request: &Request) -> bool {
        Arc::ptr_eq(&self.as_shaped, extract)
            && self.listing.as_ref().map(Arc::as_ptr) == listing.map(Arc::as_ptr)
            && self.request == *request
    }
}

#[derive(PartialEq)]
struct ExtractKey {
    origin: Origin,
    sheet: Option<String>,
    /// Data that was mended since must be read again. A folder's own time says nothing of its parts.
    files: Vec<FileState>,
}

#[derive(PartialEq)]
struct FileState {
    path: PathBuf,
    length: u64,
    modified: Option<SystemTime>,
}

impl ExtractKey {
    fn new(origin: Origin, sheet: Option<String>) -> Self {
        let files = origin.path().map(|path| file_states(path, DEEPEST_FOLDER)).unwrap_or_default();
        Self { origin, sheet, files }
    }
}

/// Of the file, or of every file in the folder. A pipe has none, and so is read once.
fn file_states(path: &Path, depth_left: usize) -> Vec<FileState> {
    match path.metadata() {
        Ok(about) if about.is_file() => {
            vec![FileState { path: path.to_owned(), length: about.len(), modified: about.modified().ok() }]
        }
        Ok(about) if about.is_dir() && depth_left > 0 => {
            let mut paths: Vec<PathBuf> = path.read_dir().into_iter().flatten().flatten().map(|it| it.path()).collect();
            paths.sort();
            paths.iter().flat_map(|path| file_states(path, depth_left - 1)).collect()
        }
        _ => Vec::new(),
    }
}

struct OpenExtract {
    key: ExtractKey,
    as_read: Arc<Extract>,
    shaped: Option<ShapedExtract>,
}

struct ShapedExtract {
    shaping: Shaping,
    extract: Arc<Extract>,
}

#[derive(Default)]
pub struct Files {
    keeps_columns: bool,
    policies: Mutex<Option<OpenExtract>>,
    listing: Mutex<Option<OpenExtract>>,
    source: Mutex<Option<Arc<Source>>>,
}

impl Files {
    /// For the workbench, which fits many times.
    pub fn keeping_columns() -> Self {
        Self { keeps_columns: true, ..Self::default() }
    }

    pub fn policy_extract(&self, spec: &Spec, progress: &Progress) -> Result<Arc<Extract>> {
        let key = ExtractKey::new(spec.origin.clone(), spec.options.sheet.clone());
        self.extract(&self.policies, key, spec.options.shaping(), progress)
    }

    pub fn listing_extract(&self, spec: &Spec, progress: &Progress) -> Result<Option<Arc<Extract>>> {
        let Some(path) = spec.options.claims.clone() else { return Ok(None) };
        let key = ExtractKey::new(Origin::from_argument(path), spec.options.claims_sheet.clone());
        self.extract(&self.listing, key, spec.options.shaping().for_listing(), progress).map(Some)
    }

    fn extract(
        &self,
        cache: &Mutex<Option<OpenExtract>>,
        key: ExtractKey,
        shaping: Shaping,
        progress: &Progress,
    ) -> Result<Arc<Extract>> {
        // Held while reading: standard input can be read only once.
        let mut cache = locked(cache);
        let open = match cache.take().filter(|open| open.key == key) {
            Some(open) => cache.insert(open),
            None => {
                let extract = Extract::open(&key.origin, key.sheet.as_deref(), progress)?;
                let as_read = Arc::new(if self.keeps_columns { extract.keeping_columns() } else { extract });
                cache.insert(OpenExtract { key, as_read, shaped: None })
            }
        };
        if let Some(shaped) = open.shaped.as_ref().filter(|shaped| shaped.shaping == shaping) {
            return Ok(shaped.extract.clone());
        }
        let extract = shaping.apply(&open.as_read)?;
        open.shaped = Some(ShapedExtract { shaping, extract: extract.clone() });
        Ok(extract)
    }

    pub fn source(&self, spec: &Spec, request: Request, progress: &Progress) -> Result<Arc<Source>> {
        let extract = self.policy_extract(spec, progress)?;
        let listing = self.listing_extract(spec, progress)?;
        spec.options.shaping().check_definitions(&extract, listing.as_deref())?;
        let last = locked(&self.source).clone();
        if let Some(source) = last.filter(|source| source.was_read_from(&extract, listing.as_ref(), &request)) {
            return Ok(source);
        }
        let source = Source::read(extract, listing, request, progress)?;
        *locked(&self.source) = Some(source.clone());
        Ok(source)
    }
}
