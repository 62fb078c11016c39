//! The one table of keys. It feeds dispatch, the footer, the help and the manual.

use crossterm::event::KeyCode;

use super::control::{Control, Direction, Keystroke, Motion};
use crate::tui::places::{Chapter, ScreenName};

/// It says where a key works.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    Everywhere,
    Start,
    Setup,
    Overview,
    /// The Overview, the numbered screens and a policy's own page.
    Results,
    /// These screens are a row of tabs.
    Tables,
    Renewal,
    Policies,
    WhatIf,
}

impl Scope {
    /// The narrower first, since they win.
    pub const ALL: [Self; 9] = [
        Self::Start,
        Self::Setup,
        Self::Overview,
        Self::Renewal,
        Self::Tables,
        Self::Policies,
        Self::WhatIf,
        Self::Results,
        Self::Everywhere,
    ];

    pub fn covers(self, screen: ScreenName) -> bool {
        match screen {
            _ if self == Self::Everywhere => true,
            ScreenName::Start => self == Self::Start,
            ScreenName::Setup => self == Self::Setup,
            ScreenName::Overview => matches!(self, Self::Results | Self::Overview),
            ScreenName::Chapter(Chapter::Renewal) if self == Self::Renewal => true,
            ScreenName::Chapter(_) => matches!(self, Self::Results | Self::Tables),
            ScreenName::Policies | ScreenName::Policy => matches!(self, Self::Results | Self::Policies),
            ScreenName::WhatIf => self == Self::WhatIf,
        }
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Everywhere => "Everywhere",
            Self::Start => "Start",
            Self::Setup => "Setup",
            Self::Overview => "Overview",
            Self::Results => "All results",
            Self::Tables => "Data, Estimates, Validation, Segments and Renewal",
            Self::Renewal => "Renewal",
            Self::Policies => "Policies",
            Self::WhatIf => "What-if",
        }
    }
}

pub struct Binding {
    pub scope: Scope,
    pub keys: &'static [(Keystroke, Control)],
    /// Its word in the footer; empty to stay out of it.
    pub hint: &'static str,
    pub help: &'static str,
}

impl Binding {
    pub fn key_names(&self) -> Vec<String> {
        self.keys.iter().map(|(key, _)| key.name()).collect()
    }

    /// The first key of each control, as in "←→".
    pub fn hint_keys(&self) -> String {
        let mut controls = Vec::new();
        let mut names = Vec::new();
        for (key, control) in self.keys {
            if !controls.contains(control) {
                controls.push(*control);
                names.push(key.name());
            }
        }
        if names.iter().all(|name| name.chars().count() == 1) { names.concat() } else { names[0].clone() }
    }
}

const fn key(letter: char) -> Keystroke {
    Keystroke::Plain(KeyCode::Char(letter))
}

const fn bind(scope: Scope, keys: &'static [(Keystroke, Control)], hint: &'static str, help: &'static str) -> Binding {
    Binding { scope, keys, hint, help }
}

