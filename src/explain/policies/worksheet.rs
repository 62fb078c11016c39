//! One policy's price as a chain of factors, from the base rate to what it is offered.

use super::policy::Case;
use super::tariff_build_up::TariffBuildUp;
use crate::credibility::forecast::{CredibilityFactor, Signal};
use crate::error::Result;
use crate::explain::groups::perils::PerilCase;
use crate::explain::groups::renewal::rounded_share;
use crate::pricing::prices::Prices;
use crate::pricing::rater::Rater;
use crate::pricing::renewal::{Balancing, Held, is_charged};
use crate::text::{amount, counted, grouped, percent, signed_percent, significant};

pub struct WorksheetLine {
    pub name: String,
    pub detail: String,
    /// `None` for a total.
    pub factor: Option<f64>,
    /// Where the step is a sum of money, which is shown in place of its factor.
    pub added: Option<f64>,
    /// The product of the factors so far or, on the line of a total, that total as it was priced.
    pub running: f64,
}

pub struct Worksheet {
    pub lines: Vec<WorksheetLine>,
}

impl Worksheet {
    /// `place` is the policy's place among those in force.
    pub fn of(prices: &Prices, place: usize) -> Result<Self> {
        let mut sheet = Self { lines: Vec::new() };
        let policy = prices.book.rated.in_force[place] as usize;
        if let Some(book) = prices.book.planned() {
            if let Some(tariff) = TariffBuildUp::of(&book, policy)? {
                sheet.add_tariff(&tariff, prices.tariff(place));
            }
            sheet.add_experience(prices, place, &Case::of(&book.rated, policy), prices.rater()?);
        } else {
            sheet.add_perils(&PerilCase::all(prices, policy));
        }
        sheet.add_expected_loss(prices, place);
        sheet.add_terms(prices, place);
        Ok(sheet)
    }

    fn times(&mut self, name: impl Into<String>, detail: impl Into<String>, factor: f64) {
        let running = self.running() * factor;
        self.lines.push(WorksheetLine {
            name: name.into(),
            detail: detail.into(),
            factor: Some(factor),
            added: None,
            running,
        });
    }

    fn times_unless_one(&mut self, name: &str, detail: impl Into<String>, factor: f64) {
        if (factor - 1.0).abs() > 1e-12 {
            self.times(name, detail, factor);
        }
    }

    fn running(&self) -> f64 {
        self.lines.last().map_or(1.0, |line| line.running)
    }

    fn plus(&mut self, name: &str, detail: impl Into<String>, added: f64) {
        self.times(name, detail, 1.0 + added / self.running());
        self.lines.last_mut().into_iter().for_each(|line| line.added = Some(added));
    }

    fn plus_unless_zero(&mut self, name: &str, added: f64) {
        if added != 0.0 {
            self.plus(name, "", added);
        }
    }

    fn total(&mut self, name: &str, detail: impl Into<String>, running: f64) {
        self.lines.push(WorksheetLine {
            name: name.to_owned(),
            detail: detail.into(),
            factor: None,
            added: None,
            running,
        });
    }

    fn add_tariff(&mut self, tariff: &TariffBuildUp, premium: f64) {
        self.times("Base rate", "for one unit of exposure", tariff.base_rate);
        self.times_unless_one("Exposure", "", tariff.exposure);
        for applied in &tariff.relativities {
            self.times(&applied.name, "", applied.relativity);
        }
        if tariff.units > 1 {
            let others = counted(tariff.units - 1, "other unit");
            self.times(
                "Other units",
                format!("the lines above are for the largest; this adds its {others}"),
                premium / tariff.premium(),
            );
        }
        self.total("Tariff", "what a policy like this one is expected to cost", premium);
    }

    fn add_perils(&mut self, perils: &[PerilCase]) {
        for (peril, quote) in perils.iter().filter_map(|peril| Some((peril, peril.quote?))) {
            let detail = format!(
                "tariff {}, level {}, modifier {}",
                significant(peril.tariff(), 3),
                grouped(quote.prior / peril.tariff(), 2),
                grouped(quote.modifier, 2)
            );
            if self.lines.is_empty() {
                self.times(&peril.peril.name, detail, quote.premium());
            } else {
                self.plus(&peril.peril.name, detail, quote.premium());
            }
        }
    }

