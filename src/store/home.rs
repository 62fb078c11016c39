//! Settings and recent analyses. A home that is missing, read-only or damaged is no error.

use std::path::{Path, PathBuf};

use directories::ProjectDirs;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::atomic;
use crate::input::read_text;

const FORMAT_VERSION: i64 = 1;
const MOST_RECENT: usize = 6;

#[derive(Default, Deserialize)]
#[serde(default)]
struct Settings {
    ascii: bool,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
struct Recent {
    format_version: i64,
    files: Vec<PathBuf>,
}

#[derive(Default)]
pub struct Home {
    settings: Option<PathBuf>,
    recent: Option<PathBuf>,
}

fn read<T: DeserializeOwned + Default>(path: Option<&Path>) -> T {
    path.and_then(|path| toml::from_str(&read_text(path).ok()?).ok()).unwrap_or_default()
}

impl Home {
    pub fn find() -> Self {
        ProjectDirs::from("", "", "credlens")
            .map_or_else(Self::default, |folders| Self::at(folders.config_dir(), folders.data_dir()))
    }

    pub fn at(config: &Path, data: &Path) -> Self {
        Self { settings: Some(config.join("settings.toml")), recent: Some(data.join("recent.toml")) }
    }

    pub fn wants_ascii(&self) -> bool {
        read::<Settings>(self.settings.as_deref()).ascii
    }

    /// The latest first.
    pub fn recent(&self) -> Vec<PathBuf> {
        read::<Recent>(self.recent.as_deref()).files
    }

    pub fn remember(&self, file: &Path) {
        let mut recent: Recent = read(self.recent.as_deref());
        // A later release's list may hold more than this one would write back.
        let (Some(path), Ok(file), ..=FORMAT_VERSION) = (&self.recent, file.canonicalize(), recent.format_version)
        else {
            return;
        };
        recent.files.retain(|known| *known != file);
        recent.files.insert(0, file);
        recent.files.truncate(MOST_RECENT);
        recent.format_version = FORMAT_VERSION;
        if let (Ok(()), Ok(text)) = (std::fs::create_dir_all(atomic::folder_of(path)), toml::to_string_pretty(&recent))
        {
            _ = atomic::write_text(path, &text);
        }
    }
}
