//! The workbench: key → control → actions → draw, with all slow work on other threads.
//!
//! Each screen, like the fit, the view cache and the exporter, owns its state. It reads a `Context` and answers with
//! `Action`s, which `App` alone carries out.

mod action;
mod app;
mod bindings;
mod chrome;
mod clipboard;
mod context;
mod control;
mod dialog;
mod dials;
mod event_loop;
mod export;
mod fit;
mod folders;
mod navigation;
mod panes;
mod places;
mod questioner;
mod questions;
mod screens;
mod terminal;
#[cfg(test)]
mod tests;
mod theme;
mod typed_path;
mod widgets;
mod wording;
mod worker;

pub use event_loop::run;