#[rustfmt::skip]
pub const BINDINGS: &[Binding] = {
    use Control::*;
    use Keystroke::{Ctrl, Plain};
    use KeyCode::{BackTab, Down, End, Esc, Home, Left, PageDown, PageUp, Right, Tab, Up};
    use Direction::{Back as Less, Forward as More};
    const ENTER: &[(Keystroke, Control)] = &[(Plain(KeyCode::Enter), Enter)];
    const SIDEWAYS: &[(Keystroke, Control)] = &[(Plain(Left), Sideways(Less)), (Plain(Right), Sideways(More)), (key('h'), Sideways(Less)), (key('l'), Sideways(More))];
    const SCREENS: &[(Keystroke, Control)] = &[
        (key('1'), Show(ScreenName::Chapter(Chapter::Data))), (key('2'), Show(ScreenName::Chapter(Chapter::Estimates))),
        (key('3'), Show(ScreenName::Chapter(Chapter::Validation))), (key('4'), Show(ScreenName::Chapter(Chapter::Segments))),
        (key('5'), Show(ScreenName::Policies)), (key('6'), Show(ScreenName::Chapter(Chapter::Renewal))),
    ];
    const TABS: &[(Keystroke, Control)] = &[(Plain(Tab), NextScreen(More)), (Plain(BackTab), NextScreen(Less))];
    &[
        bind(Scope::Start, ENTER, "open", "Open a sample, an analysis, a file or a folder"),
        bind(Scope::Start, SIDEWAYS, "folder", "Leave the folder, or go into one"),
        bind(Scope::Start, &[(key('o'), TypePath)], "type a path", "Type the path of a file or folder"),
        bind(Scope::Start, &[(key('w'), WhatIf)], "what-if", "Try the model on a blank policy"),

        bind(Scope::Setup, ENTER, "fit", "Fit"),
        bind(Scope::Setup, &[(key(' '), Tick)], "change", "Tick a factor, change an option, or unfold a group of them"),
        bind(Scope::Setup, &[(key('r'), Role)], "role", "Give the column a role"),
        bind(Scope::Setup, &[(key('t'), Transform)], "transform", "Choose the column's term: a slope, spline, levels, bands and so on"),
        bind(Scope::Setup, &[(key('b'), Base)], "base", "Choose the factor's base level"),
        bind(Scope::Setup, TABS, "options", "Switch between columns and options"),
        bind(Scope::Setup, SIDEWAYS, "", "The same"),
        bind(Scope::Setup, &[(key('x'), Interaction)], "interact", "Add or remove an interaction with another column"),
        bind(Scope::Setup, &[(key('a'), TickAll)], "all", "Tick every proposed factor, or none"),
        bind(Scope::Setup, &[(key('f'), Mend)], "", "Take an error's way out, or choose where the claims come from"),
        bind(Scope::Setup, &[(key('v'), Valuation)], "", "Say when the data was cut, and how its open claims are dated"),
        bind(Scope::Setup, &[(key('+'), Ageing)], "", "Add the years passed by renewal to the factors that rise by one a year"),
        bind(Scope::Setup, &[(key('p'), Peril)], "", "Price several perils; then step through them, to give each its own factors and options"),
        bind(Scope::Setup, &[(key('P'), Perils)], "", "Change how the perils are told apart, or add or remove one"),
        bind(Scope::Setup, &[(key('&'), Filter)], "filter", "Keep only some rows"),

        bind(Scope::Overview, ENTER, "open", "Open what is behind the line"),

        bind(Scope::Renewal, &[(key('-'), RateChange(Less)), (key('+'), RateChange(More)), (key('='), RateChange(More))], "", "Move the rate change by a point"),
        bind(Scope::Renewal, &[(key('['), Limits(Less)), (key(']'), Limits(More))], "", "Tighten or widen the limits on a policy's change"),
        bind(Scope::Renewal, &[(key('{'), Cap(Less)), (key('}'), Cap(More))], "", "Lower or raise the modifier cap"),
        bind(Scope::Renewal, &[(key('B'), Balance)], "", "Balance the expected losses to the tariff's total, or not"),
        bind(Scope::Renewal, &[(key('d'), Dials)], "", "Type any of those, the loss ratio, the expenses or who is renewed"),
        bind(Scope::Renewal, &[(key('c'), Current)], "", "Choose the column of today's premium"),

        bind(Scope::Tables, SIDEWAYS, "tab", "Previous or next tab"),
        bind(Scope::Tables, &[(key(' '), Choose)], "more", "Choose among the views of a tab that is marked ▾"),
        bind(Scope::Tables, ENTER, "policies", "List the policies behind the row; open a term's one-way fit or a notice; type over a factor to ultimate"),
        bind(Scope::Tables, &[(key('a'), AddFactor)], "", "Add the column in view to the tariff, or adopt the trend, and refit"),
        bind(Scope::Tables, &[(key('t'), Transform)], "", "Smooth, band, pool or drop the column in view, and refit"),
        bind(Scope::Tables, &[(key('v'), Flip)], "", "Chart or table, where there is room for one only"),
        bind(Scope::Tables, &[(key('b'), Backtest)], "", "Backtest: hold out every period in turn"),

        bind(Scope::Policies, ENTER, "open", "The policy's own page"),
        bind(Scope::Policies, &[(key('w'), WhatIf)], "what-if", "Change the policy's claims, or the model's parameters"),
        bind(Scope::Policies, &[(key('&'), Filter)], "filter", "Filter, as in modifier>1.5 & region=North"),
        bind(Scope::Policies, &[(key('/'), Search)], "search", "Search for a policy id"),
        bind(Scope::Policies, &[(key('s'), Sort)], "sort", "Sort; the same choice again reverses it"),
        bind(Scope::Policies, &[(key('f'), Component)], "", "Chart the combined factor, or each of its parts in turn"),
        bind(Scope::Policies, &[(key('v'), Flip)], "", "Add the other model and the 90% band to the chart"),
        bind(Scope::Policies, SIDEWAYS, "", "Scroll the columns; on a policy's page, change policy"),

        bind(Scope::WhatIf, &[(key('+'), Claim(More)), (key('-'), Claim(Less)), (key('='), Claim(More))], "claim", "Add or remove a claim"),
        bind(Scope::WhatIf, SIDEWAYS, "adjust", "Resize the claims, or move the parameter"),
        bind(Scope::WhatIf, &[(key('['), MoveClaim(Less)), (key(']'), MoveClaim(More))], "move", "Move a claim a period earlier or later"),
        bind(Scope::WhatIf, ENTER, "type", "Type the amount or value"),
        bind(Scope::WhatIf, &[(key('b'), Blank)], "blank", "Start from a blank policy"),
        bind(Scope::WhatIf, &[(key('x'), Reset)], "reset", "Undo every change"),
        bind(Scope::WhatIf, &[(key('f'), Component)], "factor", "Chart the combined factor, or each of its parts in turn"),
        bind(Scope::WhatIf, &[(key('v'), Flip)], "", "Add the 90% band to the chart"),

        bind(Scope::Results, &[(key('p'), Peril)], "", "Step through the perils, and back to their total"),
        bind(Scope::Results, &[(key('e'), Export)], "export", "Export the table, prices, model, report, workbook, rate book or a policy's worksheet"),
        bind(Scope::Results, &[(key('m'), Model)], "model", "Choose the model in view"),
        bind(Scope::Results, &[(key('r'), Renewal)], "holdout/renewal", "Switch between the holdout and the next period's prices"),
        bind(Scope::Results, &[(key('o'), OtherModel)], "", "Choose the model it is compared with"),
        bind(Scope::Results, &[(key('y'), Copy)], "", "Copy the table, for pasting into a spreadsheet"),
        bind(Scope::Results, &[(key('s'), Sort)], "", "Sort the table by a column"),
        bind(Scope::Results, &[(key('<'), Columns(Less)), (key('>'), Columns(More))], "", "Scroll the table's columns"),
        bind(Scope::Results, &[(key('w'), WhatIf)], "", "What-if on a blank policy"),
        bind(Scope::Results, TABS, "", "Next or previous screen"),

        bind(Scope::Everywhere, &[(key(':'), GoTo)], "go to", "Find any view, action or option by its name"),
        bind(Scope::Everywhere, SCREENS, "", "Data, Estimates, Validation, Segments, Policies, Renewal"),
        bind(Scope::Everywhere, &[(key('0'), Show(ScreenName::Setup))], "", "Setup: columns, factors and options"),
        bind(Scope::Everywhere, &[(Plain(Up), Move(Motion::Row(Less))), (Plain(Down), Move(Motion::Row(More))), (key('k'), Move(Motion::Row(Less))), (key('j'), Move(Motion::Row(More)))], "", "Up or down a row"),
        bind(Scope::Everywhere, &[(Plain(PageUp), Move(Motion::Page(Less))), (Plain(PageDown), Move(Motion::Page(More)))], "", "A page"),
        bind(Scope::Everywhere, &[(Ctrl('u'), Move(Motion::HalfPage(Less))), (Ctrl('d'), Move(Motion::HalfPage(More)))], "", "Half a page"),
        bind(Scope::Everywhere, &[(key('g'), Move(Motion::End(Less))), (key('G'), Move(Motion::End(More))), (Plain(Home), Move(Motion::End(Less))), (Plain(End), Move(Motion::End(More)))], "", "First or last row"),
        bind(Scope::Everywhere, &[(key('/'), Search)], "", "Search the first column"),
        bind(Scope::Everywhere, &[(key('n'), SearchAgain(More)), (key('N'), SearchAgain(Less))], "", "Next or previous match"),
        bind(Scope::Everywhere, &[(key('!'), Notices)], "", "Notices"),
        bind(Scope::Everywhere, &[(key('i'), Read)], "", "Read the notes or the error in full"),
        bind(Scope::Everywhere, &[(Plain(Esc), Back)], "", "Back to where you came from, and at last to the Overview"),
        bind(Scope::Everywhere, &[(Ctrl('s'), Save)], "", "Save the setup as an analysis file"),
        bind(Scope::Everywhere, &[(Ctrl('o'), Show(ScreenName::Start))], "", "Open other data"),
        bind(Scope::Everywhere, &[(Ctrl('c'), Interrupt)], "", "Cancel running work, or else quit"),
        bind(Scope::Everywhere, &[(Ctrl('z'), Suspend)], "", "Suspend (Unix)"),
        bind(Scope::Everywhere, &[(key('?'), Help)], "help", "Help"),
        bind(Scope::Everywhere, &[(key('q'), Quit)], "quit", "Quit"),
    ]
};

