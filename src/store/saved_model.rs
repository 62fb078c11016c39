//! Saved models: a rating plan in JSON, and pricing with one.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use sha2::{Digest, Sha256};

use super::atomic;
use crate::credibility::Model;
use crate::error::{Failure, Result, bail};
use crate::fit::book::{RatedPanel, Target};
use crate::fit::plan::{GlmKind, ModelFit, Plan, SeverityGlms, Tariff};
use crate::fit::run::{Run, with_columns};
use crate::fit::source::Files;
use crate::input::{FactorRequest, Origin, Reading, read_text};
use crate::panel::notice::{Code, Notice};
use crate::panel::{Panel, PeriodUnit, Values};
use crate::progress::Progress;
use crate::spec::options::{Holdout, Limit, Options, Spec, reading};
use crate::tariff::coding::Coding;
use crate::tariff::encoding::Encoding;
use crate::tariff::glm::{Coefficient, Glm};
use crate::tariff::term::Transform;
use crate::text::significant;

const FORMAT: &str = "credlens-model";
const FORMAT_VERSION: u64 = 1;

#[derive(Serialize, Deserialize)]
struct FittedData {
    /// Of the fitted rows as they were read, whatever the file's format or order.
    sha256: String,
    periods: String,
    period_unit: Option<PeriodUnit>,
    /// The first period that was not fitted, in units from year 0.
    fitted_before: i32,
    has_listing: bool,
}

#[derive(Serialize, Deserialize)]
struct NamedCoefficient {
    term: String,
    #[serde(flatten)]
    coefficient: Coefficient,
}

#[derive(Serialize, Deserialize)]
struct SavedGlm {
    rows: usize,
    dispersion: f64,
    residual_freedom: Option<f64>,
    coefficients: Vec<NamedCoefficient>,
}

#[derive(Serialize, Deserialize)]
pub struct SavedModel {
    format: String,
    format_version: u64,
    credlens_version: String,
    data: FittedData,
    options: Map<String, Value>,
    terms: Coding,
    glm: BTreeMap<GlmKind, SavedGlm>,
    large_loss_load: f64,
    models: BTreeMap<Model, ModelFit>,
    /// Of everything above: a changed digit would otherwise price wrongly without a word.
    checksum: String,
}

fn hex(hasher: Sha256) -> String {
    hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
}

pub fn data_hash(panel: &Panel, before: u16) -> String {
    let (mut hasher, mut bytes) = (Sha256::new(), Vec::new());
    let text = |bytes: &mut Vec<u8>, text: &str| bytes.extend(text.bytes().chain([0]));
    for policy in 0..panel.policy_count() {
        for row in panel.rows_before(policy, before) {
            text(&mut bytes, panel.ids.get(policy));
            text(&mut bytes, panel.calendar.label(panel.periods[row]));
            bytes.extend(
                [panel.exposures[row], panel.counts[row].into(), panel.outcome(row)]
                    .iter()
                    .flat_map(|x: &f64| x.to_le_bytes()),
            );
            for factor in &panel.factors {
                match &factor.values {
                    Values::Numbers(numbers) => bytes.extend(numbers[row].to_le_bytes()),
                    Values::Levels(levels) => text(&mut bytes, levels.label(row).unwrap_or_default()),
                }
            }
        }
        hasher.update(&bytes);
        bytes.clear();
    }
    hex(hasher)
}

impl SavedModel {
    pub fn of(run: &Run) -> Result<Self> {
        let (tariff, calendar, target) = (&run.plan.tariff, run.calendar(), run.book.target.period);
        let names = tariff.coefficient_names();
        let saved = |glm: &Glm| SavedGlm {
            rows: glm.rows,
            dispersion: glm.dispersion,
            residual_freedom: glm.freedom,
            coefficients: names
                .iter()
                .zip(&glm.coefficients)
                .map(|(term, &coefficient)| NamedCoefficient { term: term.clone(), coefficient })
                .collect(),
        };
        let pricing = run.spec.options.pricing();
        // Defaults are written out, so that a later change of default cannot move a saved model's prices.
        let options = Options {
            claims: None,
            cap: Some(Limit(pricing.cap)),
            premium: Some(pricing.rule),
            ..run.spec.options.clone()
        };
        let mut model = Self {
            format: FORMAT.to_owned(),
            format_version: FORMAT_VERSION,
            credlens_version: env!("CARGO_PKG_VERSION").to_owned(),
            data: FittedData {
                sha256: data_hash(run.panel(), target),
                periods: run.fitted_span(),
                period_unit: calendar.unit,
                fitted_before: calendar.origin + i32::from(target),
                has_listing: run.spec.options.claims.is_some(),
            },
            options: options.chosen(),
            terms: tariff.coding.clone(),
            glm: tariff.glms().map(|(kind, glm)| (kind, saved(glm))).collect(),
            large_loss_load: tariff.severity.as_ref().map_or(1.0, |severity| severity.large_loss_load),
            models: run.plan.models.clone(),
            checksum: String::new(),
        };
        model.checksum = checksum(&serde_json::to_value(&model).map_err(Failure::output)?);
        Ok(model)
    }

