//! The options on the Setup screen that belong to no one column. Each is edited as the text of its flag.

use serde_json::{Map, Value};
use strum::VariantArray;

use crate::credibility::premium::PremiumRule;
use crate::error::{Failure, Result};
use crate::input::{DateOrder, DecimalMark};
use crate::keyword::Keyword;
use crate::panel::PeriodUnit;
use crate::panel::condition::{join_conditions, parse_conditions};
use crate::spec::options::{Dispersion, Options};
use crate::tariff::term::{join_terms, parse_terms};
use crate::tui::app::App;
use crate::tui::dialog::{Dialog, choice};
use crate::tui::export::typed_path;

pub struct Setting {
    /// Its key in [`Options`].
    key: &'static str,
    pub name: &'static str,
    /// What is shown while it is not set.
    pub default: &'static str,
    pub hint: &'static str,
}

const fn setting(key: &'static str, name: &'static str, default: &'static str, hint: &'static str) -> Setting {
    Setting { key, name, default, hint }
}

pub const FILTER: &Setting = &SETTINGS[1];

#[rustfmt::skip]
pub const SETTINGS: [Setting; 20] = [
    setting("holdout", "Holdout", "last", "The period to forecast: last, none or a period. Later ones are not used."),
    setting("where", "Filter", "all rows", "The rows to keep, as in coverage>0 & region=North."),
    setting("cap", "Cap", "2.5", "The highest modifier, or none."),
    setting("floor", "Floor", "none", "The lowest modifier, or none."),
    setting("large-loss", "Large loss", "none", "Claims are capped at this for fitting, and the excess loaded back evenly."),
    setting("factors", "Terms", "none", "All terms, as in age,region,log(value),band(age,25,50),region:age."),
    setting("models", "Models", "all", "The models to fit, as in static,dynamic,reverting."),
    setting("premium", "Premium rule", "exact", "The posterior mean (exact), or the prior times the two factors (factor)."),
    setting("dispersion", "Dispersion", "ml", "Estimate the claim size dispersion (ml), or hold it at the GLM's (pearson)."),
    setting("next-exposure", "Next exposure", "as last", "The exposure of each policy in a period beyond the data."),
    setting("skip-bad-rows", "Skip bad rows", "no", "Go on without rows that break a rule; the notices list them."),
    setting("decimal", "Decimal mark", "detect", "Needed only where the file's numbers leave it open."),
    setting("period-unit", "Period unit", "detect", "The period that a date stands for; a year unless set."),
    setting("date-order", "Date order", "detect", "Needed only where the file's dates leave it open."),
    setting("sheet", "Sheet", "first", "The worksheet, by name or number."),
    setting("claims", "Claim listing", "none", "A file with one row a claim, which then gives the counts and amounts."),
    setting("amount", " its amount", "detect", "The listing's column of claim amounts."),
    setting("claims-policy", " its policy", "detect", "The listing's column of policy ids."),
    setting("claims-period", " its period", "detect", "The listing's column of periods or dates."),
    setting("claims-sheet", " its sheet", "first", "The listing's worksheet."),
];

/// The listing's own settings show only once there is one.
pub fn offered(options: &Options) -> &'static [Setting] {
    &SETTINGS[..SETTINGS.len() - if options.claims.is_some() { 0 } else { 4 }]
}

impl Setting {
    /// Empty while it is not set.
    pub fn text(&self, options: &Options) -> String {
        match (self.key, options.chosen().get(self.key)) {
            ("where", _) => join_conditions(&options.conditions),
            ("factors", _) => join_terms(options.terms()),
            (_, Some(Value::String(text))) => text.clone(),
            (_, Some(Value::Array(items))) => items.iter().filter_map(Value::as_str).collect::<Vec<_>>().join(","),
            (_, Some(_)) => "yes".to_owned(),
            (_, None) => String::new(),
        }
    }

    fn words(&self) -> Option<Vec<&'static str>> {
        Some(match self.key {
            "premium" => PremiumRule::VARIANTS.iter().map(|word| word.name()).collect(),
            "dispersion" => Dispersion::VARIANTS.iter().map(|word| word.name()).collect(),
            "decimal" => DecimalMark::VARIANTS.iter().map(|word| word.name()).collect(),
            "period-unit" => PeriodUnit::VARIANTS.iter().map(|word| word.name()).collect(),
            "date-order" => DateOrder::VARIANTS.iter().map(|word| word.name()).collect(),
            _ => return None,
        })
    }

    fn applied(&self, options: &Options, text: &str) -> Result<Options> {
        let value = match self.key {
            _ if text.is_empty() => None,
            "where" => Some(parse_conditions(text)?.iter().map(ToString::to_string).collect()),
            "factors" => Some(parse_terms(text)?.iter().map(ToString::to_string).collect()),
            "models" => Some(text.split(',').collect()),
            "skip-bad-rows" => Some(true.into()),
            "claims" => Some(typed_path(text).to_string_lossy().into()),
            _ => Some(text.into()),
        };
        let mut entries: Map<String, Value> = options.chosen();
        entries.remove(self.key);
        entries.extend(value.map(|value| (self.key.to_owned(), value)));
        let mut changed: Options =
            serde_json::from_value(entries.into()).map_err(|cause| Failure::usage(cause.to_string()))?;
        // The counts and amounts now come from another table.
        if changed.claims.is_some() != options.claims.is_some() {
            (changed.count, changed.amount) = (None, None);
        }
        if self.key == "sheet" && changed.sheet != options.sheet {
            changed = Options { sheet: changed.sheet, ..Options::default() };
        }
        changed.drop_unused_bases();
        changed.check().map(|()| changed)
    }

    fn set(&self, app: &mut App, text: &str) -> Result<()> {
        let Some(form) = &mut app.form else { return Ok(()) };
        form.spec.options = self.applied(&form.spec.options, text)?;
        if matches!(self.key, "sheet" | "claims") {
            app.read_columns(false);
        }
        Ok(())
    }

    pub fn edit(&'static self, app: &mut App) -> Result<()> {
        let Some(now) = app.form.as_ref().map(|form| self.text(&form.spec.options)) else { return Ok(()) };
        match self.words() {
            _ if self.key == "skip-bad-rows" => self.set(app, if now.is_empty() { "yes" } else { "" })?,
            Some(mut words) => {
                words.retain(|&word| word != self.default);
                words.insert(0, self.default);
                let pick = |&word: &&'static str| {
                    choice(word, "", move |app| {
                        self.set(app, if word == self.default { "" } else { word })
                            .unwrap_or_else(|error| app.fail(&error))
                    })
                };
                app.ask(Dialog::menu(
                    self.name,
                    words.iter().map(pick).collect(),
                    words.iter().position(|&word| word == now),
                ));
            }
            None => app.ask(Dialog::prompt(
                self.name.trim(),
                format!("{} Empty for {}.", self.hint, self.default),
                now,
                |app, text| self.set(app, text),
            )),
        }
        Ok(())
    }
}
