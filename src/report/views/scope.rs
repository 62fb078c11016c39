//! A fit in a few words, for headings.

use crate::fit::book::FittedBook;
use crate::text::percent;

/// How the premiums are limited, as in "cap 250% · floor 80%".
pub fn limits(book: &FittedBook) -> String {
    let pricing = book.spec.options.pricing();
    let cap = pricing.cap.map_or("no cap".to_owned(), |cap| format!("cap {}", percent(cap, 0)));
    match pricing.floor {
        Some(floor) => format!("{cap} · floor {}", percent(floor, 0)),
        None => cap,
    }
}

/// What was fitted and what is forecast.
pub fn scope(book: &FittedBook) -> String {
    let forecast = if book.has_actuals() { "holdout" } else { "renewal" };
    format!("fitted {} → {forecast} {}", book.fitted_span(), book.target_label())
}