    pub fn save(&self, path: &Path) -> Result<()> {
        atomic::write_text(path, &(serde_json::to_string_pretty(self).map_err(Failure::output)? + "\n"))
    }

    pub fn load(path: &Path) -> Result<Self> {
        let name = path.display();
        let damaged = |cause: &dyn std::fmt::Display| {
            Failure::data(format!(
                "the model {name} is damaged ({cause}). Restore it, or save it again with fit --save"
            ))
        };
        let json: Value = serde_json::from_str(&read_text(path)?).map_err(|cause| damaged(&cause))?;
        if json["format"] != FORMAT {
            bail!(Data, "{name} is not a saved model. Make one with credlens fit --save");
        }
        if let Some(version) = json["format_version"].as_u64().filter(|&version| version > FORMAT_VERSION) {
            bail!(
                Data,
                "{name} has format version {version}, and this credlens reads up to {FORMAT_VERSION}. Upgrade credlens"
            );
        }
        let model = Self::deserialize(&json).map_err(|cause| damaged(&cause))?;
        if model.checksum != checksum(&json) {
            return Err(damaged(&"its contents do not match its checksum"));
        }
        model.plan().and(model.options()).map_err(|cause| damaged(&cause))?;
        Ok(model)
    }

    fn options(&self) -> Result<Options> {
        serde_json::from_value(self.options.clone().into()).map_err(|cause| Failure::data(cause.to_string()))
    }

    fn plan(&self) -> Result<Plan> {
        self.terms.check()?;
        let glm = |kind: GlmKind| -> Result<Glm> {
            let width = self.terms.width() + usize::from(kind == GlmKind::SeverityDependent);
            let saved = self
                .glm
                .get(&kind)
                .filter(|saved| saved.coefficients.len() == width)
                .ok_or_else(|| Failure::data(format!("the {kind} GLM does not match the terms")))?;
            let coefficients = saved.coefficients.iter().map(|named| named.coefficient).collect();
            Ok(Glm { coefficients, dispersion: saved.dispersion, freedom: saved.residual_freedom, rows: saved.rows })
        };
        let severity = match self.glm.len() {
            1 => None,
            _ => Some(SeverityGlms {
                independent: glm(GlmKind::SeverityIndependent)?,
                dependent: glm(GlmKind::SeverityDependent)?,
                large_loss_load: self.large_loss_load,
            }),
        };
        Ok(Plan {
            tariff: Tariff { coding: self.terms.clone(), frequency: glm(GlmKind::Frequency)?, severity },
            models: self.models.clone(),
        })
    }

