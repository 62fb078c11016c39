//! What the options mean together: their defaults, how flags override a file, and what they ask of the input.

use serde_json::{Map, Value};

use super::declaration::{Declaration, Heading, SavedFate, SetupField};
use super::limit::number;
use super::number_or_column::NumberOrColumn;
use super::peril_tables::TableOptions;
use super::renewal_choices::{ModelChoice, Rebalance, Renewing};
use super::shares::Share;
use super::table::{DECLARATIONS, Options};
use super::value::{OptionValue, SingleValue, Syntax};
use crate::credibility::Model;
use crate::credibility::premium::{DEFAULT_CAP, Pricing};
use crate::development::choice::Development;
use crate::error::{Failure, Place, Result};
use crate::input::roles::{ByRole, Role, names_no_column};
use crate::input::{
    FactorRequest, NextExposure, Notation, PeriodHints, Reading, RenewalRequest, Request, Shaping, ValuationRequest,
};
use crate::panel::Holdout;
use crate::panel::PeriodUnit;
use crate::phrase::{option, phrase};
use crate::tariff::terms::term::{Term, Transform};
use crate::text::normalised;

/// Above this, a loss ratio is surely a slip.
pub const GREATEST_LOSS_RATIO: f64 = 2.0;

pub fn declared(key: &str) -> Option<&'static Declaration> {
    DECLARATIONS.iter().find(|declaration| declaration.key == key)
}

/// The options in Setup's list, in its order.
pub fn setup_fields() -> Vec<(&'static Declaration, SetupField)> {
    let mut fields: Vec<_> =
        DECLARATIONS.iter().filter_map(|declaration| Some((declaration, declaration.field?))).collect();
    fields.sort_by_key(|(_, field)| field.position);
    fields
}

impl Options {
    pub fn value(&self, declaration: &Declaration) -> &dyn OptionValue {
        let found = self.values().find(|(candidate, _)| candidate.key == declaration.key);
        found.expect("the table gives every declaration a value").1
    }

    pub fn value_mut(&mut self, declaration: &Declaration) -> &mut dyn OptionValue {
        let found = self.values_mut().find(|(candidate, _)| candidate.key == declaration.key);
        found.expect("the table gives every declaration a value").1
    }

    /// Every key, chosen or not, with its value as files hold it.
    pub fn entries(&self) -> Map<String, Value> {
        self.values().map(|(declaration, value)| (declaration.key.to_owned(), value.stored())).collect()
    }

    /// The entries that have been chosen. Deserialising them gives these options back.
    pub fn chosen(&self) -> Map<String, Value> {
        TableOptions::stored(self)
    }

    /// The flags that choose these options.
    pub fn flags(&self) -> Vec<String> {
        let mut words = Vec::new();
        for (declaration, value) in self.values() {
            for argument in value.arguments() {
                words.push(format!("--{}", declaration.key));
                if value.syntax() != Syntax::Switch {
                    words.push(argument);
                }
            }
        }
        words
    }

    pub fn overridden_by(&self, flags: &Self) -> Self {
        let mut merged = self.mixed_with(flags, |_, value| value.is_chosen());
        // A listing replaces the count column, and the other way about.
        if flags.claims.is_some() && self.claims.is_none() && !flags.names_a_count() && merged.names_a_count() {
            merged.count = None;
        } else if flags.claims.is_none() && flags.names_a_count() {
            merged.claims = None;
        }
        // Without dates of booking, what was said of them falls away.
        if flags.valued.as_deref().is_some_and(names_no_column) {
            merged.valued_as = flags.valued_as;
        }
        // So does what was said of a triangle that is no longer used.
        if flags.development.as_ref().is_some_and(|development| !development.uses_triangle()) {
            merged.tail = flags.tail;
            merged.development_by.clone_from(&flags.development_by);
        }
        // So does what was said of the policies in force.
        if flags.renewing == Some(Renewing::LastPeriod) && self.renews_in_force() {
            merged.until = flags.until;
            merged.ageing.clone_from(&flags.ageing);
        }
        // Base levels are overridden column by column.
        merged.base.clone_from(&self.base);
        merged.drop_unused_bases();
        let overridden: Vec<String> = flags.base.keys().map(|column| normalised(column)).collect();
        merged.base.retain(|column, _| !overridden.contains(&normalised(column)));
        merged.base.extend(flags.base.clone());
        // And perils' tables option by option, unless the flags ask for no perils at all.
        merged.perils =
            if flags.peril.as_deref().is_some_and(names_no_column) { Default::default() } else { self.perils.clone() };
        for table in &flags.perils.0 {
            let own = merged.perils.entry(&table.name);
            *own = own.mixed_with(&table.options, |_, value| value.is_chosen());
        }
        merged
    }

