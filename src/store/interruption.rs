//! Removing drafts when a signal ends a command. A program that uses the library keeps its signals to itself.

use std::ffi::c_int;
use std::io::{self, IsTerminal};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ};
use signal_hook::iterator::Signals;

use super::draft::DRAFTS;

const ENDING_SIGNALS: [c_int; 6] = [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ];

static SHOULD_WATCH: AtomicBool = AtomicBool::new(false);
/// The signal's number, or 0. It is set in the handler itself, however late the watching thread wakes.
static RECEIVED: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// Nothing is caught until a file is about to be written, since until then there is nothing to remove.
pub fn allow_watching() {
    SHOULD_WATCH.store(true, Ordering::SeqCst);
}

pub fn watch_if_allowed() -> io::Result<()> {
    if !SHOULD_WATCH.swap(false, Ordering::SeqCst) {
        return Ok(());
    }
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let watched: Vec<c_int> = ENDING_SIGNALS.into_iter().filter(|&signal| !may_be_ignored(signal, &status)).collect();
    let mut signals = Signals::new(&watched)?;
    for signal in watched {
        signal_hook::flag::register_usize(signal, RECEIVED.clone(), signal as usize)?;
    }
    std::thread::Builder::new().spawn(move || {
        if let Some(signal) = signals.forever().next() {
            end_by(signal);
        }
    })?;
    Ok(())
}

/// Does not return if a watched signal has come.
pub fn end_if_signalled() {
    let signal = RECEIVED.load(Ordering::SeqCst);
    if signal != 0 {
        end_by(signal as c_int);
    }
}

/// A shell stops a script on Ctrl-C only if the command died of the signal, so an exit code would not do.
fn end_by(signal: c_int) {
    DRAFTS.abandon();
    _ = signal_hook::low_level::emulate_default_handler(signal);
}

/// A signal that is being ignored, as under `nohup`, must stay so. Linux lists them in the process's `status`.
/// Elsewhere, a command that has left its terminal is taken to ignore the terminal's signals.
fn may_be_ignored(signal: c_int, status: &str) -> bool {
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    match mask.and_then(|digits| u128::from_str_radix(digits.trim(), 16).ok()) {
        Some(mask) => mask & (1 << (signal - 1)) != 0,
        None => matches!(signal, SIGHUP | SIGINT | SIGQUIT) && !io::stderr().is_terminal(),
    }
}
