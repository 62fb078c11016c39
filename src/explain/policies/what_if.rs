//! A policy and a model to play with. Nothing here touches the fit.

use std::sync::Arc;

use super::policy::Case;
use super::risk_profile::RiskProfile;
use crate::credibility::Model;
use crate::credibility::experience::{Experience, Risk, hypothetical_policy};
use crate::credibility::parameters::{Knob, KnobKind};
use crate::credibility::premium::Pricing;
use crate::error::Result;
use crate::fit::book::FittedBook;
use crate::panel::{Claims, MAX_CLAIMS};
use crate::pricing::rater::Rater;
use crate::tariff::expected::Expected;
use crate::text::{brief, counted, grouped, significant};

/// Money and claim numbers stay within these, so that no product of them overflows.
const SMALLEST: f64 = 1e-9;
const LARGEST: f64 = 1e15;
const MOST_EXPECTED_CLAIMS: f64 = 1e4;
/// One step beyond this the cap is lifted.
const HIGHEST_CAP: f64 = 10.0;

/// Something that can be changed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dial {
    /// The claims in this row of the history; its value is their outcome.
    Claims(usize),
    /// The rating factor at this place, of a blank policy.
    Factor(usize),
    /// The model's knob of this name.
    Knob(&'static str),
    Cap,
    ExpectedCount,
    ExpectedSize,
    /// Only a book without counts has this dial.
    ExpectedLoss,
}

#[derive(Clone)]
pub struct Scenario {
    pub case: Case,
    pub model: Model,
    pub rater: Rater,
    /// `η`, by which an added claim is sized.
    eta: f64,
    /// Only a blank policy under a book's own fit has one.
    profile: Option<RiskProfile>,
}

impl Scenario {
    pub fn of(book: &FittedBook, model: Model, policy: usize) -> Result<Self> {
        let eta = book.one_peril()?.plan.tariff.eta().unwrap_or(0.0);
        // The dials move the claims as they count, so that is how they are shown.
        let case = Case { records: Default::default(), ..Case::of(&book.rated, policy) };
        Ok(Self { case, model, rater: Rater::of(book, model)?, eta, profile: None })
    }

    /// A typical risk under the book's own fit, with up to four claim-free periods.
    pub fn blank_of(book: &Arc<FittedBook>, model: Model) -> Result<Self> {
        let profile = RiskProfile::typical_of(book)?;
        let expected = profile.expected()?;
        let claims = match expected {
            Expected::Count(_) => Claims::Count(0),
            Expected::CountAndSize(..) => Claims::CountAndAmount(0, 0.0),
            Expected::Loss { .. } => Claims::Amount(0.0),
        };
        let target = book.rated.target.period;
        let history =
            (target.saturating_sub(4)..target).map(|period| Experience { period, expected, claims }).collect();
        let case =
            Case::blank(history, Risk::new(target, expected), book.rated.labels()[..=usize::from(target)].to_vec());
        let eta = book.one_peril()?.plan.tariff.eta().unwrap_or(0.0);
        Ok(Self { case, model, rater: Rater::of(book, model)?, eta, profile: Some(profile) })
    }

    /// Every period is rated again, and the claims stay.
    fn change_profile(&mut self, change: impl FnOnce(&mut RiskProfile) -> Result<()>) -> Result<()> {
        let Some(profile) = &mut self.profile else { return Ok(()) };
        change(profile)?;
        let expected = profile.expected()?;
        self.change_expected(|_| expected);
        Ok(())
    }

    pub fn set_factor(&mut self, factor: usize, typed: &str) -> Result<()> {
        self.change_profile(|profile| profile.set(factor, typed))
    }

    /// The paper's hypothetical policy, with four claim-free years. A model that has no textbook parameters gives way
    /// to the paper's.
    pub fn blank(model: Model) -> Self {
        let (model, fitted) = [model, Model::PAPERS]
            .into_iter()
            .find_map(|model| Some((model, model.method().example()?)))
            .expect("the paper's model has an example");
        let expected = hypothetical_policy();
        let claim_free = |period| Experience { period, expected, claims: Claims::CountAndAmount(0, 0.0) };
        let years = (1..=5).map(|year| format!("Year {year}")).collect();
        let case = Case::blank((0..4).map(claim_free).collect(), Risk::new(4, expected), years);
        Self { case, model, rater: Rater { fitted, pricing: Pricing::default() }, eta: 0.0, profile: None }
    }

