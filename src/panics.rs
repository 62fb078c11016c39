//! Panics that are turned into messages.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};

/// It is not thread-local, since a library may panic on a pool thread and rethrow on ours.
static CATCHING: AtomicUsize = AtomicUsize::new(0);

/// Runs `work`, and gives the message of its panic if it has one.
pub fn catch<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    CATCHING.fetch_add(1, Ordering::SeqCst);
    let result = catch_unwind(AssertUnwindSafe(work));
    CATCHING.fetch_sub(1, Ordering::SeqCst);
    result.map_err(message_of)
}

fn message_of(payload: Box<dyn Any + Send>) -> String {
    if let Some(formatted) = payload.downcast_ref::<String>() {
        formatted.clone()
    } else if let Some(literal) = payload.downcast_ref::<&str>() {
        (*literal).to_owned()
    } else {
        "no message".to_owned()
    }
}

/// Keeps the panic hook quiet about panics that [`catch`] will report.
pub fn silence_caught() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |info| {
        if CATCHING.load(Ordering::SeqCst) == 0 {
            report(info);
        }
    }));
}
