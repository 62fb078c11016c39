//! Keys at random, on terminals of random sizes.

use crossterm::event::{KeyCode, KeyModifiers};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use ratatui::layout::Size;

use super::driver::{Driver, SMALL};
use crate::testing::{TRUE_TERMS, csv_of, small_book};
use crate::tui::keys::bindings::BINDINGS;
use crate::tui::keys::control::{Control, Keystroke};
use crate::tui::places::ScreenName;

const OPTIONS: [&str; 5] = [
    "factors = ['region']\ncount = 'none'",
    TRUE_TERMS,
    "",
    "factors = ['region']\namount = 'none'",
    "factors = []\nholdout = 'none'\nmodels = ['buhlmann-straub']",
];

/// Keys that could write a file, or open one outside the test's folder, are left out.
fn safe_keys() -> Vec<Keystroke> {
    let mut keys = Vec::new();
    for &(key, control) in BINDINGS.iter().flat_map(|binding| binding.keys) {
        if !matches!(control, Control::Export | Control::Save | Control::Quit | Control::TypePath) {
            keys.push(key);
        }
    }
    keys.extend("é東.9,".chars().map(|letter| Keystroke::Plain(KeyCode::Char(letter))));
    keys.push(Keystroke::Plain(KeyCode::Backspace));
    keys
}

fn leads_to_a_screen_or_view(line: &str) -> bool {
    line.starts_with("│ > ") && (line.contains("  screen") || (line.contains(" › ") && !line.contains("Setup › ")))
}

fn enter_could_touch_a_file(driver: &mut Driver) -> bool {
    let screen = driver.screen();
    driver.app.context().screen == ScreenName::Start
        || screen.contains("Unsaved setup")
        || screen.contains("╭ Claim listing")
        || (screen.contains("╭ Go to") && !screen.lines().any(leads_to_a_screen_or_view))
}

#[test]
fn random_keys_and_sizes_never_panic_or_hang() {
    let keys = safe_keys();
    for seed in 0..8 {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let mut driver = Driver::opening(SMALL, &csv_of(&small_book(60, seed)), OPTIONS[seed as usize % OPTIONS.len()]);
        for _ in 0..1_500 {
            match *keys.choose(&mut rng).unwrap() {
                Keystroke::Plain(KeyCode::Enter) if enter_could_touch_a_file(&mut driver) => driver.tap("Esc"),
                Keystroke::Plain(code) => driver.key(code, KeyModifiers::NONE),
                Keystroke::Ctrl(letter) => driver.key(KeyCode::Char(letter), KeyModifiers::CONTROL),
            }
            // Half the keys land while a job is still running.
            if rng.random() {
                driver.settle();
            }
            let usual = driver.size;
            if rng.random_ratio(1, 10) {
                driver.size = Size::new(rng.random_range(1..100), rng.random_range(1..30));
            }
            assert!(!driver.screen().contains("fault of its own"), "seed {seed}:\n{}", driver.screen());
            driver.size = usual;
            if rng.random_ratio(1, 20) {
                driver.size = Size::new(rng.random_range(80..200), rng.random_range(24..60));
            }
        }
        driver.size = Size::new(1, 1);
        driver.settle();
        assert_eq!(driver.screen(), "…\n");
    }
}
