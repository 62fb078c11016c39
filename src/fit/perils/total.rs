//! The source and the book that stand above the perils.

use std::cmp::Reverse;
use std::sync::Arc;

use crate::credibility::perils::total::{RatedPeril, rated_total};
use crate::credibility::rated_panel::Target;
use crate::error::{Failure, Result};
use crate::fit::book::{FittedBook, Peril, Perils, Rating};
use crate::fit::saved_fit::Launch;
use crate::fit::source::{PerilSource, PerilSources, Provenance, Source};
use crate::input::roles::Role;
use crate::input::{CountOnce, Extract, PerilRows, joined};
use crate::panel::Panel;
use crate::panel::notice::{Code, Notice};
use crate::panel::total::{Alignment, Ending, PerilPanel, TotalPanel, total_panel};
use crate::phrase::{option, phrase};
use crate::progress::Progress;
use crate::spec::Spec;
use crate::text::{counted, quoted};

/// `is_in_total` has a flag for each peril, and at least one is set.
pub fn total_source(mut perils: PerilSources, is_in_total: &[bool], progress: &Progress) -> Result<Arc<Source>> {
    progress.enter("adding up the perils", 0.75)?;
    let each = &perils.each;
    check_they_add_up(each)?;
    let is_pool = |peril: &PerilSource| peril.source.peril_rows().is_some_and(PerilRows::is_pool);
    // The peril with most rows leads, so that the total needs no other's extract unless it must.
    let mut places: Vec<usize> = (0..each.len()).filter(|&place| is_in_total[place]).collect();
    places.sort_by_key(|&place| (Reverse(each[place].source.panel.row_count()), is_pool(&each[place])));
    let mut extracts: Vec<Arc<Extract>> = Vec::new();
    let mut parts = Vec::new();
    for peril in places.iter().map(|&place| &each[place]) {
        let own = &peril.source.extract;
        let known = extracts.iter().position(|known| Arc::ptr_eq(known, own)).unwrap_or(extracts.len());
        extracts.extend((known == extracts.len()).then(|| own.clone()));
        let is_long = |rows: &PerilRows| own.find(&rows.column).is_ok();
        parts.push(PerilPanel {
            panel: &peril.source.panel,
            first_source_row: extracts[..known].iter().map(|extract| extract.rows as u32).sum(),
            is_pool: is_pool(peril) && peril.source.peril_rows().is_some_and(is_long),
            premium_group: peril.premium_group,
        });
    }
    let all: Vec<&Panel> = each.iter().map(|peril| &*peril.source.panel).collect();
    let TotalPanel { mut panel, alignments, summed_premiums, repeated_premiums } = total_panel(&parts, &all, progress)?;
    let last_row = panel.source_rows.iter().max().map_or(0, |&row| row as usize);
    while extracts.len() > 1
        && extracts[..extracts.len() - 1].iter().map(|extract| extract.rows).sum::<usize>() > last_row
    {
        extracts.pop();
    }
    if repeated_premiums >= 3 && 10 * repeated_premiums >= 9 * summed_premiums {
        let message = phrase![
            format!(
                "Every peril has the same premium in {}, and each is added in. ",
                counted(repeated_premiums, "policy period")
            ),
            "If it is the whole policy's, use ",
            option("count-once").set_to(CountOnce::Premium),
            "."
        ];
        panel.notices.push(Notice::new(Code::RepeatedFigures, message));
    }
    let leading = each[places[0]].source.clone();
    perils.alignments = vec![None; is_in_total.len()];
    for (place, alignment) in places.into_iter().zip(alignments) {
        perils.alignments[place] = Some(Arc::new(alignment));
    }
    Ok(Source::of_total(joined(&extracts[0], &extracts[1..])?, panel, &leading, perils))
}

