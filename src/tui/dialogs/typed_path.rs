//! A path as a user types it: perhaps in quotes, perhaps from `~`.

use std::path::{Path, PathBuf};

pub fn typed_path(text: &str) -> PathBuf {
    let path = Path::new(text.trim_matches(['"', '\'']));
    if let Ok(below_home) = path.strip_prefix("~")
        && let Some(folders) = directories::BaseDirs::new()
    {
        return folders.home_dir().join(below_home);
    }
    path.to_owned()
}
