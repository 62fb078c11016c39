//! `-h`: one screen of the flags that most runs need, each with the opening words of its help. `--help` has the rest.

use std::ffi::OsString;

use clap::error::ErrorKind;
use clap::{Arg, Command, CommandFactory};

use super::arguments::Arguments;
use crate::text::wrap;

const WIDTH: usize = 80;

/// Gives the ids of the arguments that `-h` shows, in order.
fn usual_arguments(command: &str) -> &'static [&'static str] {
    match command {
        "fit" => &["file", "sample", "factors", "claims", "as-of", "large-loss", "holdout", "format", "save"],
        "renew" => &["file", "sample", "output", "factors", "claims", "as-of", "current", "rate-change", "max-change"],
        "price" => &["file", "output", "factors", "claims", "model", "load", "keep"],
        "report" => &["file", "sample", "output", "factors", "claims", "by", "backtest"],
        "export" => &["file", "sample", "output", "factors", "model", "load"],
        "monitor" => &["file", "load", "claims", "output", "format"],
        "simulate" => &["output", "policies", "periods", "model", "seed"],
        "credlens" => &["file", "sample"],
        _ => &["shell", "command"],
    }
}

/// The brief help, if clap stopped at `-h`.
pub fn asked_for(cause: &clap::Error, arguments: impl Iterator<Item = OsString>) -> Option<String> {
    let arguments: Vec<OsString> = arguments.skip(1).collect();
    let first_help = arguments.iter().find(|argument| *argument == "-h" || *argument == "--help")?;
    if cause.kind() != ErrorKind::DisplayHelp || first_help != "-h" {
        return None;
    }
    let mut whole = Arguments::command();
    whole.build();
    Some(help(whole.find_subcommand(&arguments[0]).unwrap_or(&whole)))
}

fn help(command: &Command) -> String {
    let name = command.get_bin_name().unwrap_or(command.get_name());
    let usual = usual_arguments(command.get_name()).iter();
    let arguments: Vec<&Arg> = usual.filter_map(|id| command.get_arguments().find(|it| it.get_id() == id)).collect();
    let positional = arguments.iter().filter(|argument| argument.is_positional());
    let mut lines = wrap(&command.get_about().unwrap_or_default().to_string(), WIDTH);
    let positional: String = positional.map(|argument| format!(" {argument}")).collect();
    let or_command = if command.has_subcommands() { " [COMMAND]" } else { "" };
    lines.extend([String::new(), format!("Usage: {name}{or_command}{positional} [OPTIONS]"), String::new()]);
    let commands = command.get_subcommands().filter(|command| command.get_name() != "help");
    let commands = commands.map(|it| [it.get_name().to_owned(), it.get_about().unwrap_or_default().to_string()]);
    let flags = arguments.iter().map(|argument| {
        let short = argument.get_short().map(|letter| format!("-{letter}, ")).unwrap_or_default();
        [format!("{short}{argument}"), argument.get_help().unwrap_or_default().to_string()]
    });
    lines.extend(in_two_columns(&commands.chain(flags).collect::<Vec<_>>()));
    lines.extend([String::new(), "--help lists every option. -v prints every notice, and -q only errors.".to_owned()]);
    lines.iter().map(|line| format!("{line}\n")).collect()
}

/// Each entry is a name and its help.
fn in_two_columns(entries: &[[String; 2]]) -> Vec<String> {
    let name_width = entries.iter().map(|[name, _]| name.len()).max().unwrap_or(0);
    let mut lines = Vec::new();
    for [name, help] in entries {
        let end = ["; ", ": ", " [", ", such as"].iter().filter_map(|mark| help.find(mark)).min().unwrap_or(help.len());
        for (row, words) in wrap(&help[..end], WIDTH - name_width - 4).into_iter().enumerate() {
            lines.push(format!("  {:name_width$}  {words}", if row == 0 { name } else { "" }));
        }
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_brief_help_fits_one_screen_and_names_only_flags_that_exist() {
        let mut whole = Arguments::command();
        whole.build();
        for command in [&whole].into_iter().chain(whole.get_subcommands()) {
            let text = help(command);
            assert!(text.lines().count() <= 23 && text.lines().all(|line| line.len() <= WIDTH), "{text}");
            if !["completions", "man", "help"].contains(&command.get_name()) {
                for id in usual_arguments(command.get_name()) {
                    assert!(command.get_arguments().any(|argument| argument.get_id() == id), "{id} in {text}");
                }
            }
        }
    }
}
