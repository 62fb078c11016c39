//! What only Windows does. `.ci/windows` runs these, with the rest of `cli.rs`, under Wine.

use std::fs::{File, OpenOptions};
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::process::CommandExt;
use std::process::Command;

use super::Desk;

/// Excel lets other programs read a file that it has open, and do nothing else.
const SHARE_READ: u32 = 1;
const SHARE_NOTHING: u32 = 0;

pub fn shell(command: &str) -> Command {
    let binary = std::path::absolute(env!("CARGO_BIN_EXE_credlens")).unwrap();
    let mut shell = Command::new("cmd");
    shell.raw_arg(format!("/s /c \"\"{}\"{}\"", binary.display(), command.trim_start_matches("credlens")));
    shell
}

fn hold(desk: &Desk, name: &str, sharing: u32) -> File {
    OpenOptions::new().read(true).write(true).share_mode(sharing).open(desk.0.path().join(name)).unwrap()
}

#[test]
fn a_file_that_excel_has_open_is_read_and_is_never_half_replaced() {
    let desk = Desk::new();
    desk.write("prices.xlsx", "earlier");
    let held = ["book.csv", "prices.xlsx"].map(|name| hold(&desk, name, SHARE_READ));
    assert!(desk.text("price book.csv").starts_with("policy,"));
    desk.refuses("price book.csv -o prices.xlsx", 1, "prices.xlsx is open in another program");
    drop(held);
    assert_eq!(desk.read("prices.xlsx"), b"earlier");
    desk.text("price book.csv -o prices.xlsx");
    assert!(desk.read("prices.xlsx").starts_with(b"PK"));
    assert_eq!(desk.0.path().read_dir().unwrap().count(), 2);

    let _held = hold(&desk, "book.csv", SHARE_NOTHING);
    desk.refuses("fit book.csv", 1, "book.csv is open in another program");
}

#[test]
fn an_analysis_file_takes_drive_letters_and_either_slash() {
    let desk = Desk::new();
    std::fs::create_dir(desk.0.path().join("my reviews")).unwrap();
    let full = desk.0.path().join("book.csv").display().to_string();
    assert_eq!(&full[1..3], r":\");
    let expected = desk.text("price book.csv");
    for data in [&full, &full.replace('\\', "/"), r"..\book.csv", "../BOOK.CSV"] {
        desk.write("my reviews/motor.toml", &format!("\u{feff}format-version = 1\r\ndata = '{data}'\r\n"));
        let output = desk.command("price").arg(r"my reviews\motor.toml").output().unwrap();
        assert!(output.stdout == expected.as_bytes(), "{data}: {}", String::from_utf8_lossy(&output.stderr));
    }
}

#[test]
fn an_input_is_known_in_any_case() {
    Desk::new().refuses(r"price book.csv -o .\BOOK.csv", 1, "would change the input");
}
