//! Analysis files: the data's path and the options, in TOML.

use std::path::{Path, PathBuf};

use serde::Deserialize;
use toml::{Table, Value};

use super::atomic;
use super::destination::folder_of;
use crate::error::{Failure, Place, Result, bail};
use crate::input::{Origin, read_text};
use crate::spec::value::quote_whole_number;
use crate::spec::{DECLARATIONS, Options, Spec, declared};
use crate::text::{nearest, quoted};

/// A file of version 2 renews as `renew` does, unless it says otherwise. One of version 1 does so only if it says so.
const FORMAT_VERSION: i64 = 2;
const FIRST_VERSION: i64 = 1;
const DEMO: &str = include_str!("../../sample_data/motor.toml");
const SAMPLE: &str = include_str!("../../sample_data/live/review.toml");
const OPENING_COMMENT: &str =
    "# A credlens analysis. Each key is a flag of `credlens fit`; paths start from this file.";
const ON_WINDOWS_PATHS: &str = "Write a Windows path with / or in 'single quotes'.";
const PERILS: &str = "perils";
const KEYS_BESIDE_OPTIONS: [&str; 4] = ["format-version", "data", "demo", "sample"];

pub fn is_analysis_file(path: &Path) -> bool {
    path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("toml"))
}

pub fn check_name(path: &Path) -> Result<()> {
    if !is_analysis_file(path) {
        bail!(Usage, "an analysis file's name ends in .toml");
    }
    Ok(())
}

/// The spec that a command's FILE stands for, before any flags.
pub fn open(origin: Origin) -> Result<Spec> {
    match origin {
        Origin::Demo => {
            let demo = AnalysisText { text: DEMO, path: Path::new("motor.toml") }.spec()?;
            Ok(Spec::new(Origin::Demo, demo.options))
        }
        Origin::Sample => {
            let sample = AnalysisText { text: SAMPLE, path: Path::new("review.toml") }.spec()?;
            Ok(Spec::new(Origin::Sample, Options { claims: Some(Origin::SAMPLE_CLAIMS.into()), ..sample.options }))
        }
        Origin::Path(path) if is_analysis_file(&path) => AnalysisText { text: &read_text(&path)?, path: &path }.spec(),
        _ => Ok(Spec::new(origin, Options::default())),
    }
}

struct AnalysisText<'a> {
    text: &'a str,
    path: &'a Path,
}

