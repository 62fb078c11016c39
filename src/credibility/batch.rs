//! A few policies laid side by side, so that a model is dispatched on once for all of them.

use super::experience::{Experience, Risk};
use super::filters::counts::{CountForecast, CountModel};

#[derive(Default)]
pub struct Batch {
    /// The histories, one after another.
    rows: Vec<Experience>,
    /// Each policy's history ends at this place.
    ends: Vec<usize>,
    risks: Vec<Risk>,
    /// Four of the models have the same frequency half, and the last one's work is kept for the next.
    counted_by: Option<CountModel>,
    count_forecasts: Vec<Option<CountForecast>>,
}

impl Batch {
    /// Enough policies to make a dispatch cheap, and few enough to stay in the cache.
    pub const POLICIES: usize = 64;

    pub fn clear(&mut self) {
        self.rows.clear();
        self.ends.clear();
        self.risks.clear();
        self.counted_by = None;
    }

    #[inline]
    pub fn push(&mut self, history: impl Iterator<Item = Experience>, risk: Risk) {
        history.for_each(
            #[inline(always)]
            |row| self.rows.push(row),
        );
        self.ends.push(self.rows.len());
        self.risks.push(risk);
    }

    #[inline]
    pub fn policies(&self) -> impl Iterator<Item = (&[Experience], &Risk)> {
        let mut start = 0;
        self.ends.iter().zip(&self.risks).map(move |(&end, risk)| {
            let history = &self.rows[start..end];
            start = end;
            (history, risk)
        })
    }

    /// Makes [`Batch::count_forecasts`] those of `model`.
    pub fn forecast_counts(&mut self, model: CountModel) {
        if self.counted_by != Some(model) {
            let mut forecasts = std::mem::take(&mut self.count_forecasts);
            forecasts.clear();
            forecasts.extend(self.policies().map(|(history, risk)| model.forecast(history, risk)));
            self.count_forecasts = forecasts;
            self.counted_by = Some(model);
        }
    }

    pub fn count_forecasts(&self) -> &[Option<CountForecast>] {
        &self.count_forecasts
    }
}
