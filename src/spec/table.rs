//! Every option, declared once. Its place in [`Options`], its flag, its key in analysis files and saved models, and
//! its field in Setup all come from its entry here.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::Deserialize;
use serde_json::{Map, Value};

use super::declaration::{Alias, ColumnChoice, Declaration, Flag, Heading, Need, SavedFate};
use super::dispersion::Dispersion;
use super::limit::Limit;
use super::lists::ColumnNames;
use super::number_or_column::{Money, NumberOrColumn};
use super::peril_tables::{PerilTables, TableOptions};
use super::renewal_choices::{ModelChoice, Rebalance, Renewing};
use super::shares::{ChangeLimits, Share};
use super::value::{OptionValue, OptionWord, Syntax};
use crate::credibility::Model;
use crate::credibility::premium::PremiumRule;
use crate::development::choice::Development;
use crate::error::{Result, bail};
use crate::input::{
    CountOnce, DateOrder, DecimalMark, Definition, EndDay, Layout, NextExposure, NumericGaps, PremiumBasis, TypedDate,
    ValuedAs, YearStart,
};
use crate::panel::Holdout;
use crate::panel::PeriodUnit;
use crate::panel::condition::Condition;
use crate::phrase::{Phrase, option, phrase};
use crate::tariff::held::FixedRelativity;
use crate::tariff::terms::term::Term;

/// An entry is `field: Type = "key", flag(heading, position, value name, help)`, and then any of the methods of
/// [`Declaration`]. The type is one that implements [`OptionValue`].
macro_rules! options {
    ($(
        $field:ident: $type:ty = $key:literal,
        flag($heading:ident, $position:literal, $value_name:literal, $help:literal)
        $(.$method:ident($($argument:expr),*))*;
    )*) => {
        /// What is `None` or empty has not been chosen, and takes its default.
        #[derive(Debug, Clone, Default, PartialEq, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        pub struct Options {
            $(
                #[serde(rename = $key, deserialize_with = "OptionValue::read")]
                pub $field: $type,
            )*
        }

        /// In the order in which files and commands list them.
        pub static DECLARATIONS: &[Declaration] = &[$(
            Declaration::new(
                $key,
                Flag { heading: Heading::$heading, position: $position, value_name: $value_name, help: $help },
            )
            $(.$method($($argument),*))*
        ),*];

        impl Options {
            pub fn values(&self) -> impl Iterator<Item = (&'static Declaration, &dyn OptionValue)> {
                DECLARATIONS.iter().zip([$(&self.$field as &dyn OptionValue),*])
            }

            pub fn values_mut(&mut self) -> impl Iterator<Item = (&'static Declaration, &mut dyn OptionValue)> {
                DECLARATIONS.iter().zip([$(&mut self.$field as &mut dyn OptionValue),*])
            }

            /// Each option from `other` if `is_taken` holds of its key and its value there, and otherwise from here.
            pub(super) fn mixed_with(&self, other: &Self, is_taken: impl Fn(&str, &dyn OptionValue) -> bool) -> Self {
                Self { $($field: if is_taken($key, &other.$field) { other } else { self }.$field.clone()),* }
            }
        }
    };
}

