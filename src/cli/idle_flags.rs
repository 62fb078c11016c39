//! A flag that can do nothing in this run says so. An analysis file serves every command, so its keys do not.

use crate::credibility::Model;
use crate::fit::book::{FittedBook, Peril};
use crate::input::reconciliation::InputFile;
use crate::input::roles::{Role, names_no_column};
use crate::panel::notice::{Code, Notice};
use crate::phrase::{option, phrase};
use crate::spec::Options;
use crate::spec::declaration::{Declaration, Need};
use crate::spec::value::OptionValue;

/// What a command did with its book.
pub struct Run<'a> {
    pub book: &'a FittedBook,
    pub writes_prices: bool,
    /// Whether it priced the period after the data, in this fit or in another.
    pub prices_next_period: bool,
    pub compares_models: bool,
    pub uses_holdout: bool,
}

impl Run<'_> {
    pub fn idle_notices(&self, flags: &Options) -> Vec<Notice> {
        let notice = |(declaration, value): (&Declaration, &dyn OptionValue)| {
            let lack = |&need: &Need| self.lack_in_every_peril(need, flags);
            let why = declaration.needs.iter().filter(|_| value.is_chosen()).find_map(lack)?;
            Some(Notice::new(Code::IdleOption, phrase![option(declaration.key), format!(" has no effect: {why}.")]))
        };
        flags.values().filter_map(notice).collect()
    }

    fn lack_in_every_peril(&self, need: Need, flags: &Options) -> Option<&'static str> {
        let is_met_by = |peril: &Peril| Run { book: &peril.book, ..*self }.lack(need, flags).is_none();
        self.lack(need, flags).filter(|_| !self.book.perils().iter().any(is_met_by))
    }

    /// Why a need is not met, if it is not.
    fn lack(&self, need: Need, flags: &Options) -> Option<&'static str> {
        let book = self.book;
        let (source, options) = (&book.source, &book.spec.options);
        let has = |role: Role| source.columns[role].as_deref().is_some_and(|name| !names_no_column(name));
        let is_worksheet = |wanted| source.files().any(|(file, extract)| file == wanted && extract.is_worksheet);
        let has_listing = options.claims.is_some();
        let reads_dates =
            source.has_dates || has_listing || book.valuation().is_some() || !options.definitions.is_empty();
        let (is_met, why) = match need {
            Need::Listing => (has_listing, "there is no claim listing"),
            Need::ListingOfPeriods => (has(Role::Period) || has(Role::Start), "the policies have no periods"),
            Need::Worksheet => (is_worksheet(InputFile::Policies), "the data is no workbook"),
            Need::ListingWorksheet => (is_worksheet(InputFile::Claims), "the listing is no workbook"),
            Need::Dates => (reads_dates, "no dates are read"),
            Need::CoverDates => (has(Role::Start), "there are no cover dates"),
            Need::TodaysPremium => (book.has_current(), "no column is named as today's premium"),
            Need::ClaimSizes => (book.has_counts() && book.has_amounts(), "it needs both counts and amounts"),
            Need::Units => (
                has_listing
                    || options.count_once.is_some()
                    || (self.prices_next_period && options.renews_in_force() && has(Role::Start)),
                "units are told apart only for a listing, or for a renewal with cover dates",
            ),
            Need::Prices => (self.writes_prices, "this command writes no prices"),
            Need::NextPeriod => {
                (self.writes_prices && self.prices_next_period, "no prices are written for a next period")
            }
            Need::RenewalList => (has(Role::Start) || self.prices_next_period, "no next period is priced"),
            Need::Comparison => (
                self.compares_models || (flags.models.len() == 1 && flags.named_model().is_none()),
                "only one model is used",
            ),
            Need::Scale => (book.can_rate(Model::SCALE), "the model scale is not among those used"),
            Need::Evidence => (self.uses_holdout, "every period is fitted, and no model is recommended from a holdout"),
        };
        (!is_met).then_some(why)
    }
}
