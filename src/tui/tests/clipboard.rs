//! Text pasted into the workbench, and tables copied out of it.

use crossterm::event::Event as Input;

use super::driver::{Driver, LARGE, SMALL};
use crate::tui::action::TerminalRequest;
use crate::tui::jobs::worker::Event;
use crate::tui::output::clipboard::{Clipping, MOST_BYTES};

fn paste<'a>(driver: &'a mut Driver, text: &str) -> &'a mut Driver {
    driver.app.handle(Event::Input(Input::Paste(text.to_owned())));
    assert_eq!(driver.request(), None);
    driver
}

#[test]
fn a_paste_goes_in_at_the_caret_as_one_line() {
    let mut driver = Driver::without_data(SMALL);
    driver.press("o ^u éz Left");
    paste(&mut driver, "\none\r\nq\rtwo\t保险\u{2028}\x1b\x03\n").press("!").shows(&["> éone q two 保", "␛␃!z"]);
}

#[test]
fn a_paste_too_long_for_a_prompt_is_refused_whole() {
    let mut driver = Driver::without_data(SMALL);
    driver.press("o ^u kept");
    paste(&mut driver, &"x".repeat(1_000_000)).shows(&["> kept ", "too long"]);
    paste(&mut driver, &format!("{}end", "x".repeat(4_000))).shows(&["xxxend"]);
    assert!(!driver.screen().contains("too long"));
}

#[test]
fn a_paste_with_no_prompt_open_only_says_so() {
    let mut driver = Driver::without_data(SMALL);
    paste(&mut driver, "q\r").shows(&["Nothing was pasted", "Demo"]);
    paste(driver.press("?"), "q\r").shows(&["Nothing was pasted", "╭ Keys"]).press("Down").shows(&["Esc close"]);
}

#[test]
fn a_long_table_is_copied_up_to_a_whole_row_and_the_rows_are_counted() {
    let mut driver = Driver::fitted(LARGE);
    driver.press("5 y");
    let Some(TerminalRequest::Copy(copied)) = driver.request() else { panic!("nothing was copied") };
    assert!((MOST_BYTES - 500..=MOST_BYTES).contains(&copied.len()));
    assert!(copied.ends_with('\n'));
    let rows = crate::text::grouped((copied.lines().count() - 1) as f64, 0);
    driver.shows(&[&format!("Sent {rows} of 1,500 rows"), "e exports them all"]);
}

#[test]
fn a_line_break_inside_a_cell_does_not_end_its_row() {
    let first = "id\tnote\nA\t\"two\n\"\"lines\"\"\"\n";
    let text = format!("{first}B\t\"short\n{}\"\n", "é".repeat(MOST_BYTES / 2));
    let clipping = Clipping::of(text, 2).unwrap();
    assert_eq!(clipping.text, first);
    assert_eq!(clipping.rows, 1);
}

#[test]
fn a_first_row_that_does_not_fit_is_an_error() {
    let of_size = |bytes: usize| Clipping::of(format!("id\n{}\n", "x".repeat(bytes - 4)), 1);
    assert_eq!(of_size(MOST_BYTES).unwrap().rows, 1);
    assert!(of_size(MOST_BYTES + 1).is_err_and(|failure| failure.to_string().contains("too long")));
    assert_eq!(Clipping::of("id\n".to_owned(), 0).unwrap().text, "id\n");
}
