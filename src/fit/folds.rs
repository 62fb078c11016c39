//! A book of one period as its own holdout: each fifth of the policies is rated by a tariff fitted on the others.

use std::sync::Arc;

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::book::{FittedBook, Perils, PlannedBook};
use super::perils::{as_perils, total_book, total_of};
use super::plan::Plan;
use crate::credibility::Model;
use crate::credibility::rated_panel::{Basis, RatedPanel, Target};
use crate::error::{Failure, FailureKind, Result};
use crate::panel::notice::{Code, Notice};
use crate::phrase::phrase;
use crate::progress::Progress;
use crate::tariff::fitting::{FittedRows, TariffFit};
use crate::tariff::terms::columns::DesignColumns;
use crate::text::counted;

pub const FOLDS: u8 = 5;
const SEED: u64 = 20_260_101;

/// Deals each policy to a fold. Policies are in the order of their ids, so the file's order does not show.
pub fn folds_of(policies: usize) -> Vec<u8> {
    let mut folds: Vec<u8> = (0..FOLDS).cycle().take(policies).collect();
    folds.shuffle(&mut ChaCha8Rng::seed_from_u64(SEED));
    folds
}

/// A peril with too few claims for folds is left out of their total, with a notice. The book has no other notices.
pub fn out_of_fold(book: &FittedBook, progress: &Progress) -> Result<FittedBook> {
    if let Some(book) = book.planned() {
        return of_one_peril(&book, progress);
    }
    let mut notices = Vec::new();
    let mut books = Vec::new();
    for name in book.source.perils().iter().map(|peril| &peril.name) {
        let fitted = book.perils().iter().find(|peril| peril.name == *name);
        books.push(match fitted.map(|peril| out_of_fold(&peril.book, progress)).transpose() {
            Err(failure) if failure.kind == FailureKind::Fit => {
                notices.push(Notice::new(
                    Code::PerilNotCovered,
                    phrase![format!("{name} is left out of the folds: "), failure.cause, "."],
                ));
                None
            }
            held_out => held_out?,
        });
    }
    if books.iter().all(Option::is_none) {
        return Err(Failure::fit("no peril has claims enough"));
    }
    let sources = Vec::from_iter(books.iter().map(|book| book.as_ref().map(|book| book.source.clone())));
    let source = total_of(&book.source, &sources, progress)?;
    let perils =
        Perils { each: as_perils(&source, books, &book.spec), left_out: Vec::new(), models: vec![Model::TARIFF] };
    Ok(total_book(book.spec.clone(), source, Target { period: 0, basis: Basis::Holdout }, perils, notices))
}

/// The folds share the whole fit's levels and knots. Coefficients, penalties and the large-loss load are each one's own.
fn of_one_peril(book: &PlannedBook, progress: &Progress) -> Result<FittedBook> {
    let panel = &book.source.panel;
    let rated_rows = panel.rated_rows();
    let whole = &book.plan.tariff;
    let period = book.rated.target.period;
    let folds = folds_of(panel.policy_count());
    let fold_of_row: Vec<u8> =
        folds.iter().enumerate().flat_map(|(policy, &fold)| rated_rows.rows_of(policy).map(move |_| fold)).collect();
    let rows = FittedRows::before(rated_rows, period, progress)?;
    let design_columns = DesignColumns::new(rated_rows, &whole.coding, period)?;
    let rate_without = |fold: u8| {
        let others =
            |rows: &[u32]| rows.iter().copied().filter(|&row| fold_of_row[row as usize] != fold).collect::<Vec<u32>>();
        let training = FittedRows { all: others(&rows.all), with_claims: others(&rows.with_claims) };
        if training.with_claims.len() < 2 {
            return Err(Failure::fit(format!(
                "one of them leaves {} with claims",
                counted(training.with_claims.len(), "row")
            )));
        }
        let mut fit = TariffFit::new(panel, &whole.coding, &design_columns, training, progress);
        fit.wants_errors = false;
        let tariff = fit.tariff(&book.spec.options.fixed, false, &mut Vec::new())?;
        RatedPanel::new(
            panel.clone(),
            &tariff,
            &design_columns.design(),
            Target { period: 0, basis: Basis::Holdout },
            progress,
        )
    };
    let in_turn = |fold: u8| {
        let done = 0.4 + 0.4 * f64::from(fold) / f64::from(FOLDS);
        progress.as_one_stage(format!("fold {} of {FOLDS}", fold + 1), done, || rate_without(fold))
    };
    let mut rated = in_turn(0)?;
    for fold in 1..FOLDS {
        rated.take_policies(in_turn(fold)?, (0..folds.len()).filter(|&policy| folds[policy] == fold));
    }
    let models = book.plan.fitted(Model::TARIFF).map(|fitted| (Model::TARIFF, fitted)).into_iter().collect();
    let plan = Plan { models, tariff: whole.clone() };
    Ok(FittedBook { rated: Arc::new(rated), notices: Vec::new(), ..book.with_plan(plan) })
}