    /// The dials that have any effect under this model, those most often turned first.
    pub fn dials(&self) -> Vec<Dial> {
        let knobs = self.rater.fitted.knobs();
        let (memories, others): (Vec<&Knob>, Vec<&Knob>) = knobs.iter().partition(|knob| knob.kind == KnobKind::Memory);
        let mut dials: Vec<Dial> = (0..self.case.history.len()).map(Dial::Claims).collect();
        dials.extend((0..self.profile.as_ref().map_or(0, RiskProfile::factor_count)).map(Dial::Factor));
        dials.extend(memories.iter().map(|knob| Dial::Knob(knob.name)));
        dials.push(Dial::Cap);
        dials.extend(others.iter().map(|knob| Dial::Knob(knob.name)));
        if self.profile.is_none() {
            dials.extend([Dial::ExpectedCount, Dial::ExpectedSize, Dial::ExpectedLoss]);
        }
        dials.retain(|&dial| matches!(dial, Dial::Factor(_)) || self.value(dial).is_some());
        dials
    }

    fn knob(&self, name: &str) -> Option<Knob> {
        self.rater.fitted.knobs().into_iter().find(|knob| knob.name == name)
    }

    pub fn value(&self, dial: Dial) -> Option<f64> {
        match dial {
            Dial::Claims(row) => Some(self.case.history.get(row)?.claims.outcome()),
            Dial::Factor(_) => None,
            Dial::Knob(name) => Some(self.knob(name)?.value),
            Dial::Cap => self.model.uses_experience().then_some(self.rater.pricing.cap.unwrap_or(f64::INFINITY)),
            Dial::ExpectedCount => self.case.risk.expected.count(),
            Dial::ExpectedSize => Some(self.case.risk.expected.size()?.base),
            Dial::ExpectedLoss => {
                let expected = self.case.risk.expected;
                expected.count().is_none().then(|| expected.premium())
            }
        }
    }

    pub fn name(&self, dial: Dial) -> &str {
        match dial {
            Dial::Claims(row) => self.case.label(self.case.history[row].period),
            Dial::Factor(factor) => self.profile.as_ref().map_or("", |profile| profile.name(factor)),
            Dial::Knob(name) => name,
            Dial::Cap => "Modifier cap",
            Dial::ExpectedCount => "Expected claims λ",
            Dial::ExpectedSize => "Claim size μ",
            Dial::ExpectedLoss => "Expected loss",
        }
    }

    /// A dial's value as a reader sees it.
    pub fn setting(&self, dial: Dial) -> String {
        if let (Dial::Factor(factor), Some(profile)) = (dial, &self.profile) {
            return profile.setting(factor);
        }
        let Some(value) = self.value(dial) else { return String::new() };
        match dial {
            Dial::Claims(row) => match self.case.history[row].claims {
                Claims::Amount(0.0) => "no loss".to_owned(),
                Claims::Amount(amount) => significant(amount, 3),
                claims if !claims.any() => "no claim".to_owned(),
                Claims::Count(count) => counted(count as usize, "claim"),
                Claims::CountAndAmount(count, amount) => {
                    format!("{}, {}", counted(count as usize, "claim"), significant(amount, 3))
                }
            },
            Dial::Cap if value.is_infinite() => "none".to_owned(),
            _ if self.step(dial).is_some() => grouped(value, 2),
            _ => brief(value, 3),
        }
    }

    /// Whether the dial's value is the money that a period's claims came to.
    pub fn is_amount(&self, dial: Dial) -> bool {
        matches!(dial, Dial::Claims(row) if self.case.history[row].claims.amount().is_some())
    }

    /// Only a dial that moves in equal steps has one.
    fn step(&self, dial: Dial) -> Option<f64> {
        match dial {
            Dial::Cap => Some(0.25),
            Dial::Knob(name) if self.knob(name)?.kind != KnobKind::Multiplicative => Some(0.05),
            _ => None,
        }
    }

