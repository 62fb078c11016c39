use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::tui::command::{BINDINGS, Control, Keystroke};
use crate::tui::screens::ScreenName;

#[test]
fn random_keys_and_sizes_never_panic_or_hang() {
    // Keys that could write a file, or open one outside the test's folder, are left out.
    let is_safe =
        |command: &Control| !matches!(command, Control::Export | Control::Save | Control::Quit | Control::TypePath);
    let bound =
        BINDINGS.iter().flat_map(|binding| binding.keys).filter(|(_, command)| is_safe(command)).map(|&(key, _)| key);
    let keys: Vec<Keystroke> = bound
        .chain("é東.9,".chars().map(|c| Keystroke::Plain(KeyCode::Char(c))))
        .chain([Keystroke::Plain(KeyCode::Backspace)])
        .collect();
    for seed in 0..8 {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let toml = [
            TRUE_TERMS,
            "",
            "factors = ['region']\namount = 'none'",
            "factors = []\nholdout = 'none'\nmodels = ['buhlmann-straub']",
        ][seed as usize % 4];
        let mut driver =
            Driver::start(SMALL, |folder| Some(spec(folder.write("book.csv", csv_of(&small_book(60, seed))), toml)));
        for _ in 0..1_500 {
            match *keys.choose(&mut rng).unwrap() {
                Keystroke::Plain(KeyCode::Enter)
                    if driver.app.screen == ScreenName::Start || driver.screen().contains("Unsaved setup") =>
                {
                    driver.tap("Esc")
                }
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
            driver.size = if rng.random_ratio(1, 20) {
                Size::new(rng.random_range(80..200), rng.random_range(24..60))
            } else {
                usual
            };
        }
        driver.size = Size::new(1, 1);
        driver.settle();
        assert_eq!(driver.screen(), "…\n");
    }
}
