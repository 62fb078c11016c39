//! One policy's terms as they may leave the building: nothing here tells the expected loss or the margin.

use std::sync::Arc;

use super::copied::CopiedColumn;
use super::schedule::{self, Reader};
use crate::error::{Failure, Result};
use crate::explain::policies::policy::Case;
use crate::phrase::{option, phrase};
use crate::pricing::prices::Prices;
use crate::report::document::{Document, DocumentKind, Page, Section};
use crate::report::table::Format::{Fixed, Text, Whole};
use crate::report::table::{Table, cells, column};
use crate::report::view::View;
use crate::spec::NextExposure;
use crate::text::{counted, grouped, listed, percent, signed_percent};

const MOST_PERIODS: usize = 10;
/// An effect that is smaller than this is not worth a figure.
const NO_EFFECT: f64 = 0.005;

pub fn worksheet(prices: &Arc<Prices>, place: usize) -> Result<Document> {
    let rated = &prices.book.rated;
    let policy = rated.in_force[place] as usize;
    let offer = prices.offer(place).filter(|offer| offer.renewal.is_finite()).ok_or_else(|| {
        let remedy = phrase!["Give ", option("current"), " or ", option("loss-ratio")];
        Failure::usage("a broker's worksheet needs a price, and this policy has only an expected loss").remedy(remedy)
    })?;
    let is_whole = prices.book.spec.options.next_exposure.is_none_or(|exposure| exposure == NextExposure::Whole);
    let from = match rated.next_term(policy).and_then(|term| term.renews_on) {
        Some(day) if is_whole => format!("for the {} from {day}", prices.book.calendar().noun()),
        Some(day) => format!("from {day}"),
        None => format!("for {}", prices.book.target_name()),
    };
    let mut price = format!("The renewal premium {from} is {}", grouped(offer.renewal, 2));
    if let Some((current, change)) = prices.current(place).zip(offer.change) {
        price += &format!(": {} on the expiring {}", signed_percent(change, 1), grouped(current, 2));
    }
    let pages = vec![
        Page::new("Rating factors", rating_factors(prices, place)?),
        Page::new("Claims", claims_record(prices, place, offer.renewal != offer.scaled)),
    ];
    Ok(Document {
        kind: DocumentKind::BrokersWorksheet,
        subject: format!("Policy {}", rated.panel.ids.get(policy)),
        verdicts: vec![price + "."],
        warnings: Vec::new(),
        facts: Vec::new(),
        sections: vec![Section { title: "Worksheet".into(), pages }],
        overview: None,
        trajectories: Vec::new(),
        command: String::new(),
        provenance: String::new(),
    })
}

fn rating_factors(prices: &Arc<Prices>, place: usize) -> Result<View> {
    let title = "What it is rated on";
    if schedule::is_fleet(prices, place) {
        return Ok(View::new(title, schedule::table(prices, place..place + 1, Reader::Broker)?));
    }
    let book = &prices.book;
    let policy = book.rated.in_force[place] as usize;
    let rows = Vec::from_iter(book.rated.priced_row(policy).map(|row| book.panel().source_rows[row]));
    let covers = book.perils().iter().filter(|peril| peril.rated().covering(policy).is_some());
    let covers = listed(covers.map(|peril| &peril.name));
    let covers = (!covers.is_empty()).then(|| cells!["Covers", covers]);
    let factors = CopiedColumn::at_rows(book, &book.source.model_columns(), &rows)?;
    let row = |factor: &CopiedColumn| {
        let heading = factor.heading();
        cells![heading.name(), factor.cell(0).shown(heading.format)]
    };
    let exposure = book.rated.exposure(policy);
    let exposure = (exposure != 1.0).then(|| cells!["Exposure", grouped(exposure, 2)]);
    Ok(View::new(
        title,
        Table::new(
            vec![column("Factor", Text), column("Value", Text)],
            factors.iter().map(row).chain(exposure).chain(covers),
        ),
    ))
}

/// `is_moderated` says that the price has not moved all the way that the factors and the record would take it.
fn claims_record(prices: &Prices, place: usize, is_moderated: bool) -> View {
    let book = &prices.book;
    let panel = book.panel();
    let policy = book.rated.in_force[place] as usize;
    let title = "Its claims record";
    let rows = panel.rows_before(policy, book.rated.target.period);
    if rows.is_empty() {
        return View::saying(title, "It has no record yet, so it is rated like other policies of its kind.");
    }
    let case = Case::of(&book.rated, policy);
    let row = |row: usize| {
        let claims = panel.recorded_claims(row);
        let amount = claims.amount().filter(|_| book.has_amounts());
        cells![case.label(panel.periods[row]), panel.earned(row), claims.count().map(f64::from), amount]
    };
    let columns =
        vec![column("Period", Text), column("Exposure", Fixed(2)), column("Claims", Whole), column("Amount", Whole)];
    let older = rows.len().saturating_sub(MOST_PERIODS);
    let effect = prices.quote(place).modifier - 1.0;
    let headline = match effect {
        _ if effect.abs() < NO_EFFECT => "This record has no effect on the rate.".to_owned(),
        _ => format!(
            "This record {} the rate for claims by {}, against a policy with the same factors.",
            if effect > 0.0 { "raises" } else { "lowers" },
            percent(effect.abs(), 0)
        ),
    };
    View { headline: Some(headline), ..View::new(title, Table::new(columns, rows.skip(older).map(row))) }
        .notes(panel.as_of().map(|day| format!("Claims are as they stood on {day}.")))
        .notes((older > 0).then(|| format!("The record goes back another {}.", counted(older, book.calendar().noun()))))
        .notes(
            is_moderated.then_some(
                "The change from the expiring premium is moderated, so it need not show that effect in full.",
            ),
        )
}
