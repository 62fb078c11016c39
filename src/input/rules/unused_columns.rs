//! Columns that play no part, and yet look like money, counts or dates.

use strum::Display;

use crate::error::Result;
use crate::input::formats::extract::Extract;
use crate::input::guesses::suits;
use crate::input::preview::Preview;
use crate::input::request::{Request, ValuedAs};
use crate::input::roles::{self, Role};
use crate::panel::notice::{Code, Notice};
use crate::phrase::{Phrase, option, phrase};
use crate::text::normalised;

const PAID_WORDS: &str = "paid payment payments settled indemnity";
const RESERVE_WORDS: &str = "reserve reserves reserved outstanding os ocr rbns provision estimate estimates";
const RECOVERY_WORDS: &str = "recovery recoveries recovered salvage subrogation";
const VALUATION_WORDS: &str = "valuation valued evaluation evaluated eval snapshot asof asat extract extracted";
/// So many rows must have a count above 1 for their amounts to say anything.
const FEWEST_TELLING_ROWS: usize = 10;
/// Rows of several claims cost at least twice as much as rows of one. This leaves room for noise.
const LEAST_COST_OF_SEVERAL: f64 = 1.5;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Display)]
#[strum(serialize_all = "lowercase")]
pub enum ColumnKind {
    Money,
    Counts,
    Dates,
}

pub struct UnusedColumn {
    pub name: String,
    pub kind: ColumnKind,
}

/// The columns of one file, and those of them that have a role.
pub struct FileColumns<'a> {
    pub extract: &'a Extract,
    pub request: &'a Request,
    pub with_roles: &'a [usize],
}

/// `with_roles` are places among the extract's columns.
pub fn unused_columns(extract: &Extract, request: &Request, with_roles: &[usize]) -> Result<Vec<UnusedColumn>> {
    let file = FileColumns { extract, request, with_roles };
    let unused: Vec<usize> = (0..extract.columns.len()).filter(|&index| !file.is_used(index)).collect();
    if unused.is_empty() {
        return Ok(Vec::new());
    }
    let heads = extract.head(&unused)?;
    let previews = unused.iter().zip(&heads).map(|(&index, head)| Preview::of_column(&extract.columns[index], head));
    Ok(previews.filter_map(|preview| Some(UnusedColumn { kind: kind_of(&preview)?, name: preview.name })).collect())
}

fn kind_of(preview: &Preview) -> Option<ColumnKind> {
    let name = &preview.name;
    let names_money = Role::Amount.fits_name(name) || Role::Current.fits_name(name) || names_a_reserve(name);
    if suits(preview, Role::Start) {
        Some(ColumnKind::Dates)
    } else if !preview.is_numeric || roles::is_claim_id(name) || Role::Policy.is_usual_name(name) {
        None
    } else if Role::Count.fits_name(name) || (names_money && preview.is_tally()) {
        Some(ColumnKind::Counts)
    } else {
        (names_money || preview.is_money()).then_some(ColumnKind::Money)
    }
}

fn names_a_reserve(name: &str) -> bool {
    roles::has_word(&name.replace('/', ""), RESERVE_WORDS) || roles::has_word(name, RESERVE_WORDS)
}

fn holds_money(preview: &Preview) -> bool {
    !suits(preview, Role::Start) && preview.numbers().iter().any(|number| number.abs() > 1.0)
}

/// Whatever its name: whole numbers, a third or more of them 1, with amounts that grow with them.
fn behaves_as_count(preview: &Preview, amounts: &Preview) -> bool {
    let amounts_where = |holds: fn(f64) -> bool| -> Vec<f64> {
        let rows = preview.numbers().iter().zip(amounts.numbers());
        rows.filter(|&(&count, amount)| holds(count) && amount.is_finite()).map(|(_, &amount)| amount).collect()
    };
    // Medians, so that one large loss decides nothing.
    let median = |mut amounts: Vec<f64>| {
        amounts.sort_by(f64::total_cmp);
        amounts[amounts.len() / 2]
    };
    let [single, several] = [amounts_where(|count| count == 1.0), amounts_where(|count| count > 1.0)];
    preview.numbers().iter().all(|number| number.is_nan() || number.fract() == 0.0)
        && several.len() >= FEWEST_TELLING_ROWS
        && single.len() >= several.len() / 2
        && median(several) > LEAST_COST_OF_SEVERAL * median(single)
}

