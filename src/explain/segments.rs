//! The priced policies in groups: by a factor, or by what experience does to their premium.

use rayon::prelude::*;

use super::selection::{Field, column_reference};
use super::summary::largest;
use crate::credibility::Model;
use crate::credibility::premium::Quote;
use crate::error::Result;
use crate::fit::run::Run;
use crate::keyword::Keyword;
use crate::panel::condition::{Comparison, Condition};
use crate::panel::labels::MISSING_LEVEL;
use crate::panel::{Factor, Values};
use crate::tariff::term::{Transform, band_name, band_of};
use crate::text::{brief, decimals_for, normalised};

/// A number with no more distinct values than this is shown value by value.
const MOST_VALUES: usize = 12;
const BANDS: usize = 8;
const MODIFIER_EDGES: [f64; 10] = [0.5, 0.7, 0.8, 0.9, 0.99, 1.01, 1.1, 1.25, 1.5, 2.0];

/// A level or band, and the conditions that pick out its policies.
#[derive(Debug, Clone, PartialEq)]
pub struct Group {
    pub name: String,
    pub conditions: Vec<Condition>,
}

/// A factor's rows sorted into groups.
pub struct Grouping<'a> {
    pub groups: Vec<Group>,
    factor: &'a Factor,
    edges: Vec<f64>,
}

pub(super) fn bands(column: &str, edges: &[f64]) -> Vec<Group> {
    let group = |band: usize| {
        let from = band.checked_sub(1).map(|below| Condition::new(column, Comparison::AtLeast, edges[below]));
        let to = edges.get(band).map(|edge| Condition::new(column, Comparison::Less, edge));
        Group { name: band_name(edges, band), conditions: from.into_iter().chain(to).collect() }
    };
    (0..=edges.len()).map(group).collect()
}

/// A value as typed, unless it runs to more digits than anyone reads.
fn short(value: f64) -> String {
    Some(value.to_string()).filter(|text| text.len() <= 10).unwrap_or_else(|| brief(value, 6))
}

/// Round numbers that cut the values into bands of about equal size.
pub fn round_edges(values: &[f64], bands: usize) -> Vec<f64> {
    let mut sample: Vec<f64> =
        values.iter().copied().step_by(values.len() / 20_000 + 1).filter(|value| value.is_finite()).collect();
    sample.sort_unstable_by(f64::total_cmp);
    let (Some(&lowest), Some(&highest)) = (sample.first(), sample.last()) else { return Vec::new() };
    let round = |value: f64| {
        // Two figures of the value, or of the range where that is the smaller.
        let size = value.abs().min(highest - lowest);
        let unit = 10_f64.powf(size.log10().floor() - 1.0);
        format!("{:.*}", decimals_for(size, 2), (value / unit).round() * unit)
            .parse()
            .ok()
            .filter(|edge: &f64| edge.is_finite())
            .unwrap_or(value)
    };
    let mut edges: Vec<f64> =
        (1..bands).map(|band| round(sample[band * sample.len() / bands])).filter(|&edge| edge > lowest).collect();
    edges.sort_unstable_by(f64::total_cmp);
    edges.dedup();
    edges
}

impl<'a> Grouping<'a> {
    /// A column that the model bands keeps the model's bands.
    pub fn new(run: &Run, factor: &'a Factor) -> Self {
        let column = column_reference(&factor.name);
        let single = |name: String| Group { conditions: vec![Condition::new(&column, Comparison::Equal, &name)], name };
        let numbers = match &factor.values {
            Values::Levels(levels) => {
                return Self {
                    groups: levels.labels.iter().map(|level| single(level.to_owned())).collect(),
                    factor,
                    edges: Vec::new(),
                };
            }
            Values::Numbers(numbers) => numbers,
        };
        let mut parts = run
            .spec
            .options
            .terms()
            .iter()
            .flat_map(|term| &term.parts)
            .filter(|part| normalised(&part.column) == normalised(&factor.name));
        let modelled = parts
            .find_map(|part| if let Transform::Band(edges) = &part.transform { Some(edges.clone()) } else { None });
        let mut distinct: Vec<f64> = Vec::new();
        for &number in numbers.iter().filter(|number| number.is_finite()) {
            if !distinct.contains(&number) {
                distinct.push(number);
                if distinct.len() > MOST_VALUES {
                    break;
                }
            }
        }
        distinct.sort_unstable_by(f64::total_cmp);
        let (mut groups, edges): (Vec<Group>, _) = if modelled.is_none() && (1..=MOST_VALUES).contains(&distinct.len())
        {
            (
                distinct.iter().map(|&value| Group { name: short(value), ..single(value.to_string()) }).collect(),
                distinct[1..].to_vec(),
            )
        } else {
            let edges = modelled.unwrap_or_else(|| round_edges(numbers, BANDS));
            (bands(&column, &edges), edges)
        };
        groups.push(single(MISSING_LEVEL.to_owned()));
        Self { groups, factor, edges }
    }

