//! The rates of every peril, with each policy's experience.

use std::sync::Arc;

use rayon::prelude::*;

use super::cover::{CoverRule, cover_rules};
use super::rates::{MOST_MISS, Rates, stated_miss, trend_to_term};
use super::table::rounded;
use crate::credibility::Model;
use crate::credibility::scale::Scale;
use crate::error::{Failure, Result};
use crate::fit::book::{FittedBook, Peril};
use crate::input::roles::{Role, names_no_column};
use crate::panel::notice::{Code, Notice};
use crate::phrase::{option, phrase};
use crate::pricing::prices::Prices;
use crate::pricing::quote::Quote;
use crate::pricing::rater::Rater;
use crate::progress::Progress;
use crate::text::percent;

/// What a policy brings to one peril, beside its factors.
#[derive(Clone, Copy)]
pub struct Standing {
    /// It is the policy's number in the peril's own book.
    pub policy: u32,
    /// On the scale, where there is one.
    pub level: u32,
    pub modifier: f64,
    pub trend: f64,
}

pub struct PerilRates {
    /// `None` in a book of one.
    pub name: Option<String>,
    pub book: Arc<FittedBook>,
    pub model: Model,
    pub rater: Rater,
    pub rates: Rates,
    /// Its relativities are as they are charged.
    pub scale: Option<Scale>,
    /// A risk has the peril if all of these hold.
    pub cover: Vec<CoverRule>,
    /// There is one for each policy in force in the whole book. `None` if it lacks the peril.
    pub standings: Vec<Option<Standing>>,
    /// Whether some terms begin in another period than the rates are for, and are trended to it.
    pub has_trend: bool,
}

pub struct RateBook {
    pub prices: Arc<Prices>,
    pub perils: Vec<PerilRates>,
    /// It is the largest share by which a policy's premium from the tables misses the model's.
    pub worst_miss: f64,
    pub worst_place: usize,
}

impl PerilRates {
    fn of(prices: &Prices, index: usize, peril: Option<&Peril>, progress: &Progress) -> Result<Self> {
        let book = peril.map_or(&prices.book, |peril| &peril.book);
        let model = peril.map_or(prices.options.model, |peril| peril.model_for(prices.options.model));
        let rater = prices.losses.rater.each[index].clone();
        let mut rates = Rates::of(&book.one_peril()?, model, progress)?;
        let balance = rounded(rates.base_rate * prices.losses.balance.unwrap_or(1.0)) / rates.base_rate;
        rates.base_rate = rounded(rates.base_rate * balance);
        rates.priors.iter_mut().for_each(|prior| *prior *= balance);
        let charged = |modifier: f64| rounded(Quote::limited(modifier, &rater.pricing));
        let mut scale = rater.fitted.scale().cloned();
        scale
            .iter_mut()
            .flat_map(|scale| &mut scale.levels)
            .for_each(|level| level.relativity = charged(level.relativity));
        let standing = |(place, &policy): (usize, &u32)| {
            let own = peril.map_or(Some(policy as usize), |peril| peril.rated().covering(policy as usize))?;
            Some(Standing {
                policy: own as u32,
                level: scale.as_ref().map_or(0, |scale| scale.level_after(book.rated.history(own)) as u32),
                modifier: charged(prices.losses.forecasts[index][place].modifier),
                trend: rounded(trend_to_term(&book.rated, own)),
            })
        };
        let standings: Vec<Option<Standing>> =
            prices.book.rated.in_force.par_iter().enumerate().map(standing).collect();
        Ok(Self {
            name: peril.map(|peril| peril.name.clone()),
            cover: peril.map(|peril| cover_rules(&prices.book, peril)).transpose()?.unwrap_or_default(),
            has_trend: standings.iter().flatten().any(|standing| standing.trend != 1.0),
            book: book.clone(),
            model,
            rater,
            rates,
            scale,
            standings,
        })
    }

    /// `None` where the data has none: a row is then one unit of exposure.
    pub fn column(&self, role: Role) -> Option<&str> {
        self.book.source.columns[role].as_deref().filter(|name| !names_no_column(name))
    }

    fn premium(&self, place: usize) -> f64 {
        let of_standing =
            |it: Standing| Some(self.rates.priors[self.book.rated.place(it.policy as usize)?] * it.modifier * it.trend);
        self.standings[place].and_then(of_standing).unwrap_or(0.0)
    }
}

impl RateBook {
    pub fn of(prices: Arc<Prices>, progress: &Progress) -> Result<Self> {
        if !prices.losses.premiums.iter().all(|premium| premium.is_finite()) {
            return Err(Failure::fit("some premiums are infinite, and no table can hold them")
                .remedy(phrase!["Set a ", option("cap")]));
        }
        progress.enter("tabulating the rates", 0.85)?;
        let of_peril = |index: usize| PerilRates::of(&prices, index, prices.book.perils().get(index), progress);
        let perils = (0..prices.losses.rater.each.len()).map(of_peril).collect::<Result<_>>()?;
        let mut book = Self { prices, perils, worst_miss: 0.0, worst_place: 0 };
        let miss = |place: usize| ((book.premium(place) / book.prices.premium(place) - 1.0).abs(), place);
        let worst =
            (0..book.prices.len()).into_par_iter().map(miss).max_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        (book.worst_miss, book.worst_place) = worst.unwrap_or_default();
        Ok(book)
    }

    /// What the tables give the policy at this place among those in force.
    pub fn premium(&self, place: usize) -> f64 {
        self.perils.iter().map(|peril| peril.premium(place)).sum()
    }

    pub fn policy_id(&self, place: usize) -> &str {
        let rated = &self.prices.book.rated;
        rated.panel.ids.get(rated.in_force[place] as usize)
    }

    pub fn stated_miss(&self) -> String {
        stated_miss(self.worst_miss)
    }

    pub fn notice(&self) -> Option<Notice> {
        let message = format!(
            "The tables miss the premium of policy {} by {}, where {} is allowed. Do not use them as they are.",
            self.policy_id(self.worst_place),
            self.stated_miss(),
            percent(MOST_MISS, 1)
        );
        (self.worst_miss > MOST_MISS || self.worst_miss.is_nan()).then(|| Notice::new(Code::RateBook, message))
    }
}
