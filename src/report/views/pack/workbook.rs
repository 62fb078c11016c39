//! The underwriter's workbook, whose sheets on the renewal the review has too.

use std::sync::Arc;

use super::movers::MOVERS;
use super::options::{PackOptions, all_notices, verdicts};
use crate::error::{Failure, Result};
use crate::evaluate::cautions;
use crate::evaluate::whole::WholeReview;
use crate::phrase::{Mention, option, phrase};
use crate::pricing::prices::Prices;
use crate::progress::Progress;
use crate::report::document::{Document, DocumentKind, Page, Section};
use crate::report::view::View;
use crate::report::views::book::{data, perils, reconciliation};
use crate::report::views::offers::renewal::RenewalTopic;
use crate::report::views::offers::schedule::{self, Reader};
use crate::report::views::offers::underwriter;
use crate::text::{counted, grouped};

/// The most that a worksheet holds under its header, less room for a view's words.
const MOST_LISTED: usize = 1_048_000;

pub fn renewal_section(prices: &Prices, columns: Vec<String>) -> Result<Section> {
    let has_limits = prices.book.has_current() && prices.options.renewal.limits.is_some();
    let page = |topic: RenewalTopic| {
        let view = View { warnings: Vec::new(), ..topic.view(prices, MOVERS, Mention::as_flag)? };
        Ok(Page::new(format!("Renewal {}", topic.name()), view).of_fit(&prices.book))
    };
    Ok(Section {
        title: "Renewal".into(),
        pages: RenewalTopic::all(columns, has_limits).into_iter().map(page).collect::<Result<_>>()?,
    })
}

/// `None` in a review of more policies than a sheet holds.
pub fn terms_page(prices: &Arc<Prices>, is_workbook: bool) -> Result<Option<Page>> {
    let title =
        if is_workbook { String::new() } else { format!("Every policy's terms for {}", prices.book.target_name()) };
    let view = View::new(title, underwriter::terms_table(prices.clone(), is_workbook)?);
    Ok((is_workbook || prices.len() <= MOST_LISTED).then(|| Page::new("Renewal terms", view).of_fit(&prices.book)))
}

pub fn check_sheet_holds(policies: usize) -> Result<()> {
    if policies <= MOST_LISTED {
        return Ok(());
    }
    let cause =
        format!("a workbook holds {}, and there are {}", counted(MOST_LISTED, "policy"), grouped(policies as f64, 0));
    Err(Failure::output(cause).remedy(phrase![
        "Write the terms as a table, with credlens renew -o terms.csv, or take a part of the book with ",
        option("where")
    ]))
}

pub fn workbook(whole: &WholeReview, options: &PackOptions) -> Result<Document> {
    let prices = options.prices(&whole.renewal)?;
    check_sheet_holds(prices.len())?;
    let book = &whole.evidence.book;
    let mut section = renewal_section(&prices, options.segment_columns(book)?)?;
    let has_fleets =
        prices.book.rated.renewal_list().is_some_and(|list| list.has_fleets() && list.units.row_count() <= MOST_LISTED);
    let schedule = has_fleets.then(|| schedule::table(&prices, 0..prices.len(), Reader::Underwriter)).transpose()?;
    let schedule = schedule.map(|table| Page::new("Schedule", View::new("", table)));
    section.pages.splice(0..0, terms_page(&prices, true)?.into_iter().chain(schedule));
    let notices = all_notices([&whole.renewal; 2], &prices);
    if !prices.book.perils().is_empty() {
        let view = perils::shares(&prices.book, prices.options.model, &Progress::default())?;
        section.pages.push(Page::new("Perils", view).of_fit(&prices.book));
    }
    section.pages.push(Page::new("Notices", data::notices(&notices, Mention::as_flag)));
    section.pages.push(Page::new("Reconciliation", reconciliation::view(&prices.book)));
    let mut document = options.document(DocumentKind::Workbook, book, &prices, &["--underwriter"]);
    document.warnings.extend(cautions::against_pricing(&whole.renewal, prices.options.model));
    Ok(Document { verdicts: verdicts(whole, &prices), sections: vec![section], ..document })
}

#[cfg(test)]
mod tests {
    use super::check_sheet_holds;
    use crate::testing::assert_says;

    #[test]
    fn more_policies_than_a_sheet_has_rows_are_refused_with_a_way_out() {
        check_sheet_holds(1_000_000).unwrap();
        assert_says(check_sheet_holds(1 << 20), &["1,048,576", "terms.csv"]);
    }
}
