//! What a part of the workbench asks to have done beyond its own state.

use std::path::PathBuf;

use super::dialogs::dialog::Dialog;
use super::jobs::worker::{Lane, Task};
use super::keys::control::{Control, Direction};
use super::output::kind::ExportKind;
use super::places::{Chapter, ScreenName, Tab};
use crate::credibility::Model;
use crate::error::Failure;
use crate::phrase::Mention;
use crate::report::table::{Link, TypedFactor};
use crate::report::view::View;
use crate::spec::Spec;
use crate::tariff::terms::term::Transform;

/// What only the owner of the terminal can do.
#[derive(Debug, PartialEq, Eq)]
pub enum TerminalRequest {
    /// It holds the exit code.
    Quit(u8),
    #[cfg(unix)]
    Suspend,
    #[cfg(unix)]
    Repaint,
    Copy(String),
}

/// A step that loses the spec being edited.
#[derive(Clone)]
pub enum Departure {
    Open(Box<Spec>),
    Quit,
}

pub enum Action {
    /// The screen has no use of its own for this control, so it does what it does everywhere.
    PassOn(Control),
    /// It acts as if its key had been pressed.
    Obey(Control),
    Note(String),
    Fail(Failure),
    Ask(Dialog),
    Terminal(TerminalRequest),

    Show(ScreenName),
    ShowTab(Chapter, Tab),
    /// Goes to a screen from which Esc comes back.
    GoInto(ScreenName),
    GoIntoTab(Chapter, Tab),
    /// Goes into the list of the policies behind a row.
    ListPolicies(Link),
    /// Puts back the list that those replaced.
    RestoreList,
    /// Goes into a what-if on a policy of the book, or on a blank one.
    WhatIf(Option<u32>),
    Search(String, Direction),
    /// `None` is the whole book.
    ChoosePeril(Option<String>),
    ChooseModel(Model),
    ChooseOtherModel(Model),
    /// Keeps a changed copy of the view on screen, as when its table is sorted.
    ReplaceView(Box<View>),

    Start(Task),
    Cancel(Lane),
    ReadColumns {
        spec: Box<Spec>,
        then_fit: bool,
    },
    Fit(Box<Spec>),
    /// Fits every period, and leaves the holdout in view.
    FitRenewalBeside,
    /// Goes to an option in Setup, and asks for its value.
    EditOption(Mention),
    Export(ExportKind),
    /// Changes a column's term in Setup and refits, without leaving the screen. Without a transform, it asks for one.
    Rerate {
        column: String,
        transform: Option<Transform>,
    },
    /// Sets an option in Setup that acts without a refit.
    TurnDial(Mention),
    /// Sets options in Setup and refits, without leaving the screen.
    Adopt(Vec<Mention>),
    /// The same for one period's factor to ultimate, as it was typed.
    TypeOver(TypedFactor, String),
    /// Asks for the column of today's premium, and refits.
    ChooseCurrent,
    SuggestCaps(Box<Spec>),
    Backtest,
    /// Drops all that was computed from a result which has been replaced.
    ForgetResults,
    ShowInSetup(Failure),

    /// Asks first if the spec has unsaved changes.
    Leave(Departure),
    LeaveNow(Departure),
    /// Asks for a name.
    SaveAnalysis {
        then: Option<Departure>,
    },
    WriteAnalysis {
        path: PathBuf,
        then: Option<Departure>,
    },
}
