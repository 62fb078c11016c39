//! The options on the Setup screen that belong to no one column. Each is edited as the text of its flag.

use crate::error::Result;
use crate::phrase::Mention;
use crate::spec::declaration::{Declaration, SetupField};
use crate::spec::value::Syntax;
use crate::spec::{Options, declared, setup_fields};
use crate::tui::dialogs::typed_path::typed_path;

/// A row of Setup's list of options.
#[derive(Clone, Copy)]
pub struct Setting {
    pub declaration: &'static Declaration,
    pub field: SetupField,
}

impl Setting {
    /// An option that is part of another shows only once that one is chosen, and the finer points of a valuation only
    /// once there is one.
    pub fn offered(options: &Options) -> Vec<Self> {
        let is_offered = |setting: &Self| {
            let Declaration { parent, is_fine_point, .. } = *setting.declaration;
            parent.and_then(declared).is_none_or(|parent| options.value(parent).is_chosen())
                && (!is_fine_point || options.is_valued())
        };
        setup_fields().into_iter().map(|(declaration, field)| Self { declaration, field }).filter(is_offered).collect()
    }

    /// `None` for an option that is not in the list.
    pub fn of(mention: &Mention) -> Option<Self> {
        let declaration = declared(mention.option)?;
        Some(Self { declaration, field: declaration.field? })
    }

    /// With the option that it is part of, as in "Claim listing: its amount".
    pub fn full_label(&self) -> String {
        match self.declaration.listed_under().and_then(declared).and_then(|parent| parent.field) {
            Some(parent) => format!("{}: {}", parent.label, self.field.label),
            None => self.field.label.to_owned(),
        }
    }

    /// Set in under the option that it is part of.
    pub fn indented_label(&self) -> String {
        let indent = if self.declaration.listed_under().is_some() { " " } else { "" };
        format!("{indent}{}", self.field.label)
    }

    /// Empty while it is not set.
    pub fn text(&self, options: &Options) -> String {
        options.value(self.declaration).line()
    }

    /// In the list there is room for a file's name, and not for its folder.
    pub fn short_text(&self, options: &Options) -> String {
        let name = options.value(self.declaration).path().and_then(|path| path.file_name());
        name.map_or_else(|| self.text(options), |name| name.to_string_lossy().into_owned())
    }

    /// Does what a mention says. Without a value, it unsets the option.
    pub fn set(options: &mut Options, mention: &Mention) -> Result<()> {
        if let Some(setting) = Self::of(mention) {
            *options = setting.applied(options, mention.value.as_deref().unwrap_or_default())?;
        }
        Ok(())
    }

    /// The options with this one set to `text`, and without those that no longer make sense.
    pub fn applied(&self, options: &Options, text: &str) -> Result<Options> {
        let mut changed = options.clone();
        let value = changed.value_mut(self.declaration);
        if value.syntax() == Syntax::Path && !text.is_empty() {
            value.set_path(typed_path(text));
        } else {
            value.set_line(text)?;
        }
        // The counts and amounts now come from another table.
        if changed.claims.is_some() != options.claims.is_some() {
            changed.count = None;
            changed.amount = None;
            changed.valued = None;
            changed.claim_id = None;
            changed.claims_conditions.clear();
        }
        // The columns are others now.
        let Options { renewing, rebalance, model, .. } = changed;
        let blank = Options { renewing, rebalance, model, sheet: changed.sheet.clone(), ..Options::default() };
        if changed.sheet != options.sheet {
            changed = blank;
        } else if changed.layout != options.layout {
            changed = Options { layout: changed.layout, ..blank };
        }
        // What was said of the policies in force goes with them.
        if options.renews_in_force() && !changed.renews_in_force() {
            changed.until = None;
            changed.ageing.0.clear();
        }
        changed.drop_what_needs_bookings();
        changed.drop_unused_bases();
        changed.check()?;
        Ok(changed)
    }
}
