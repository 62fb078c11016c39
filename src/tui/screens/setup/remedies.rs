//! The ways out of an error that Setup can take for the user: the options that its remedy mentions.

use super::form::Form;
use super::settings::Setting;
use crate::input::roles::Role;
use crate::keyword::Keyword;
use crate::phrase::Mention;
use crate::spec::value::Syntax;

#[derive(Clone)]
pub enum Remedy {
    Set(Setting, String),
    Edit(Setting),
    ChooseColumn(Role),
    DoWithout(Role),
}

impl Remedy {
    /// Remedies for a kind of bad row come before going on without the rows.
    pub fn all_for(form: &Form) -> Vec<Self> {
        let Some(failure) = &form.failure else { return Vec::new() };
        let phrases = failure.details.iter().chain([&failure.cause]).chain(&failure.remedy);
        let at_fault = failure.option_at_fault();
        let mut remedies: Vec<Self> = Vec::new();
        for remedy in
            phrases.flat_map(|phrase| phrase.mentions()).chain(at_fault).filter_map(|mention| Self::of(mention, form))
        {
            if remedies.iter().all(|earlier| earlier.name() != remedy.name()) {
                remedies.push(remedy);
            }
        }
        remedies
    }

    fn of(mention: &Mention, form: &Form) -> Option<Self> {
        let role = Role::named(mention.option).ok().filter(|role| form.table_roles().contains(role));
        if let Some(role) = role {
            return Some(if mention.value.is_some() { Self::DoWithout(role) } else { Self::ChooseColumn(role) });
        }
        let setting = Setting::of(mention)?;
        let current = form.spec.options.value(setting.declaration);
        Some(match (&mention.value, current.syntax()) {
            (_, Syntax::Switch) => Self::Set(setting, "yes".to_owned()),
            // A condition is mentioned as the one at fault, and not as one to set.
            (None, _) | (_, Syntax::Repeated) => Self::Edit(setting),
            (Some(value), _) => Self::Set(setting, value.clone()),
        })
    }

    pub fn name(&self) -> String {
        match self {
            Self::Set(setting, value) => format!("Set {} to {value}", setting.field.label),
            Self::Edit(setting) => format!("Change {}…", setting.field.label),
            Self::ChooseColumn(role) => format!("Choose the {role} column…"),
            Self::DoWithout(role) => format!("Go on with no {role}"),
        }
    }
}
