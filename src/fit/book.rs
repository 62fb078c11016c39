//! A portfolio under a tariff: what was expected of each row, and which period is being forecast.

use std::sync::Arc;

use rayon::prelude::*;

use super::plan::Tariff;
use super::source::Source;
use crate::credibility::rater::{Experience, Forecast, Rater, Risk};
use crate::error::{Failure, Place, Result};
use crate::input::roles::Role;
use crate::numeric::special::bounded_exp;
use crate::panel::Panel;
use crate::panel::notice::{Code, Notice};
use crate::phrase::option;
use crate::progress::Progress;
use crate::spec::options::{Holdout, Options, number};
use crate::tariff::design::Design;
use crate::tariff::glm::Glm;
use crate::text::quoted;

const CHUNK: usize = 4096;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Basis {
    /// Rows whose claims are known.
    Holdout,
    /// Rows of the file whose claims are not.
    Renewals,
    /// The rows of the period before, perhaps with another exposure.
    CarriedForward { exposure: Option<f64> },
}

/// The period to forecast. Every earlier one is history, and no later one is used.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Target {
    pub period: u16,
    pub basis: Basis,
}

impl Target {
    pub fn new(panel: &Panel, options: &Options) -> Result<Self> {
        let (calendar, observed) = (&panel.calendar, panel.last_observed());
        let period = match options.holdout() {
            Holdout::Last => observed,
            Holdout::None => calendar.last() + u16::from(!panel.has_renewals),
            Holdout::Period(label) => match calendar.find(&label).filter(|period| panel.periods.contains(period)) {
                Some(period) => period,
                None => {
                    return Err(Failure::data(format!("there are no rows in {}", quoted(&label)))
                        .at(Place::Option(option("holdout")))
                        .remedy(format!("The data covers {}", calendar.span(0, calendar.last()))));
                }
            },
        };
        let basis = match period {
            _ if period > calendar.last() => Basis::CarriedForward { exposure: number(options.next_exposure) },
            _ if period == calendar.last() && panel.has_renewals => Basis::Renewals,
            _ => Basis::Holdout,
        };
        Ok(Self { period, basis })
    }
}

pub struct RatedPanel {
    pub source: Arc<Source>,
    pub target: Target,
    /// The policies that are priced, in order.
    pub in_force: Vec<u32>,
    /// `λ` of each row.
    lambdas: Vec<f64>,
    sizes: Option<Sizes>,
    /// The row that gives each policy its factors: the priced one, or else its last before the target.
    rating_rows: Vec<Option<RatingRow>>,
}

#[derive(Clone, Copy)]
struct RatingRow {
    row: u32,
    is_in_force: bool,
}

struct Sizes {
    /// `μ*` of each row.
    base: Vec<f64>,
    /// `μ₀` of each row.
    independent: Vec<f64>,
    load: f64,
}

impl RatedPanel {
    pub fn new(
        source: Arc<Source>,
        tariff: &Tariff,
        design: &Design,
        target: Target,
        progress: &Progress,
    ) -> Result<Self> {
        let panel = &source.panel;
        let rated_period = target.period - u16::from(matches!(target.basis, Basis::CarriedForward { .. }));
        let rating_row = |policy: usize| {
            let row = panel.rows_before(policy, rated_period + 1).next_back()?;
            Some(RatingRow { row: row as u32, is_in_force: panel.periods[row] == rated_period })
        };
        let rating_rows: Vec<_> = (0..panel.policy_count()).into_par_iter().map(rating_row).collect();
        let in_force = (0..)
            .zip(&rating_rows)
            .filter(|(_, rating)| rating.is_some_and(|rating| rating.is_in_force))
            .map(|(policy, _)| policy)
            .collect();
        let means = |glm: &Glm, load: f64, exposures: Option<&[f64]>| {
            let (effects, mut means) = (glm.effects(), vec![0.0; panel.row_count()]);
            means.par_chunks_mut(CHUNK).enumerate().for_each(|(chunk, out)| {
                let rows = chunk * CHUNK..chunk * CHUNK + out.len();
                design.predict(&effects, rows.clone(), out);
                out.iter_mut().zip(rows).for_each(|(mean, row)| {
                    *mean = bounded_exp(*mean) * exposures.map_or(load, |exposures| exposures[row])
                });
            });
            progress.check().map(|()| means)
        };
        let lambdas = means(&tariff.frequency, 1.0, Some(&panel.exposures))?;
        let sizes = match &tariff.severity {
            None => None,
            Some(glms) => {
                let load = glms.large_loss_load;
                Some(Sizes {
                    base: means(&glms.dependent, load, None)?,
                    independent: means(&glms.independent, load, None)?,
                    load,
                })
            }
        };
        Ok(Self { source, target, in_force, lambdas, sizes, rating_rows })
    }

