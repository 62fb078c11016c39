//! What was fitted and renewed, and under which options, for a document's cover.

use crate::credibility::Model;
use crate::credibility::rated_panel::{Basis, CarriedExposure};
use crate::explain::groups::renewal::signed_share;
use crate::fit::book::FittedBook;
use crate::pricing::prices::Prices;
use crate::report::document::Fact;
use crate::report::views::book::perils;
use crate::report::views::offers::renewal::{limits_in_words, loadings_in_words};
use crate::report::views::scope::limits;
use crate::spec::Spec;
use crate::spec::declaration::Heading;
use crate::text::{counted, percent, significant};

pub fn fit_facts(book: &FittedBook, prices: &Prices) -> Vec<Fact> {
    let model = prices.options.model;
    let options = &book.spec.options;
    let fact = |name, value| Fact { name, value };
    let forecast = if book.has_actuals() { "Held out" } else { "Priced" };
    let rule = if book.has_counts() { format!("{} rule · ", options.pricing().rule) } else { String::new() };
    let mut pricing = options.pricing();
    pricing.cap = prices.options.renewal.cap.map_or(pricing.cap, |cap| cap.0);
    let mut terms = vec![Vec::from_iter(options.terms().iter().map(ToString::to_string)).join(", ")];
    if !book.perils().is_empty() {
        terms = perils::factors_by_peril(book);
    }
    let terms = terms.join(" · ");
    let valuation =
        book.valuation().filter(|valuation| valuation.as_of.is_some() || valuation.is_developed).map(|valuation| {
            let date = valuation.as_of.map(|day| format!("as of {day}. ")).unwrap_or_default();
            let maturity = if valuation.is_developed {
                valuation.in_words(|period| book.calendar().name(period))
            } else {
                "Claims are taken as final.".to_owned()
            };
            fact("Valued", date + &maturity)
        });
    let facts = [
        fact("Fitted", format!("{}, {}", book.fitted_span(), counted(book.fitted_rows(), "row"))),
        fact(forecast, format!("{}, {}", book.target_name(), counted(book.rated.in_force.len(), "policy"))),
        fact(
            "Model",
            if model == Model::TARIFF {
                model.label().to_owned()
            } else {
                format!("{model}: {}", model.description().summary)
            },
        ),
        fact("Premium", format!("{rule}{}", limits(pricing))),
        fact("Factors", if terms.is_empty() { "none".to_owned() } else { terms }),
    ];
    facts.into_iter().chain(valuation).collect()
}

pub fn renewal_facts(prices: &Prices) -> Vec<Fact> {
    let book = &prices.book;
    let exposure = match book.rated.target.basis {
        _ if book.rated.renewal_list().is_some_and(|list| !list.is_from_file) => match book.panel().as_of() {
            Some(day) if book.has_renewal_dates() => format!("the units in force on {day}"),
            _ => "the units of the last period".to_owned(),
        },
        Basis::CarriedForward(CarriedExposure::AtLeast(_)) => format!("whole {}s", book.calendar().noun()),
        Basis::CarriedForward(CarriedExposure::Exactly(exposure)) => format!("an exposure of {exposure}"),
        Basis::CarriedForward(CarriedExposure::AsLast) => "each policy's last exposure".to_owned(),
        Basis::Renewals | Basis::Holdout => "the file's own rows".to_owned(),
    };
    let renewed = format!(
        "{}, {}, for {exposure}; fitted on {}",
        book.target_name(),
        counted(prices.len(), "policy"),
        book.fitted_span()
    );
    let terms = prices.terms.as_ref().map(|terms| {
        let ratio = match terms.loss_ratio() {
            Some(ratio) if book.has_amounts() => percent(ratio, 1),
            Some(ratio) => significant(ratio, 3),
            None => "by policy".to_owned(),
        };
        let rate_change =
            terms.target.map_or("as it comes".to_owned(), |_| signed_share(terms.rules.rate_change.unwrap_or(0.0)));
        let mut parts = vec![format!("loss ratio {ratio}")];
        parts.extend(loadings_in_words(terms));
        parts.extend([format!("rate change {rate_change}"), format!("limits {}", limits_in_words(terms.rules.limits))]);
        Fact { name: "Terms", value: parts.join(" · ") }
    });
    [Fact { name: "Renewed", value: renewed }].into_iter().chain(terms).collect()
}

/// Every option that was chosen, other than the factors and the columns' roles.
pub fn options_fact(spec: &Spec) -> Fact {
    let chosen = spec.options.values().filter(|(declaration, value)| {
        value.is_chosen() && declaration.flag.heading != Heading::Columns && declaration.key != "factors"
    });
    let options: Vec<String> =
        chosen.map(|(declaration, value)| format!("{} {}", declaration.key, value.arguments().join(", "))).collect();
    let mut value = if options.is_empty() { "the defaults".to_owned() } else { options.join(" · ") };
    // Where a file lies is the author's own business, and the closing command has it.
    for path in spec.inputs() {
        value = value.replace(&*path.to_string_lossy(), &path.file_name().unwrap_or_default().to_string_lossy());
    }
    Fact { name: "Options", value }
}
