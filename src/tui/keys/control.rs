//! Keys, and what the user means by them.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use crate::tui::places::ScreenName;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Back,
    Forward,
}

impl Direction {
    pub fn sign(self) -> isize {
        if self == Self::Back { -1 } else { 1 }
    }

    /// The neighbour of `index` among `len` things, going round at the ends.
    pub fn round(self, index: usize, len: usize) -> usize {
        (index as isize + self.sign()).rem_euclid(len.max(1) as isize) as usize
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Motion {
    Row(Direction),
    HalfPage(Direction),
    Page(Direction),
    End(Direction),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Control {
    Move(Motion),
    Sideways(Direction),
    Columns(Direction),
    Show(ScreenName),
    NextScreen(Direction),
    Enter,
    Back,
    GoTo,
    Choose,
    Search,
    SearchAgain(Direction),
    Filter,
    Sort,
    Model,
    OtherModel,
    Peril,
    Perils,
    Component,
    Flip,
    Read,
    Notices,
    WhatIf,
    Backtest,
    Renewal,
    Export,
    Copy,
    Save,
    TypePath,
    Tick,
    TickAll,
    Mend,
    Valuation,
    Ageing,
    AddFactor,
    Role,
    Transform,
    Base,
    Interaction,
    Claim(Direction),
    MoveClaim(Direction),
    RateChange(Direction),
    Limits(Direction),
    Cap(Direction),
    Balance,
    Dials,
    Current,
    Reset,
    Blank,
    Help,
    Interrupt,
    Suspend,
    Quit,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Keystroke {
    Plain(KeyCode),
    Ctrl(char),
}

impl Keystroke {
    /// AltGr arrives on Windows as Control with Alt, and what it types is text.
    pub fn of(event: KeyEvent) -> Self {
        match event.code {
            KeyCode::Char(letter)
                if event.modifiers.contains(KeyModifiers::CONTROL) && !event.modifiers.contains(KeyModifiers::ALT) =>
            {
                Self::Ctrl(letter.to_ascii_lowercase())
            }
            code => Self::Plain(code),
        }
    }

    pub fn name(self) -> String {
        let name = match self {
            Self::Ctrl(letter) => return format!("Ctrl-{}", letter.to_ascii_uppercase()),
            Self::Plain(KeyCode::Char(' ')) => "Space",
            Self::Plain(KeyCode::Char(letter)) => return letter.to_string(),
            Self::Plain(KeyCode::Up) => "↑",
            Self::Plain(KeyCode::Down) => "↓",
            Self::Plain(KeyCode::Left) => "←",
            Self::Plain(KeyCode::Right) => "→",
            Self::Plain(KeyCode::PageUp) => "PgUp",
            Self::Plain(KeyCode::PageDown) => "PgDn",
            Self::Plain(KeyCode::BackTab) => "Shift-Tab",
            Self::Plain(code) => return format!("{code:?}"),
        };
        name.to_owned()
    }
}
