//! The options of an analysis. Flags, analysis files, saved models and the Setup screen all hold this one type.

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use strum::{Display, IntoStaticStr, VariantArray};

use crate::credibility::Model;
use crate::credibility::premium::{DEFAULT_CAP, PremiumRule, Pricing};
use crate::error::{Error, Failure, Result, bail};
use crate::input::roles::Role;
use crate::input::{DateOrder, DecimalMark, FactorRequest, Origin, Reading, Request};
use crate::keyword::Keyword;
use crate::panel::PeriodUnit;
use crate::panel::condition::Condition;
use crate::tariff::term::{Term, Transform};
use crate::text::{normalised, quoted, serde_as_text};

/// Where the claim size dispersion ψ comes from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum Dispersion {
    /// Maximum likelihood, with the other parameters.
    #[default]
    #[strum(serialize = "ml")]
    MaximumLikelihood,
    /// Held at the dependent GLM's Pearson estimate.
    Pearson,
}

impl std::str::FromStr for Dispersion {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self, Failure> {
        Self::named(text)
    }
}

serde_as_text!(Dispersion);

/// The period to forecast.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Holdout {
    /// The last period with known claims.
    Last,
    /// No period is held out: all are fitted, and the next is priced.
    None,
    /// The period with this label. Later ones are not used.
    Period(String),
}

impl FromStr for Holdout {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Ok(match normalised(text).as_str() {
            "" => return Err(Failure::usage("the holdout is last, none or a period").into()),
            "last" => Self::Last,
            "none" => Self::None,
            _ => Self::Period(text.trim().to_owned()),
        })
    }
}

impl fmt::Display for Holdout {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Last => "last",
            Self::None => "none",
            Self::Period(label) => label,
        })
    }
}

serde_as_text!(Holdout);

/// A number, a percentage, or `none`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Limit(pub Option<f64>);

impl FromStr for Limit {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self> {
        let word = normalised(text);
        let number = word.strip_suffix('%').map_or(word.clone(), |percent| format!("{}e-2", percent.trim()));
        match number.parse::<f64>() {
            Ok(number) if number.is_finite() && number >= 0.0 => Ok(Self(Some(number))),
            _ if word == "none" || word == "off" => Ok(Self(None)),
            _ => bail!(Usage, "{} is neither a plain positive number nor none", quoted(text)),
        }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self.0 {
            Some(number) => number.fmt(formatter),
            None => formatter.write_str("none"),
        }
    }
}

serde_as_text!(Limit);

/// Each key is the name of a flag. What is `None` or empty has not been chosen, and takes its default.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Options {
    pub policy: Option<String>,
    pub period: Option<String>,
    pub count: Option<String>,
    pub amount: Option<String>,
    pub exposure: Option<String>,
    pub factors: Option<Vec<Term>>,
    #[serde(rename = "where")]
    pub conditions: Vec<Condition>,
    pub claims: Option<PathBuf>,
    pub claims_policy: Option<String>,
    pub claims_period: Option<String>,
    pub claims_sheet: Option<String>,
    pub sheet: Option<String>,
    pub decimal: Option<DecimalMark>,
    pub period_unit: Option<PeriodUnit>,
    pub date_order: Option<DateOrder>,
    pub skip_bad_rows: bool,
    pub holdout: Option<Holdout>,
    pub next_exposure: Option<Limit>,
    pub models: Vec<Model>,
    pub cap: Option<Limit>,
    pub floor: Option<Limit>,
    pub premium: Option<PremiumRule>,
    pub dispersion: Option<Dispersion>,
    pub large_loss: Option<Limit>,
    pub base: BTreeMap<String, String>,
}

impl Options {
    /// Every key, chosen or not.
    pub fn entries(&self) -> Map<String, Value> {
        let claims = self.claims.as_ref().map(|path| path.to_string_lossy().as_ref().into());
        match serde_json::to_value(Self { claims, ..self.clone() }) {
            Ok(Value::Object(entries)) => entries,
            _ => unreachable!("options are a struct of text, lists and flags"),
        }
    }

    /// The keys that have been chosen.
    pub fn chosen(&self) -> Map<String, Value> {
        let defaults = Self::default().entries();
        self.entries().into_iter().filter(|(key, value)| defaults.get(key) != Some(value)).collect()
    }

    pub fn overridden_by(&self, flags: &Self) -> Result<Self> {
        let mut entries = self.entries();
        entries.extend(flags.chosen());
        let mut merged: Self =
            serde_json::from_value(entries.into()).map_err(|cause| Failure::usage(cause.to_string()))?;
        merged.claims = flags.claims.clone().or_else(|| self.claims.clone());
        // A listing replaces the count column, and the other way about.
        merged.count = merged.count.filter(|_| flags.claims.is_none() || flags.count.is_some());
        merged.claims = merged.claims.filter(|_| flags.count.is_none() || flags.claims.is_some());
        merged.base.clone_from(&self.base);
        merged.drop_unused_bases();
        merged.base.retain(|column, _| !flags.base.keys().any(|own| normalised(own) == normalised(column)));
        merged.base.extend(flags.base.clone());
        Ok(merged)
    }

