//! Draws, waits for something to happen, and hands it to the workbench, until the user leaves.

use std::process::ExitCode;
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use super::action::TerminalRequest;
use super::app::App;
use super::jobs::worker::Event;
use super::terminal::{self, Session};
use super::theme::Look;
use crate::error::Result;
use crate::spec::Spec;
use crate::store::draft::DRAFTS;
use crate::store::home::Home;

/// How often the progress line is redrawn. With no job running, nothing wakes the workbench but the user.
const TICK: Duration = Duration::from_millis(100);
/// How long a frame waits for a view that is being computed, so that a quick one never flashes "working".
const GRACE: Duration = Duration::from_millis(6);

pub fn run(spec: Option<Spec>, ascii: bool) -> Result<ExitCode> {
    let (sender, events) = channel();
    let home = Home::find();
    let look = Look {
        ascii: ascii || home.wants_ascii().unwrap_or_else(terminal::lacks_braille),
        has_colour: std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty()),
    };
    let mut app = App::new(sender.clone(), home, look);
    let outcome = terminal::with_session(sender, |session| {
        app.begin(spec);
        converse(&mut app, session, &events)
    });
    app.shut_down();
    // An export may still be writing, even one that was cancelled.
    DRAFTS.abandon();
    // Freeing a large book takes a moment that the user should not wait for.
    std::mem::forget(app);
    outcome
}

fn converse(app: &mut App, session: &mut Session, events: &Receiver<Event>) -> std::io::Result<ExitCode> {
    loop {
        session.draw(|frame| app.draw(frame))?;
        let mut next = if app.context().is_busy() { events.recv_timeout(TICK).ok() } else { events.recv().ok() };
        let deadline = Instant::now() + GRACE;
        while let Some(event) = next {
            app.handle(event);
            match app.take_request() {
                Some(TerminalRequest::Quit(code)) => return Ok(ExitCode::from(code)),
                #[cfg(unix)]
                Some(TerminalRequest::Suspend) => session.suspend()?,
                #[cfg(unix)]
                Some(TerminalRequest::Repaint) => session.repaint()?,
                Some(TerminalRequest::Copy(text)) => session.copy(&text)?,
                None => {}
            }
            let is_computing_view = app.context().is_computing_view();
            next = match deadline.checked_duration_since(Instant::now()) {
                Some(left) if is_computing_view => events.recv_timeout(left).ok(),
                Some(_) => events.try_recv().ok(),
                None => None,
            };
        }
    }
}