options! {
    policy: Option<String> = "policy",
        flag(Columns, 10, "COLUMN", "Policy ids; none for a policy on each row")
        .on_column(ColumnChoice::Role);

    period: Option<String> = "period",
        flag(Columns, 20, "COLUMN", "Years, half-years, quarters, months or dates; none for one period")
        .on_column(ColumnChoice::Role);

    count: Option<String> = "count",
        flag(Columns, 30, "COLUMN", "Number of claims; none to model amounts alone")
        .on_column(ColumnChoice::Role)
        .field(1750, "its count", "The listing's column of claim counts, if a row stands for several claims.")
        .shown_unset_as("one a row")
        .naming_a_listing_column();

    amount: Option<String> = "amount",
        flag(Columns, 40, "COLUMN", "Total amount of those claims; none to model counts alone")
        .on_column(ColumnChoice::Role)
        .field(1700, "its amount", "The listing's column of claim amounts.")
        .shown_unset_as("detect")
        .naming_a_listing_column();

    exposure: Option<String> = "exposure",
        flag(Columns, 50, "COLUMN", "Time on risk; none for 1 a row, or for that of the cover dates")
        .on_column(ColumnChoice::Role);

    start: Option<String> = "start",
        flag(Columns, 60, "COLUMN", "The date on which a row's cover starts, which then gives its period")
        .on_column(ColumnChoice::Role);

    end: Option<String> = "end",
        flag(Columns, 70, "COLUMN", "The date on which it ends; the two give the exposure and place listed claims")
        .on_column(ColumnChoice::Role);

    cancelled: Option<String> = "cancelled",
        flag(Columns, 75, "COLUMN", "The date on which it was cancelled, if it was, which then stands for its end")
        .on_column(ColumnChoice::Role);

    unit: Option<String> = "unit",
        flag(Columns, 80, "COLUMN", "A vehicle id or the like, which names it in a schedule, and by which a listed claim finds its row")
        .on_column(ColumnChoice::Role)
        .needing(&[Need::Units]);

    factors: Option<Vec<Term>> = "factors",
        flag(Model, 10, "LIST", "Rating terms, such as age,region,log(value),cat(zone),band(age,25,50),region:age,spline(age),shrink(postcode),group(region,North+East),offset(relativity)")
        .field(640, "Terms", "All terms, as in age,region,log(value),band(age,25,50),region:age.")
        .when_saved(SavedFate::Fitted);

    conditions: Vec<Condition> = "where",
        flag(Reading, 10, "EXPR", "Keep the rows where COLUMN OP VALUE holds, with = != < <= > or >=; repeatable")
        .field(200, "Filter", "The rows to keep, as in coverage>0 & region=North.")
        .shown_unset_as("all rows")
        .prominent_with(&[]);

    definitions: Vec<Definition> = "define",
        flag(Reading, 13, "NAME=FORMULA", "A computed column, such as age=year-born or age=years(born,start); repeatable")
        .field(1050, "Define", "Computed columns, by formula: age=floor(years(born,start)) from a date of birth; incurred=paid+reserve.")
        .affecting_columns();

    missing: Option<NumericGaps> = "missing",
        flag(Reading, 16, "HOW", "What an empty numeric factor makes: a bad row, or a level with its own coefficient")
        .field(1070, "Missing", "What an empty numeric factor makes: a bad row, or a level with its own coefficient.")
        .by_default("bad-row")
        .when_saved(SavedFate::Fitted);

    count_once: Option<CountOnce> = "count-once",
        flag(Reading, 18, "WHAT", "Count once the exposure or premium that a join has repeated within a policy and period")
        .field(1080, "Count once", "The exposure or premium that a join has repeated within a policy and period.")
        .shown_unset_as("nothing");

    layout: Option<Layout> = "layout",
        flag(Reading, 25, "HOW", "A row for each policy and period, or columns such as claims_2019 for each period")
        .field(1450, "Layout", "Long has a row for each period; wide has columns such as claims_2019.")
        .by_default("as the column names suggest")
        .shown_unset_as("detect")
        .affecting_columns();

    claims: Option<PathBuf> = "claims",
        flag(Reading, 30, "FILE", "A claim listing, one row a claim; --amount and --count then name its columns")
        .field(1600, "Claim listing", "A file with one row a claim, which then gives the counts and amounts.")
        .prominent_with(&[])
        .affecting_columns()
        .when_saved(SavedFate::Dropped);

    claims_policy: Option<String> = "claims-policy",
        flag(Reading, 40, "COLUMN", "The listing's policy column, if it is named otherwise")
        .field(1800, "its policy", "The listing's column of policy ids.")
        .shown_unset_as("detect")
        .naming_a_listing_column()
        .needing(&[Need::Listing]);

    claims_period: Option<String> = "claims-period",
        flag(Reading, 50, "COLUMN", "The listing's period or date column, if it is named otherwise")
        .field(1900, "its period", "The listing's column of periods or dates.")
        .shown_unset_as("detect")
        .naming_a_listing_column()
        .needing(&[Need::Listing, Need::ListingOfPeriods]);

    claim_id: Option<String> = "claim-id",
        flag(Reading, 53, "COLUMN", "The listing's claim numbers, by which payments and recoveries are summed")
        .field(1930, "its claim no.", "The listing's claim numbers, by which payments and recoveries are summed.")
        .naming_a_listing_column()
        .needing(&[Need::Listing]);

    claims_conditions: Vec<Condition> = "claims-where",
        flag(Reading, 56, "EXPR", "Keep the listing's rows where COLUMN OP VALUE holds; repeatable")
        .field(1960, "its filter", "The listing's rows to keep, as in cover=Liability.")
        .shown_unset_as("all rows")
        .part_of("claims")
        .needing(&[Need::Listing]);

    claims_sheet: Option<String> = "claims-sheet",
        flag(Reading, 60, "SHEET", "The listing's worksheet")
        .field(2000, "its sheet", "The listing's worksheet.")
        .shown_unset_as("first")
        .part_of("claims")
        .or_bare_number()
        .affecting_columns()
        .needing(&[Need::Listing, Need::ListingWorksheet]);

    sheet: Option<String> = "sheet",
        flag(Reading, 70, "SHEET", "The worksheet, by name or number")
        .field(1500, "Sheet", "The worksheet, by name or number.")
        .by_default("the first with a table")
        .shown_unset_as("first")
        .or_bare_number()
        .affecting_columns()
        .needing(&[Need::Worksheet]);

    decimal: Option<DecimalMark> = "decimal",
        flag(Reading, 80, "MARK", "The decimal mark, where the file leaves it open: point or comma")
        .field(1200, "Decimal mark", "Needed only where the file's numbers leave it open.")
        .shown_unset_as("detect")
        .also_typed(&[
            Alias { typed: ".", word: "point" },
            Alias { typed: "dot", word: "point" },
            Alias { typed: ",", word: "comma" },
        ]);

    period_unit: Option<PeriodUnit> = "period-unit",
        flag(Reading, 90, "UNIT", "The period that a date stands for")
        .book_wide()
        .field(1300, "Period unit", "The period that a date stands for; a year unless set.")
        .by_default("year")
        .shown_unset_as("detect");

    year_start: Option<YearStart> = "year-start",
        flag(Reading, 95, "MM-DD", "The first day of the fiscal year that dates fall into")
        .book_wide()
        .field(1350, "Year start", "The first day of the fiscal year that dates fall into, as in 07-01.")
        .by_default("01-01")
        .needing(&[Need::Dates]);

    end_day: Option<EndDay> = "end-day",
        flag(Reading, 97, "HOW", "Whether a cover is in force on its end date")
        .field(1380, "End day", "Whether a cover is in force on its end date.")
        .by_default("as the file suggests")
        .shown_unset_as("detect")
        .part_of("end")
        .needing(&[Need::CoverDates]);

    date_order: Option<DateOrder> = "date-order",
        flag(Reading, 100, "ORDER", "The order of a date's numbers, where the file leaves it open")
        .field(1400, "Date order", "Needed only where the file's dates leave it open.")
        .shown_unset_as("detect")
        .needing(&[Need::Dates]);

    skip_bad_rows: bool = "skip-bad-rows",
        flag(Reading, 20, "", "Go on without rows that break a rule, and list them")
        .field(1100, "Skip bad rows", "Go on without rows that break a rule; the notices list them.")
        .shown_unset_as("no");

    holdout: Option<Holdout> = "holdout",
        flag(Model, 30, "PERIOD", "The period to forecast: last, none or a period")
        .book_wide()
        .field(100, "Holdout", "The period to forecast: last, none or a period. Later ones are not used.")
        .by_default("last; for price, none")
        .shown_unset_as("last")
        .prominent_with(&[])
        .needing(&[Need::Evidence]);

    next_exposure: Option<NextExposure> = "next-exposure",
        flag(Premiums, 40, "X", "The exposure of the next period: a number, last, or whole to round part periods up")
        .book_wide()
        .field(1000, "Next exposure", "Of each policy in a period beyond the data: a number, last, or whole.")
        .by_default("whole; for price, last")
        .shown_unset_as("whole")
        .bounded(|exposure| exposure > 0.0, must_be_positive)
        .needing(&[Need::NextPeriod]);

    models: Vec<Model> = "models",
        flag(Model, 40, "LIST", "The models to fit")
        .field(700, "Models", "The models to fit, as in tariff,dynamic,blend.")
        .by_default("all")
        .needing(&[Need::Comparison]);

    model: Option<ModelChoice> = "model",
        flag(Model, 35, "NAME", "The model to show, or to price with")
        .field(750, "Model", "The model to show and to price with.")
        .by_default("recommended; for price, dynamic, or blend where there are no counts")
        .shown_unset_as("recommended")
        .when_saved(SavedFate::Dropped);

    cap: Option<Limit> = "cap",
        flag(Premiums, 10, "X", "The highest modifier, or none")
        .field(300, "Modifier cap", "The highest modifier, or none.")
        .by_default("2.5")
        .prominent_with(&[])
        .bounded(|cap| cap >= 1.0, must_enclose_the_prior);

    floor: Option<Limit> = "floor",
        flag(Premiums, 20, "X", "The lowest modifier")
        .field(400, "Modifier floor", "The lowest modifier, or none.")
        .by_default("none")
        .bounded(|floor| floor <= 1.0, must_enclose_the_prior);

    balance: bool = "balance",
        flag(Premiums, 25, "", "Scale the expected losses to the total that the tariff would charge")
        .book_wide()
        .field(810, "Balance", "Scale the expected losses to the total that the tariff gives.")
        .shown_unset_as("no")
        .when_saved(SavedFate::Dropped)
        .needing(&[Need::Prices]);

    premium: Option<PremiumRule> = "premium",
        flag(Premiums, 30, "RULE", "The posterior mean, or the prior times the two factors")
        .field(800, "Premium rule", "The posterior mean (exact), or the prior times the two factors (factor).")
        .by_default("exact")
        .needing(&[Need::ClaimSizes]);

    dispersion: Option<Dispersion> = "dispersion",
        flag(Model, 50, "HOW", "Estimate the claim size dispersion, or hold it at the GLM's")
        .field(900, "Dispersion", "Estimate the claim size dispersion (ml), or hold it at the GLM's (pearson).")
        .by_default("ml")
        .when_saved(SavedFate::Fitted)
        .needing(&[Need::ClaimSizes]);

    large_loss: Option<Limit> = "large-loss",
        flag(Model, 60, "X", "Cap each claim at X for fitting, and load the excess back evenly")
        .field(500, "Large-loss cap", "Claims are capped at this for fitting, and the excess loaded back evenly.")
        .prominent_with(&["amount", "claims"])
        .bounded(|threshold| threshold > 0.0, must_be_positive)
        .when_saved(SavedFate::Fitted);

    fixed: Vec<FixedRelativity> = "fix",
        flag(Model, 25, "GLM:NAME=X", "Hold a relativity and refit the rest, as in frequency:region=North=1.2; repeatable")
        .field(650, "Fix", "Relativities to hold, as in frequency:region=North=1.2; severity:region=North=1.")
        .when_saved(SavedFate::Fitted);

    base: BTreeMap<String, String> = "base",
        flag(Model, 20, "COLUMN=LEVEL", "A factor's base level; repeatable")
        .on_column(ColumnChoice::BaseLevel)
        .by_default("the one with most exposure")
        .when_saved(SavedFate::Fitted);

    trend: Option<Share> = "trend",
        flag(Model, 70, "X%", "Yearly inflation of amounts, by which the past is restated to the period forecast")
        .field(510, "Trend", "Yearly inflation of amounts, as in 4%. The past is restated to the period forecast.")
        .prominent_with(&["amount", "claims"])
        .bounded(|trend| trend > -1.0, must_leave_something)
        .when_saved(SavedFate::Fitted);

    frequency_trend: Option<Share> = "frequency-trend",
        flag(Valuation, 80, "X%", "Yearly growth of claim frequency, by which the past is brought to the period forecast")
        .field(520, "Freq. trend", "Yearly growth of claim frequency, as in -2%. The past is brought to the period forecast.")
        .bounded(|trend| trend > -1.0, || phrase![option("frequency-trend"), " must be above -100%"])
        .once_valued()
        .when_saved(SavedFate::Fitted);

    as_of: Option<TypedDate> = "as-of",
        flag(Valuation, 10, "DATE", "Read the extract as it stood at the end of this day")
        .book_wide()
        .field(570, "As of", "The day on which the data was cut, as in 2025-06-30. Anything later is left out.")
        .by_default("none; with --valued, or in a renewal with cover dates, the latest date in the data")
        .shown_unset_as("no date")
        .prominent_with(&["start", "claims"])
        .when_saved(SavedFate::Dropped);

    valued: Option<String> = "valued",
        flag(Valuation, 20, "COLUMN", "The date on which a row's amount was booked, reported or valued; it is never guessed")
        .on_column(ColumnChoice::Role)
        .field(1940, "its booking", "The listing's column of the dates on which amounts were booked, reported or valued.")
        .naming_a_listing_column();

    valued_as: Option<ValuedAs> = "valued-as",
        flag(Valuation, 30, "HOW", "Whether a claim's rows add up, or each replaces the last")
        .field(580, "Rows are", "Whether a claim's rows add up (movements), or each replaces the last (totals).")
        .shown_unset_as("not stated")
        .part_of("valued");

    development: Option<Development> = "development",
        flag(Valuation, 40, "HOW", "Factors to ultimate for amounts: auto, none, 2024=1.8,2023=1.2 or 12m=1.8,24m=1.2")
        .field(590, "Development", "Factors to ultimate: auto, none, 2024=1.8,2023=1.2 or 12m=1.8,24m=1.2. Usual is auto where bookings are dated.")
        .by_default("auto with --valued, else none")
        .shown_unset_as("usual");

    count_development: Option<Development> = "count-development",
        flag(Valuation, 50, "HOW", "The same for claim counts")
        .field(600, "Count devel.", "Factors to ultimate for claim counts: auto, none, 2024=1.25 or 12m=1.25.")
        .by_default("auto with --valued, else none")
        .shown_unset_as("usual")
        .once_valued();

    development_by: Option<String> = "development-by",
        flag(Valuation, 60, "COLUMN", "Give each level of this column a pattern of its own")
        .field(610, "Pattern by", "A column, such as the line of business, whose levels each get their own pattern.")
        .part_of("valued");

    tail: Option<Limit> = "tail",
        flag(Valuation, 70, "X", "The factor for what is still to come beyond the triangle")
        .field(620, "Tail", "The factor for what is still to come beyond the triangle, as in 1.05.")
        .by_default("1")
        .part_of("valued")
        .bounded(|tail| (0.5..=10.0).contains(&tail), || phrase![option("tail"), " is a factor from 0.5 to 10, such as 1.05"]);

    current: Option<String> = "current",
        flag(Renewal, 10, "COLUMN", "The premium charged today; it is never guessed")
        .on_column(ColumnChoice::Role)
        .when_saved(SavedFate::Dropped);

    current_basis: Option<PremiumBasis> = "current-basis",
        flag(Renewal, 20, "BASIS", "Whether that is for a whole period or for the row's exposure")
        .field(530, "Premium basis", "Whether today's premium is for a whole period (annual) or the row's exposure (earned).")
        .shown_unset_as("not stated")
        .part_of("current")
        .prominent_with(&[])
        .when_saved(SavedFate::Dropped)
        .needing(&[Need::TodaysPremium]);

    renewing: Option<Renewing> = "renewing",
        flag(Renewal, 3, "WHO", "The policies in force as they will be at renewal, or those of the last period as they were")
        .book_wide()
        .field(1010, "Renewing", "The policies in force as they will be at renewal, or those of the last period as they were.")
        .by_default("for renew and a new analysis, in-force; otherwise last-period")
        .shown_unset_as("last-period")
        .when_saved(SavedFate::Dropped)
        .needing(&[Need::RenewalList]);

    until: Option<TypedDate> = "until",
        flag(Renewal, 5, "DATE", "Keep the policies that renew by this day")
        .book_wide()
        .field(1012, "Renew until", "Keep the policies that renew by this day, as in 2025-09-30.")
        .shown_unset_as("any day")
        .part_of("end")
        .when_saved(SavedFate::Dropped)
        .needing(&[Need::NextPeriod]);

    ageing: ColumnNames = "ageing",
        flag(Renewal, 7, "COLUMNS", "Add the years passed by renewal to these; computed columns are worked out again anyway")
        .field(1014, "Ageing", "Columns that grow with the years passed by renewal, as in age,vehicle_age.")
        .when_saved(SavedFate::Dropped)
        .needing(&[Need::NextPeriod]);

    loss_ratio: Option<NumberOrColumn<Share>> = "loss-ratio",
        flag(Renewal, 30, "X%|COLUMN", "Expected loss over the premium net of commission and fixed expense")
        .book_wide()
        .field(540, "Loss ratio", "Expected loss over the premium net of commission and fixed expense: as in 65%, or a column.")
        .by_default("with --current, what meets today's total and the rate change")
        .shown_unset_as("as today")
        .prominent_with(&[])
        .bounded(|ratio| ratio > 0.0, must_leave_something)
        .when_saved(SavedFate::Dropped)
        .needing(&[Need::Prices]);

    fixed_expense: Option<NumberOrColumn<Money>> = "fixed-expense",
        flag(Renewal, 32, "X|COLUMN", "Added to the technical premium for each unit of exposure")
        .book_wide()
        .field(542, "Fixed expense", "Added to the technical premium for each unit of exposure: as in 40, or a column.")
        .when_saved(SavedFate::Dropped)
        .needing(&[Need::Prices]);

    commission: Option<NumberOrColumn<Share>> = "commission",
        flag(Renewal, 34, "X%|COLUMN", "The share of the premium that is paid away")
        .book_wide()
        .field(544, "Commission", "The share of the premium that is paid away: as in 15%, or a column.")
        .bounded(|share| (0.0..1.0).contains(&share), || phrase![option("commission"), " is a share of the premium from 0% to under 100%"])
        .when_saved(SavedFate::Dropped)
        .needing(&[Need::Prices]);

    minimum_premium: Option<NumberOrColumn<Money>> = "minimum-premium",
        flag(Renewal, 36, "X|COLUMN", "The least technical premium of a policy")
        .book_wide()
        .field(546, "Min. premium", "The least technical premium of a policy: as in 250, or a column.")
        .when_saved(SavedFate::Dropped)
        .needing(&[Need::Prices]);

    rate_change: Option<Share> = "rate-change",
        flag(Renewal, 40, "X%", "Moves the total of the renewal premiums")
        .book_wide()
        .field(550, "Rate change", "Moves the total of the renewal premiums, as in 5% or -2.5%.")
        .by_default("0%")
        .prominent_with(&["current"])
        .bounded(|change| change > -1.0, must_leave_something)
        .when_saved(SavedFate::Dropped)
        .needing(&[Need::Prices]);

    max_change: Option<ChangeLimits> = "max-change",
        flag(Renewal, 50, "X%", "Limits each policy's change from today, as in 15% or -10%,20%")
        .book_wide()
        .field(560, "Max change", "Limits each policy's change from today, as in 15% or -10%,20%.")
        .prominent_with(&["current"])
        .when_saved(SavedFate::Dropped)
        .needing(&[Need::Prices]);

    rebalance: Option<Rebalance> = "rebalance",
        flag(Renewal, 55, "HOW", "Meet the total by holding back moves toward the technical premium, or by one common scale")
        .book_wide()
        .field(562, "Rebalance", "Meet the total by holding back moves toward the technical premium, or by one common scale.")
        .by_default("toward for the policies in force; otherwise scale")
        .shown_unset_as("usual")
        .part_of("current")
        .when_saved(SavedFate::Dropped)
        .needing(&[Need::Prices, Need::TodaysPremium]);

    keep: ColumnNames = "keep",
        flag(Renewal, 60, "COLUMNS", "Columns of the data to copy into the prices and the underwriter's workbook")
        .book_wide()
        .field(1020, "Keep", "Columns of the data to copy into the prices and the workbook, as in broker,name.")
        .when_saved(SavedFate::Dropped)
        .needing(&[Need::Prices]);

    peril: Option<String> = "peril",
        flag(Columns, 90, "COLUMN", "The peril of each listed claim, or of each row: every one gets a tariff of its own; it is never guessed")
        .field(660, "Peril column", "The column that says of which peril a listed claim or a row is. Each is then priced by itself.")
        .book_wide()
        .when_saved(SavedFate::Fitted);

    scale: Option<PathBuf> = "scale",
        flag(Model, 45, "FILE", "Your own no-claims scale, to be scored as the model scale")
        .field(1590, "Own scale", "A table of your no-claims scale: level, relativity, after 0, after 1 and so on.")
        .needing(&[Need::Scale])
        .when_saved(SavedFate::Fitted);

    load: Option<PathBuf> = "load",
        flag(Model, 90, "MODEL.json", "Use a model saved by `fit --save`, without fitting")
        .field(1595, "Saved model", "A saved model, which then rates this data as it is, with nothing refitted.")
        .book_wide()
        .when_saved(SavedFate::Dropped);

    perils: PerilTables<Options> = "perils",
        flag(Model, 80, "NAME:OPTION=VALUE", "An option for one peril, as in glass:amount=glass_cost or injury:large-loss=250k; repeatable")
        .on_column(ColumnChoice::ForEachPeril)
        .book_wide()
        .when_saved(SavedFate::Fitted);
}

