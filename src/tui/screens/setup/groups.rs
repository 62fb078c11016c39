//! Setup's options under headings. Each shows the few that this file needs, and folds the rest.

use enum_map::{Enum, EnumMap};

use super::settings::Setting;
use crate::spec::declaration::Heading;
use crate::spec::{Options, declared};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Enum, strum::Display)]
pub enum Group {
    Data,
    #[strum(to_string = "Open claims")]
    OpenClaims,
    Model,
    Renewal,
}

#[derive(Clone, Copy)]
pub enum OptionRow {
    /// With the number of its options that are out of sight, or would be if it were folded.
    Heading {
        group: Group,
        foldable: usize,
    },
    Setting(Setting),
}

/// Which groups show all their options.
pub type Unfolded = EnumMap<Group, bool>;

impl Group {
    pub fn of(setting: Setting) -> Self {
        match setting.declaration.flag.heading {
            _ if setting.declaration.listed_under().is_some() => Self::Data,
            Heading::Columns | Heading::Reading => Self::Data,
            Heading::Valuation => Self::OpenClaims,
            Heading::Model | Heading::Premiums => Self::Model,
            Heading::Renewal => Self::Renewal,
        }
    }
}

/// What was chosen is shown too, unless Setup chose it or shows it elsewhere.
fn is_needed(setting: Setting, options: &Options) -> bool {
    let declaration = setting.declaration;
    let is_chosen = |key: &&str| declared(key).is_some_and(|other| options.value(other).is_chosen());
    let mut usual = Options::default();
    usual.take_renewal_defaults();
    let is_own_choice = options.value(declaration).is_chosen()
        && setting.text(options) != setting.text(&usual)
        && declaration.listed_under().is_none()
        && declaration.key != "factors";
    is_own_choice || declaration.prominent_with.is_some_and(|any_of| any_of.is_empty() || any_of.iter().any(is_chosen))
}

pub fn option_rows(options: &Options, unfolded: &Unfolded) -> Vec<OptionRow> {
    let offered = Setting::offered(options);
    let mut rows = Vec::new();
    for (group, &is_unfolded) in unfolded {
        let settings = || offered.iter().copied().filter(|&setting| Group::of(setting) == group);
        let foldable = settings().filter(|&setting| !is_needed(setting, options)).count();
        rows.push(OptionRow::Heading { group, foldable });
        rows.extend(settings().filter(|&setting| is_unfolded || is_needed(setting, options)).map(OptionRow::Setting));
    }
    rows
}
