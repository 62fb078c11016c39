//! The second step of a fit of several perils, for the model that lets them inform each other.

use std::sync::Arc;

use rayon::prelude::*;

use crate::credibility::Model;
use crate::credibility::perils::informing::{Informant, Modifiers};
use crate::error::Result;
use crate::fit::book::{FittedBook, Peril, Rating};
use crate::progress::Progress;

/// A saved model has its powers already, and is only told what the other perils say of these policies.
pub fn inform(mut total: FittedBook, progress: &Progress) -> Result<FittedBook> {
    let Some(model) =
        Model::ALL.iter().copied().find(|&model| total.perils().iter().any(|peril| informant(peril, model).is_some()))
    else {
        return Ok(total);
    };
    let alone = total.perils().to_vec();
    let (places, informants): (Vec<usize>, Vec<Informant>) =
        alone.iter().enumerate().filter_map(|(place, peril)| Some((place, informant(peril, model)?))).unzip();
    if informants.len() < 2 {
        return Ok(total);
    }
    progress.enter("weighing the other perils", 0.77)?;
    let rated = total.rated.clone();
    let modifiers = Modifiers::new(&rated, &informants, total.deviance(), progress)?;
    let informed = |(index, (&place, informant)): (usize, (&usize, &Informant))| {
        let book = alone[place].book.one_peril()?;
        let powers = match book.plan.models[&model].estimates().across_perils {
            Some(saved) => saved,
            None if book.is_fitted_here() => {
                modifiers.best_powers(index).map_err(|failure| failure.of_peril(informant.name))?
            }
            None => return Ok(None),
        };
        _ = book.rated.other_perils.set(modifiers.other_perils(index, &powers)?);
        let mut plan = book.plan.clone();
        plan.models.insert(model, informant.model.informed(powers));
        Ok(Some((place, book.with_plan(plan))))
    };
    // Gathered first, so that the failure reported is the first peril's and not the fastest thread's.
    let books: Vec<Result<_>> = places.par_iter().zip(&informants).enumerate().map(informed).collect();
    for book in books {
        if let (Some((place, book)), Rating::Perils(perils)) = (book?, &mut total.rating) {
            perils.each[place].book = Arc::new(book);
        }
    }
    Ok(total)
}

fn informant(peril: &Peril, model: Model) -> Option<Informant<'_>> {
    let fitted = peril.book.planned()?.plan.models.get(&model)?;
    Some(Informant { name: &peril.name, peril: peril.rated(), model: fitted.across_perils()? })
}
