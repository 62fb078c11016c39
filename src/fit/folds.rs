//! A book of one period as its own holdout: each fifth of the policies is rated by a tariff fitted on the others.

use std::sync::Arc;

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::book::FittedBook;
use crate::credibility::Model;
use crate::credibility::rated_panel::{Basis, RatedPanel, Target};
use crate::error::{Failure, Result};
use crate::progress::Progress;
use crate::tariff::encoding::Encoding;
use crate::tariff::fitting::{FittedRows, TariffFit};
use crate::text::counted;

pub const FOLDS: u8 = 5;
const SEED: u64 = 20_260_101;

/// By policy. Policies are in the order of their ids, so the file's order does not show.
pub fn folds_of(policies: usize) -> Vec<u8> {
    let mut folds: Vec<u8> = (0..FOLDS).cycle().take(policies).collect();
    folds.shuffle(&mut ChaCha8Rng::seed_from_u64(SEED));
    folds
}

/// The folds share the whole fit's levels and knots. Coefficients, penalties and the large-loss load are each one's own.
pub fn out_of_fold(book: &FittedBook, progress: &Progress) -> Result<FittedBook> {
    let panel = &book.source.panel;
    let rated_rows = panel.rated_rows();
    let whole = &book.plan.tariff;
    let period = book.rated.target.period;
    let folds = folds_of(panel.policy_count());
    let fold_of_row: Vec<u8> =
        folds.iter().enumerate().flat_map(|(policy, &fold)| rated_rows.rows_of(policy).map(move |_| fold)).collect();
    let rows = FittedRows::before(rated_rows, period, progress)?;
    let encoding = Encoding::new(rated_rows, &whole.coding, period)?;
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
        let mut fit = TariffFit::new(panel, &whole.coding, &encoding, training, progress);
        fit.wants_errors = false;
        let tariff = fit.tariff(&book.spec.options.fixed, false, &mut Vec::new())?;
        RatedPanel::new(
            panel.clone(),
            &tariff,
            &encoding.design(),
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
    let mut held_out = FittedBook { rated: Arc::new(rated), ..book.clone() };
    held_out.plan.models = book.plan.fitted(Model::TARIFF).map(|fitted| (Model::TARIFF, fitted)).into_iter().collect();
    Ok(held_out)
}
