//! Data flows one way: a folder imports only from those before it.

use std::path::Path;

const LAYERS: [&str; 7] = ["model", "portfolio", "input", "analysis", "report", "tui", "cli"];
/// The crates that belong to some folders alone.
const HOMES: [(&str, &[&str]); 5] = [
    ("polars", &["input", "report"]),
    ("ratatui", &["tui"]),
    ("crossterm", &["tui"]),
    ("clap", &["cli"]),
    ("argmin", &["model"]),
];

fn source(path: &Path) -> String {
    match path.read_dir() {
        _ if path.ends_with("tests") => String::new(),
        Ok(entries) => entries.map(|entry| source(&entry.unwrap().path())).collect(),
        Err(_) => std::fs::read_to_string(path).unwrap(),
    }
}

#[test]
fn imports_run_one_way() {
    for (at, layer) in LAYERS.iter().enumerate() {
        let text = source(&Path::new("src").join(layer));
        for later in &LAYERS[at + 1..] {
            assert!(!text.contains(&format!("crate::{later}")), "{layer} imports {later}");
        }
        for (library, homes) in HOMES {
            assert_eq!(text.contains(&format!("{library}::")), homes.contains(layer), "{library} in {layer}");
        }
    }
}
