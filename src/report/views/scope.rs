//! A fit in a few words, for headings.

use crate::credibility::Model;
use crate::credibility::premium::Pricing;
use crate::fit::book::FittedBook;
use crate::panel::notice::{Notice, NoticeLevel};
use crate::pricing::book_rater::BookRater;
use crate::pricing::prices::Prices;
use crate::text::percent;

/// How the premiums are limited, as in "modifier cap 250% · floor 80%".
pub fn limits(pricing: Pricing) -> String {
    let cap = pricing.cap.map_or("no modifier cap".to_owned(), |cap| format!("modifier cap {}", percent(cap, 0)));
    match pricing.floor {
        Some(floor) => format!("{cap} · floor {}", percent(floor, 0)),
        None => cap,
    }
}

/// What was fitted and what is forecast.
pub fn scope(book: &FittedBook) -> String {
    let forecast = if book.has_actuals() { "holdout" } else { "renewal" };
    let target = if book.has_renewal_dates() { book.target_name() } else { book.target_label().to_owned() };
    format!("fitted {} → {forecast} {}", book.fitted_span(), target)
}

/// What a model's prior is, if it is one of the tariffs.
pub fn prior_name(book: &FittedBook, model: Model) -> Option<&'static str> {
    let priors = |model: Model| -> Option<Vec<f64>> {
        let rater = BookRater::of(book, model).ok()?;
        Some(
            book.rated.in_force.iter().take(5).map(|&policy| rater.quote_policy(book, policy as usize).prior).collect(),
        )
    };
    let own = priors(model)?;
    let are_same = |other: Vec<f64>| own.iter().zip(other).all(|(own, other)| (own / other - 1.0).abs() < 1e-9);
    book.tariffs().find(|&tariff| priors(tariff).is_some_and(are_same)).map(|tariff| tariff.description().summary)
}

/// The warnings on these prices, and those on the book that are doubts of every price.
pub fn grave_notices(prices: &Prices) -> impl Iterator<Item = Notice> {
    let is_doubt = |notice: &&Notice| {
        notice.code.doubts_the_valuation() || notice.code.doubts_the_list() || notice.code.doubts_the_data()
    };
    let of_book = prices.book.notices.iter().filter(is_doubt).cloned();
    prices.notices().into_iter().chain(of_book).filter(|notice| notice.code.level() == NoticeLevel::Warning)
}

/// The first sentence of each. The rest is the way out, which the list of notices has.
pub fn warnings(prices: &Prices) -> Vec<String> {
    let opening = |text: String| text.split_inclusive(". ").next().unwrap_or_default().trim().to_owned();
    grave_notices(prices).map(|notice| format!("Warning: {}", opening(notice.message.to_string()))).collect()
}
