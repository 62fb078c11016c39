//! The layout of `src/`: which folder may use which, where each library lives, and that no files form a circle.

mod imports;

use std::path::Path;

use imports::rules::{self, Home};
use imports::tree::SourceTree;

/// Each imports only from those before it.
const FOLDERS: &[&str] = &[
    "numeric",
    "development",
    "panel",
    "tariff",
    "credibility",
    "input",
    "spec",
    "fit",
    "pricing",
    "evaluate",
    "explain",
    "store",
    "simulate",
    "report",
    "tui",
    "cli",
];

const HOMES: &[Home] = &[
    Home { library: "polars", folders: &["input", "report"] },
    Home { library: "ratatui", folders: &["tui"] },
    Home { library: "crossterm", folders: &["tui"] },
    Home { library: "clap", folders: &["cli"] },
    Home { library: "argmin", folders: &["numeric"] },
];

fn source() -> SourceTree {
    SourceTree::read(Path::new("src"))
}

#[track_caller]
fn assert_none(breaches: Vec<String>) {
    assert!(breaches.is_empty(), "\n{}", breaches.join("\n"));
}

#[test]
fn every_folder_has_a_place_in_the_order() {
    assert_none(rules::unlisted_folders(&source(), FOLDERS));
}

#[test]
fn each_folder_imports_only_from_those_before_it() {
    assert_none(rules::imports_from_later_layers(&source(), FOLDERS));
}

#[test]
fn each_library_stays_in_its_folders() {
    assert_none(rules::misplaced_libraries(&source(), HOMES));
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    assert_none(rules::import_circles(&source()));
}