/// The bindings that work on a screen, without those that an earlier one hides.
pub fn bindings(screen: ScreenName) -> Vec<&'static Binding> {
    let mut active: Vec<&Binding> = Vec::new();
    for binding in BINDINGS.iter().filter(|binding| binding.scope.covers(screen)) {
        if !active.iter().any(|earlier| earlier.keys[0].0 == binding.keys[0].0) {
            active.push(binding);
        }
    }
    active
}

pub fn control_for(key: Keystroke, screen: ScreenName) -> Option<Control> {
    bindings(screen)
        .into_iter()
        .flat_map(|binding| binding.keys)
        .find(|(bound, _)| *bound == key)
        .map(|&(_, control)| control)
}

pub fn help(screen: ScreenName) -> String {
    let active = bindings(screen);
    let mut text = String::new();
    for scope in Scope::ALL.into_iter().filter(|scope| scope.covers(screen)) {
        text += &format!("{}\n", scope.title());
        for binding in active.iter().filter(|binding| binding.scope == scope) {
            text += &format!("  {:<15}{}\n", binding.key_names().join(" "), binding.help);
        }
        text += " \n";
    }
    text.trim_end().to_owned()
}

/// The name of the first key that gives a control on a screen.
pub fn key_for(control: Control, screen: ScreenName) -> String {
    let mut keys = bindings(screen).into_iter().flat_map(|binding| binding.keys);
    keys.find(|(_, bound)| *bound == control).map(|(key, _)| key.name()).unwrap_or_default()
}
