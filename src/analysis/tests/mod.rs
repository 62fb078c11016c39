mod estimation;
mod invariance;
mod metrics;
mod pricing;
mod stored;
mod strain;
mod terms;
mod verdicts;

use std::sync::Arc;

use super::prices::{PriceOptions, Prices};
use super::run::Run;
use crate::model::Model;
use crate::portfolio::notice::Code;
use crate::progress::Progress;
use crate::testing::*;

fn prices(run: &Arc<Run>, model: Model) -> Prices {
    Prices::new(run.clone(), &PriceOptions::of(model), &Progress::default()).unwrap()
}

fn premiums(run: &Arc<Run>, model: Model) -> Vec<f64> {
    prices(run, model).quotes.iter().map(|quote| quote.premium()).collect()
}

#[track_caller]
fn assert_all_close(actual: &[f64], expected: &[f64], relative: f64) {
    assert_eq!(actual.len(), expected.len());
    actual.iter().zip(expected).for_each(|(&actual, &expected)| assert_close(actual, expected, relative));
}
