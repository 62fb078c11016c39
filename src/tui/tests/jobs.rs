//! Work in the background: early results, cancelling, and jobs that fail.

use std::sync::mpsc::channel;
use std::time::Duration;

use super::driver::{Driver, SMALL};
use crate::testing::{TRUE_TERMS, csv_of, small_book};
use crate::tui::action::{Action, TerminalRequest};
use crate::tui::jobs::worker::{Job, JobOutput, Lane, Task};

#[test]
fn the_first_frame_needs_no_data_and_results_come_as_they_are_ready() {
    let mut driver = Driver::opening(SMALL, &csv_of(&small_book(300, 1)), TRUE_TERMS);
    driver.shows(&["book.csv · not fitted yet", "Reading and fitting"]);
    while driver.results().review.is_none() {
        driver.next_event();
    }
    assert!(driver.results().complete().is_err());
    assert_eq!(driver.results().review.unwrap().book.models().len(), 1);
    driver.settle();
    assert_eq!(driver.results().complete().unwrap().book.models().len(), 11);
}

#[test]
fn ctrl_c_cancels_a_running_fit_and_otherwise_quits() {
    let mut driver = Driver::opening(SMALL, &csv_of(&small_book(20_000, 1)), TRUE_TERMS);
    while driver.results().review.is_none() {
        driver.next_event();
    }
    driver.press("^c").shows(&["Fit cancelled", "[0 Setup]", "not fitted yet"]);
    assert_eq!(driver.request(), None);
    // Whatever the cancelled job still sends is not heard.
    while let Ok(event) = driver.events.recv_timeout(Duration::from_millis(300)) {
        driver.app.handle(event);
    }
    assert!(driver.results().review.is_none());
    assert_eq!(driver.press("^c").request(), Some(TerminalRequest::Quit(0)));
}

#[test]
fn cancelling_reaches_the_job() {
    let mut driver = Driver::without_data(SMALL);
    let (stopped, heard) = channel();
    let endless = move |job: &Job| {
        while job.progress.enter("fitting", 0.5).is_ok() {
            std::thread::yield_now();
        }
        stopped.send(()).unwrap();
        Ok(JobOutput::Written { path: "too late".into(), warnings: Vec::new() })
    };
    driver.app.perform(vec![Action::Start(Task::new(Lane::Fit, endless))]);
    while !driver.screen().contains("Ctrl-C cancels") {
        std::thread::yield_now();
    }
    driver.shows(&["50% fitting"]).tap("^c");
    heard.recv_timeout(Duration::from_secs(60)).unwrap();
    driver.next_event();
    assert!(!driver.screen().contains("too late"), "a cancelled job was heard");
}

#[test]
fn a_superseded_cancelled_failed_or_panicking_refit_leaves_the_last_result() {
    let mut driver = Driver::fitted(SMALL);
    // A refit forgets the renewal that the Overview had fitted.
    driver.press("0 Enter").tap("r");
    driver.press("^c").shows(&["The last result stays", "holdout 2023"]);
    driver.tap("r");
    for word in ["0", "Tab", "/holdout", "Enter", "Space", "2021", "Enter", "Enter"] {
        driver.tap(word);
    }
    while driver.is_busy() {
        driver.next_event();
        assert!(!driver.screen().contains("renewal 2024"));
    }
    driver.press("0 Space ^u 1999 Enter Enter").shows(&["no rows in \"1999\"", "holdout 2021"]);
    driver.app.perform(vec![Action::Start(Task::new(Lane::Fit, |_| panic!("boom")))]);
    driver.settle();
    driver.shows(&["fault of its own: boom", "holdout 2021"]).press("2 Right").shows(&["(Intercept)"]);
}

#[test]
fn a_refit_does_not_read_the_file_again() {
    let mut driver = Driver::fitted(SMALL);
    let path = driver.folder.path("book.csv");
    let when = path.metadata().unwrap().modified().unwrap();
    std::fs::write(&path, "x".repeat(path.metadata().unwrap().len() as usize)).unwrap();
    std::fs::File::options().write(true).open(&path).unwrap().set_modified(when).unwrap();
    driver.press("0 /channel Enter Space Enter").shows(&["Added channel."]);
}
