//! Results to standard output; progress and notices to standard error.

use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::sync::OnceLock;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::error::{Failure, Result};
use crate::progress::Progress;
use crate::text::harmless;

/// A command quicker than this never shows a bar.
const TICK: Duration = Duration::from_millis(200);
const BAR_STEPS: u64 = 1000;

/// Standard output on which a reader that has gone, as after `| head`, is no error.
pub struct Output(io::Stdout);

impl Output {
    pub fn new() -> Self {
        Self(io::stdout())
    }
}

fn unless_closed<T>(result: io::Result<T>, otherwise: T) -> io::Result<T> {
    // Rust knows Windows' two other codes for this as a broken pipe.
    const PIPE_NOT_CONNECTED: i32 = 233;
    let is_closed = |error: &io::Error| {
        error.kind() == io::ErrorKind::BrokenPipe || (cfg!(windows) && error.raw_os_error() == Some(PIPE_NOT_CONNECTED))
    };
    result.or_else(|error| if is_closed(&error) { Ok(otherwise) } else { Err(error) })
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        unless_closed(self.0.write(bytes), bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        unless_closed(self.0.flush(), ())
    }
}

pub fn print(bytes: impl AsRef<[u8]>) -> Result<()> {
    let mut out = Output::new();
    out.write_all(bytes.as_ref())
        .and_then(|()| out.flush())
        .map_err(|cause| Failure::output(format!("cannot write to standard output: {cause}")))
}

/// How much a command says on standard error.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Verbosity {
    /// Errors alone.
    Quiet,
    #[default]
    Usual,
    Verbose,
}

static VERBOSITY: OnceLock<Verbosity> = OnceLock::new();

impl Verbosity {
    /// The choice holds for the rest of the process.
    pub fn adopt(self) {
        _ = VERBOSITY.set(self);
    }

    pub fn adopted() -> Self {
        VERBOSITY.get().copied().unwrap_or_default()
    }
}

/// Whatever the verbosity. `eprintln!` would panic when standard error is closed.
pub fn tell_anyway(message: &str) {
    _ = writeln!(io::stderr(), "{message}");
}

pub fn tell(message: &str) {
    if Verbosity::adopted() != Verbosity::Quiet {
        tell_anyway(message);
    }
}

pub fn tell_written(what: &str, path: &Path) {
    tell(&harmless(&format!("Wrote {what} to {}", path.display())));
}

/// Runs `work`, with a progress bar if standard error is a terminal.
pub fn with_progress<T>(work: impl FnOnce(&Progress) -> T) -> T {
    let progress = &Progress::default();
    if !io::stderr().is_terminal() || Verbosity::adopted() == Verbosity::Quiet {
        return work(progress);
    }
    std::thread::scope(|scope| {
        let (_running, finished) = channel::<()>();
        scope.spawn(move || show_bar(progress, &finished));
        work(progress)
    })
}

/// It runs until the sender of `finished` is dropped.
fn show_bar(progress: &Progress, finished: &Receiver<()>) {
    let style = ProgressStyle::with_template("{bar:30} {percent:>3}% {elapsed} {wide_msg}")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(BAR_STEPS).with_style(style);
    while finished.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
        let stage = progress.stage();
        bar.set_position((BAR_STEPS as f64 * stage.done) as u64);
        bar.set_message(harmless(&stage.name).into_owned());
    }
    bar.finish_and_clear();
}