impl AnalysisText<'_> {
    fn spec(&self) -> Result<Spec> {
        let (mut table, version) = self.table()?;
        let origin = match ["data", "demo", "sample"].map(|key| table.remove(key)) {
            [Some(Value::String(data)), None, None] => Origin::Path(self.beside(Path::new(&data))?),
            [None, Some(Value::Boolean(true)), None] => Origin::Demo,
            [None, None, Some(Value::Boolean(true))] => Origin::Sample,
            _ => bail!(Data, "{} must name its data, as in data = \"book.csv\"", self.path.display()),
        };
        let mut options = self.options(table)?;
        if version > FIRST_VERSION {
            options.take_renewal_defaults();
        }
        Ok(Spec { origin, options, file: Some(self.path.to_owned()) })
    }

    /// The version and the other keys, once that and their names are found to be right.
    fn table(&self) -> Result<(Table, i64)> {
        let name = self.path.display();
        let mut table = self.text.parse::<Table>().map_err(|cause| Failure {
            details: vec![cause.to_string().into()],
            ..Failure::data(format!("{name} is not valid TOML")).remedy(ON_WINDOWS_PATHS)
        })?;
        let version = table.remove("format-version").and_then(|version| version.as_integer());
        if let Some(newer) = version.filter(|&version| version > FORMAT_VERSION) {
            let cause = format!("{name} has format version {newer}, and this credlens reads up to {FORMAT_VERSION}");
            return Err(Failure::data(cause).remedy("Upgrade credlens"));
        }
        self.check_keys(&table, None)?;
        let Some(version) = version.filter(|&version| version >= FIRST_VERSION) else {
            bail!(Data, "{name} is not an analysis file: it should begin with format-version = {FORMAT_VERSION}");
        };
        Ok((table, version))
    }

    /// `peril` is the one whose table it is.
    fn check_keys(&self, table: &Table, peril: Option<&str>) -> Result<()> {
        let mut valid_keys = if peril.is_none() { KEYS_BESIDE_OPTIONS.to_vec() } else { Vec::new() };
        valid_keys.extend(DECLARATIONS.iter().map(|declaration| declaration.key));
        let Some(key) = table.keys().find(|key| !valid_keys.contains(&key.as_str())) else { return Ok(()) };
        if let Some(peril) = peril.filter(|_| KEYS_BESIDE_OPTIONS.contains(&key.as_str())) {
            return Err(self.belongs_to_book(key, peril));
        }
        Err(Failure::data(format!("there is no option {}", quoted(key)))
            .at(self.place_of(key, peril))
            .remedy(format!("The nearest are {}", nearest(key, valid_keys))))
    }

    /// In TOML, every line below a table's heading is part of that table.
    fn belongs_to_book(&self, key: &str, peril: &str) -> Failure {
        Failure::data(format!("{key} holds for every peril alike, and is in the table of {}", quoted(peril)))
            .at(self.place_of(key, Some(peril)))
            .remedy("Move it above the first table")
    }

    /// Key by key, so that an error can name its line.
    fn widen_values(&self, table: &mut Table, peril: Option<&str>) -> Result<()> {
        for (key, value) in table {
            let wrong = |cause: &str| Failure::data(format!("{key}: {cause}")).at(self.place_of(key, peril));
            if let Some(peril) = peril.filter(|_| declared(key).is_some_and(|declaration| declaration.is_book_wide)) {
                return Err(self.belongs_to_book(key, peril));
            }
            if key == PERILS {
                let no_table = || wrong("each peril needs a table, as in [perils.glass]");
                for (name, own) in value.as_table_mut().ok_or_else(no_table)? {
                    let own = own.as_table_mut().ok_or_else(no_table)?;
                    self.check_keys(own, Some(name))?;
                    self.widen_values(own, Some(name))?;
                }
            }
            widen(key, value).map_err(|cause| wrong(&cause.to_string()))?;
            let alone = Table::from_iter([(key.clone(), value.clone())]);
            Options::deserialize(alone).map_err(|cause| wrong(cause.message()))?;
        }
        Ok(())
    }

    fn options(&self, mut table: Table) -> Result<Options> {
        self.widen_values(&mut table, None)?;
        let mut options = Options::deserialize(table)
            .map_err(|cause| Failure::data(cause.to_string()).at(Place::InFile(self.path.display().to_string())))?;
        change_paths(&mut options, &|path| self.beside(path))?;
        Ok(options)
    }

    fn beside(&self, written: &Path) -> Result<PathBuf> {
        let from_here = |path: &Path| self.path.parent().unwrap_or(Path::new("")).join(path);
        let path = from_here(written);
        if path.exists() {
            return Ok(path);
        }
        let text = written.to_string_lossy();
        // Between double quotes, TOML reads the `\t` of `data\terms.csv` as a tab.
        if text.contains(char::is_control) {
            return Err(Failure::data(format!("a backslash was read as an escape in the path {}", quoted(&text)))
                .at(Place::InFile(self.path.display().to_string()))
                .remedy(ON_WINDOWS_PATHS));
        }
        // One that was typed on Windows opens elsewhere too.
        Ok(Some(from_here(Path::new(&text.replace('\\', "/")))).filter(|path| path.exists()).unwrap_or(path))
    }

    fn place_of(&self, key: &str, peril: Option<&str>) -> Place {
        let sets_key = |line: &str| {
            let after_key = line.trim_start_matches([' ', '\t', '[', '"']).strip_prefix(key);
            after_key.is_some_and(|rest| rest.trim_start().starts_with(['=', ']', '"', '.']))
        };
        let name = self.path.display();
        let opens_table =
            |line: &str| peril.is_some_and(|peril| line.trim_start().starts_with('[') && line.contains(peril));
        let first = self.text.lines().position(opens_table).unwrap_or(0);
        Place::InFile(match self.text.lines().skip(first).position(sets_key) {
            Some(index) => format!("{name}, line {}", first + index + 1),
            None => name.to_string(),
        })
    }
}

/// Accepts a value as it would be typed after its flag: a list in one string, a level or sheet as a bare number.
fn widen(key: &str, written: &mut Value) -> Result<()> {
    let Some(declaration) = declared(key) else { return Ok(()) };
    if declaration.takes_bare_number {
        quote_whole_number(written);
    }
    Options::default().value(declaration).widen(written)
}