impl FileColumns<'_> {
    fn is_used(&self, index: usize) -> bool {
        let request = self.request;
        let factors = request.factors.iter().map(|factor| factor.column.as_str());
        let compared = request.conditions.iter().chain(&request.listing_conditions).map(|it| it.column.as_str());
        let operands = request.definitions.iter().flat_map(|definition| definition.columns());
        let name = normalised(&self.extract.columns[index]);
        self.with_roles.contains(&index) || factors.chain(compared).chain(operands).any(|used| normalised(used) == name)
    }

    /// The first unused column whose name and first rows fit.
    fn unused(&self, is_named: impl Fn(&str) -> bool, holds: impl Fn(&Preview) -> bool) -> Option<&str> {
        let fits = |&(index, name): &(usize, &String)| {
            let heads = || self.extract.head(&[index]).unwrap_or_default();
            is_named(name) && !self.is_used(index) && heads().iter().any(|head| holds(&Preview::of_column(name, head)))
        };
        self.extract.columns.iter().enumerate().find(fits).map(|(_, name)| name.as_str())
    }

    /// Payments that are developed need no reserves.
    pub fn beside_payments_notices(&self, amount: Option<usize>) -> Vec<Notice> {
        let is_developed = self.request.valuation.as_ref().is_some_and(|valuation| !valuation.development.is_none());
        let Some(amount) = amount.map(|index| &self.extract.columns[index]) else { return Vec::new() };
        let named = |words| self.unused(|name| roles::has_word(name, words), holds_money);
        let notice = |other: &str, sign: char, consequence: &str| {
            let formula = format!("cost={}{sign}fill({other},0)", as_operand(amount));
            let message = phrase![
                format!(
                    "The amount is {amount}, and {other} beside it is not used, so {consequence}. To allow for it, use "
                ),
                option("define").set_to(formula),
                " and ",
                Role::Amount.option().set_to("cost"),
                "."
            ];
            Notice::new(Code::UnusedColumn, message)
        };
        if !roles::has_word(amount, PAID_WORDS) {
            let paid = names_a_reserve(amount).then(|| named(PAID_WORDS)).flatten();
            return Vec::from_iter(paid.map(|name| notice(name, '+', "what was paid is left out")));
        }
        let reserve = self.unused(names_a_reserve, holds_money).filter(|_| !is_developed);
        let reserve = reserve.map(|name| notice(name, '+', "open claims cost too little"));
        let is_gross = !roles::has_word(amount, "net");
        let recovery =
            named(RECOVERY_WORDS).filter(|_| is_gross).map(|name| notice(name, '-', "claims may cost too much"));
        reserve.into_iter().chain(recovery).collect()
    }

    /// It applies to a listing whose rows are counted.
    pub fn count_notice(&self, amount: Option<usize>) -> Option<Notice> {
        let is_other_than_one =
            |preview: &Preview| preview.numbers().iter().any(|&count| count.is_finite() && count != 1.0);
        let is_named = |name: &str| Role::Count.fits_name(name) && !roles::is_claim_id(name);
        let by_behaviour = || {
            let amounts = Preview::of_column("", self.extract.head(&[amount?]).ok()?.first()?);
            self.unused(|_| true, |preview| behaves_as_count(preview, &amounts))
        };
        let name =
            self.unused(is_named, |preview| !preview.is_money() && is_other_than_one(preview)).or_else(by_behaviour)?;
        let message = phrase![
            format!(
                "Each row of the listing is counted as one claim, and {name} is not used. If that counts them, use "
            ),
            Role::Count.option().set_to(name),
            "."
        ];
        Some(Notice::new(Code::UnusedColumn, message))
    }

    /// It applies to a table with cover dates.
    pub fn cancellation_notice(&self) -> Option<Notice> {
        let name = self.unused(|name| Role::Cancelled.fits_name(name), |preview| suits(preview, Role::Cancelled))?;
        let message = phrase![
            format!(
                "{name} looks like a date of cancellation and is not used, so cancelled policies may be taken as in force. Name it with "
            ),
            Role::Cancelled.option(),
            "."
        ];
        Some(Notice::new(Code::DoubtfulList, message))
    }

    /// For a file in which some claim, or some policy and period, has several rows. `seem_totals` is whether their
    /// amounts move as running totals do.
    pub fn valuation_notice(&self, seem_totals: bool) -> Option<Notice> {
        let is_named = |name: &str| {
            roles::has_word(name, VALUATION_WORDS)
                || Role::Valued.is_usual_name(name)
                || (seem_totals && Role::Valued.fits_name(name))
        };
        let varies = |preview: &Preview| preview.samples.len() > 1 && suits(preview, Role::Valued);
        let (sign, valued): (String, Phrase) = match self.unused(is_named, varies) {
            Some(name) => (
                format!("{name} looks like the day of a valuation, and is not used"),
                Role::Valued.option().set_to(name).into(),
            ),
            None if seem_totals => (
                "The amounts of many claims repeat, or only rise, from row to row".to_owned(),
                Role::Valued.option().into(),
            ),
            None => return None,
        };
        let message = phrase![
            format!(
                "{sign}, so the rows are added up. If each is a running total, these prices are far too high: use "
            ),
            valued,
            " and ",
            option("valued-as").set_to(ValuedAs::Totals),
            "."
        ];
        Some(Notice::new(Code::DoubtfulValuedAs, message))
    }
}

fn as_operand(name: &str) -> String {
    if name.chars().all(|letter| letter.is_alphanumeric() || letter == '_') {
        name.to_owned()
    } else {
        format!("`{name}`")
    }
}
