//! Each rule on small made-up trees, so that a silent rule is known to mean a sound layout.

use super::rules::*;
use super::tree::{SourceTree, Texts};

const ORDER: [&str; 2] = ["low", "high"];

/// A sound tree with these files put in or replaced.
fn tree(changes: &[(&str, &str)]) -> SourceTree {
    let sound = [
        ("lib.rs", "mod api; mod high; mod low; mod text; pub use high::Top;"),
        ("api.rs", "use crate::high::Top; pub struct Api;"),
        ("text.rs", "pub fn quoted() {}"),
        (
            "low/mod.rs",
            "pub mod a; pub mod b; pub mod c; pub use a::{A, make}; pub use self::b::B as Bee; pub use c::*;",
        ),
        ("low/a.rs", "use super::b::B; pub struct A; pub fn make() {}"),
        ("low/b.rs", "use crate::text::quoted; pub struct B;"),
        ("low/c.rs", "pub struct C;"),
        ("high/mod.rs", "mod top; pub use top::Top;"),
        ("high/top.rs", "use crate::low::A; pub struct Top;"),
    ];
    let texts: Texts = sound.iter().chain(changes).map(|&(name, text)| (name.to_owned(), text.to_owned())).collect();
    SourceTree::new(&texts)
}

#[test]
fn a_sound_tree_breaks_no_rule() {
    let tree = tree(&[]);
    assert!(unlisted_folders(&tree, &ORDER).is_empty());
    assert!(imports_from_later_layers(&tree, &ORDER).is_empty());
    assert!(import_circles(&tree).is_empty());
}

#[test]
fn a_circle_is_found_however_the_import_is_written() {
    let spellings = [
        "use super::a::A;",
        "use crate::low::a::A as Other;",
        "use crate::{text::quoted, low::{c::C, a::{self, A},},};",
        "use super::a::*;",
        "use super::A;",
        "use crate::low::{self}; fn f() { low::make() }",
        "use crate::low as under; fn f() { under::make() }",
        "fn f() { crate::low::a::make() }",
        "fn f() -> Vec<super::A> { Vec::new() }",
        "fn f() { use super::make; }",
        "mod inner { use super::super::a::A; }",
        "fn f<'a>(quote: &'a char) { let _ = ['\"', '\\'']; super::make() }",
        "#[cfg(test)] use std::fmt::{self, Debug}; use super::A;",
        "#[cfg(test)] fn f<X, Y>() {} use super::A;",
        "const LIST: &[fn()] = &[#[cfg(test)] probe, super::make];",
    ];
    for spelling in spellings {
        let tree = tree(&[("low/b.rs", spelling)]);
        assert_eq!(import_circles(&tree), ["low/a.rs → low/b.rs → low/a.rs"], "{spelling}");
    }
}

#[test]
fn a_long_circle_is_named_in_order_through_renamed_and_glob_re_exports() {
    let tree = tree(&[
        ("low/a.rs", "use super::C; pub struct A;"),
        ("low/c.rs", "use super::Bee; pub struct C;"),
        ("low/b.rs", "use super::A; pub struct B;"),
    ]);
    assert_eq!(import_circles(&tree), ["low/a.rs → low/c.rs → low/b.rs → low/a.rs"]);
}

#[test]
fn an_item_defined_in_mod_rs_makes_a_circle_with_the_file_it_re_exports() {
    let tree = tree(&[
        ("high/mod.rs", "mod top; pub use top::Top; const LIMIT: u8 = 1;"),
        ("high/top.rs", "use super::LIMIT; pub struct Top;"),
    ]);
    assert_eq!(import_circles(&tree), ["high/mod.rs → high/top.rs → high/mod.rs"]);
}

#[test]
fn comments_strings_and_tests_import_nothing() {
    let harmless = [
        "/// See [`super::a::A`].",
        "/* use super::A; */",
        r#"const TEXT: &str = "\" super::A";"#,
        r##"const TEXT: &str = r#"" super::A"#;"##,
        "#[cfg(test)] use super::A;",
        "#[cfg(test)] mod tests { fn f() {} use crate::low::A; }",
        "#[cfg(test)] mod tests;",
        "#[cfg(test)] fn f<X, Y>(a: super::A) { super::make() }",
        "const LIST: &[fn()] = &[#[cfg(test)] super::make];",
        "mod inner { use super::A; }",
    ];
    for text in harmless {
        let tree = tree(&[("low/b.rs", text), ("low/b/tests.rs", "use crate::low::A;")]);
        assert!(import_circles(&tree).is_empty(), "{text}");
    }
}

#[test]
fn an_import_from_a_later_layer_is_found() {
    let breaches = |file, text| imports_from_later_layers(&tree(&[(file, text)]), &ORDER);
    assert_eq!(breaches("low/c.rs", "use crate::high::Top;"), ["low/c.rs imports high/top.rs"]);
    assert_eq!(breaches("low/c.rs", "use crate::Top;"), ["low/c.rs imports high/top.rs"]);
    assert_eq!(breaches("low/c.rs", "use crate::api::Api;"), ["low/c.rs imports api.rs"]);
    assert_eq!(breaches("text.rs", "use crate::low::C;"), ["text.rs imports low/c.rs"]);
}

#[test]
fn a_new_folder_must_be_given_a_place() {
    let tree = tree(&[("extra/mod.rs", "")]);
    assert_eq!(unlisted_folders(&tree, &ORDER), ["extra/ has no place in the order of folders"]);
}

#[test]
fn a_library_is_found_away_from_home_and_missed_at_home() {
    let homes = [Home { library: "clap", folders: &["high"] }];
    let breaches = |file| misplaced_libraries(&tree(&[(file, "#[derive(clap::Parser)] struct Flags;")]), &homes);
    assert!(breaches("high/top.rs").is_empty());
    assert_eq!(breaches("low/c.rs"), ["low/c.rs uses clap", "high/ does not use clap"]);
}
