//! The binary in a real pseudo-terminal.
#![cfg(unix)]

mod pty;

use pty::Pty;

const BINARY: &str = env!("CARGO_BIN_EXE_credlens");
const BOOK: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/sample_data/messy.csv");

fn fitted(variables: &[(&str, &str)]) -> Pty {
    let mut terminal = Pty::start(BINARY, &[BOOK, "--factors", "Region"], variables);
    terminal.wait_for("Ready");
    assert!(!terminal.is_whole());
    terminal
}

#[test]
fn open_set_up_fit_drill_down_export_and_quit() {
    let mut terminal = Pty::start(BINARY, &[], &[]);
    terminal
        .wait_for("Demo")
        .send(&format!("o{BOOK}\r"))
        .wait_for("POLICY")
        .send("/region\r ")
        .wait_for("Terms: Region");
    terminal
        .send("\r")
        .wait_for("Ready")
        .wait_for("tie to the files")
        .send("2")
        .wait_for("Region=Coast")
        .send("4ll")
        .wait_for("by Region")
        .send("\r")
        .wait_for("· Region=Capital");
    terminal
        .wait_for(" prior ×")
        .send("y")
        .wait_until("the clipboard's message", |terminal| terminal.has_sent("\x1b]52;c;"));
    terminal.send("ep\r").wait_for("messy-prices.csv").send("\r").wait_for("Wrote messy-prices.csv");
    assert!(std::fs::read_to_string(terminal.path("messy-prices.csv")).unwrap().starts_with("policy,period,exposure"));
    terminal.resize(40, 10).wait_for("Too small").resize(100, 30).wait_for("Region=Capital");
    terminal.send("q").wait_for("Unsaved setup").send("\r\r");
    assert_eq!(terminal.finish(), 0);
    assert!(terminal.was_taken_over());
    assert!(terminal.path("messy.toml").exists());
}

#[test]
fn ctrl_c_and_signals_leave_the_terminal_whole() {
    assert_eq!(fitted(&[]).send("\x03").finish(), 0);
    for (signal, code) in [("TERM", 143), ("HUP", 129), ("INT", 130)] {
        assert_eq!(fitted(&[]).signal(signal).finish(), code);
    }
    assert_eq!(Pty::start(BINARY, &["--demo"], &[]).wait_for("credlens").signal("TERM").finish(), 143, "during a fit");
}

fn has_draft(terminal: &Pty) -> bool {
    let mut entries = terminal.path("").read_dir().unwrap();
    entries.any(|entry| entry.unwrap().file_name().to_string_lossy().starts_with(".credlens-"))
}

#[test]
fn leaving_in_the_middle_of_an_export_leaves_no_draft() {
    let script = r#""$0" simulate --policies 30000 --periods 2 -o book.csv
        exec "$0" book.csv --factors region --models static --holdout none"#;
    for signal in [Some("TERM"), None] {
        let mut terminal = Pty::start("sh", &["-c", script, BINARY], &[]);
        terminal.wait_for("Ready").send("5").wait_for(" prior ×").send("e\r").wait_for("Export to").send("\r");
        terminal.wait_until("the export", |terminal| has_draft(terminal) || terminal.path("book-table.csv").exists());
        match signal {
            Some(name) => assert_eq!(terminal.signal(name).finish(), 143),
            // The first cancels the export, which is still writing when the second quits.
            None => assert_eq!(terminal.send("\x03\x03").finish(), 0),
        }
        assert!(!has_draft(&terminal));
    }
}

#[test]
fn suspending_gives_the_terminal_back_and_resuming_redraws() {
    let mut terminal = fitted(&[]);
    for by_key in [true, false] {
        if by_key {
            terminal.send("\x1a");
        } else {
            terminal.signal("TSTP");
        }
        terminal.wait_until("the shell's screen", |terminal| terminal.is_whole());
        // The signal may come before the program has quite stopped, so it is repeated.
        terminal.wait_until("the workbench again", |terminal| !terminal.signal("CONT").is_whole()).wait_for("tie to");
    }
    terminal.paste("q").wait_for("Nothing was pasted");
    assert_eq!(terminal.send("2l").wait_for("(Intercept)").send("q").finish(), 0);
}

#[test]
fn pasted_lines_are_text_and_never_keys() {
    let mut terminal = fitted(&[]);
    terminal.paste(&"q\r".repeat(3_000)).wait_for("Nothing was pasted");
    terminal.send("/").wait_for("Enter accept").paste("first\rq\r").wait_for("> first q");
    assert_eq!(terminal.send("\x03q").finish(), 0);
}

