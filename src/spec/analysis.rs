//! An analysis as it is asked for: some data, and the options to apply to it.

use std::path::{Path, PathBuf};

use super::declaration::SavedFate;
use super::shell::Shell;
use super::table::Options;
use crate::input::Origin;

#[derive(Debug, Clone, PartialEq)]
pub struct Spec {
    pub origin: Origin,
    pub options: Options,
    /// The analysis file that this was read from or saved to.
    pub file: Option<PathBuf>,
}

impl Spec {
    pub fn new(origin: Origin, options: Options) -> Self {
        Self { origin, options, file: None }
    }

    /// The data files, which nothing may overwrite.
    pub fn data_paths(&self) -> Vec<PathBuf> {
        let of_perils = self.options.perils.0.iter().flat_map(|table| table.options.values());
        let named_in_options = self.options.values().chain(of_perils).filter_map(|(_, value)| value.path());
        self.origin.path().into_iter().chain(named_in_options).map(Path::to_owned).collect()
    }

    /// Gives the data files, and the analysis file.
    pub fn inputs(&self) -> Vec<PathBuf> {
        let mut inputs = self.data_paths();
        inputs.extend(self.file.clone());
        inputs
    }

    /// A shell command that repeats this analysis.
    pub fn command(&self, subcommand: &str, extra: &[String]) -> String {
        let data = match &self.origin {
            Origin::Path(path) => path.display().to_string(),
            Origin::StandardInput => "-".to_owned(),
            Origin::Demo => "--demo".to_owned(),
            Origin::Sample => "--sample".to_owned(),
            Origin::SampleClaims => Origin::SAMPLE_CLAIMS.to_owned(),
        };
        let mut words = vec!["credlens".to_owned(), subcommand.to_owned(), data];
        // A saved model has what the fit depends on.
        let unfitted = self.options.load.as_ref().map(|_| self.options.taking(SavedFate::Fitted, &Options::default()));
        words.extend(unfitted.as_ref().unwrap_or(&self.options).flags());
        words.extend_from_slice(extra);
        words.iter().map(|word| Shell::NATIVE.word(word)).collect::<Vec<_>>().join(" ")
    }
}