    fn add_experience(&mut self, prices: &Prices, place: usize, case: &Case, rater: &Rater) {
        let quote = prices.quote(place);
        let weights = case.weights(rater);
        let level = "the model's own starting point, before this policy's claims";
        self.times_unless_one("Model's level", level, quote.prior / prices.tariff(place));
        let weighed = |signal: Signal, record: String| match &weights[signal] {
            Some(weights) if !case.history.is_empty() => {
                format!("{record}; given {} weight, period by period as below", percent(1.0 - weights.prior, 0))
            }
            _ => "no record".to_owned(),
        };
        let claims: f64 = case.history.iter().filter_map(|row| row.claims.count()).map(f64::from).sum();
        let losses: f64 = case.history.iter().map(|row| row.claims.outcome()).sum();
        let expected_claims: f64 = case.history.iter().filter_map(|row| row.expected.count()).sum();
        let expected_losses: f64 = case.history.iter().map(|row| row.expected.premium()).sum();
        let against = |actual: String, expected: String| format!("{actual} against {expected} expected");
        for (factor, value) in quote.factors.named().filter(|_| quote.uncapped().is_finite()) {
            let (name, detail) = match factor {
                CredibilityFactor::Frequency => (
                    "Claim counts",
                    weighed(Signal::Frequency, against(grouped(claims, 0), significant(expected_claims, 2))),
                ),
                CredibilityFactor::Severity if claims == 0.0 => ("Claim sizes", "no claims".to_owned()),
                CredibilityFactor::Severity => {
                    let record =
                        against(format!("mean {}", amount(losses / claims)), amount(expected_losses / expected_claims));
                    ("Claim sizes", weighed(Signal::Severity, record))
                }
                CredibilityFactor::Loss => {
                    ("Total losses", weighed(Signal::Loss, against(amount(losses), amount(expected_losses))))
                }
                CredibilityFactor::Dependence => {
                    ("Dependence", "claim size moves with the number of claims".to_owned())
                }
                CredibilityFactor::OtherPerils => ("Other perils", "its record in the other perils".to_owned()),
                CredibilityFactor::History => {
                    ("Known policy", "for having a history at all, against new business".to_owned())
                }
            };
            self.times_unless_one(name, detail, value);
        }
        let uncapped = if quote.uncapped().is_finite() { quote.uncapped_modifier() } else { 1.0 };
        let bound = if quote.is_floored() { "Modifier floor" } else { "Modifier cap" };
        self.times_unless_one(
            bound,
            format!("holds the modifier at {}", grouped(quote.modifier, 2)),
            quote.modifier / uncapped,
        );
    }

    fn add_expected_loss(&mut self, prices: &Prices, place: usize) {
        let quote = prices.quote(place);
        self.times_unless_one("Balance", "brings the book to the tariff's total", prices.losses.balance.unwrap_or(1.0));
        self.total(
            "Expected loss",
            match prices.losses.balance {
                None => format!("its record as a whole gives a modifier of {}", grouped(quote.modifier, 2)),
                Some(_) => {
                    format!("its record and the balance give a modifier of {}", grouped(prices.modifier(place), 2))
                }
            },
            prices.premium(place),
        );
    }

    fn add_terms(&mut self, prices: &Prices, place: usize) {
        let Some((terms, offer)) = prices.terms.as_ref().zip(prices.offer(place)) else { return };
        let loss_ratio = terms.loss_ratios.at(place);
        let ratio = if prices.book.has_amounts() {
            format!("a loss ratio of {}", percent(loss_ratio, 1))
        } else {
            "for each expected claim".to_owned()
        };
        self.times(if loss_ratio < 1.0 { "Expenses and margin" } else { "Price level" }, ratio, loss_ratio.recip());
        self.plus_unless_zero("Fixed expenses", terms.loadings.fixed_expenses.at(place));
        let commission = terms.loadings.commissions.at(place);
        self.times_unless_one(
            "Commission",
            format!("{} of the premium", percent(commission, 1)),
            (1.0 - commission).recip(),
        );
        if offer.technical == terms.loadings.minimums.at(place) {
            self.plus_unless_zero("Up to the minimum", offer.technical - self.running());
        }
        self.total("Technical premium", "", offer.technical);
        let scale = offer.scaled / offer.technical;
        self.times_unless_one("Book's scale", "the same for every policy, so that the book meets its total", scale);
        let current = prices.current(place).filter(|&current| is_charged(current));
        let (Some(current), Some(change)) = (current, offer.change) else {
            return self.total("Renewal premium", "there is no premium today to compare with", offer.renewal);
        };
        let share =
            if let Balancing::Toward(shares) = terms.balancing { shares.of(offer.scaled - current) } else { 1.0 };
        if let Some((held, limits)) = offer.held.zip(terms.rules.limits) {
            let limit = if held == Held::Upper { limits.high } else { limits.low };
            self.times(
                "Limit",
                format!("holds the change at {}", rounded_share(limit)),
                current * (1.0 + limit) / offer.scaled,
            );
        }
        if share < 1.0 {
            let moves = if offer.scaled > current { "rise" } else { "reduction" };
            let why = format!("{} of every {moves} is made, so that the book meets its total", percent(share, 0));
            self.times_unless_one("Held back", why, offer.renewal / self.running());
        }
        let today = format!("{} on today's {}", signed_percent(change, 1), significant(current, 3));
        self.total("Renewal premium", today, offer.renewal);
    }
}
