//! The columns that the tariff does not use, ranked by how much they would matter, without a refit for each.

use super::outcome_signs::{ConsecutiveRows, is_part_of_the_claims};
use crate::error::Result;
use crate::explain::groups::grouping::{few_values, round_edges};
use crate::fit::book::PlannedBook;
use crate::input::guesses::suits;
use crate::input::leaks;
use crate::input::preview::{Preview, Unsuitable};
use crate::input::roles::Role;
use crate::panel::{Factor, Panel, Values};
use crate::progress::Progress;
use crate::tariff::fitting::{FittedRows, TariffFit};
use crate::tariff::glm::{Residuals, TermTest};
use crate::tariff::glms::GlmKind;
use crate::tariff::terms::columns::DesignColumns;
use crate::tariff::terms::term::{TermPart, Transform, band_of};
use crate::text::normalised;

/// The chance that a column of noise is proposed.
pub const LEVEL: f64 = 0.05;
/// A number is tested in so many bands, which see a U as well as a slope.
const BANDS: usize = 5;
const MOST_PLAIN_LEVELS: usize = 20;
/// The rows with claims that a level must be expected to have, for its score to be near normal.
const FEWEST_CLAIM_ROWS: f64 = 20.0;
/// If thin levels hold more than this share of the rows, the factor is one to shrink.
const MOST_THIN_SHARE: f64 = 0.2;

pub struct Candidate {
    /// It is the term as which the column would best enter.
    pub part: TermPart,
    /// One for each GLM that was tested.
    pub tests: Vec<Option<TermTest>>,
}

impl Candidate {
    /// The least p-value times the number of tests (Bonferroni).
    pub fn chance(&self) -> f64 {
        let least = self.tests.iter().flatten().map(|test| test.p_value).fold(1.0, f64::min);
        (least * self.tests.len() as f64).min(1.0)
    }

    pub fn is_proposed(&self) -> bool {
        self.chance() < LEVEL
    }

    /// Tells apart the columns whose p-values are all but 0.
    fn strength(&self) -> f64 {
        self.tests.iter().flatten().map(|test| (test.statistic - test.df) / test.df.sqrt()).fold(f64::MIN, f64::max)
    }
}

pub struct UnusedColumns {
    pub glms: Vec<GlmKind>,
    /// The likeliest first.
    pub candidates: Vec<Candidate>,
    pub passed_over: Vec<(String, Unsuitable)>,
}

impl UnusedColumns {
    pub fn of(book: &PlannedBook, progress: &Progress) -> Result<Self> {
        let source = &book.source;
        let tariff = &book.plan.tariff;
        let period = book.rated.target.period;
        let panel = book.panel().rated_rows();
        let modelled = source.model_columns();
        let names: Vec<String> =
            source.grouping_columns().into_iter().filter(|name| !modelled.contains(name)).collect();
        let mut unused = Self {
            glms: tariff.rating_glms().map(|(kind, _)| kind).collect(),
            candidates: Vec::new(),
            passed_over: Vec::new(),
        };
        if names.is_empty() {
            return Ok(unused);
        }
        let design_columns = DesignColumns::new(panel, &tariff.coding, period)?;
        let rows = FittedRows::before(panel, period, progress)?;
        let fit = TariffFit::new(
            book.panel(),
            &tariff.coding,
            &design_columns,
            FittedRows::before(panel, period, progress)?,
            progress,
        );
        let residuals: Vec<Residuals> = unused.glms.iter().filter_map(|&kind| fit.residuals(tariff, kind)).collect();
        let consecutive = ConsecutiveRows::of(panel);
        for preview in Preview::of(&source.extract)?.into_iter().filter(|preview| names.contains(&preview.name)) {
            progress.check()?;
            let trial = usable_factor(book, &preview).map(|factor| TrialLevels::of(&factor, &rows));
            // Only where there is too little behaviour to go by is a column judged by its name.
            let is_outcome = |trial: &TrialLevels| match &consecutive {
                Some(consecutive) => consecutive.show_an_outcome(&trial.codes, trial.levels),
                None => preview.unsuitable(None) == Some(Unsuitable::ClaimsColumn),
            };
            match trial {
                Ok(trial) if is_outcome(&trial) => unused.passed_over.push((preview.name, Unsuitable::Outcome)),
                Ok(trial) => unused.candidates.push(trial.test(&residuals)?),
                Err(unsuitable) => unused.passed_over.push((preview.name, unsuitable)),
            }
        }
        unused.candidates.sort_by(|a, b| a.chance().total_cmp(&b.chance()).then(b.strength().total_cmp(&a.strength())));
        source.extract.release();
        Ok(unused)
    }
}