    /// Takes the options of this fate as `other` has them.
    pub fn taking(&self, fate: SavedFate, other: &Self) -> Self {
        self.mixed_with(other, |key, _| declared(key).is_some_and(|declaration| declaration.saved_fate == fate))
    }

    pub fn names_a_count(&self) -> bool {
        self.count.as_deref().is_some_and(|name| !names_no_column(name))
    }

    /// Forgets the base levels of columns that are no longer among the terms.
    pub fn drop_unused_bases(&mut self) {
        let parts = self.terms().iter().flat_map(|term| &term.parts);
        let used: Vec<String> = parts.map(|part| normalised(&part.column)).collect();
        self.base.retain(|column, _| used.contains(&normalised(column)));
    }

    /// Refuses a number outside its option's bounds; of several, the first in Setup's list.
    pub fn check_bounds(&self) -> Result<()> {
        let mut values: Vec<_> = self.values().collect();
        values.sort_by_key(|(declaration, _)| declaration.field.map(|field| field.position));
        for (declaration, value) in values {
            if let Some(bounds) = declaration.bounds
                && value.number().is_some_and(|number| !(bounds.admits)(number))
            {
                return Err(Failure::usage((bounds.complaint)()));
            }
        }
        Ok(())
    }

    /// It also refuses options that do not go together. Flags alone may lack what their analysis file has.
    pub fn check(&self) -> Result<()> {
        self.check_bounds()?;
        if self.claims.is_none()
            && self.perils.0.is_empty()
            && !self.names_a_count()
            && (self.claim_id.is_some() || !self.claims_conditions.is_empty())
        {
            return Err(Failure::usage(phrase![
                option("claim-id"),
                " and ",
                option("claims-where"),
                " are for a claim listing"
            ])
            .remedy(phrase!["Give one with ", option("claims")]));
        }
        if self.year_start.is_some() && self.period_unit.is_some_and(|unit| unit != PeriodUnit::Year) {
            return Err(Failure::usage(phrase![option("year-start"), " is for periods of a year"])
                .remedy(phrase!["Leave it out, or change ", option("period-unit")]));
        }
        Ok(())
    }

    /// Refuses a rule for renewal terms that has nothing to act on. Flags alone may lack what their analysis file has.
    pub fn check_renewal(&self) -> Result<()> {
        let for_the_list = self.until.map(|_| "until").or(self.ageing.is_chosen().then_some("ageing"));
        if let Some(idle) = for_the_list.filter(|_| !self.renews_in_force()) {
            return Err(Failure::usage(phrase![option(idle), " is for renewing the policies in force"])
                .remedy(phrase!["Use credlens renew, or ", option("renewing").set_to(Renewing::InForce)]));
        }
        let is_toward = self.rebalance() == Rebalance::Toward;
        if is_toward && self.max_change.is_some_and(|limits| limits.low > 0.0 || limits.high < 0.0) {
            return Err(Failure::usage(
                "limits that leave out 0% would move some policies away from their technical premium",
            )
            .at(Place::Option(option("max-change")))
            .remedy(phrase!["Widen them, or use ", option("rebalance").set_to(Rebalance::Scale)]));
        }
        let ratio = self.loss_ratio.as_ref().and_then(SingleValue::number);
        if self.renews_in_force() && ratio > Some(GREATEST_LOSS_RATIO) {
            let cause = phrase![option("loss-ratio"), format!(" is at most {}", Share(GREATEST_LOSS_RATIO))];
            return Err(Failure::usage(cause).remedy("Write it as in 65%"));
        }
        let loadings = [
            self.fixed_expense.as_ref().map(|_| "fixed-expense"),
            self.commission.as_ref().map(|_| "commission"),
            self.minimum_premium.as_ref().map(|_| "minimum-premium"),
        ];
        let names_current = |options: &Self| options.current.as_deref().is_some_and(|name| !names_no_column(name));
        let has_current = names_current(self) || self.perils.0.iter().any(|table| names_current(&table.options));
        let idle = match self {
            _ if has_current => return Ok(()),
            Self { max_change: Some(_), .. } => "max-change",
            Self { rate_change: Some(_), loss_ratio, .. } if loss_ratio.is_none() || is_toward => "rate-change",
            Self { loss_ratio: None, .. } if let Some(&loading) = loadings.iter().flatten().next() => {
                return Err(Failure::usage(phrase![
                    option(loading),
                    " needs a loss ratio, or today's premium to find one from"
                ])
                .remedy(phrase!["Give ", option("loss-ratio"), " or ", option("current")]));
            }
            _ => return Ok(()),
        };
        Err(Failure::usage(phrase![option(idle), " needs the premium charged today"])
            .remedy(phrase!["Name its column with ", option("current")]))
    }

