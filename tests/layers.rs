//! The crates that belong to some folders alone stay there.

use std::path::Path;

const HOMES: [(&str, &[&str]); 5] = [
    ("polars", &["input", "report"]),
    ("ratatui", &["tui"]),
    ("crossterm", &["tui"]),
    ("clap", &["cli"]),
    ("argmin", &["numeric"]),
];

fn source(path: &Path) -> String {
    match path.read_dir() {
        _ if path.ends_with("tests") => String::new(),
        Ok(entries) => entries.map(|entry| source(&entry.unwrap().path())).collect(),
        Err(_) => std::fs::read_to_string(path).unwrap(),
    }
}

#[test]
fn each_library_stays_in_its_folders() {
    for folder in Path::new("src").read_dir().unwrap().map(|entry| entry.unwrap()) {
        let text = source(&folder.path());
        let name = folder.file_name().into_string().unwrap();
        for (library, homes) in HOMES {
            assert_eq!(text.contains(&format!("{library}::")), homes.contains(&name.as_str()), "{library} in {name}");
        }
    }
}
