//! A crate's files, and the file that each path in them leads to.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::outline::Outline;

/// More re-exports than this in a row must be going round.
const MOST_HOPS: usize = 12;

/// The text of each file, by its path under `src/`.
pub type Texts = BTreeMap<String, String>;

pub struct SourceFile {
    pub name: String,
    pub outline: Outline,
}

/// The files that `lib.rs` reaches outside tests.
pub struct SourceTree {
    /// By module path.
    modules: BTreeMap<Vec<String>, SourceFile>,
    /// Every folder directly under `src/`, reached or not.
    pub folders: BTreeSet<String>,
}

/// Where a path leads.
struct Destination {
    module: Vec<String>,
    /// An item of the module, and not the module itself.
    is_item: bool,
}

pub fn folder_of(file: &str) -> Option<&str> {
    file.split_once('/').map(|(folder, _)| folder)
}

fn read_texts(folder: &Path, prefix: &str, texts: &mut Texts) {
    for entry in folder.read_dir().unwrap() {
        let path = entry.unwrap().path();
        let name = format!("{prefix}{}", path.file_name().unwrap().display());
        if path.is_dir() {
            read_texts(&path, &format!("{name}/"), texts);
        } else if name.ends_with(".rs") {
            texts.insert(name, std::fs::read_to_string(path).unwrap());
        }
    }
}

fn child(module: &[String], name: &str) -> Vec<String> {
    [module, &[name.to_owned()]].concat()
}

impl SourceTree {
    pub fn read(source_folder: &Path) -> Self {
        let mut texts = Texts::new();
        read_texts(source_folder, "", &mut texts);
        Self::new(&texts)
    }

    pub fn new(texts: &Texts) -> Self {
        let folders = texts.keys().filter_map(|file| folder_of(file)).map(String::from).collect();
        let mut tree = Self { modules: BTreeMap::new(), folders };
        tree.add(texts, Vec::new(), "lib.rs".to_owned());
        tree
    }

    fn add(&mut self, texts: &Texts, module: Vec<String>, name: String) {
        let text = texts.get(&name).unwrap_or_else(|| panic!("{name} is declared but is not there"));
        let outline = Outline::of(text);
        for declared in &outline.modules {
            let inner = child(&module, declared);
            let stem = inner.join("/");
            let plain = format!("{stem}.rs");
            let file = if texts.contains_key(&plain) { plain } else { format!("{stem}/mod.rs") };
            self.add(texts, inner, file);
        }
        self.modules.insert(module, SourceFile { name, outline });
    }

    pub fn files(&self) -> impl Iterator<Item = &SourceFile> {
        self.modules.values()
    }

    /// For each file, the other files that define something it names.
    pub fn imports(&self) -> BTreeMap<&str, BTreeSet<&str>> {
        self.modules.iter().map(|(module, file)| (file.name.as_str(), self.imported_by(module))).collect()
    }

    fn imported_by(&self, module: &[String]) -> BTreeSet<&str> {
        let outline = &self.modules[module].outline;
        let mut imported = BTreeSet::new();
        for path in outline.paths() {
            let Some(destination) = self.resolve(module, path, 0) else { continue };
            let file = &self.modules[&destination.module];
            let takes_everything = outline.imports.iter().any(|import| import.name == "*" && import.path == *path);
            // Naming a folder uses nothing yet: the paths through it say what is used.
            let names_a_folder = !destination.is_item && !takes_everything && !file.outline.modules.is_empty();
            if destination.module != module && !names_a_folder {
                imported.insert(file.name.as_str());
            }
        }
        imported
    }

    /// `None` for a path that leads out of the crate.
    fn resolve(&self, from: &[String], path: &[String], hops: usize) -> Option<Destination> {
        let mut module = from.to_vec();
        for (index, segment) in path.iter().enumerate() {
            match segment.as_str() {
                "crate" => module.clear(),
                "self" => {}
                "super" => module.truncate(module.len().checked_sub(1)?),
                name => match self.look_up(&module, name, index + 1 == path.len(), hops) {
                    Some(found) if found.is_item => return Some(found),
                    Some(found) => module = found.module,
                    None if index == 0 => return None,
                    // A macro, or something that one defines.
                    None => return Some(Destination { module, is_item: true }),
                },
            }
        }
        Some(Destination { module, is_item: false })
    }

    /// What a name means in a module. A function may share its file's name, and is meant at the end of a path.
    fn look_up(&self, module: &[String], name: &str, ends_path: bool, hops: usize) -> Option<Destination> {
        if hops > MOST_HOPS {
            return None;
        }
        let outline = &self.modules[module].outline;
        let import = outline.imports.iter().find(|import| import.name == name && import.path.len() > 1);
        let is_module = outline.modules.iter().any(|declared| declared == name);
        if is_module && !(ends_path && import.is_some()) {
            return Some(Destination { module: child(module, name), is_item: false });
        }
        if let Some(import) = import {
            return self.resolve(module, &import.path, hops + 1);
        }
        if outline.defines(name) {
            return Some(Destination { module: module.to_vec(), is_item: true });
        }
        self.look_up_in_globs(module, name, hops)
    }

    fn look_up_in_globs(&self, module: &[String], name: &str, hops: usize) -> Option<Destination> {
        let imports = &self.modules[module].outline.imports;
        for glob in imports.iter().filter(|import| import.name == "*" && import.path[0] != name) {
            // Counted as many hops, since every glob is searched for every name that is not found.
            let hops = hops + MOST_HOPS / 3;
            if let Some(source) = self.resolve(module, &glob.path, hops)
                && !source.is_item
                && let Some(found) = self.look_up(&source.module, name, true, hops)
            {
                return Some(found);
            }
        }
        None
    }
}
