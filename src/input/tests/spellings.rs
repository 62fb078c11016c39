//! Levels and ids that are spelt in more than one way, rounded, or replaced by a spreadsheet's error.

use super::clean_book::{CLEAN, assert_clean, notice_text, read, read_bare, with_more_fields};
use crate::panel::Values;
use crate::panel::notice::Code;
use crate::testing::{assert_says, notice};

fn levels_of(cells: &[&str]) -> Vec<String> {
    let rows: String = cells.iter().enumerate().map(|(policy, cell)| format!("{policy};2019;{cell};1\n")).collect();
    let panel = read_bare(format!("policy;year;zone;count\n{rows}"), "factors = ['cat(zone)']").unwrap();
    let Values::Levels(levels) = &panel.factors[0].values else { panic!("not levels") };
    levels.labels.iter().map(str::to_owned).collect()
}

#[test]
fn one_number_is_one_level() {
    assert_eq!(levels_of(&["1", "1", "1.0", "1,00", "2.5", "2.50", "10"]), ["1", "2.5", "10"]);
    assert_eq!(levels_of(&["1", "01", "1,000"]).len(), 3);
    assert_eq!(levels_of(&["1.1", "1.9", "1.10"]).len(), 3, "classes may be numbered like sections");
    let book = "policy,year,zone,count\n1,2019,1.0,1\n2,2019,A,1\n3,2019,B,1\n";
    assert_eq!(read_bare(book, "where = ['zone=1']").unwrap().row_count(), 1);
}

#[test]
fn accents_are_alike_however_they_are_stored() {
    let panel = assert_clean(read(CLEAN.replacen('ü', "u\u{308}", 1), ""));
    assert_eq!(notice(&panel.notices, Code::MergedLevels).rows, Some(1));
    let two_ways = CLEAN.replacen("00870", "Müller", 1).replacen("00870", "Mu\u{308}ller", 1);
    assert_eq!(read(two_ways, "").unwrap().policy_count(), 2);
}

fn book_of(ids: [&str; 3]) -> String {
    format!("policy;year;count\n{};2019;1\n{};2020;0\n{};2020;2\n", ids[0], ids[1], ids[2])
}

#[test]
fn ids_that_change_their_spelling_get_a_notice() {
    for [before, after] in [["0005", "5"], ["ab1", "AB1"], ["5", "5.0"]] {
        let panel = read_bare(book_of([before, after, "7"]), "").unwrap();
        assert_eq!(panel.policy_count(), 3);
        assert!(notice_text(&panel, Code::RespeltIds).contains(&format!("\"{before}\"")));
    }
    let in_one_period = read(CLEAN, "").unwrap();
    assert!(in_one_period.notices.iter().all(|notice| notice.code != Code::RespeltIds));
}

#[test]
fn rounded_ids_are_an_error() {
    for id in ["4.021E+11", "4,02100E+11", "4E+11", "1.23457e+18", "1.23E+08"] {
        assert_says(read_bare(book_of(["1", id, "402100000001"]), ""), &["line 3", id, "rounded"]);
    }
    for id in ["1e+05", "4.021e+11", "12E45", "1E5", "4.02100000123E+11"] {
        assert_eq!(read_bare(book_of(["1", id, "402100000001"]), "").unwrap().policy_count(), 3, "{id}");
    }
}

#[test]
fn an_error_cell_is_a_bad_row_wherever_it_is_used() {
    for error in ["#REF!", "#DIV/0!", "#NAME?", "#WERT!", "#¡VALOR!", "Err:502", "#####"] {
        for column in 0..7 {
            let mut cells = ["9", "2019", "1", "North", "5", "1", "10"];
            cells[column] = error;
            let book = format!("{CLEAN}{}\n", cells.join(","));
            assert_says(read(&book, ""), &["line 6", error, "--skip-bad-rows"]);
            assert_clean(read(&book, "skip-bad-rows = true"));
        }
    }
    let unused = with_more_fields(["line", "#REF!", "#1", "#1", "#1"]);
    assert_clean(read(&unused, ""));
    assert_says(read(&unused, "where = ['line=#1']"), &["line 2", "#REF!"]);
}