    pub fn renews_in_force(&self) -> bool {
        self.renewing == Some(Renewing::InForce)
    }

    /// Whether the rows to price are the next terms of the policies in force.
    pub fn lists_renewals(&self) -> bool {
        self.renews_in_force() && self.holdout() == Holdout::None
    }

    pub fn rebalance(&self) -> Rebalance {
        self.rebalance.unwrap_or(if self.renews_in_force() { Rebalance::Toward } else { Rebalance::Scale })
    }

    /// Chooses what `renew` takes for granted, where nothing else is chosen.
    pub fn take_renewal_defaults(&mut self) {
        self.renewing.get_or_insert(Renewing::InForce);
        self.rebalance = Some(self.rebalance());
        self.model.get_or_insert(ModelChoice::Recommended);
    }

    pub fn named_model(&self) -> Option<Model> {
        if let Some(ModelChoice::Named(model)) = self.model { Some(model) } else { None }
    }

    /// The one that is named, or else the user's own scale.
    pub fn chosen_model(&self) -> Option<Model> {
        self.named_model().or((self.model.is_none() && self.has_own_scale()).then_some(Model::SCALE))
    }

    /// The columns that the renewal terms and the outputs are to read once the book is fitted.
    pub fn columns_read_later(&self) -> Vec<&str> {
        let shares = [&self.loss_ratio, &self.commission].into_iter().flatten().filter_map(NumberOrColumn::column);
        let amounts =
            [&self.fixed_expense, &self.minimum_premium].into_iter().flatten().filter_map(NumberOrColumn::column);
        self.keep.0.iter().chain(&self.ageing.0).map(String::as_str).chain(shares).chain(amounts).collect()
    }

    pub fn column(&self, role: Role) -> &Option<String> {
        match role {
            Role::Policy => &self.policy,
            Role::Period => &self.period,
            Role::Count => &self.count,
            Role::Amount => &self.amount,
            Role::Exposure => &self.exposure,
            Role::Start => &self.start,
            Role::End => &self.end,
            Role::Cancelled => &self.cancelled,
            Role::Unit => &self.unit,
            Role::Current => &self.current,
            Role::Valued => &self.valued,
        }
    }

    pub fn column_mut(&mut self, role: Role) -> &mut Option<String> {
        match role {
            Role::Policy => &mut self.policy,
            Role::Period => &mut self.period,
            Role::Count => &mut self.count,
            Role::Amount => &mut self.amount,
            Role::Exposure => &mut self.exposure,
            Role::Start => &mut self.start,
            Role::End => &mut self.end,
            Role::Cancelled => &mut self.cancelled,
            Role::Unit => &mut self.unit,
            Role::Current => &mut self.current,
            Role::Valued => &mut self.valued,
        }
    }

    pub fn terms(&self) -> &[Term] {
        self.factors.as_deref().unwrap_or_default()
    }

    /// They come in their usual order.
    pub fn models(&self) -> Vec<Model> {
        let mut models = if self.models.is_empty() { Model::ALL.to_vec() } else { self.models.clone() };
        models.extend(self.named_model());
        models.extend((self.models.is_empty() && self.has_own_scale()).then_some(Model::SCALE));
        models.sort();
        models.dedup();
        models
    }

    pub fn has_own_scale(&self) -> bool {
        self.scale.is_some() || self.perils.0.iter().any(|table| table.options.scale.is_some())
    }

    pub fn holdout(&self) -> Holdout {
        self.holdout.clone().unwrap_or(Holdout::Last)
    }

    pub fn pricing(&self) -> Pricing {
        let cap = self.cap.map_or(Some(DEFAULT_CAP), |cap| cap.0);
        Pricing { rule: self.premium.unwrap_or_default(), cap, floor: number(self.floor) }
    }

    pub fn shaping(&self) -> Shaping {
        Shaping {
            layout: self.layout,
            named: ByRole::from_fn(|role| self.column(role).clone()),
            definitions: self.definitions.clone(),
            notation: Notation { decimal: self.decimal, date_order: self.date_order },
        }
    }