fn check_they_add_up(perils: &[PerilSource]) -> Result<()> {
    let ending = Ending::of_all(&Vec::from_iter(perils.iter().map(|peril| &*peril.source.panel)));
    for (peril, other) in perils.iter().flat_map(|peril| perils.iter().map(move |other| (peril, other))) {
        let [own, others] = [peril, other].map(|peril| &*peril.source.panel);
        let [own_end, others_end] = [own, others].map(Ending::of);
        let other = quoted(&other.name);
        let failure = if own.outcomes.amounts().is_none() && others.outcomes.amounts().is_some() {
            Failure::data(format!("there are no amounts, so its claims cannot be added to the cost of {other}"))
                .remedy(phrase!["Name its ", Role::Amount.option()])
        } else if own.calendar.unit != others.calendar.unit {
            Failure::data(format!(
                "periods are like {}, and those of {other} like {}",
                own.calendar.label(0),
                others.calendar.label(0)
            ))
            .remedy("Give both the same column of periods")
        } else if let Some((day, others_day)) =
            own.as_of().zip(others.as_of()).filter(|(day, others_day)| day != others_day)
        {
            Failure::data(format!("the data ends on {day}, and that of {other} on {others_day}"))
                .remedy(phrase!["Give the book's date with ", option("as-of")])
        } else if own_end.is_blank
            && others_end.ordinal == ending.ordinal
            && (own_end.ordinal < ending.ordinal || !others_end.is_blank)
        {
            let period = own.calendar.name(own.calendar.last());
            Failure::data(format!(
                "every row of {period} has empty claims, as renewals do, and those of {other} have not"
            ))
            .remedy(phrase![
                "If there were no claims, write 0, or compute a column with ",
                option("define").set_to("cost=fill(amount,0)")
            ])
        } else {
            continue;
        };
        return Err(failure.of_peril(&peril.name));
    }
    Ok(())
}

/// `source` is the total of these perils' sources, and they all forecast `target`.
pub fn total_book(spec: Spec, source: Arc<Source>, target: Target, perils: Perils, notices: Vec<Notice>) -> FittedBook {
    let rated: Vec<RatedPeril> = perils.each.iter().map(Peril::rated).collect();
    let has_counts = perils.each.iter().all(|peril| peril.book.has_counts());
    FittedBook {
        spec,
        rated: Arc::new(rated_total(source.panel.clone(), target, &rated, has_counts)),
        source,
        launch: perils.each.iter().filter_map(launch_in_total).max_by_key(|launch| (launch.first_unseen, launch.rows)),
        rating: Rating::Perils(perils),
        notices,
    }
}

fn launch_in_total(peril: &Peril) -> Option<Launch> {
    let own = peril.book.launch.clone()?;
    Some(Launch {
        first_unseen: own.first_unseen + i32::from(peril.alignment.periods_before),
        ginis: Default::default(),
        ..own
    })
}

/// The total of these sources, of the perils that `source` has. It is `source` itself if nothing differs.
pub fn total_of(source: &Arc<Source>, included: &[Option<Arc<Source>>], progress: &Progress) -> Result<Arc<Source>> {
    let Provenance::Perils(before) = &source.provenance else { return Ok(source.clone()) };
    let of_before = before.each.iter().zip(&before.alignments);
    let sources_before = of_before.map(|(peril, alignment)| alignment.as_ref().map(|_| Arc::as_ptr(&peril.source)));
    if sources_before.zip(included).all(|(before, now)| before == now.as_ref().map(Arc::as_ptr)) {
        return Ok(source.clone());
    }
    let with_source = |(peril, now): (&PerilSource, &Option<Arc<Source>>)| PerilSource {
        source: now.clone().unwrap_or_else(|| peril.source.clone()),
        ..peril.clone()
    };
    let each = before.each.iter().zip(included).map(with_source).collect();
    let perils =
        PerilSources { each, alignments: Vec::new(), notices: before.notices.clone(), absent: before.absent.clone() };
    total_source(perils, &Vec::from_iter(included.iter().map(Option::is_some)), progress)
}

/// Each of these books, one for each peril of `source` or none, as a part of its total.
pub fn as_perils(source: &Source, books: Vec<Option<FittedBook>>, spec: &Spec) -> Vec<Peril> {
    let Provenance::Perils(sources) = &source.provenance else { return Vec::new() };
    let peril = |((peril, alignment), book): ((&PerilSource, &Option<Arc<Alignment>>), Option<FittedBook>)| {
        let table = spec.options.perils.get(&peril.name);
        Some(Peril {
            name: peril.name.clone(),
            book: Arc::new(book?),
            alignment: alignment.clone()?,
            own_model: table.and_then(|table| table.named_model()),
            has_own_cap: table.is_some_and(|table| table.cap.is_some()),
        })
    };
    sources.each.iter().zip(&sources.alignments).zip(books).filter_map(peril).collect()
}
