//! The types of option that hold several things: terms, conditions, definitions, columns, models and base levels.

use std::collections::BTreeMap;
use std::str::FromStr;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer};
use serde_json::Value;

use super::renewal_choices::model_words;
use super::value::{OptionValue, Syntax, quote_whole_number, texts};
use crate::credibility::Model;
use crate::error::{Failure, Result, bail};
use crate::input::Definition;
use crate::panel::condition::{Condition, join_conditions, parse_conditions};
use crate::tariff::held::FixedRelativity;
use crate::tariff::terms::term::{Term, join_terms, parse_terms, split_outside_brackets};
use crate::text::Typed;

fn parse_each<T>(items: Vec<Typed>, parse: fn(&str) -> Result<T>) -> Result<Vec<T>> {
    items.into_iter().map(|item| parse(&item.text())).collect()
}

/// Choosing no terms differs from not having chosen yet.
impl OptionValue for Option<Vec<Term>> {
    fn syntax(&self) -> Syntax {
        Syntax::Repeated
    }

    fn arguments(&self) -> Vec<String> {
        match self.as_deref() {
            None => Vec::new(),
            Some([]) => vec!["none".to_owned()],
            Some(terms) => vec![join_terms(terms)],
        }
    }

    fn add(&mut self, argument: &str) -> Result<()> {
        self.get_or_insert_default().extend(parse_terms(argument)?);
        Ok(())
    }

    fn clear(&mut self) {
        *self = None;
    }

    fn stored(&self) -> Value {
        self.as_deref().map(texts).into()
    }

    fn read<'de, D: Deserializer<'de>>(stored: D) -> Result<Self, D::Error> {
        let items = Option::<Vec<Typed>>::deserialize(stored)?;
        items.map(|items| parse_each(items, str::parse)).transpose().map_err(D::Error::custom)
    }

    fn widen(&self, written: &mut toml::Value) -> Result<()> {
        if let Some(list) = written.as_str() {
            *written = texts(&parse_terms(list)?).into();
        }
        Ok(())
    }

    fn line(&self) -> String {
        join_terms(self.as_deref().unwrap_or_default())
    }
}

/// What an option holds several of, each after a use of its flag.
pub trait ListItem: FromStr<Err = Failure> + ToString {
    fn joined(items: &[Self]) -> String {
        texts(items).join("; ")
    }

    fn parse_line(line: &str) -> Result<Vec<Self>> {
        line.split(';').filter(|item| !item.trim().is_empty()).map(str::parse).collect()
    }
}

impl ListItem for Condition {
    fn joined(items: &[Self]) -> String {
        join_conditions(items)
    }

    fn parse_line(line: &str) -> Result<Vec<Self>> {
        parse_conditions(line)
    }
}

impl ListItem for Definition {}
impl ListItem for FixedRelativity {}

impl<T: ListItem> OptionValue for Vec<T> {
    fn syntax(&self) -> Syntax {
        Syntax::Repeated
    }

    fn arguments(&self) -> Vec<String> {
        texts(self)
    }

    fn add(&mut self, argument: &str) -> Result<()> {
        self.push(argument.parse()?);
        Ok(())
    }

    fn clear(&mut self) {
        Vec::clear(self);
    }

    fn stored(&self) -> Value {
        texts(self).into()
    }

    fn read<'de, D: Deserializer<'de>>(stored: D) -> Result<Self, D::Error> {
        parse_each(Vec::deserialize(stored)?, str::parse).map_err(D::Error::custom)
    }

    fn widen(&self, written: &mut toml::Value) -> Result<()> {
        if let Some(item) = written.as_str() {
            *written = vec![item].into();
        }
        Ok(())
    }

    fn line(&self) -> String {
        T::joined(self)
    }

    fn set_line(&mut self, line: &str) -> Result<()> {
        *self = T::parse_line(line)?;
        Ok(())
    }
}

/// Columns of the data, with commas between them.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct ColumnNames(pub Vec<String>);

impl OptionValue for ColumnNames {
    fn syntax(&self) -> Syntax {
        Syntax::Repeated
    }

    fn arguments(&self) -> Vec<String> {
        let protected = |name: &String| if name.contains([',', '(', ')']) { format!("`{name}`") } else { name.clone() };
        Vec::from_iter((!self.0.is_empty()).then(|| self.0.iter().map(protected).collect::<Vec<_>>().join(",")))
    }

    fn add(&mut self, argument: &str) -> Result<()> {
        let names =
            split_outside_brackets(argument, ',')?.into_iter().map(|name| name.replace('`', "").trim().to_owned());
        self.0.extend(names.filter(|name| !name.is_empty()));
        Ok(())
    }

    fn clear(&mut self) {
        self.0.clear();
    }

    fn stored(&self) -> Value {
        self.0.clone().into()
    }

    fn read<'de, D: Deserializer<'de>>(stored: D) -> Result<Self, D::Error> {
        Vec::deserialize(stored).map(Self)
    }

    fn widen(&self, written: &mut toml::Value) -> Result<()> {
        if let Some(list) = written.as_str() {
            let mut names = Self::default();
            names.add(list)?;
            *written = names.0.into();
        }
        Ok(())
    }
}

impl OptionValue for Vec<Model> {
    fn syntax(&self) -> Syntax {
        Syntax::SomeOf(model_words())
    }

    fn arguments(&self) -> Vec<String> {
        if self.is_empty() { Vec::new() } else { vec![texts(self).join(",")] }
    }

    fn add(&mut self, argument: &str) -> Result<()> {
        for name in argument.split(',') {
            self.push(Model::called(name)?);
        }
        Ok(())
    }

    fn clear(&mut self) {
        Vec::clear(self);
    }

    fn stored(&self) -> Value {
        texts(self).into()
    }

    fn read<'de, D: Deserializer<'de>>(stored: D) -> Result<Self, D::Error> {
        parse_each(Vec::deserialize(stored)?, Model::called).map_err(D::Error::custom)
    }

    fn widen(&self, written: &mut toml::Value) -> Result<()> {
        if let Some(list) = written.as_str() {
            *written = list.split(',').collect::<Vec<_>>().into();
        }
        Ok(())
    }
}

/// A level for each of some columns.
impl OptionValue for BTreeMap<String, String> {
    fn syntax(&self) -> Syntax {
        Syntax::Repeated
    }

    fn arguments(&self) -> Vec<String> {
        self.iter().map(|(column, level)| format!("{column}={level}")).collect()
    }

    fn add(&mut self, argument: &str) -> Result<()> {
        let Some((column, level)) = argument.split_once('=') else {
            bail!(Usage, "write COLUMN=LEVEL, as in region=North");
        };
        self.insert(column.trim().to_owned(), level.trim().to_owned());
        Ok(())
    }

    fn clear(&mut self) {
        BTreeMap::clear(self);
    }

    fn stored(&self) -> Value {
        self.iter().map(|(column, level)| (column.as_str(), level.as_str())).collect()
    }

    fn read<'de, D: Deserializer<'de>>(stored: D) -> Result<Self, D::Error> {
        Self::deserialize(stored)
    }

    fn widen(&self, written: &mut toml::Value) -> Result<()> {
        if let Some(levels) = written.as_table_mut() {
            for (_, level) in levels {
                quote_whole_number(level);
            }
        }
        Ok(())
    }
}
