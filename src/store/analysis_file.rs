//! Analysis files: the data's path and the options, in TOML.

use std::path::{Component, Path, PathBuf};

use serde::Deserialize;
use toml::{Table, Value};

use super::atomic::{self, folder_of};
use crate::error::{Failure, Result, bail};
use crate::input::{Origin, read_text};
use crate::spec::options::{Options, Spec};
use crate::tariff::term::parse_terms;
use crate::text::{nearest, quoted};

const FORMAT_VERSION: i64 = 1;
const DEMO: &str = include_str!("../../sample_data/motor.toml");

pub fn is_analysis_file(path: &Path) -> bool {
    path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("toml"))
}

/// The setup that a command's FILE stands for, before any flags.
pub fn open(origin: Origin) -> Result<Spec> {
    match origin {
        Origin::Demo => Ok(Spec::new(Origin::Demo, parse(DEMO, Path::new("motor.toml"))?.options)),
        Origin::Path(path) if is_analysis_file(&path) => parse(&read_text(&path)?, &path),
        _ => Ok(Spec::new(origin, Options::default())),
    }
}

fn parse(text: &str, path: &Path) -> Result<Spec> {
    let name = path.display();
    let mut table: Table = text.parse().map_err(|cause| {
        Failure::data(format!("{name} is not valid TOML. Write a Windows path with / or in 'single quotes'.\n{cause}"))
    })?;
    let place = |key: &str| {
        let line = text.lines().position(|line| {
            line.trim_start_matches([' ', '\t', '[', '"'])
                .strip_prefix(key)
                .is_some_and(|rest| rest.trim_start().starts_with(['=', ']', '"', '.']))
        });
        line.map_or(name.to_string(), |line| format!("{name}, line {}", line + 1))
    };
    let known: Vec<String> = ["format-version", "data", "demo"]
        .map(String::from)
        .into_iter()
        .chain(Options::default().entries().into_iter().map(|(key, _)| key))
        .collect();
    let version = table.remove("format-version");
    if let Some(Value::Integer(newer)) = version.as_ref().filter(|version| version.as_integer() > Some(FORMAT_VERSION))
    {
        bail!(
            Data,
            "{name} has format version {newer}, and this credlens reads up to {FORMAT_VERSION}. Upgrade credlens"
        );
    }
    if let Some(key) = table.keys().find(|key| !known.contains(key)) {
        bail!(
            Data,
            "{}: there is no option {}. The nearest are {}",
            place(key),
            quoted(key),
            nearest(key, known.iter().map(String::as_str))
        );
    }
    if version != Some(Value::Integer(FORMAT_VERSION)) {
        bail!(Data, "{name} is not an analysis file: it should begin with format-version = {FORMAT_VERSION}");
    }
    let beside = |relative: &Path| path.parent().unwrap_or(Path::new("")).join(relative);
    let origin = match (table.remove("data"), table.remove("demo")) {
        (Some(Value::String(data)), None) => Origin::Path(beside(Path::new(&data))),
        (None, Some(Value::Boolean(true))) => Origin::Demo,
        _ => bail!(Data, "{name} must name its data, as in data = \"portfolio.csv\""),
    };
    // Key by key, so that an error can name its line.
    for (key, value) in &mut table {
        let wrong = |cause: &str| Failure::data(format!("{}: {key}: {cause}", place(key)));
        widen(key, value).map_err(|cause| wrong(&cause.to_string()))?;
        Options::deserialize(Table::from_iter([(key.clone(), value.clone())]))
            .map_err(|cause| wrong(cause.message()))?;
    }
    let mut options = Options::deserialize(table).map_err(|cause| Failure::data(format!("{name}: {cause}")))?;
    options.claims = options.claims.map(|claims| beside(&claims));
    Ok(Spec { origin, options, file: Some(path.to_owned()) })
}

/// Accepts a value as it would be typed after its flag: a list in one string, a level or sheet as a bare number.
fn widen(key: &str, value: &mut Value) -> Result<()> {
    match (key, &mut *value) {
        ("factors", Value::String(list)) => {
            *value = parse_terms(list)?.iter().map(ToString::to_string).collect::<Vec<_>>().into()
        }
        ("models", Value::String(list)) => *value = list.split(',').collect::<Vec<_>>().into(),
        ("where", Value::String(condition)) => *value = vec![condition.clone()].into(),
        ("sheet" | "claims-sheet" | "level", Value::Integer(number)) => *value = number.to_string().into(),
        ("base", Value::Table(levels)) => levels.iter_mut().try_for_each(|(_, level)| widen("level", level))?,
        _ => {}
    }
    Ok(())
}

pub fn save(spec: &Spec, path: &Path) -> Result<()> {
    if !is_analysis_file(path) {
        bail!(Usage, "an analysis file's name ends in .toml");
    }
    atomic::check(path, &spec.data_paths())?;
    let relative = |data: &Path| relative_path(data, folder_of(path));
    let data = match &spec.origin {
        Origin::Path(data) => format!("data = {}", Value::from(relative(data)?)),
        Origin::Demo => "demo = true".to_owned(),
        Origin::StandardInput => {
            bail!(Usage, "data from standard input has no path to save. Write it to a file and open that")
        }
    };
    let claims = spec.options.claims.as_deref().map(relative).transpose()?.map(PathBuf::from);
    let mut text = format!(
        "# A credlens analysis. Each key is a flag of `credlens fit`; paths start from this file.\nformat-version = {FORMAT_VERSION}\n{data}\n"
    );
    for (key, value) in (Options { claims, ..spec.options.clone() }).chosen() {
        text += &format!("{key} = {}\n", Value::try_from(value).map_err(Failure::output)?);
    }
    atomic::write_text(path, &text)
}

/// With forward slashes, so that the file can move between systems.
fn relative_path(file: &Path, folder: &Path) -> Result<String> {
    let full = |path: &Path| path.canonicalize().map_err(|cause| Failure::unreadable(path, cause));
    let (file, folder) = (full(file)?, full(folder)?);
    let shared = file.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    // On another Windows drive there is no relative path.
    if shared == 0 {
        return Ok(file.display().to_string());
    }
    let steps = folder.components().skip(shared).map(|_| Component::ParentDir).chain(file.components().skip(shared));
    Ok(steps.map(|step| step.as_os_str().to_string_lossy()).collect::<Vec<_>>().join("/"))
}