    /// Sets a dial to the nearest value that the model allows.
    pub fn set(&mut self, dial: Dial, value: f64) {
        let Some(old) = self.value(dial).filter(|_| !value.is_nan()) else { return };
        let size = value.clamp(SMALLEST, LARGEST);
        match dial {
            Dial::Claims(row) => {
                let claims = &mut self.case.history[row].claims;
                *claims = match *claims {
                    Claims::Count(_) => Claims::Count((value as u32).min(MAX_CLAIMS)),
                    Claims::CountAndAmount(count, _) if value > 0.0 => Claims::CountAndAmount(count.max(1), size),
                    Claims::CountAndAmount(..) => Claims::CountAndAmount(0, 0.0),
                    Claims::Amount(_) => Claims::Amount(if value > 0.0 { size } else { 0.0 }),
                };
            }
            Dial::Knob(name) => {
                let turned =
                    self.knob(name).and_then(|knob| self.rater.fitted.turned(name, knob.bounds.nearest(value)));
                if let Some(fitted) = turned {
                    self.rater.fitted = fitted;
                }
            }
            Dial::Factor(_) => {}
            Dial::Cap => self.rater.pricing.cap = Some(value.max(1.0)).filter(|cap| cap.is_finite()),
            Dial::ExpectedCount => {
                let scale = size.min(MOST_EXPECTED_CLAIMS.max(old)) / old;
                self.change_expected(|expected| expected.with_volume(|volume| volume * scale));
            }
            Dial::ExpectedLoss => self.change_expected(|expected| expected.with_volume(|volume| volume * size / old)),
            Dial::ExpectedSize => self.change_expected(|expected| expected.with_sizes_scaled(size / old)),
        }
    }

    /// The history changes along with the period priced, so that the periods keep their proportions.
    fn change_expected(&mut self, change: impl Fn(Expected) -> Expected) {
        self.case.risk.expected = change(self.case.risk.expected);
        for row in &mut self.case.history {
            row.expected = change(row.expected);
        }
    }

    /// One step up (1) or down (−1).
    pub fn nudge(&mut self, dial: Dial, direction: f64) {
        if let Dial::Factor(factor) = dial {
            _ = self.change_profile(|profile| {
                profile.step(factor, direction > 0.0);
                Ok(())
            });
        }
        let Some(value) = self.value(dial) else { return };
        let next = match (dial, self.step(dial)) {
            (Dial::Claims(_), _) if !self.is_amount(dial) => value + direction,
            (Dial::Cap, _) if value.is_infinite() && direction < 0.0 => HIGHEST_CAP,
            (Dial::Cap, _) if value >= HIGHEST_CAP && direction > 0.0 => f64::INFINITY,
            (_, Some(step)) => ((value / step).round() + direction) * step,
            (_, None) => value * 1.25_f64.powf(direction),
        };
        self.set(dial, next);
    }

    /// The new claim is of the size that the tariff expects; without counts, it is the period's expected loss.
    pub fn add_claim(&mut self, row: usize) {
        let claim = match self.case.history[row].expected {
            Expected::Count(_) => Claims::Count(1),
            Expected::CountAndSize(_, size) => Claims::CountAndAmount(1, size.base * self.eta.exp()),
            loss @ Expected::Loss { .. } => Claims::Amount(loss.premium()),
        };
        self.put_claim(row, claim);
    }

    fn put_claim(&mut self, row: usize, claim: Claims) {
        let claims = &mut self.case.history[row].claims;
        let one_more = |count: u32| (count + 1).min(MAX_CLAIMS);
        *claims = match *claims {
            Claims::Count(count) => Claims::Count(one_more(count)),
            Claims::CountAndAmount(count, amount) => Claims::CountAndAmount(one_more(count), amount + claim.outcome()),
            Claims::Amount(amount) => Claims::Amount(amount + claim.outcome()),
        };
    }

    /// Takes out one claim of the period's average size, and gives it. Without counts, that is at most the period's
    /// expected loss.
    pub fn remove_claim(&mut self, row: usize) -> Option<Claims> {
        let Experience { expected, claims, .. } = &mut self.case.history[row];
        match *claims {
            _ if !claims.any() => None,
            Claims::Amount(amount) => {
                let size = amount.min(expected.premium());
                *claims = Claims::Amount(amount - size);
                Some(Claims::Amount(size))
            }
            Claims::Count(count) => {
                *claims = Claims::Count(count - 1);
                Some(Claims::Count(1))
            }
            Claims::CountAndAmount(count, amount) => {
                let size = amount / f64::from(count);
                *claims = Claims::CountAndAmount(count - 1, size * f64::from(count - 1));
                Some(Claims::CountAndAmount(1, size))
            }
        }
    }

    /// Whether there was a claim to move and a row to move it to.
    pub fn move_claim(&mut self, from: usize, to: usize) -> bool {
        if to >= self.case.history.len() {
            return false;
        }
        let Some(claim) = self.remove_claim(from) else { return false };
        self.put_claim(to, claim);
        true
    }
}