    pub fn has_valued_column(&self) -> bool {
        self.valued.as_deref().is_some_and(|name| !names_no_column(name))
    }

    /// Whether any option for a book that is not final is chosen. Until one is, results say nothing of maturity.
    pub fn is_valued(&self) -> bool {
        let is_chosen = |(declaration, value): (&Declaration, &dyn OptionValue)| {
            declaration.flag.heading == Heading::Valuation && value.is_chosen() && declaration.key != "valued"
        };
        self.has_valued_column() || self.values().any(is_chosen)
    }

    /// The policies in force are those of some day, so cover dates then bring a valuation with them.
    fn is_cut_at_a_date(&self) -> bool {
        self.is_valued() || (self.renews_in_force() && self.start.as_deref().is_some_and(|name| !names_no_column(name)))
    }

    /// What holds of amounts and counts unless it is chosen.
    pub fn usual_development(&self) -> Development {
        if self.has_valued_column() { Development::AUTO } else { Development::default() }
    }

    /// Forgets the options that do nothing once no column dates the bookings.
    pub fn drop_what_needs_bookings(&mut self) {
        if !self.has_valued_column() {
            self.valued_as = None;
            self.development_by = None;
            self.tail = None;
        }
    }

    pub fn check_valuation(&self) -> Result<()> {
        if self.valued_as.is_some() && !self.has_valued_column() {
            return Err(Failure::usage(phrase![
                option("valued-as"),
                " needs the day on which each row was booked or valued"
            ])
            .remedy(phrase!["Name that column with ", option("valued")]));
        }
        Ok(())
    }

    fn valuation(&self) -> ValuationRequest {
        ValuationRequest {
            as_of: self.as_of.map(|date| date.0),
            is_date_from_data: false,
            valued_as: self.valued_as,
            development: self.development.clone().unwrap_or_else(|| self.usual_development()),
            count_development: self.count_development.clone().unwrap_or_else(|| self.usual_development()),
            segments: self.development_by.clone().filter(|name| !names_no_column(name)),
            tail: number(self.tail),
            frequency_trend: self.frequency_trend.map(|trend| trend.0).filter(|&trend| trend != 0.0),
            saved_patterns: None,
        }
    }

    pub fn request(&self) -> Request {
        self.request_for(false)
    }

    /// Cover dates that are guessed date a renewal as named ones do.
    pub fn request_for(&self, guesses_cover_dates: bool) -> Request {
        let is_cut_at_a_date = self.is_cut_at_a_date() || (self.renews_in_force() && guesses_cover_dates);
        let trend = self.trend.map(|trend| trend.0).filter(|&trend| trend != 0.0);
        let mut request = Request {
            columns: ByRole::from_fn(|role| self.column(role).clone()),
            listing_policy: self.claims_policy.clone(),
            listing_period: self.claims_period.clone(),
            claim_id: self.claim_id.clone(),
            listing_conditions: self.claims_conditions.clone(),
            end_day: self.end_day,
            conditions: self.conditions.clone(),
            decimal: self.decimal,
            periods: PeriodHints { unit: self.period_unit, order: self.date_order, year_start: self.year_start },
            gaps: self.missing.unwrap_or_default(),
            large_loss: number(self.large_loss),
            holdout: (trend.is_some() || is_cut_at_a_date).then(|| self.holdout()),
            trend,
            guesses_cover_dates,
            valuation: is_cut_at_a_date.then(|| self.valuation()),
            renewal: self.renews_in_force().then(|| RenewalRequest {
                until: self.until.map(|date| date.0),
                exposure: self.next_exposure.unwrap_or(NextExposure::Whole),
            }),
            lists_renewals: self.lists_renewals(),
            definitions: self.definitions.clone(),
            ageing: self.ageing.0.clone(),
            current_basis: self.current_basis,
            count_once: self.count_once,
            skip_bad_rows: self.skip_bad_rows,
            ..Request::default()
        };
        for part in self.terms().iter().flat_map(|term| &term.parts) {
            request.add_factor(FactorRequest { column: part.column.clone(), reading: reading(&part.transform) });
        }
        request
    }
}

pub fn reading(transform: &Transform) -> Reading {
    match transform {
        Transform::AsIs => Reading::ByContent,
        Transform::Cat | Transform::Shrink | Transform::Group(_) => Reading::Levels,
        Transform::Band(_) | Transform::IsMissing | Transform::Spline => Reading::Numbers,
        Transform::Log | Transform::SplineOfLog => Reading::PositiveNumbers,
        Transform::Offset => Reading::Multipliers,
    }
}
