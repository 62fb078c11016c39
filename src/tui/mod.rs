//! The workbench: key → control → actions → draw, with all slow work on other threads.
//!
//! Each screen, like the fit, the view cache and the exporter, owns its state. It reads a `Context` and answers with
//! `Action`s, which `App` alone carries out.

mod action;
mod app;
mod chrome;
mod context;
mod dialogs;
mod dials;
mod event_loop;
mod folders;
mod jobs;
mod keys;
mod navigation;
mod output;
mod palette;
mod places;
mod screens;
mod terminal;
#[cfg(test)]
mod tests;
mod theme;
mod widgets;
mod wording;

pub use event_loop::run;
