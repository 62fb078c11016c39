//! The options that shape a price and need no refit.

use crate::fit::book::Peril;
use crate::spec::{ChangeLimits, Limit, Money, NumberOrColumn, Options, Rebalance, Share};

/// What comes between an expected loss and a technical premium.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct LoadingRules {
    pub loss_ratio: Option<NumberOrColumn<Share>>,
    pub fixed_expense: Option<NumberOrColumn<Money>>,
    pub commission: Option<NumberOrColumn<Share>>,
    pub minimum_premium: Option<NumberOrColumn<Money>>,
}

impl LoadingRules {
    pub fn names_a_column(&self) -> bool {
        let shares = [&self.loss_ratio, &self.commission].into_iter().flatten().filter_map(NumberOrColumn::column);
        let amounts = [&self.fixed_expense, &self.minimum_premium].into_iter().flatten();
        shares.chain(amounts.filter_map(NumberOrColumn::column)).next().is_some()
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct RenewalRules {
    /// It limits the modifier. `None` leaves it as the book was fitted with.
    pub cap: Option<Limit>,
    /// Whether to scale the expected losses to the tariff's total.
    pub balance: bool,
    pub loadings: LoadingRules,
    pub rate_change: Option<f64>,
    pub limits: Option<ChangeLimits>,
    pub rebalance: Rebalance,
}

impl RenewalRules {
    pub fn of(options: &Options) -> Self {
        Self {
            cap: Some(Limit(options.pricing().cap)),
            balance: options.balance,
            loadings: LoadingRules {
                loss_ratio: options.loss_ratio.clone(),
                fixed_expense: options.fixed_expense.clone(),
                commission: options.commission.clone(),
                minimum_premium: options.minimum_premium.clone(),
            },
            rate_change: options.rate_change.map(|change| change.0),
            limits: options.max_change,
            rebalance: options.rebalance(),
        }
    }

    /// The inverse of [`Self::of`]. What holds by default is left unsaid.
    pub fn write_into(&self, options: &mut Options) {
        if self.cap.is_some_and(|cap| cap.0 != options.pricing().cap) {
            options.cap = self.cap;
        }
        if self.rebalance != options.rebalance() {
            options.rebalance = Some(self.rebalance);
        }
        let LoadingRules { loss_ratio, fixed_expense, commission, minimum_premium } = self.loadings.clone();
        options.loss_ratio = loss_ratio;
        options.fixed_expense = fixed_expense;
        options.commission = commission;
        options.minimum_premium = minimum_premium;
        options.balance = self.balance;
        options.rate_change = self.rate_change.map(Share);
        options.max_change = self.limits;
    }

    /// The terms act on a policy's total, so one peril has only its cap.
    pub fn for_peril(&self, peril: &Peril) -> Self {
        Self { cap: self.cap.filter(|_| !peril.has_own_cap), ..Self::default() }
    }

    /// What the total is multiplied by.
    pub fn growth(&self) -> f64 {
        1.0 + self.rate_change.unwrap_or(0.0)
    }
}
