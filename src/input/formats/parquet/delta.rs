//! The live files of a Delta table, found by replaying its JSON log from the first version.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::BufReader;
use std::path::{Component, Path, PathBuf};

use serde::Deserialize;
use serde::de::IgnoredAny;

use super::folder::{PartFile, Partition, unescaped};
use super::logged_table::{DELTA_LOG, EXPORT_REMEDY};
use crate::error::{Failure, Result};
use crate::input::formats::raw::bytes::open_file;
use crate::text::quoted;

const NEWEST_READER_VERSION: u32 = 3;
/// These features leave the live files' rows as they are, or their use shows in the log and is refused there.
const KNOWN_FEATURES: [&str; 9] = [
    "columnMapping",
    "deletionVectors",
    "timestampNtz",
    "typeWidening",
    "typeWidening-preview",
    "v2Checkpoint",
    "vacuumProtocolCheck",
    "variantType",
    "variantType-preview",
];
/// A file of the log begins with its version, in so many digits.
const VERSION_DIGITS: usize = 20;

pub struct DeltaTable {
    pub files: Vec<PartFile>,
    /// A file that is older than a column lacks it.
    pub column_names: Vec<String>,
}

impl DeltaTable {
    pub fn read(name: &str, folder: &Path) -> Result<Self> {
        let mut log = DeltaLog { name, live_files: BTreeMap::new(), metadata: None, protocol: None };
        for commit in log.commits(&folder.join(DELTA_LOG))? {
            log.replay(&commit)?;
        }
        log.check_protocol()?;
        let column_names = log.column_names()?;
        let files = log.live_files.values().map(|file| log.part_file(folder, file)).collect::<Result<_>>()?;
        Ok(Self { files, column_names })
    }
}

/// One line of a commit. It has one of these, or something that says nothing of the rows.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct DeltaAction {
    add: Option<DeltaFile>,
    remove: Option<DeltaFile>,
    meta_data: Option<DeltaMetadata>,
    protocol: Option<DeltaProtocol>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct DeltaFile {
    path: String,
    partition_values: Option<BTreeMap<String, Option<String>>>,
    deletion_vector: Option<IgnoredAny>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct DeltaMetadata {
    schema_string: String,
    configuration: Option<BTreeMap<String, Option<String>>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct DeltaProtocol {
    min_reader_version: u32,
    reader_features: Option<Vec<String>>,
}

#[derive(Deserialize)]
struct DeltaSchema {
    fields: Vec<DeltaField>,
}

#[derive(Deserialize)]
struct DeltaField {
    name: String,
}

struct DeltaLog<'a> {
    name: &'a str,
    /// They are looked up by their unescaped paths.
    live_files: BTreeMap<String, DeltaFile>,
    metadata: Option<DeltaMetadata>,
    protocol: Option<DeltaProtocol>,
}

impl DeltaLog<'_> {
    fn refusal(&self, reason: impl Display) -> Failure {
        Failure::data(format!("{} is a Delta table that cannot be read: {reason}", self.name)).remedy(EXPORT_REMEDY)
    }

    /// They come in order. A checkpoint only sums up commits, so it is not needed while all of them are there.
    fn commits(&self, log_folder: &Path) -> Result<Vec<PathBuf>> {
        let mut commits = BTreeMap::new();
        let mut latest_version = None;
        for entry in log_folder.read_dir().map_err(|cause| Failure::unreadable(log_folder, cause))? {
            let entry = entry.map_err(|cause| Failure::unreadable(log_folder, cause))?;
            let file_name = entry.file_name().to_string_lossy().into_owned();
            let Some((digits, ending)) = file_name.split_at_checked(VERSION_DIGITS) else { continue };
            let Ok(version) = digits.parse::<usize>() else { continue };
            latest_version = latest_version.max(Some(version));
            if ending == ".json" {
                commits.insert(version, entry.path());
            }
        }
        match latest_version {
            None => Err(self.refusal("its log is empty")),
            Some(latest) if commits.len() <= latest => {
                Err(self.refusal("some versions are missing from its log, or are kept only in a checkpoint"))
            }
            Some(_) => Ok(commits.into_values().collect()),
        }
    }

    /// A commit may remove a file and add it again, in either order, so additions come last.
    fn replay(&mut self, commit: &Path) -> Result<()> {
        let mut added = Vec::new();
        for action in serde_json::Deserializer::from_reader(BufReader::new(open_file(commit)?)).into_iter() {
            let action: DeltaAction =
                action.map_err(|cause| self.refusal(format!("{} is damaged ({cause})", commit.display())))?;
            if let Some(file) = action.remove {
                self.live_files.remove(&unescaped(&file.path));
            }
            added.extend(action.add);
            self.metadata = action.meta_data.or(self.metadata.take());
            self.protocol = action.protocol.or(self.protocol.take());
        }
        self.live_files.extend(added.into_iter().map(|file| (unescaped(&file.path), file)));
        Ok(())
    }

    fn check_protocol(&self) -> Result<()> {
        let Some(protocol) = &self.protocol else { return Err(self.refusal("its log names no protocol")) };
        if protocol.min_reader_version > NEWEST_READER_VERSION {
            return Err(self.refusal(format!("it needs a reader of version {}", protocol.min_reader_version)));
        }
        match protocol.reader_features.iter().flatten().find(|feature| !KNOWN_FEATURES.contains(&feature.as_str())) {
            Some(feature) => Err(self.refusal(format!("it uses the feature {}", quoted(feature)))),
            None => Ok(()),
        }
    }

    fn column_names(&self) -> Result<Vec<String>> {
        let Some(metadata) = &self.metadata else { return Err(self.refusal("its log names no columns")) };
        let mapping = metadata.configuration.as_ref().and_then(|settings| settings.get("delta.columnMapping.mode"));
        if mapping.and_then(Option::as_deref).is_some_and(|mode| mode != "none") {
            return Err(self.refusal("it uses column mapping"));
        }
        let schema: DeltaSchema = serde_json::from_str(&metadata.schema_string)
            .map_err(|cause| self.refusal(format!("its schema is damaged ({cause})")))?;
        Ok(schema.fields.into_iter().map(|field| field.name.trim().to_owned()).collect())
    }

    fn part_file(&self, folder: &Path, file: &DeltaFile) -> Result<PartFile> {
        if file.deletion_vector.is_some() {
            return Err(self.refusal("it marks deleted rows with deletion vectors"));
        }
        let path = PathBuf::from(unescaped(&file.path));
        let stays_inside = path.components().all(|step| matches!(step, Component::Normal(_) | Component::CurDir));
        if !stays_inside || !folder.join(&path).is_file() {
            return Err(self.refusal(format!("its live file {} is not in its folder", quoted(&file.path))));
        }
        let mut partitions = Vec::new();
        for (column, value) in file.partition_values.iter().flatten() {
            partitions.push(Partition { column: column.clone(), value: value.clone().filter(|text| !text.is_empty()) });
        }
        Ok(PartFile { path, partitions })
    }
}
