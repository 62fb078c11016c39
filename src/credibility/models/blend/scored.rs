//! The scored rows: each fitted row but a policy's first, with the factors that its earlier rows give it.

use std::ops::Range;

use super::filters::BlendFilters;
use super::prior::BlendPrior;
use crate::credibility::deviance::Deviance;
use crate::credibility::filters::filter::State;
use crate::credibility::own_forecasts::OwnForecasts;
use crate::credibility::rated_panel::RatedPanel;
use crate::numeric::elementary::{bounded_exp, ln};
use crate::numeric::quad::{LANES, Quad, vectorised};

/// `θ`: first `h`, and then the powers of `F`, `V` and `L`.
pub type Exponents = [f64; 4];

/// Takes policies through the filters.
pub struct Scorer<'a> {
    pub rated: &'a RatedPanel,
    pub filters: &'a BlendFilters,
    pub prior: &'a BlendPrior,
    pub deviance: Deviance,
    /// Whether each goes on to the period priced.
    pub forecasts_next: bool,
}

impl Scorer<'_> {
    pub fn chunk(&self, policies: Range<usize>) -> ScoredChunk {
        let Self { rated, filters, prior, deviance, forecasts_next } = *self;
        let mut scored = ScoredChunk::default();
        vectorised(
            #[inline(always)]
            || {
                for policy in policies {
                    let mut tracker = filters.tracker();
                    let mut is_first = true;
                    for row in rated.history(policy) {
                        let row = prior.experience(row);
                        let factors = tracker.observe(&row).factors();
                        if !is_first {
                            scored.push(deviance.evidence(row.claims.outcome(), row.expected.premium()), factors);
                        }
                        is_first = false;
                    }
                    if forecasts_next {
                        scored.priced_factors.push(tracker.forecast(rated.priced_period(policy)).factors());
                    }
                }
            },
        );
        scored.finished()
    }
}

/// Four scored rows. Lanes that are left over hold no evidence.
#[derive(Clone, Copy)]
pub struct ScoredFour {
    pub evidence: State<Quad>,
    /// `ln F`, `ln V` and `ln L`, from each policy's earlier rows.
    logs: [Quad; 3],
}

impl ScoredFour {
    #[inline(always)]
    pub fn terms(&self) -> [Quad; 4] {
        [1.0.into(), self.logs[0], self.logs[1], self.logs[2]]
    }

    #[inline(always)]
    pub fn modifier(&self, &[h, a, b, c]: &Exponents) -> Quad {
        bounded_exp(self.logs[0] * a + self.logs[1] * b + self.logs[2] * c + h)
    }
}

/// The scored rows of some policies, in their order.
#[derive(Default)]
pub struct ScoredChunk {
    pub fours: Vec<ScoredFour>,
    pub rows: usize,
    /// Each policy's factors in the period priced, if they were asked for.
    priced_factors: Vec<Quad>,
}

impl ScoredChunk {
    /// The factors stand where their logarithms will be, until the chunk is finished.
    #[inline(always)]
    fn push(&mut self, evidence: State, factors: Quad) {
        let lane = self.rows % LANES;
        if lane == 0 {
            self.fours.push(ScoredFour { evidence: State::default(), logs: [1.0.into(); 3] });
        }
        let four = &mut self.fours[self.rows / LANES];
        four.evidence.total.0[lane] = evidence.total;
        four.evidence.weight.0[lane] = evidence.weight;
        for (lanes, factor) in four.logs.iter_mut().zip(factors.0) {
            lanes.0[lane] = factor;
        }
        self.rows += 1;
    }

    fn finished(mut self) -> Self {
        vectorised(
            #[inline(always)]
            || {
                for four in &mut self.fours {
                    let [frequency, severity, loss] = four.logs;
                    four.logs = [ln(frequency), ln(severity), ln(loss)];
                }
            },
        );
        self.fours.shrink_to_fit();
        self
    }

    /// `ln M = a·ln F + b·ln V + c·ln L`, with `powers` in the lanes of the factors.
    pub fn own_forecasts(&self, powers: Quad) -> OwnForecasts {
        let Quad([a, b, c, _]) = powers;
        let of_four =
            |four: &ScoredFour| (four.logs[0] * a + four.logs[1] * b + four.logs[2] * c).0.map(|log| log as f32);
        let mut priced_logs = vec![0.0; self.priced_factors.len()];
        vectorised(
            #[inline(always)]
            || {
                for (log, &factors) in priced_logs.iter_mut().zip(&self.priced_factors) {
                    *log = (powers * ln(factors)).total();
                }
            },
        );
        OwnForecasts { logs: self.fours.iter().flat_map(of_four).collect(), priced_logs }
    }
}