#[test]
fn no_color_sends_no_colour_and_a_missing_home_is_no_error() {
    assert!(fitted(&[]).has_sent("\x1b[38;5;"));
    let mut terminal =
        fitted(&[("NO_COLOR", "1"), ("XDG_DATA_HOME", "/dev/null/home"), ("XDG_CONFIG_HOME", "/dev/null/home")]);
    assert_eq!(terminal.send("5").wait_for(" prior ×").send("q").finish(), 0);
    assert!(!terminal.has_sent("38;5;"));
    assert!(terminal.has_sent("\x1b[7m"));
}

#[test]
fn data_can_come_from_a_pipe_while_the_keys_come_from_the_terminal() {
    let mut terminal = Pty::start("sh", &["-c", r#"cat "$1" | "$0" - --factors Region"#, BINARY, BOOK], &[]);
    assert_eq!(terminal.wait_for("standard input").wait_for("Ready").send("q").finish(), 0);
}

#[test]
fn a_long_command_shows_a_progress_bar_on_a_terminal() {
    // It is long because it waits for its data.
    let mut terminal = Pty::start(BINARY, &["fit", "-"], &[]);
    terminal.wait_for("reading standard input").send("policy,year,count\nA,1,1\nA,2,0\n\x04\x04\x04\x04");
    assert_eq!(terminal.wait_for("Calibration").finish(), 0);
}

/// Key by key as `docs/tutorial.md` has it, with a wait wherever a reader would look first.
#[test]
fn the_tutorial_goes_from_the_raw_extract_to_the_prices_of_its_analysis_file() {
    let script = r#"cp "$1"/*.csv . && exec "$0" policies.csv"#;
    let live = concat!(env!("CARGO_MANIFEST_DIR"), "/sample_data/live");
    let mut terminal = Pty::start("sh", &["-c", script, BINARY, live], &[]);
    terminal.wait_for("No claim count").send("f\r").wait_for("> claims.csv").send("\r").wait_for("may date their");
    terminal.send("v\r\r2025-06-30\r\t/define\r age=floor(years(born,start))\r").wait_for("[ ] age");
    terminal.send("/trend\r 4%\r\t/region\r j j ").wait_for("Rising by one a year: car_age");
    terminal.send("+Gtb\r\x1525,30,40,60,70\r/premium\rr\r").wait_for("CURRENT");
    terminal.send("p\rppG ").wait_for("Glass alone").send("p\t/large\r 25000\r").wait_for("Injury alone").send("p");
    terminal.send("\r").wait_for("could be for that").send("fj\r").wait_for("rises most");
    terminal.send("1").wait_for("Loss cost").send("/development\r").wait_for("still to come");
    terminal
        .send("2l")
        .wait_for("expected to cost")
        .send("p/terms\r")
        .wait_for("Press Enter for a term")
        .send("/band\r\r")
        .wait_for("by age");
    terminal.send("ppp3").wait_for("Price with blend: ").wait_for(" charged ");
    terminal.send("6").wait_for("Limits none").send("[[[+++").wait_for("Limits ±15%").wait_for("(+3.0%)");
    terminal.send("l").wait_for("All held at +15%").send("e\r\r").wait_for("Wrote policies-workbook.xlsx");
    terminal.send("ep\r\r").wait_for("Wrote policies-prices.csv");
    terminal.send("\r").wait_for("· held at +15%").wait_for(" Damage + ").send("\r").wait_for("←→ policy");
    terminal.wait_for("+15.0% on today's").wait_for("held by the");
    terminal.send("e\r\x15page.html\r").wait_for("Wrote page.html");
    terminal.send("eq\r\x15broker.html\r").wait_for("Wrote broker.html");
    let [page, quotation, prices] = ["page.html", "broker.html", "policies-prices.csv"]
        .map(|name| std::fs::read_to_string(terminal.path(name)).unwrap());
    assert!(page.contains("holds the change at +15%") && page.contains("--max-change"), "{page}");
    assert!(quotation.contains("+15.0% on the expiring") && !quotation.contains("--max-change"), "{quotation}");

    let renew = ["renew", "--sample", "--max-change", "15%", "--rate-change", "3%"];
    let by_script = String::from_utf8(std::process::Command::new(BINARY).args(renew).output().unwrap().stdout).unwrap();
    let renewal = |row: &str| row.split(',').nth(16).unwrap().parse::<f64>().unwrap();
    assert_eq!(prices.lines().count(), by_script.lines().count());
    assert!(
        prices
            .lines()
            .zip(by_script.lines())
            .skip(1)
            .all(|(keys, script)| (renewal(keys) - renewal(script)).abs() < 0.01)
    );
    assert_eq!(terminal.send("q").wait_for("Unsaved setup").send("\r\r").finish(), 0);
}