fn change_paths(options: &mut Options, change: &dyn Fn(&Path) -> Result<PathBuf>) -> Result<()> {
    options.perils.0.iter_mut().try_for_each(|table| change_paths(&mut table.options, change))?;
    for (_, value) in options.values_mut() {
        if let Some(path) = value.path().filter(|&path| path != Path::new(Origin::SAMPLE_CLAIMS)) {
            value.set_path(change(path)?);
        }
    }
    Ok(())
}

pub fn save(spec: &Spec, path: &Path) -> Result<()> {
    check_name(path)?;
    atomic::check(path, &spec.data_paths())?;
    let folder = folder_of(path);
    let data = match &spec.origin {
        Origin::Path(data) => format!("data = {}", Value::from(relative_path(data, folder)?)),
        Origin::Demo => "demo = true".to_owned(),
        Origin::Sample => "sample = true".to_owned(),
        Origin::StandardInput | Origin::SampleClaims => {
            let failure = Failure::usage(format!("data from {} has no path to save", spec.origin.name()));
            return Err(failure.remedy("Write it to a file and open that"));
        }
    };
    let mut options = spec.options.clone();
    change_paths(&mut options, &|file| relative_path(file, folder).map(PathBuf::from))?;
    // Read as version 2, an analysis that leaves these open would come to mean something else.
    let states_its_renewal = options.renewing.is_some() && options.rebalance.is_some() && options.model.is_some();
    let version = if states_its_renewal { FORMAT_VERSION } else { FIRST_VERSION };
    let mut text = format!("{OPENING_COMMENT}\nformat-version = {version}\n{data}\n");
    text += &settings(&options)?;
    for table in &options.perils.0 {
        let is_bare = table.name.chars().all(|letter| letter.is_ascii_alphanumeric() || matches!(letter, '_' | '-'));
        // TOML quotes and escapes a key as JSON does a string.
        let name = if is_bare { table.name.clone() } else { serde_json::Value::from(table.name.as_str()).to_string() };
        text += &format!("\n[{PERILS}.{name}]\n{}", settings(&table.options)?);
    }
    atomic::write_text(path, &text)
}

/// A line for each option that is chosen, other than the perils' tables.
fn settings(options: &Options) -> Result<String> {
    let line = |(key, value)| Ok(format!("{key} = {}\n", Value::try_from(value).map_err(Failure::output)?));
    options.chosen().into_iter().filter(|(key, _)| key != PERILS).map(line).collect()
}

/// With forward slashes, so that the file can move between systems.
fn relative_path(file: &Path, folder: &Path) -> Result<String> {
    let canonical = |path: &Path| dunce::canonicalize(path).map_err(|cause| Failure::unreadable(path, cause));
    let file = canonical(file)?;
    Ok(match pathdiff::diff_paths(&file, canonical(folder)?) {
        Some(path) if path.is_relative() => {
            path.iter().map(|step| step.to_string_lossy()).collect::<Vec<_>>().join("/")
        }
        // On another Windows drive there is no relative path.
        _ => file.display().to_string(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Folder, each_option_alone};

    #[test]
    fn backslashes_lead_to_the_file_on_any_system_or_are_explained() {
        let folder = Folder::new();
        let data = folder.write("data/terms.csv", "");
        let opened =
            |line: &str| open(Origin::Path(folder.write("review.toml", format!("format-version = 1\n{line}"))));
        assert_eq!(opened(r"data = 'data\terms.csv'").unwrap().origin, Origin::Path(data));
        for line in [r#"data = "data\terms.csv""#, r#"data = "C:\data\terms.csv""#] {
            assert!(opened(line).unwrap_err().to_string().contains("single quotes"), "{line}");
        }
    }

    #[test]
    fn every_option_reads_back_from_an_analysis_file() {
        let folder = Folder::new();
        let path = folder.path("review.toml");
        for (declaration, mut chosen) in each_option_alone() {
            change_paths(&mut chosen, &|name| Ok(folder.write(&name.to_string_lossy(), ""))).unwrap();
            save(&Spec::new(Origin::Demo, chosen.clone()), &path).unwrap();
            let opening =
                if declaration.key == PERILS { "\n[perils.".to_owned() } else { format!("\n{} = ", declaration.key) };
            assert!(read_text(&path).unwrap().contains(&opening));
            assert_eq!(open(Origin::Path(path.clone())).unwrap().options, chosen);
        }
    }
}
