//! Styles that read on light and dark terminals, and the last pass that honours `NO_COLOR` and `--ascii`.

use ratatui::buffer::Buffer;
use ratatui::style::{Color, Modifier, Style};

// Mid-tones of the 256-colour cube: the sixteen named colours are whatever a theme makes them.
pub const PLAIN: Style = Style::new();
pub const STRONG: Style = Style::new().add_modifier(Modifier::BOLD);
pub const SOFT: Style = Style::new().fg(Color::Indexed(244));
pub const ACCENT: Style = Style::new().fg(Color::Indexed(32));
pub const TITLE: Style = ACCENT.add_modifier(Modifier::BOLD);
pub const CONTRAST: Style = Style::new().fg(Color::Indexed(166));
pub const ALERT: Style = CONTRAST.add_modifier(Modifier::BOLD);
pub const CHOSEN: Style = Style::new().add_modifier(Modifier::REVERSED);

#[derive(Debug, Clone, Copy)]
pub struct Look {
    pub ascii: bool,
    pub has_colour: bool,
}

/// Our own symbols; a user's letters stay as they are.
const STAND_INS: [(&str, &str); 19] = [
    ("─–╌", "-"),
    ("│┊", "|"),
    ("┌┐└┘├┤┼┬┴╭╮╰╯±", "+"),
    ("→▸›", ">"),
    ("←", "<"),
    ("↑▲", "^"),
    ("↓▼▾", "v"),
    ("✓", "+"),
    ("·░…", "."),
    ("×", "x"),
    ("●", "o"),
    ("█▌▇▆▅", "#"),
    ("▄▃", "="),
    ("▂▁", "_"),
    ("α", "a"),
    ("ψ", "p"),
    ("η", "e"),
    ("λ", "l"),
    ("μ", "m"),
];

impl Look {
    pub fn apply(self, buffer: &mut Buffer) {
        for cell in &mut buffer.content {
            if !self.has_colour {
                cell.set_fg(Color::Reset);
            }
            if self.ascii && !cell.symbol().is_ascii() {
                let stand_in = STAND_INS.iter().find(|(symbols, _)| symbols.contains(cell.symbol()));
                if let Some((_, plain)) = stand_in {
                    cell.set_symbol(plain);
                }
            }
        }
    }
}
