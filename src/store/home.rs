//! Settings and recent analyses. A home that is missing, read-only or damaged is no error.

use std::path::{Path, PathBuf};

use directories::ProjectDirs;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::atomic;
use super::destination::folder_of;
use crate::input::read_text;

const FORMAT_VERSION: i64 = 1;
const MOST_RECENT: usize = 6;

#[derive(Default, Deserialize)]
#[serde(default)]
struct Settings {
    ascii: Option<bool>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
struct Recent {
    format_version: i64,
    files: Vec<PathBuf>,
}

#[derive(Clone, Default)]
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
            .map_or_else(Self::default, |folders| Self::in_folders(folders.config_dir(), folders.data_dir()))
    }

    pub fn in_folders(config: &Path, data: &Path) -> Self {
        Self { settings: Some(config.join("settings.toml")), recent: Some(data.join("recent.toml")) }
    }

    /// `None` unless the settings say.
    pub fn wants_ascii(&self) -> Option<bool> {
        read::<Settings>(self.settings.as_deref()).ascii
    }

    /// The latest first.
    pub fn recent(&self) -> Vec<PathBuf> {
        read::<Recent>(self.recent.as_deref()).files
    }

    pub fn remember(&self, file: &Path) {
        let Some(path) = &self.recent else { return };
        let Ok(file) = dunce::canonicalize(file) else { return };
        let mut recent: Recent = read(Some(path));
        // A later release's list may hold more than this one would write back.
        if recent.format_version > FORMAT_VERSION {
            return;
        }
        recent.files.retain(|listed| *listed != file);
        recent.files.insert(0, file);
        recent.files.truncate(MOST_RECENT);
        recent.format_version = FORMAT_VERSION;
        if std::fs::create_dir_all(folder_of(path)).is_ok()
            && let Ok(text) = toml::to_string_pretty(&recent)
        {
            _ = atomic::write_text(path, &text);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;
    use crate::testing::{Folder, fixture};

    #[test]
    fn version_1_of_the_settings_and_recent_files_opens_and_a_bad_home_is_no_error() {
        let folder = Folder::new();
        let home = Home::in_folders(&folder.path(""), &folder.path(""));
        assert_eq!(home.wants_ascii(), None);
        assert!(home.recent().is_empty());

        folder.write("settings.toml", fs::read(fixture("settings-v1.toml")).unwrap());
        folder.write("recent.toml", fs::read(fixture("recent-v1.toml")).unwrap());
        home.remember(&fixture("policies.csv"));
        assert_eq!(home.wants_ascii(), Some(true));
        assert_eq!(home.recent()[1..], ["/reviews/motor.toml", "/data/home.parquet"].map(PathBuf::from));

        let newer = folder.write("recent.toml", "format-version = 2\nentries = []\n");
        home.remember(&fixture("policies.csv"));
        assert_eq!(fs::read_to_string(&newer).unwrap(), "format-version = 2\nentries = []\n");

        let blocked = Home::in_folders(&newer, &newer);
        blocked.remember(&fixture("policies.csv"));
        assert!(blocked.recent().is_empty());
    }
}
