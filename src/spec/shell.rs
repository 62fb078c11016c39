//! Words as a shell must be given them.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shell {
    Posix,
    /// Windows' Command Prompt. PowerShell reads the same after `--%`.
    CommandPrompt,
}

impl Shell {
    pub const NATIVE: Self = if cfg!(windows) { Self::CommandPrompt } else { Self::Posix };

    /// shlex would quote every list and `a=b`, and knows nothing of Windows.
    pub fn word(self, word: &str) -> String {
        let signs = match self {
            Self::Posix => "-_./,:=+",
            Self::CommandPrompt => r"-_./\:+",
        };
        if !word.is_empty() && word.chars().all(|letter| letter.is_alphanumeric() || signs.contains(letter)) {
            return word.to_owned();
        }
        match self {
            Self::Posix => format!("'{}'", word.replace('\'', r"'\''")),
            Self::CommandPrompt => {
                // A quote is written twice, and so is each backslash that comes just before one.
                let closed = |part: &str| format!("{part}{}", &part[part.trim_end_matches('\\').len()..]);
                format!("\"{}\"", word.split('"').map(closed).collect::<Vec<_>>().join("\"\""))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_command_prompt_gets_double_quotes_and_single_backslashes() {
        for (word, written) in [
            (r"D:\books\motor.csv", r"D:\books\motor.csv"),
            (r"D:\my books\", r#""D:\my books\\""#),
            ("age>20&a=O'Brien", "\"age>20&a=O'Brien\""),
            (r#"size=5" \"x"#, r#""size=5"" \\""x""#),
            ("", "\"\""),
        ] {
            assert_eq!(Shell::CommandPrompt.word(word), written);
        }
    }
}