    /// Applies the plan to other data, without fitting. `given` may rename columns and change the pricing rules.
    pub fn rate(&self, origin: Origin, given: &Options, files: &Files, progress: &Progress) -> Result<Run> {
        let (plan, saved) = (self.plan()?, self.options()?);
        // What the model was fitted on says nothing of which period is wanted now.
        let carried = Options { holdout: Some(Holdout::None), ..saved.clone() };
        let options = Options {
            factors: saved.factors,
            base: saved.base,
            large_loss: saved.large_loss,
            dispersion: saved.dispersion,
            ..carried.overridden_by(given)?
        };
        options.check()?;
        if self.data.has_listing && options.claims.is_none() && options.count.is_none() {
            bail!(
                Usage,
                "this model was fitted with a claim listing. Give one with --claims, or name --count and --amount"
            );
        }
        let mut request = options.request();
        // A column is read as it was when fitted, even if these rows alone would suggest otherwise.
        request.factors.clear();
        for coded in self.terms.terms.iter().flat_map(|term| &term.parts) {
            let reading = match (&coded.part.transform, &coded.categories) {
                (Transform::AsIs, Some(_)) => Reading::Levels,
                (Transform::AsIs, None) => Reading::Numbers,
                (transform, _) => reading(transform),
            };
            request.add_factor(FactorRequest { column: coded.part.column.clone(), reading });
        }
        let spec = Spec::new(origin, options);
        let source = files.source(&spec, request, progress)?;
        let (panel, calendar) = (&source.panel, &source.panel.calendar);
        if plan.has_severity() && panel.amounts.is_none() {
            bail!(Data, "this model rates claim sizes too. Name their column with --amount");
        }
        if calendar.unit != self.data.period_unit {
            bail!(
                Data,
                "the model was fitted on periods like {}, and this file has {}. Ageing would be wrong: use --period-unit, or refit",
                self.data.periods,
                calendar.span(0, calendar.last())
            );
        }
        let target = Target::new(panel, &spec.options)?;
        let encoding = Encoding::new(panel, &self.terms, target.period)?;
        let book = Arc::new(RatedPanel::new(source.clone(), &plan.tariff, &encoding.design(), target, progress)?);
        let seen = if calendar.origin + i32::from(target.period) < self.data.fitted_before {
            ", a period that its fit has already seen"
        } else {
            ""
        };
        let history = target
            .period
            .checked_sub(1)
            .map_or("no history, since the file has none, so every policy pays the tariff".to_owned(), |last| {
                format!("the file's history of {} alone", calendar.span(0, last))
            });
        let message = format!(
            "The model was fitted on {} and now prices {}{seen}, with {history}.",
            self.data.periods,
            calendar.label(target.period)
        );
        let own = panel.notices.iter().filter(|notice| notice.code != Code::NoFactors).cloned();
        let notices = own
            .chain(encoding.into_notices())
            .chain(book.notices(&spec.options))
            .chain([Notice::new(Code::SavedModel, message)])
            .chain(off_tariff(&book, plan.tariff.eta()))
            .collect();
        Ok(Run { spec: with_columns(&spec, &source), book, plan, validation: None, rates: Arc::default(), notices })
    }
}

/// A file in another currency or unit of exposure would be taken for very good or very bad experience.
fn off_tariff(book: &RatedPanel, eta: f64) -> Vec<Notice> {
    const TELLING_CLAIMS: f64 = 30.0;
    let rows = || (0..book.panel().policy_count()).flat_map(|policy| book.history(policy));
    let (claims, expected) =
        rows().fold((0.0, 0.0), |(claims, expected), row| (claims + f64::from(row.count), expected + row.lambda));
    let sizes = rows().filter(|row| row.count > 0).map(|row| row.relative_amount(eta)).sum::<f64>() / claims;
    let ratios = [
        ("claim counts", "exposure", claims / expected, claims.max(expected)),
        ("claim sizes", "money", sizes, if book.has_amounts() { claims } else { 0.0 }),
    ];
    let far_off =
        ratios.into_iter().filter(|&(.., ratio, claims)| claims > TELLING_CLAIMS && !(0.5..2.0).contains(&ratio));
    let notice = |(what, unit, ratio, _)| {
        Notice::new(
            Code::OffTariff,
            format!(
                "The file's {what} are {} times what the saved model expects. Check the unit of {unit}, or refit.",
                significant(ratio, 2)
            ),
        )
    };
    far_off.map(notice).collect()
}

/// Over keys in sorted order and numbers by value, so that reformatting the JSON changes nothing.
fn checksum(json: &Value) -> String {
    fn feed(hasher: &mut Sha256, value: &Value) {
        match value {
            Value::Object(entries) => {
                for (key, value) in entries.iter().filter(|(key, _)| *key != "checksum").collect::<BTreeMap<_, _>>() {
                    hasher.update(key);
                    feed(hasher, value);
                }
            }
            Value::Array(items) => items.iter().for_each(|item| feed(hasher, item)),
            Value::Number(number) => hasher.update((number.as_f64().unwrap_or(0.0) + 0.0).to_le_bytes()),
            Value::String(text) => hasher.update(text),
            Value::Bool(flag) => hasher.update([u8::from(*flag)]),
            Value::Null => {}
        }
        hasher.update([0xff]);
    }
    let mut hasher = Sha256::new();
    feed(&mut hasher, json);
    hex(hasher)
}
