//! Notices on standard error: what needs action first, and a count of the rest.

use super::console::{Verbosity, tell};
use crate::panel::notice::{Code, Notice, NoticeLevel};
use crate::text::{counted, harmless, listed};

/// Where an example is more than a line number, a line has room for so many.
const LONG_EXAMPLES: usize = 3;

pub fn tell_notices<'a>(notices: impl IntoIterator<Item = &'a Notice>) {
    lines(notices.into_iter().collect(), Verbosity::adopted()).iter().for_each(|line| tell(&harmless(line)));
}

fn lines(mut notices: Vec<&Notice>, verbosity: Verbosity) -> Vec<String> {
    // A price in money that knows no amounts is not to be missed among the rest.
    notices.sort_by_key(|notice| (notice.code != Code::EqualClaims, notice.code.level()));
    let mut lines = Vec::new();
    let mut untold = 0;
    for notice in notices {
        let level = notice.code.level();
        if verbosity == Verbosity::Verbose {
            lines.push(opening(notice));
            lines.extend(notice.places.iter().map(|place| format!("  {place}")));
        } else if level.needs_a_look() || notice.code.is_always_told() {
            lines.push(opening(notice));
            lines.extend(examples(&notice.places).filter(|_| level.needs_a_look()));
        } else {
            untold += usize::from(level == NoticeLevel::Note);
        }
    }
    let need = if untold == 1 { "needs" } else { "need" };
    lines.extend((untold > 0).then(|| format!("{} {need} no action: see --verbose.", counted(untold, "more note"))));
    lines
}

fn opening(notice: &Notice) -> String {
    // Scripts have long seen these two as notices.
    let is_warning =
        notice.code.level() == NoticeLevel::Warning && !matches!(notice.code, Code::Leakage | Code::OffTariff);
    format!("{}: {}", if is_warning { "warning" } else { "notice" }, notice.message)
}

/// Gives a line such as "  policies.csv, line 4, 30 and 43".
fn examples(places: &[String]) -> Option<String> {
    let stem = places.first()?.trim_end_matches(|letter: char| letter.is_ascii_digit());
    let number = |place: &'_ String| {
        place.strip_prefix(stem).filter(|rest| stem.ends_with(' ') && rest.parse::<u64>().is_ok()).map(str::to_owned)
    };
    Some(match places.iter().map(number).collect::<Option<Vec<String>>>() {
        Some(numbers) => format!("  {stem}{}", listed(numbers)),
        None => format!("  {}", places[..places.len().min(LONG_EXAMPLES)].join("; ")),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at_lines(code: Code, message: &str) -> Notice {
        Notice::new(code, message).about(3, [4, 30, 43].map(|line| format!("a.csv, line {line}")))
    }

    #[test]
    fn what_needs_action_comes_first_with_one_line_of_examples_and_the_rest_is_counted() {
        let notices = [
            at_lines(Code::MergedRows, "Merged."),
            Notice::new(Code::GuessedColumns, "Guessed."),
            Notice::new(Code::ParameterOnBound, "On a bound."),
            at_lines(Code::IdenticalRows, "Identical."),
            Notice::new(Code::OpenTail, "Open."),
        ];
        let told = [
            "warning: Open.",
            "notice: Identical.",
            "  a.csv, line 4, 30 and 43",
            "notice: Guessed.",
            "1 more note needs no action: see --verbose.",
        ];
        assert_eq!(lines(notices.iter().collect(), Verbosity::Usual), told);
        let in_full = lines(notices.iter().collect(), Verbosity::Verbose);
        assert_eq!((in_full.len(), in_full.last().unwrap().as_str()), (5 + 6, "notice: On a bound."));
    }

    #[test]
    fn examples_that_are_more_than_line_numbers_are_given_whole() {
        let places = ["a.csv, line 4: x = 1", "b.csv, line 5", "b.csv, line 6", "b.csv, line 7"].map(String::from);
        assert_eq!(examples(&places).unwrap(), "  a.csv, line 4: x = 1; b.csv, line 5; b.csv, line 6");
    }
}