impl TableOptions for Options {
    fn has_key(key: &str) -> bool {
        DECLARATIONS.iter().any(|declaration| declaration.key == key)
    }

    fn settings(&self) -> Vec<String> {
        let of_option = |(declaration, value): (&'static Declaration, &dyn OptionValue)| {
            value.arguments().into_iter().map(move |argument| format!("{}={argument}", declaration.key))
        };
        self.values().flat_map(of_option).collect()
    }

    fn take_setting(&mut self, key: &str, argument: &str) -> Result<()> {
        let Some((_, value)) = self.values_mut().find(|(declaration, _)| declaration.key == key) else { return Ok(()) };
        if value.syntax() == Syntax::Switch && !matches!(argument, "yes" | "true") {
            bail!(Usage, "{key} is a switch: write {key}=yes, or leave it out");
        }
        value.add(argument)
    }

    fn stored(&self) -> Map<String, Value> {
        let chosen = self.values().filter(|(_, value)| value.is_chosen());
        chosen.map(|(declaration, value)| (declaration.key.to_owned(), value.stored())).collect()
    }
}

impl OptionWord for CountOnce {}
impl OptionWord for DateOrder {}
impl OptionWord for DecimalMark {}
impl OptionWord for Dispersion {}
impl OptionWord for EndDay {}
impl OptionWord for Layout {}
impl OptionWord for NumericGaps {}
impl OptionWord for PeriodUnit {}
impl OptionWord for PremiumBasis {}
impl OptionWord for PremiumRule {}
impl OptionWord for ValuedAs {}

fn must_be_positive() -> Phrase {
    phrase![option("large-loss"), " and ", option("next-exposure"), " must be above 0"]
}

fn must_enclose_the_prior() -> Phrase {
    "the modifier cap must be at least 1 and the floor at most 1: both are multiples of the prior".into()
}

fn must_leave_something() -> Phrase {
    phrase![
        option("loss-ratio"),
        " must be above 0, and ",
        option("trend"),
        " and ",
        option("rate-change"),
        " above -100%"
    ]
}
