//! All that a part of the workbench may know about the rest.

use std::sync::Arc;

use super::jobs::worker::Lane;
use super::places::ScreenName;
use crate::error::{Failure, Result};
use crate::evaluate::backtest::BacktestPeriod;
use crate::evaluate::review::Review;
use crate::fit::book::Peril;
use crate::pricing::prices::PriceOptions;
use crate::pricing::renewal::RenewalRules;
use crate::report::focus::Focus;
use crate::report::table::Table;
use crate::report::view::View;
use crate::report::views::evidence::comparison::Earlier;
use crate::report::views::policies::policy::Charted;
use crate::text::level_key;

#[derive(Clone, Default)]
pub struct FitResults {
    /// The last good result; before there is one, as much of the first fit as is ready.
    pub review: Option<Arc<Review>>,
    pub is_complete: bool,
    /// The same analysis on every period if the result has a holdout, and the other way about.
    pub counterpart: Option<Arc<Review>>,
    /// What the result is compared with.
    pub earlier: Option<Arc<Earlier>>,
    pub backtest: Option<Arc<Vec<BacktestPeriod>>>,
}

impl FitResults {
    /// The fit that has a holdout, if either has.
    pub fn evidence(&self) -> Option<&Arc<Review>> {
        self.counterpart.as_ref().filter(|other| other.book.has_actuals()).or(self.review.as_ref())
    }

    /// The fit of every period, if either is and it has ended.
    pub fn renewal(&self) -> Option<&Arc<Review>> {
        self.review.iter().chain(&self.counterpart).find(|fit| self.is_complete && !fit.book.has_actuals())
    }

    /// The same of one peril. `None` if the result has no such peril.
    pub fn of_peril(&self, name: &str) -> Option<Self> {
        let own = |total: &Arc<Review>| total.perils.get(place_of(total, name)?).cloned();
        Some(Self {
            review: Some(own(self.review.as_ref()?)?),
            counterpart: self.counterpart.as_ref().and_then(own),
            earlier: self.earlier.as_ref().and_then(|earlier| earlier.of_peril(name)),
            backtest: None,
            is_complete: self.is_complete,
        })
    }

    pub fn perils(&self) -> &[Peril] {
        self.review.as_ref().map_or(&[], |review| review.book.perils())
    }

    /// The result, once all of it is there.
    pub fn complete(&self) -> Result<Arc<Review>> {
        self.review.clone().filter(|_| self.is_complete).ok_or_else(|| Failure::usage("the fit has not finished"))
    }
}

fn place_of(total: &Review, name: &str) -> Option<usize> {
    total.book.perils().iter().position(|peril| level_key(&peril.name) == level_key(name))
}

/// Made afresh for each event and each frame, and never kept.
pub struct Context {
    pub screen: ScreenName,
    pub can_go_back: bool,
    /// These are the results of the peril in view, or else of the whole book.
    pub results: FitResults,
    pub whole: FitResults,
    /// It is as the user chose it. Setup may know of a peril that the results do not have yet.
    pub peril: Option<String>,
    /// The fitted models nearest to those that the user chose.
    pub focus: Focus,
    pub charted: Charted,
    /// They are as Setup has them now, since they need no refit.
    pub rules: RenewalRules,
    /// Setup has changes that the results do not show until they are refitted.
    pub is_out_of_date: bool,
    /// The view that the screen asked for, once it is computed.
    pub view: Option<Arc<View>>,
    pub busy_lanes: Vec<Lane>,
    pub ascii: bool,
}

impl Context {
    /// The table that the view shows.
    pub fn table(&self) -> Option<&Table> {
        self.view.as_ref()?.table.as_ref()
    }

    pub fn price_options(&self) -> PriceOptions {
        let rules = self.fitted_peril().map_or_else(|| self.rules.clone(), |peril| self.rules.for_peril(peril));
        PriceOptions::renewing(self.focus.model, rules)
    }

    /// The one that the results in view are of.
    pub fn fitted_peril(&self) -> Option<&Peril> {
        let total = self.whole.review.as_ref()?;
        total.book.perils().get(place_of(total, self.peril.as_ref()?)?)
    }

    pub fn is_running(&self, lane: Lane) -> bool {
        self.busy_lanes.contains(&lane)
    }

    pub fn is_busy(&self) -> bool {
        !self.busy_lanes.is_empty()
    }

    pub fn is_computing_view(&self) -> bool {
        self.is_running(Lane::View) || self.is_running(Lane::List)
    }
}
