//! Is the data right?

use super::answer::{Line, Mark};
use crate::evaluate::review::Review;
use crate::fit::book::FittedBook;
use crate::input::reconciliation::{InputFile, Quantity, Step};
use crate::panel::notice::{Code, Notice, NoticeLevel};
use crate::pricing::prices::Prices;
use crate::report::lead::Lead;
use crate::text::{counted, grouped, listed};

pub fn answer(review: &Review, prices: Option<&Prices>) -> Vec<Line> {
    let book = &*review.book;
    let of_renewal = prices.iter().flat_map(|prices| &prices.book.notices);
    let mut warnings: Vec<&Notice> = Vec::new();
    for notice in review.notices.iter().chain(of_renewal).filter(|notice| is_warning_of_the_data(notice)) {
        if warnings.iter().all(|known| known.code != notice.code) {
            warnings.push(notice);
        }
    }
    let ties = warnings.iter().all(|notice| notice.code != Code::Unreconciled);
    let to_check = review.notices.iter().filter(|notice| notice.code.level() == NoticeLevel::Check).count();
    // A live book's holdout has the earlier periods as they stood then, so only the renewal has every claim.
    let is_whole = !book.has_actuals() || book.panel().as_of().is_none();
    let whole = prices.map(|prices| &*prices.book).or(is_whole.then_some(book));
    let text = format!("{} {} to the files", what_was_read(book, whole), if ties { "tie" } else { "do not tie" });
    let mut first =
        Line::new(Mark::sound_if(ties), text, if to_check > 0 { Lead::Notices } else { Lead::Reconciliation });
    if to_check > 0 {
        first.aside = format!("{} to check", grouped(to_check as f64, 0));
    }
    warnings.retain(|notice| notice.code != Code::Unreconciled);
    let lead = |notice: &Notice| match review.notices.iter().any(|own| own.code == notice.code) {
        true => Lead::Notices,
        false => Lead::RenewalNotices,
    };
    let warnings = warnings.into_iter().map(|notice| Line::warning(notice, lead(notice)));
    [first].into_iter().chain(filters(book)).chain(whole.and_then(maturity)).chain(warnings).collect()
}

/// A doubt of who is renewed is told with the renewal.
fn is_warning_of_the_data(notice: &Notice) -> bool {
    notice.code.level() == NoticeLevel::Warning && !notice.code.doubts_the_list()
}

fn what_was_read(book: &FittedBook, whole: Option<&FittedBook>) -> String {
    let in_file = book.source.extract.rows_in_file;
    let mut rows = counted(in_file, "row");
    let Some(whole) = whole else { return rows };
    let account = whole.source.reading().map(|reading| &reading.reconciliation);
    let left_out = account.map_or(0, |account| account.rejected(InputFile::Policies).count());
    if (1..in_file).contains(&left_out) && !book.spec.options.conditions.is_empty() {
        rows = format!("{} of {rows}", grouped((in_file - left_out) as f64, 0));
    }
    let claims_of = |book: &FittedBook| {
        let lines = book.source.reading()?.reconciliation.lines(book.rated.target.period);
        lines.iter().find(|line| line.step == Step::Read).map(|line| line.figures.get(Quantity::Claims))
    };
    let claims: f64 = whole.plans().filter_map(|book| claims_of(&book)).sum();
    match whole.has_counts() {
        true => format!("{rows} and {}", counted(claims.round() as usize, "claim")),
        false => format!("{rows} and their losses"),
    }
}

fn filters(book: &FittedBook) -> Option<Line> {
    let conditions = &book.spec.options.conditions;
    let text = format!("Only rows with {} are kept", listed(conditions.iter().map(ToString::to_string)));
    (!conditions.is_empty()).then(|| Line::plain(text, Lead::Reconciliation))
}

fn maturity(book: &FittedBook) -> Option<Line> {
    let calendar = book.calendar();
    if let Some(valuation) = book.valuation().filter(|valuation| valuation.is_developed) {
        return Some(Line::plain(valuation.in_words(|period| calendar.name(period)), Lead::Development));
    }
    let policies = counted(book.panel().policy_count(), "policy");
    let span = calendar.span(0, book.panel().last_observed());
    let when = if book.source.has_periods() { format!(" in {span}") } else { String::new() };
    let text = format!("{policies}{when}, with every claim taken as final");
    (!book.panel().is_new_business()).then(|| Line::plain(text, Lead::Periods))
}
