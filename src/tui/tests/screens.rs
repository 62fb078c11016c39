//! Every view at both sizes. After a wanted change: `INSTA_UPDATE=always cargo test`, and read the difference.

use ratatui::layout::Size;
use ratatui::style::Color;
use strum::VariantArray;
use unicode_width::UnicodeWidthStr;

use super::driver::{Driver, LARGE, NEXT_VIEW, SMALL};
use crate::testing::{TRUE_TERMS, csv_of, small_book};
use crate::tui::keys::bindings::{BINDINGS, Scope};
use crate::tui::places::Chapter;
use crate::tui::screens::tabs::groups;
use crate::tui::theme::Look;

/// A screen, with the keys that lead to each of its views from the one before.
struct Stop {
    name: &'static str,
    keys: &'static [&'static str],
}

const TOUR: [Stop; 11] = [
    Stop { name: "overview", keys: &["Down", ":lift"] },
    Stop { name: "data", keys: &["Esc 1", "Right", "Right", NEXT_VIEW, "Right", NEXT_VIEW, "Enter"] },
    Stop {
        name: "estimates",
        keys: &[
            "Esc 2", "Space", "Enter", "Right", NEXT_VIEW, "Right", NEXT_VIEW, "Right", "Right", "Right", NEXT_VIEW,
            NEXT_VIEW, NEXT_VIEW, NEXT_VIEW, NEXT_VIEW,
        ],
    },
    Stop {
        name: "validation",
        keys: &["3", "Right", NEXT_VIEW, "Right", NEXT_VIEW, NEXT_VIEW, "Right", "v", "Right", "Enter"],
    },
    Stop { name: "segments", keys: &["4", "Right", "Right", "/channel Enter"] },
    Stop { name: "policies", keys: &["5", "m"] },
    Stop { name: "policy", keys: &["Esc Enter", "v"] },
    Stop { name: "what_if", keys: &["v w Up +"] },
    Stop { name: "help", keys: &["?"] },
    Stop { name: "tariff_renewal", keys: &["Esc 6"] },
    Stop {
        name: "setup",
        keys: &["r 0", "Down Down Down Down Down t", "Esc Tab Down Space", "Esc Up Space", "Tab Space Enter"],
    },
];

fn all_keys() -> impl Iterator<Item = &'static str> {
    TOUR.iter().flat_map(|stop| stop.keys).copied()
}

fn compare_with_snapshots(size: Size) {
    let mut driver = Driver::fitted(size);
    for stop in TOUR {
        let views = stop.keys.iter().map(|keys| driver.press(keys).screen()).collect::<Vec<_>>().join("\n\n");
        insta::assert_snapshot!(format!("{}_{}x{}", stop.name, size.width, size.height), views);
    }
}

#[test]
fn every_view_at_80_by_24() {
    compare_with_snapshots(SMALL);
}

#[test]
fn every_view_at_140_by_40() {
    compare_with_snapshots(LARGE);
}

#[test]
fn a_book_without_counts_shows_nothing_of_them() {
    let mut driver = Driver::on(SMALL, &csv_of(&small_book(600, 1)), &format!("{TRUE_TERMS}count = 'none'"));
    let mut screens = Vec::new();
    screens.push(driver.screen());
    for (digit, chapter) in ["1", "2", "3", "4"].into_iter().zip(Chapter::VARIANTS) {
        driver.press(digit);
        for group in groups(*chapter, &driver.results(), true).into_iter().filter(|group| group.name != "Backtest") {
            // The notices say that there are no counts, and every column has a view like the first's.
            let views = if matches!(group.name, "Checks" | "One-way" | "By column") { 1 } else { group.views.len() };
            screens.push(driver.screen());
            screens.extend((1..views).map(|_| driver.press(NEXT_VIEW).screen()));
            driver.press("Right");
        }
    }
    screens.extend(["5", "Enter", "f", "w +"].map(|keys| driver.press(keys).screen()));
    let screens = screens.join("\n\n");
    for absent in ["requency", "everity", "Freq.", "Poisson", "Claims", "NaN"] {
        assert!(!screens.contains(absent), "{absent} in\n{screens}");
    }
    insta::assert_snapshot!("without_counts_80x24", screens);
}

#[test]
fn ascii_and_no_colour_hold_on_every_view() {
    let mut driver = Driver::fitted_with(SMALL, Look { ascii: true, has_colour: false });
    for keys in all_keys() {
        let screen = driver.press(keys).screen();
        assert!(screen.is_ascii(), "{screen}");
        assert!(driver.buffer().content.iter().all(|cell| cell.fg == Color::Reset && cell.bg == Color::Reset));
    }
}

#[test]
fn a_small_terminal_says_so() {
    assert_eq!(Driver::without_data(Size::new(79, 24)).screen().trim(), "Too small: need 80x24");
}

#[test]
fn hostile_and_wide_text_stays_text_and_keeps_the_columns_aligned() {
    let book = csv_of(&small_book(300, 1))
        .replace("North", "東京海上日動火災")
        .replace("South", "\x1b[31m<script>")
        .replace("Capital", &"Llanfair".repeat(12))
        .replace("P0000", "=1+1\x1b]0;\x07");
    let mut driver = Driver::on(SMALL, &book, TRUE_TERMS);
    for keys in all_keys() {
        assert!(!driver.press(keys).screen().contains(|letter: char| letter.is_control() && letter != '\n'));
    }
    let screen =
        driver.press("4 /region Enter").shows(&["␛[31m<script>", "東京海上日動火災", "LlanfairLlanfair"]).screen();
    let rows: Vec<usize> =
        screen.lines().skip_while(|line| !line.contains("Tariff")).take(6).map(UnicodeWidthStr::width).collect();
    assert!(rows.iter().all(|&width| width == rows[0]), "{screen}");
}

#[test]
fn the_manual_lists_the_keys_of_the_command_table() {
    let section = |scope: Scope| {
        let rows = BINDINGS
            .iter()
            .filter(|binding| binding.scope == scope)
            .map(|binding| format!("| `{}` | {} |\n", binding.key_names().join("` `"), binding.help));
        format!("### {}\n\n| Key | Does |\n|---|---|\n{}", scope.title(), rows.collect::<String>())
    };
    let keys = Scope::ALL.into_iter().rev().map(section).collect::<Vec<_>>().join("\n");
    assert!(include_str!("../../../docs/workbench.md").contains(&keys), "docs/workbench.md should hold:\n{keys}");
}
