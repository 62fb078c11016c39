//! What one file declares, defines and names.

use super::tokens::{is_word, tokens, without_tests};

/// One leaf of a `use` tree.
pub struct Import {
    pub path: Vec<String>,
    /// What the file calls it; `*` for everything in a module.
    pub name: String,
}

#[derive(Default)]
pub struct Outline {
    /// Modules in files of their own.
    pub modules: Vec<String>,
    pub imports: Vec<Import>,
    /// Paths spelt out in the code.
    pub inline_paths: Vec<Vec<String>>,
    pub types: Vec<String>,
    /// Functions and constants.
    pub values: Vec<String>,
}

impl Outline {
    pub fn of(text: &str) -> Self {
        let mut outline = Self::default();
        outline.read_block(&mut &without_tests(&tokens(text))[..], Nesting::default());
        outline
    }

    pub fn defines(&self, name: &str) -> bool {
        self.types.iter().chain(&self.values).any(|defined| defined == name)
    }

    pub fn paths(&self) -> impl Iterator<Item = &Vec<String>> {
        self.imports.iter().map(|import| &import.path).chain(&self.inline_paths)
    }

    /// Reads up to the brace that closes the block, or to the end of the file.
    fn read_block(&mut self, tokens: &mut &[&str], nesting: Nesting) {
        loop {
            match **tokens {
                [] => return,
                ["}", ..] => return skip(tokens, 1),
                ["{", ..] => {
                    skip(tokens, 1);
                    self.read_block(tokens, Nesting { is_in_item: true, ..nesting });
                }
                ["mod", _, "{", ..] => {
                    skip(tokens, 3);
                    self.read_block(tokens, Nesting { inline_modules: nesting.inline_modules + 1, ..nesting });
                }
                ["use", next, ..] if is_word(next) || next == "{" => {
                    skip(tokens, 1);
                    self.read_use_tree(tokens, &[], nesting);
                }
                [first, "::", ..] if is_word(first) => {
                    self.inline_paths.push(nesting.seen_from_file(read_path(tokens)))
                }
                _ => {
                    self.note_definition(tokens, nesting);
                    skip(tokens, 1);
                }
            }
        }
    }

    fn note_definition(&mut self, tokens: &[&str], nesting: Nesting) {
        match *tokens {
            ["mod", name, ";", ..] => self.modules.push(name.into()),
            ["struct" | "enum" | "trait", name, ..] if is_word(name) => self.types.push(name.into()),
            // Inside an item it is an associated type, whose name the trait chose.
            ["type", name, ..] if !nesting.is_in_item => self.types.push(name.into()),
            ["fn" | "const" | "static", name, ..] if !nesting.is_in_item => self.values.push(name.into()),
            _ => {}
        }
    }

    fn read_use_tree(&mut self, tokens: &mut &[&str], prefix: &[String], nesting: Nesting) {
        let mut path = [prefix, &read_path(tokens)].concat();
        if path.len() > 1 {
            path.pop_if(|last| last == "self");
        }
        let name = match **tokens {
            ["{", ..] => {
                while matches!(**tokens, ["{" | ",", ..]) {
                    skip(tokens, 1);
                    if !matches!(**tokens, ["}", ..]) {
                        self.read_use_tree(tokens, &path, nesting);
                    }
                }
                return skip(tokens, 1);
            }
            ["*", ..] => {
                skip(tokens, 1);
                "*".to_owned()
            }
            ["as", alias, ..] => {
                skip(tokens, 2);
                alias.to_owned()
            }
            _ => path.last().cloned().unwrap_or_default(),
        };
        self.imports.push(Import { path: nesting.seen_from_file(path), name });
    }
}

#[derive(Clone, Copy, Default)]
struct Nesting {
    inline_modules: usize,
    is_in_item: bool,
}

impl Nesting {
    /// The first `super` in an inline module is still the same file.
    fn seen_from_file(self, mut path: Vec<String>) -> Vec<String> {
        for segment in path.iter_mut().take(self.inline_modules) {
            if segment == "super" {
                *segment = "self".to_owned();
            }
        }
        path
    }
}

fn skip(tokens: &mut &[&str], count: usize) {
    *tokens = &tokens[count..];
}

/// Words joined by `::`.
fn read_path(tokens: &mut &[&str]) -> Vec<String> {
    let mut path = Vec::new();
    while let Some(&word) = tokens.first().filter(|token| is_word(token)) {
        path.push(word.to_owned());
        skip(tokens, 1);
        if tokens.first() != Some(&"::") {
            break;
        }
        skip(tokens, 1);
    }
    path
}
