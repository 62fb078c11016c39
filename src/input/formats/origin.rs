//! Where an extract comes from.

use std::path::{Path, PathBuf};

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Origin {
    Path(PathBuf),
    StandardInput,
    /// The simulated book inside the binary.
    Demo,
}

impl Origin {
    pub fn from_argument(path: PathBuf) -> Self {
        if path == Path::new("-") { Self::StandardInput } else { Self::Path(path) }
    }

    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::Path(path) => Some(path),
            _ => None,
        }
    }

    pub fn name(&self) -> String {
        match self {
            Self::Path(path) => path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned(),
            Self::StandardInput => "standard input".to_owned(),
            Self::Demo => "demo (simulated)".to_owned(),
        }
    }
}