    /// What the user might expect of the period priced, and does not get.
    pub fn notices(&self, options: &Options) -> Option<Notice> {
        let (calendar, period_column) = (&self.panel().calendar, self.source.columns[Role::Period].as_ref()?);
        let message = match self.target.basis {
            Basis::CarriedForward { .. } if self.source.model_columns().contains(period_column) => format!(
                "{period_column} is a rating factor, and is carried forward like the others: {} is priced at the level of {}. To project a trend, give renewal rows.",
                calendar.label(self.target.period),
                calendar.label(self.target.period - 1)
            ),
            Basis::Renewals if number(options.next_exposure).is_some() => {
                "--next-exposure is not used: the file's renewal rows give their own exposure.".to_owned()
            }
            _ => return None,
        };
        Some(Notice::new(Code::CarriedForward, message))
    }

    pub fn panel(&self) -> &Panel {
        &self.source.panel
    }

    pub fn has_actuals(&self) -> bool {
        self.target.basis == Basis::Holdout
    }

    pub fn has_amounts(&self) -> bool {
        self.sizes.is_some()
    }

    /// A policy's rows before the target. Large losses come capped and loaded, like the sizes expected of them.
    #[inline]
    pub fn history(&self, policy: usize) -> impl Iterator<Item = Experience> + Clone {
        let panel = self.panel();
        let sizes = self.sizes.as_ref().zip(panel.fitting_amounts());
        panel.rows_before(policy, self.target.period).map(move |row| Experience {
            period: panel.periods[row],
            count: panel.counts[row],
            amount: sizes.map_or(0.0, |(sizes, amounts)| amounts[row] * sizes.load),
            lambda: self.lambdas[row],
            base_size: sizes.map_or(1.0, |(sizes, _)| sizes.base[row]),
        })
    }

    pub fn independent_size(&self, row: usize) -> f64 {
        self.sizes.as_ref().map_or(1.0, |sizes| sizes.independent[row])
    }

    /// `None` for a policy that enters after the target.
    pub fn rating_row(&self, policy: usize) -> Option<usize> {
        self.rating_rows[policy].map(|rating| rating.row as usize)
    }

    /// `None` for a policy that is not priced.
    pub fn priced_row(&self, policy: usize) -> Option<usize> {
        self.rating_rows[policy].filter(|rating| rating.is_in_force).map(|rating| rating.row as usize)
    }

    /// A policy that enters after the target is never shown; its first row keeps the arithmetic defined.
    fn row(&self, policy: usize) -> usize {
        self.rating_row(policy).unwrap_or_else(|| self.panel().rows_of(policy).start)
    }

    pub fn exposure(&self, policy: usize) -> f64 {
        match self.target.basis {
            Basis::CarriedForward { exposure: Some(exposure) } => exposure,
            _ => self.panel().exposures[self.row(policy)],
        }
    }

    /// For a lapsed policy, the risk as if it had renewed.
    #[inline]
    pub fn risk(&self, policy: usize) -> Risk {
        let row = self.row(policy);
        let lambda = match self.target.basis {
            Basis::CarriedForward { exposure: Some(exposure) } => {
                self.lambdas[row] / self.panel().exposures[row] * exposure
            }
            _ => self.lambdas[row],
        };
        let (base_size, independent_size) =
            self.sizes.as_ref().map_or((1.0, 1.0), |sizes| (sizes.base[row], sizes.independent[row]));
        Risk { period: self.target.period, lambda, base_size, independent_size }
    }

    #[inline]
    pub fn forecast(&self, rater: &Rater, policy: usize) -> Forecast {
        rater.forecast(self.history(policy), &self.risk(policy))
    }

    /// The holdout's claims, uncapped; `None` where there is no holdout row.
    pub fn actual(&self, policy: usize) -> Option<Actual> {
        let (row, panel) = (self.priced_row(policy).filter(|_| self.has_actuals())?, self.panel());
        let count = panel.counts[row];
        Some(Actual { count, outcome: if self.has_amounts() { panel.outcome(row) } else { count.into() } })
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Actual {
    pub count: u32,
    /// What a premium forecasts: the amount, or the count where amounts are not modelled.
    pub outcome: f64,
}
