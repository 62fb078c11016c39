//! Where an extract comes from.

use std::path::{Path, PathBuf};

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Origin {
    Path(PathBuf),
    StandardInput,
    /// The simulated finished book inside the binary.
    Demo,
    /// The policies of the simulated live book inside it.
    Sample,
    /// This is the sample's claim listing.
    SampleClaims,
}

impl Origin {
    /// Stands for [`Self::SampleClaims`] where a path is asked for.
    pub const SAMPLE_CLAIMS: &str = "(sample claims)";

    pub fn from_argument(path: PathBuf) -> Self {
        match path.to_str() {
            Some("-") => Self::StandardInput,
            Some(Self::SAMPLE_CLAIMS) => Self::SampleClaims,
            _ => Self::Path(path),
        }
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
            Self::Sample => "live sample (simulated)".to_owned(),
            Self::SampleClaims => "sample claims".to_owned(),
        }
    }
}