    pub fn group_of(&self, row: usize) -> usize {
        match &self.factor.values {
            Values::Levels(levels) => levels.codes[row] as usize,
            Values::Numbers(numbers) if numbers[row].is_finite() => band_of(&self.edges, numbers[row]),
            Values::Numbers(_) => self.groups.len() - 1,
        }
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Experience {
    pub policies: usize,
    pub exposure: f64,
    pub claims: f64,
    pub actual: f64,
    pub prior: f64,
    pub posterior: f64,
}

pub struct Segment {
    pub group: Group,
    pub totals: Experience,
}

/// Every priced policy's quote under one model.
pub struct Quotes<'a> {
    run: &'a Run,
    /// In the order of the book's policies in force.
    pub quotes: Vec<Quote>,
}

/// What the cap costs, or the floor earns.
#[derive(Debug, Clone, Copy, Default)]
pub struct Limiting {
    pub policies: usize,
    /// Over the policies whose uncapped premium is finite.
    pub premium: f64,
    pub infinite: usize,
}

impl<'a> Quotes<'a> {
    pub fn new(run: &'a Run, model: Model) -> Result<Self> {
        let rater = run.rater(model)?;
        Ok(Self {
            run,
            quotes: run
                .book
                .in_force
                .par_iter()
                .map(|&policy| run.book.forecast(&rater, policy as usize).quote)
                .collect(),
        })
    }

    /// The groups that hold any policy. `group_of` takes a policy and its quote.
    fn segments(&self, groups: Vec<Group>, group_of: impl Fn(usize, &Quote) -> usize) -> Vec<Segment> {
        let (book, mut totals) = (&self.run.book, vec![Experience::default(); groups.len()]);
        for (&policy, quote) in book.in_force.iter().zip(&self.quotes) {
            let policy = policy as usize;
            let (total, actual) = (&mut totals[group_of(policy, quote)], book.actual(policy).unwrap_or_default());
            total.policies += 1;
            total.exposure += book.exposure(policy);
            total.claims += f64::from(actual.count);
            total.actual += actual.outcome;
            total.prior += quote.prior;
            total.posterior += quote.premium();
        }
        groups
            .into_iter()
            .zip(totals)
            .filter(|(_, totals)| totals.policies > 0)
            .map(|(group, totals)| Segment { group, totals })
            .collect()
    }

    pub fn whole(&self) -> Vec<Segment> {
        self.segments(
            vec![Group {
                name: "All".to_owned(),
                conditions: vec![Condition::new(Field::Exposure.name(), Comparison::Greater, 0)],
            }],
            |_, _| 0,
        )
    }

    pub fn by_column(&self, column: &str) -> Result<Vec<Segment>> {
        self.run.book.source.with_factor(column, |factor| {
            let grouping = Grouping::new(self.run, factor);
            self.segments(grouping.groups.clone(), |policy, _| {
                grouping.group_of(self.run.book.priced_row(policy).unwrap_or(0))
            })
        })
    }

    pub fn by_modifier(&self) -> Vec<Segment> {
        self.segments(bands(Field::Modifier.name(), &MODIFIER_EDGES), |_, quote| {
            band_of(&MODIFIER_EDGES, quote.modifier)
        })
    }

    /// Those who pay less than the prior premium, about the same, and more.
    pub fn winners_and_losers(&self) -> Vec<Segment> {
        let edges = [0.99, 1.01];
        let mut groups = bands(Field::Modifier.name(), &edges);
        groups
            .iter_mut()
            .zip(["Winners", "Within 1%", "Losers"])
            .for_each(|(group, name)| group.name = name.to_owned());
        self.segments(groups, |_, quote| band_of(&edges, quote.modifier))
    }

    pub fn limiting(&self, is_limited: fn(&Quote) -> bool) -> Limiting {
        self.quotes.iter().filter(|quote| is_limited(quote)).fold(Limiting::default(), |sum, quote| {
            let gap = (quote.uncapped() - quote.premium()).abs();
            let is_finite = gap.is_finite();
            Limiting {
                policies: sum.policies + 1,
                premium: sum.premium + if is_finite { gap } else { 0.0 },
                infinite: sum.infinite + usize::from(!is_finite),
            }
        })
    }

    /// The policies whose premium moves furthest from the prior, up if `direction` is 1 and down if it is −1.
    pub fn movers(&self, direction: f64, most: usize) -> Vec<u32> {
        let change = |&at: &usize| direction * (self.quotes[at].premium() - self.quotes[at].prior);
        let moving = (0..self.quotes.len()).filter(|at| change(at) > 0.0).collect();
        largest(moving, most, change).into_iter().map(|at| self.run.book.in_force[at]).collect()
    }
}
