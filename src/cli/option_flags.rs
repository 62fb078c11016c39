//! The flags of the analysis options, made from their declarations.

use std::path::PathBuf;

use clap::builder::PossibleValuesParser;
use clap::error::ErrorKind;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, ValueHint, value_parser};

use crate::error::Result;
use crate::spec::declaration::Declaration;
use crate::spec::value::{OptionValue, Syntax};
use crate::spec::{DECLARATIONS, Options};

/// The group of the data and its options.
pub const ANALYSIS_GROUP: &str = "analysis";

pub struct OptionFlags(pub Options);

fn flag(declaration: &'static Declaration) -> Arg {
    let switch = Arg::new(declaration.key)
        .long(declaration.key)
        .help(declaration.help())
        .help_heading(declaration.flag.heading.title())
        .group(ANALYSIS_GROUP);
    let valued = switch.clone().value_name(declaration.flag.value_name).action(ArgAction::Set);
    let check = move |argument: &str| checked_argument(declaration, argument);
    match Options::default().value(declaration).syntax() {
        Syntax::Switch => switch.action(ArgAction::SetTrue),
        Syntax::Path => valued.value_parser(value_parser!(PathBuf)).value_hint(ValueHint::AnyPath),
        Syntax::OneOf(words) if declaration.aliases.is_empty() => {
            valued.value_parser(PossibleValuesParser::new(words)).ignore_case(true)
        }
        Syntax::Text | Syntax::OneOf(_) => valued.value_parser(check),
        Syntax::Signed => valued.value_parser(check).allow_hyphen_values(true),
        Syntax::Repeated => valued.value_parser(check).action(ArgAction::Append),
        Syntax::SomeOf(words) => valued
            .value_parser(PossibleValuesParser::new(words))
            .ignore_case(true)
            .value_delimiter(',')
            .action(ArgAction::Append),
    }
}

/// Tries the argument while clap is still parsing, so that its error names the flag. An alias becomes its word.
fn checked_argument(declaration: &Declaration, argument: &str) -> Result<String> {
    let alias = declaration.aliases.iter().find(|alias| alias.typed == argument);
    let argument = alias.map_or(argument, |alias| alias.word);
    Options::default().value_mut(declaration).add(argument)?;
    Ok(argument.to_owned())
}

fn take_matches(value: &mut dyn OptionValue, key: &str, matches: &ArgMatches) -> Result<()> {
    match value.syntax() {
        Syntax::Switch if matches.get_flag(key) => value.add("")?,
        Syntax::Switch => {}
        Syntax::Path => {
            if let Some(path) = matches.get_one::<PathBuf>(key) {
                value.set_path(path.clone());
            }
        }
        _ => {
            for argument in matches.get_many::<String>(key).unwrap_or_default() {
                value.add(argument)?;
            }
        }
    }
    Ok(())
}

impl Args for OptionFlags {
    fn augment_args(command: Command) -> Command {
        let mut declarations: Vec<&Declaration> = DECLARATIONS.iter().collect();
        declarations.sort_by_key(|declaration| (declaration.flag.heading, declaration.flag.position));
        command.args(declarations.into_iter().map(flag))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for OptionFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut flags = Self(Options::default());
        flags.update_from_arg_matches(matches)?;
        Ok(flags)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        for (declaration, value) in self.0.values_mut() {
            take_matches(value, declaration.key, matches)
                .map_err(|failure| clap::Error::raw(ErrorKind::ValueValidation, failure))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use clap::ArgGroup;

    use super::*;
    use crate::testing::{each_option_alone, options};

    fn parsed(flags: &[String]) -> Options {
        let command = Command::new("credlens").no_binary_name(true).group(ArgGroup::new(ANALYSIS_GROUP).multiple(true));
        let matches = OptionFlags::augment_args(command).try_get_matches_from(flags).unwrap();
        OptionFlags::from_arg_matches(&matches).unwrap().0
    }

    #[test]
    fn every_option_reads_back_from_its_flag() {
        for (_, chosen) in each_option_alone() {
            assert_eq!(parsed(&chosen.flags()), chosen);
        }
    }

    #[test]
    fn lists_add_up_and_words_are_read_forgivingly() {
        let typed = "--factors a --factors b,c --models NAIVE,static --models ewma --decimal , --premium Factor";
        let expected =
            "factors = ['a', 'b', 'c']\nmodels = ['naive', 'static', 'ewma']\ndecimal = 'comma'\npremium = 'factor'";
        assert_eq!(parsed(&typed.split(' ').map(String::from).collect::<Vec<_>>()), options(expected));
    }
}
