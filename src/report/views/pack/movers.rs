//! The policies that their own claims move furthest.

use std::sync::Arc;

use crate::error::Result;
use crate::evaluate::review::Review;
use crate::explain::groups::segments::{Movement, Quotes};
use crate::explain::policies::field::Field;
use crate::pricing::prices::PriceOptions;
use crate::report::document::Page;
use crate::report::focus::Focus;
use crate::report::view::View;
use crate::report::views::policies::policy::Charted;
use crate::report::views::policies::{policy, policy_list};

pub const MOVERS: usize = 10;
const MOVERS_DRAWN: usize = 3;

/// The largest rises and falls, and the trajectories of the first few of each.
#[derive(Default)]
pub struct Movers {
    pub tables: Vec<Page>,
    pub trajectories: Vec<Page>,
}

impl Movers {
    pub fn of(review: &Review, focus: Focus) -> Result<Self> {
        let prices = review.prices(&PriceOptions::of(focus.model))?;
        let quotes = Quotes::new(&prices);
        let mut movers = Self::default();
        for (name, movement) in [("Largest rises", Movement::Rise), ("Largest falls", Movement::Fall)] {
            let policies = quotes.movers(movement, MOVERS);
            for &mover in policies.iter().take(MOVERS_DRAWN) {
                let view = policy::of_policy(&prices, mover as usize, focus.other, Charted::default())?;
                let notes = view.notes.iter().take(1).cloned().collect();
                let view = View { table: None, warnings: Vec::new(), notes, ..view };
                movers.trajectories.push(Page::new(view.title.clone(), view));
            }
            let title = format!("{name} against the prior, {}", focus.model.label());
            let view = if policies.is_empty() {
                View::saying(title, "There are none.")
            } else {
                let table = policy_list::list(prices.clone(), Arc::new(policies), Field::OverPrior);
                View::new(title, table)
                    .notes((movement == Movement::Rise).then_some("^ marks a modifier held by the modifier cap."))
            };
            movers.tables.push(Page::new(name, view).of_fit(&review.book));
        }
        Ok(movers)
    }
}
