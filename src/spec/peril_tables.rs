//! The options that some perils have of their own, as they are typed and stored. `peril_options.rs` gives their meaning.

use serde::{Deserialize, Deserializer};
use serde_json::{Map, Value};

use super::value::{OptionValue, Syntax};
use crate::error::{Failure, Result};
use crate::text::{level_key, quoted};

/// `T` is the options, which hold these in turn.
#[derive(Debug, Clone, PartialEq)]
pub struct PerilTable<T> {
    pub name: String,
    pub options: T,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct PerilTables<T>(pub Vec<PerilTable<T>>);

/// What a table needs of the options in it.
pub trait TableOptions: Default + for<'de> Deserialize<'de> {
    fn has_key(key: &str) -> bool;

    /// Each reads `key=argument`, once for each use of a flag.
    fn settings(&self) -> Vec<String>;

    fn take_setting(&mut self, key: &str, argument: &str) -> Result<()>;

    fn stored(&self) -> Map<String, Value>;
}

impl<T> PerilTables<T> {
    /// Names match as levels do, whatever their case.
    pub fn get(&self, name: &str) -> Option<&T> {
        self.0.iter().find(|table| level_key(&table.name) == level_key(name)).map(|table| &table.options)
    }

    pub fn remove(&mut self, name: &str) {
        self.0.retain(|table| level_key(&table.name) != level_key(name));
    }
}

impl<T: Default> PerilTables<T> {
    /// Adds an empty table if there is none. They are kept in order of name, as files give them.
    pub fn entry(&mut self, name: &str) -> &mut T {
        let found = self.0.iter().position(|table| level_key(&table.name) == level_key(name));
        let place = found.unwrap_or_else(|| {
            let place = self.0.partition_point(|table| table.name.as_str() < name.trim());
            self.0.insert(place, PerilTable { name: name.trim().to_owned(), options: T::default() });
            place
        });
        &mut self.0[place].options
    }
}

impl<T: TableOptions> OptionValue for PerilTables<T> {
    fn syntax(&self) -> Syntax {
        Syntax::Repeated
    }

    fn arguments(&self) -> Vec<String> {
        let of_table = |PerilTable { name, options }: &PerilTable<T>| match &options.settings()[..] {
            [] => vec![name.clone()],
            settings => settings.iter().map(|setting| format!("{name}:{setting}")).collect(),
        };
        self.0.iter().flat_map(of_table).collect()
    }

    /// A name may hold a colon too, so it ends at the first that an option's key follows.
    fn add(&mut self, argument: &str) -> Result<()> {
        let setting_after = |(colon, _): (usize, &str)| {
            let (key, value) = argument[colon + 1..].split_once('=')?;
            T::has_key(key.trim()).then_some((&argument[..colon], key.trim(), value))
        };
        match argument.match_indices(':').find_map(setting_after) {
            Some((name, key, value)) if !name.trim().is_empty() => self.entry(name).take_setting(key, value),
            None if !argument.contains('=') && !argument.trim().is_empty() => {
                self.entry(argument);
                Ok(())
            }
            _ => Err(Failure::usage(format!("{} sets no option of a peril", quoted(argument)))
                .remedy("Write NAME:OPTION=VALUE, as in glass:amount=glass_cost")),
        }
    }

    fn clear(&mut self) {
        self.0.clear();
    }

    fn stored(&self) -> Value {
        self.0.iter().map(|table| (table.name.as_str(), table.options.stored())).collect()
    }

    fn read<'de, D: Deserializer<'de>>(stored: D) -> Result<Self, D::Error> {
        let tables = std::collections::BTreeMap::<String, T>::deserialize(stored)?;
        Ok(Self(
            tables.into_iter().map(|(name, options)| PerilTable { name: name.trim().to_owned(), options }).collect(),
        ))
    }
}
