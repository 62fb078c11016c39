//! The cache that spares a refit, or a further peril, from reading the files again.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use super::source::Source;
use crate::error::Result;
use crate::input::{Extract, Origin, Request, Shaping};
use crate::panel::Panel;
use crate::progress::{Progress, locked};
use crate::spec::Spec;

/// The reader refuses a folder that goes deeper.
const DEEPEST_FOLDER: usize = 17;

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

/// Gives the state of the file, or of every file in the folder. A pipe has none, and so is read once.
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
    /// The last that was read, and each of its perils.
    sources: Mutex<Vec<Arc<Source>>>,
}

impl Files {
    /// The workbench fits many times, and so keeps what it has read.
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
        let shaping = shaping.acting_on(&open.as_read);
        if let Some(shaped) = open.shaped.as_ref().filter(|shaped| shaped.shaping == shaping) {
            return Ok(shaped.extract.clone());
        }
        let extract = shaping.apply(&open.as_read)?;
        open.shaped = Some(ShapedExtract { shaping, extract: extract.clone() });
        Ok(extract)
    }

    /// If it must be read, it shares what it can with `like`.
    pub fn source(
        &self,
        spec: &Spec,
        request: Request,
        like: Option<&Panel>,
        progress: &Progress,
    ) -> Result<Arc<Source>> {
        let extract = self.policy_extract(spec, progress)?;
        let listing = self.listing_extract(spec, progress)?;
        spec.options.shaping().check_definitions(&extract, listing.as_deref())?;
        let kept = locked(&self.sources).clone();
        if let Some(source) = kept.into_iter().find(|source| source.was_read_from(&extract, listing.as_ref(), &request))
        {
            return Ok(source);
        }
        Source::read(extract, listing, request, like, progress)
    }

    /// It takes the place of those kept so far.
    pub fn keep(&self, source: &Arc<Source>) {
        let of_perils = source.perils().iter().map(|peril| peril.source.clone());
        *locked(&self.sources) = of_perils.chain([source.clone()]).collect();
    }
}
