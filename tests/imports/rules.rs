//! The rules of the layout. Each gives a line for every breach.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::tree::{SourceTree, folder_of};

/// The loose files that stand on top of the folders. Every other loose file lies under them all.
const ON_TOP: [&str; 4] = ["api.rs", "lib.rs", "main.rs", "testing.rs"];

/// A crate, and the only folders that name it.
pub struct Home {
    pub library: &'static str,
    pub folders: &'static [&'static str],
}

pub fn unlisted_folders(tree: &SourceTree, order: &[&str]) -> Vec<String> {
    let unlisted = tree.folders.iter().filter(|folder| !order.contains(&folder.as_str()));
    unlisted.map(|folder| format!("{folder}/ has no place in the order of folders")).collect()
}

/// `None` in a folder that is not listed.
fn layer_of(file: &str, order: &[&str]) -> Option<usize> {
    match folder_of(file) {
        Some(folder) => Some(1 + order.iter().position(|listed| *listed == folder)?),
        None if ON_TOP.contains(&file) => Some(usize::MAX),
        None => Some(0),
    }
}

pub fn imports_from_later_layers(tree: &SourceTree, order: &[&str]) -> Vec<String> {
    let mut breaches = Vec::new();
    for (file, imported_files) in tree.imports() {
        let Some(layer) = layer_of(file, order) else { continue };
        for imported in imported_files {
            if layer_of(imported, order) > Some(layer) {
                breaches.push(format!("{file} imports {imported}"));
            }
        }
    }
    breaches
}

pub fn misplaced_libraries(tree: &SourceTree, homes: &[Home]) -> Vec<String> {
    let mut breaches = Vec::new();
    for Home { library, folders } in homes {
        let users = tree.files().filter(|file| file.outline.paths().any(|path| path[0] == *library));
        let mut idle_folders = folders.to_vec();
        for file in users {
            match folder_of(&file.name) {
                Some(folder) if folders.contains(&folder) => idle_folders.retain(|idle| *idle != folder),
                _ => breaches.push(format!("{} uses {library}", file.name)),
            }
        }
        breaches.extend(idle_folders.iter().map(|folder| format!("{folder}/ does not use {library}")));
    }
    breaches
}

/// The shortest circle through each file that is in one.
pub fn import_circles(tree: &SourceTree) -> Vec<String> {
    let imports = tree.imports();
    let mut circles = BTreeSet::new();
    for &file in imports.keys() {
        let Some(mut circle) = shortest_circle(&imports, file) else { continue };
        // The same circle is found from each of its files, and must read the same.
        let first = (0..circle.len()).min_by_key(|&index| circle[index]).unwrap();
        circle.rotate_left(first);
        circle.push(circle[0]);
        circles.insert(circle.join(" → "));
    }
    circles.into_iter().collect()
}

fn shortest_circle<'a>(imports: &BTreeMap<&'a str, BTreeSet<&'a str>>, start: &'a str) -> Option<Vec<&'a str>> {
    let mut reached = BTreeSet::new();
    let mut chains = VecDeque::from([vec![start]]);
    while let Some(chain) = chains.pop_front() {
        for &next in &imports[chain[chain.len() - 1]] {
            if next == start {
                return Some(chain);
            }
            if reached.insert(next) {
                chains.push_back([&chain[..], &[next]].concat());
            }
        }
    }
    None
}
