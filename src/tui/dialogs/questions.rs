//! Lets a part of the workbench open a dialog, and get the answer back as a value of its own type.

use super::dialog::{Answer, Asker, Dialog, MenuRow};
use crate::tui::action::Action;

/// A row of a menu, and what choosing it means.
pub struct MenuChoice<T> {
    row: MenuRow,
    meaning: T,
}

pub fn choice<T>(name: impl ToString, detail: impl ToString, meaning: T) -> MenuChoice<T> {
    MenuChoice { row: MenuRow { name: name.to_string(), detail: detail.to_string() }, meaning }
}

pub struct Questions<T> {
    asker: Asker,
    /// Each row of the last dialog that it opened has a meaning. A prompt has one.
    meanings: Vec<T>,
}

impl<T: Clone> Questions<T> {
    pub fn new(asker: Asker) -> Self {
        Self { asker, meanings: Vec::new() }
    }

    /// The cursor starts on `current`, or else on the first row.
    pub fn menu(&mut self, title: &str, choices: Vec<MenuChoice<T>>, current: Option<usize>) -> Action {
        let rows = self.keep_meanings(choices);
        Action::Ask(Dialog::menu(self.asker, title, "", rows, current.unwrap_or(0)))
    }

    /// A menu under a sentence. The first choice should be the harmless one.
    pub fn question(&mut self, title: &str, text: &str, choices: Vec<MenuChoice<T>>) -> Action {
        let rows = self.keep_meanings(choices);
        Action::Ask(Dialog::menu(self.asker, title, text, rows, 0))
    }

    pub fn finder(&mut self, title: &str, choices: Vec<MenuChoice<T>>) -> Action {
        let rows = self.keep_meanings(choices);
        Action::Ask(Dialog::finder(self.asker, title, rows))
    }

    pub fn prompt(&mut self, title: &str, hint: &str, typed: &str, meaning: T) -> Action {
        self.meanings = vec![meaning];
        Action::Ask(Dialog::prompt(self.asker, title, hint, typed))
    }

    pub fn meaning(&self, answer: &Answer) -> Option<T> {
        self.meanings.get(answer.row).cloned()
    }

    fn keep_meanings(&mut self, choices: Vec<MenuChoice<T>>) -> Vec<MenuRow> {
        let (rows, meanings) = choices.into_iter().map(|choice| (choice.row, choice.meaning)).unzip();
        self.meanings = meanings;
        rows
    }
}