fn usable_factor(book: &PlannedBook, preview: &Preview) -> Result<Factor, Unsuitable> {
    if normalised(&preview.name).contains("prem") {
        return Err(Unsuitable::Premium);
    }
    if suits(preview, Role::Start) {
        return Err(Unsuitable::Date);
    }
    let panel = book.panel().rated_rows();
    let factor = book.source.rated_factor(&preview.name).map_err(|_| Unsuitable::Unreadable)?;
    if leaks(&factor.values, |row| panel.outcomes.least_count(row) > 0, panel.row_count())
        || is_part_of_the_claims(&factor, panel)
    {
        return Err(Unsuitable::Outcome);
    }
    if is_an_id(&factor, panel) { Err(Unsuitable::Id) } else { Ok(factor) }
}

/// Text with nearly a value for each policy is an id; a number has to be named like one too.
fn is_an_id(factor: &Factor, panel: &Panel) -> bool {
    match &factor.values {
        Values::Levels(levels) => 2 * levels.labels.len() > panel.policy_count().max(MOST_PLAIN_LEVELS),
        Values::Numbers(numbers) => few_values(numbers).is_none() && names_an_id(&factor.name),
    }
}

fn names_an_id(name: &str) -> bool {
    let name = normalised(name);
    Role::Policy.fits_name(&name)
        || ["id", "no", "number", "num", "key", "ref"].iter().any(|ending| name.ends_with(ending))
}

/// A column cut into the levels that it is tested on.
struct TrialLevels {
    part: TermPart,
    codes: Vec<u32>,
    /// For each code: the new column that it is tested in, or `None` with the largest level. Empty for a shrunken factor.
    columns: Vec<Option<usize>>,
    levels: usize,
}

impl TrialLevels {
    fn of(factor: &Factor, rows: &FittedRows) -> Self {
        let (mut transform, codes, levels) = match &factor.values {
            Values::Levels(levels) => (Transform::AsIs, levels.codes.clone(), levels.labels.len()),
            Values::Numbers(numbers) => {
                let (transform, edges) = cut(numbers);
                let code =
                    |number: &f64| if number.is_finite() { band_of(&edges, *number) } else { edges.len() + 1 } as u32;
                (transform, numbers.iter().map(code).collect(), edges.len() + 2)
            }
        };
        let mut sizes = vec![0.0; levels];
        rows.all.iter().for_each(|&row| sizes[codes[row as usize] as usize] += 1.0);
        let fewest_rows = FEWEST_CLAIM_ROWS * rows.all.len() as f64 / rows.with_claims.len() as f64;
        let thin_rows: f64 = sizes.iter().filter(|&&size| size < fewest_rows).sum();
        let filled_levels = sizes.iter().filter(|&&size| size > 0.0).count();
        let mut columns = Vec::new();
        if filled_levels <= MOST_PLAIN_LEVELS && thin_rows <= MOST_THIN_SHARE * rows.all.len() as f64 {
            let largest = (0..levels).max_by(|&a, &b| sizes[a].total_cmp(&sizes[b]));
            let mut next = 0..;
            columns = (0..levels)
                .map(|level| if sizes[level] >= fewest_rows && Some(level) != largest { next.next() } else { None })
                .collect();
        } else if filled_levels > 2 && matches!(transform, Transform::AsIs | Transform::Cat) {
            transform = Transform::Shrink;
        }
        Self { part: TermPart { column: factor.name.clone(), transform }, codes, columns, levels }
    }

    fn test(self, glms: &[Residuals]) -> Result<Candidate> {
        let test = |residuals: &Residuals| {
            if self.columns.is_empty() {
                Ok(residuals.spread_test(&self.codes, self.levels))
            } else {
                residuals.score_test(&self.codes, &self.columns)
            }
        };
        Ok(Candidate { tests: glms.iter().map(test).collect::<Result<_>>()?, part: self.part })
    }
}

/// How a number would enter, and the edges of the bands that it is tested in.
fn cut(numbers: &[f64]) -> (Transform, Vec<f64>) {
    if let Some(values) = few_values(numbers) {
        return (if values.len() > 2 { Transform::Cat } else { Transform::AsIs }, values[1..].to_vec());
    }
    let edges = round_edges(numbers, BANDS);
    let finite = || numbers.iter().copied().filter(|number| number.is_finite());
    let has_long_tail = finite().all(|number| number > 0.0)
        && edges.last().is_some_and(|last| finite().any(|number| number > 3.0 * last));
    (if has_long_tail { Transform::SplineOfLog } else { Transform::Spline }, edges)
}