    /// Forgets the base levels of columns that are no longer among the terms.
    pub fn drop_unused_bases(&mut self) {
        let used: Vec<String> =
            self.terms().iter().flat_map(|term| &term.parts).map(|part| normalised(&part.column)).collect();
        self.base.retain(|column, _| used.contains(&normalised(column)));
    }

    /// The flags that choose these options.
    pub fn flags(&self) -> Vec<String> {
        let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
        let mut words = Vec::new();
        for (key, value) in self.chosen() {
            let values = match value {
                Value::Array(items) if key == "where" => items.iter().map(text).collect(),
                Value::Array(items) if items.is_empty() => vec!["none".to_owned()],
                Value::Array(items) => vec![items.iter().map(text).collect::<Vec<_>>().join(",")],
                Value::Object(pairs) => {
                    pairs.iter().map(|(column, level)| format!("{column}={}", text(level))).collect()
                }
                Value::String(word) => vec![word],
                _ => {
                    words.push(format!("--{key}"));
                    continue;
                }
            };
            words.extend(values.into_iter().flat_map(|value| [format!("--{key}"), value]));
        }
        words
    }

    pub fn column(&self, role: Role) -> &Option<String> {
        [&self.policy, &self.period, &self.count, &self.amount, &self.exposure][role as usize]
    }

    pub fn column_mut(&mut self, role: Role) -> &mut Option<String> {
        let Self { policy, period, count, amount, exposure, .. } = self;
        match role {
            Role::Policy => policy,
            Role::Period => period,
            Role::Count => count,
            Role::Amount => amount,
            Role::Exposure => exposure,
        }
    }

    pub fn terms(&self) -> &[Term] {
        self.factors.as_deref().unwrap_or_default()
    }

    /// In their usual order.
    pub fn models(&self) -> Vec<Model> {
        let mut models = if self.models.is_empty() { Model::ALL.to_vec() } else { self.models.clone() };
        models.sort();
        models.dedup();
        models
    }

    pub fn holdout(&self) -> Holdout {
        self.holdout.clone().unwrap_or(Holdout::Last)
    }

    pub fn pricing(&self) -> Pricing {
        let cap = self.cap.map_or(Some(DEFAULT_CAP), |cap| cap.0);
        Pricing { rule: self.premium.unwrap_or_default(), cap, floor: number(self.floor) }
    }

    pub fn check(&self) -> Result<()> {
        let Pricing { cap, floor, .. } = self.pricing();
        if cap.is_some_and(|cap| cap < 1.0) || floor.is_some_and(|floor| floor > 1.0) {
            bail!(Usage, "the cap must be at least 1 and the floor at most 1: both are multiples of the prior premium");
        }
        if number(self.large_loss) == Some(0.0) || number(self.next_exposure) == Some(0.0) {
            bail!(Usage, "--large-loss and --next-exposure must be above 0");
        }
        Ok(())
    }

    pub fn request(&self) -> Request {
        let mut request = Request {
            listing_policy: self.claims_policy.clone(),
            listing_period: self.claims_period.clone(),
            conditions: self.conditions.clone(),
            decimal: self.decimal,
            period_unit: self.period_unit,
            date_order: self.date_order,
            large_loss: number(self.large_loss),
            skip_bad_rows: self.skip_bad_rows,
            ..Request::default()
        };
        Role::VARIANTS.iter().for_each(|&role| request.columns[role].clone_from(self.column(role)));
        for part in self.terms().iter().flat_map(|term| &term.parts) {
            request.add_factor(FactorRequest { column: part.column.clone(), reading: reading(&part.transform) });
        }
        request
    }
}

pub fn number(limit: Option<Limit>) -> Option<f64> {
    limit.and_then(|limit| limit.0)
}

pub fn reading(transform: &Transform) -> Reading {
    match transform {
        Transform::AsIs => Reading::ByContent,
        Transform::Cat => Reading::Levels,
        Transform::Band(_) => Reading::Numbers,
        Transform::Log => Reading::PositiveNumbers,
    }
}

/// Some data and what to do with it.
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
        self.origin.path().map(PathBuf::from).into_iter().chain(self.options.claims.clone()).collect()
    }

    /// Those, and the analysis file.
    pub fn inputs(&self) -> Vec<PathBuf> {
        [self.data_paths(), Vec::from_iter(self.file.clone())].concat()
    }

    /// A shell command that repeats this analysis.
    pub fn command(&self, subcommand: &str, extra: &[String]) -> String {
        let data = match &self.origin {
            Origin::Path(path) => path.display().to_string(),
            Origin::StandardInput => "-".to_owned(),
            Origin::Demo => "--demo".to_owned(),
        };
        let plain = |c: char| c.is_alphanumeric() || "-_./,:=+".contains(c);
        let quote = |word: String| {
            if !word.is_empty() && word.chars().all(plain) {
                word
            } else {
                format!("'{}'", word.replace('\'', r"'\''"))
            }
        };
        let words = ["credlens".to_owned(), subcommand.to_owned(), data]
            .into_iter()
            .chain(self.options.flags())
            .chain(extra.iter().cloned());
        words.map(quote).collect::<Vec<_>>().join(" ")
    }
}
