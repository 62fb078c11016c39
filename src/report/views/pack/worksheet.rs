//! One policy's price on a page.

use super::options::PackOptions;
use crate::error::{Failure, Result};
use crate::evaluate::whole::WholeReview;
use crate::report::document::{Document, DocumentKind, Page, Section};
use crate::report::view::View;
use crate::report::views::offers::schedule::{self, Reader};
use crate::report::views::offers::{broker, underwriter};
use crate::report::views::policies::policy;
use crate::text::{nearest, quoted};

pub fn worksheet(whole: &WholeReview, id: &str, reader: Reader, options: &PackOptions) -> Result<Document> {
    let prices = options.prices(&whole.renewal)?;
    let book = &prices.book;
    let ids = &book.panel().ids;
    let policy = ids.find_id(id.trim()).ok_or_else(|| {
        Failure::data(format!("there is no policy {}", quoted(id)))
            .remedy(format!("The nearest are {}", nearest(id, ids.iter())))
    })?;
    let place = book.rated.place(policy).ok_or_else(|| {
        let why = if book.spec.options.until.is_some() { "has lapsed or renews later" } else { "has lapsed" };
        Failure::data(format!("policy {} {why}, and has no price for {}", quoted(id), book.target_name()))
            .remedy("Choose one that is among the prices")
    })?;
    if reader == Reader::Broker {
        return broker::worksheet(&prices, place);
    }
    let mut pages = vec![Page::new("Price", underwriter::price_lines(&prices, place)?)];
    if book.perils().is_empty() {
        pages.push(Page::new("Claims", underwriter::record(&prices, place)?));
    }
    for peril in book.perils() {
        let Some(place) = peril.rated().covering(policy).and_then(|own| peril.book.rated.place(own)) else { continue };
        let prices = prices.of_peril(peril)?;
        let steps = View {
            title: "From the base rate to the expected loss".into(),
            ..underwriter::price_lines(&prices, place)?
        };
        let record = View { charts: Vec::new(), ..underwriter::record(&prices, place)? };
        pages.extend(
            [("Price", steps), ("Claims", record)].map(|(name, view)| Page::new(name, view).of_peril(&peril.name)),
        );
    }
    if schedule::is_fleet(&prices, place) {
        let view = View::new("Its units", schedule::table(&prices, place..place + 1, reader)?);
        pages.push(Page::new("Schedule", view));
    }
    let document = options.document(DocumentKind::Worksheet, &whole.evidence.book, &prices, &["--policy-id", id]);
    Ok(Document {
        subject: format!("Policy {} for {}", ids.get(policy), book.rated.priced_label(policy)),
        verdicts: vec![policy::offer_in_words(&prices, place)],
        warnings: underwriter::warnings_on(&prices, place),
        facts: Vec::new(),
        sections: vec![Section { title: "Worksheet".into(), pages }],
        ..document
    })
}
