//! How much a command says, and what a document leads with.

use calamine::Reader;

use super::*;

fn told(desk: &Desk, words: &str) -> String {
    let output = desk.run(words);
    assert!(output.status.success(), "{words}");
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn the_sample_is_renewed_in_a_few_lines() {
    let said = told(&Desk::new(), "renew --sample -o terms.csv");
    assert!(said.lines().count() <= 15 && said.contains("Price with blend"), "{said}");
}

#[test]
fn verbose_says_more_and_quiet_only_errors_and_neither_changes_the_result() {
    let desk = Desk::new();
    let price = "price --sample --model tariff";
    let [usual, verbose] = ["", "--verbose"].map(|flag| told(&desk, &format!("{price} {flag}")));
    assert!(usual.contains("In force on") && usual.contains("see --verbose"), "{usual}");
    assert!(verbose.len() > usual.len() && !verbose.contains("see --verbose"), "{verbose}");
    assert_eq!(told(&desk, &format!("{price} --quiet")), "");
    assert_eq!(desk.text(&format!("{price} -q")), desk.text("price --sample --model naive -v"));
    desk.refuses("price absent.csv --quiet", 1, "absent.csv");
}

#[test]
fn brief_help_fits_one_screen() {
    let desk = Desk::new();
    for command in ["", "fit", "renew", "price", "report", "export", "monitor", "simulate"] {
        let help = desk.text(&format!("{command} -h"));
        assert!(help.lines().count() < 24 && help.lines().all(|line| line.chars().count() <= 80), "{help}");
    }
}

#[test]
fn a_report_leads_with_the_overview_and_shows_no_path_before_its_command() {
    let desk = Desk::new();
    let book = desk.0.path().join("book.csv");
    let folder = desk.0.path().file_name().unwrap().to_str().unwrap();
    for output in ["review.html", "review.xlsx"] {
        assert!(desk.command(&format!("report {FACTORS} -o {output}")).arg(&book).output().unwrap().status.success());
    }
    let page = String::from_utf8(desk.read("review.html")).unwrap();
    let (before, command) = page.split_once("id=\"reproduce\"").unwrap();
    assert!(!before.contains(folder) && command.contains("book.csv"));
    assert!(before.find("tie to the files").unwrap() < before.find("<details>").unwrap());
    assert!(before.contains("Fitted on 2019–2021") && before.contains("Fitted on 2019–2022"));

    let mut workbook = calamine::open_workbook_auto(desk.0.path().join("review.xlsx")).unwrap();
    let sheets = workbook.sheet_names();
    assert_eq!(sheets[..3], ["Contents", "Overview", "Summary"]);
    let contents = workbook.worksheet_range("Contents").unwrap();
    assert_eq!(Vec::from_iter(contents.rows().skip(1).map(|row| row[0].to_string())), sheets[1..]);
}
