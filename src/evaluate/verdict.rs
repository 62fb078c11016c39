//! What to price with, and why, in words.

use strum::{Display, IntoStaticStr, VariantArray};

use super::evidence::{Contest, Evidence, MATERIAL};
use super::holdouts::Holdouts;
use super::metrics::Metric::{ActualOverExpected, LogScore, PoissonDeviance};
use super::recommendation::{Candidates, Reason, Recommendation};
use super::track_record::TrackRecord;
use super::validation::{Rival, Standing, Validation};
use crate::credibility::Model;
use crate::credibility::forecast::Signal;
use crate::fit::book::{FittedBook, PlannedBook};
use crate::fit::plan::Plan;
use crate::text::{amount, counted, grouped, percent};

/// Total premium further than this from the losses is pointed out.
const OFF_BALANCE: f64 = 0.15;
/// One policy with more than this share of the holdout's losses may decide the verdict.
const DECISIVE_SHARE: f64 = 0.15;
const FLATTERED: &str = "Nothing is held out, so each fitted row is forecast from its policy's earlier ones. \
                         The parameters have seen those rows, which flatters every model.";

/// What the evidence says of experience rating.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Display, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum Finding {
    Pays,
    #[strum(serialize = "better-on-counts")]
    CountsOnly,
    NoClearDifference,
    Worse,
    NotTested,
}

impl Finding {
    pub fn in_brief(self) -> &'static str {
        match self {
            Self::Pays => "pays",
            Self::CountsOnly => "on counts",
            Self::NoClearDifference => "unclear",
            Self::Worse => "worse",
            Self::NotTested => "not tested",
        }
    }
}

pub struct Verdict {
    pub recommended: Model,
    pub finding: Finding,
    /// What the deviances were measured on: "holdout", "scored-rows" or "folds".
    pub basis: &'static str,
    /// The holdouts that it rests on.
    pub periods: Vec<u16>,
    /// The share by which the recommended model's deviance is below the tariff's.
    pub gain: Option<f64>,
    /// The same against the premium that was charged.
    pub gain_on_current: Option<f64>,
    pub headline: String,
    pub points: Vec<String>,
    pub brief: Brief,
}

/// The verdict for a reader who has a few seconds.
#[derive(Default)]
pub struct Brief {
    pub answer: String,
    /// The figures, where the answer has no room for them.
    pub evidence: Option<String>,
    /// Whether the book itself bears the answer out.
    pub is_shown_here: bool,
    /// The model that experience rating was judged by, which need not be the recommended one.
    pub contender: Option<Model>,
    /// The one of the points that most qualifies the answer.
    pub caveat: Option<String>,
}

impl Verdict {
    /// Models are judged on their deviance, which sees the premium alone. The log score would also reward a
    /// better-shaped distribution around the very same price.
    pub fn of(
        book: &FittedBook,
        validation: Option<&Validation>,
        capped: Option<&Validation>,
        holdouts: Option<&Holdouts>,
        record: &TrackRecord,
    ) -> Self {
        let has_both = book.has_counts() && book.has_amounts();
        let (evidence, on_counts, capped) = match (holdouts, validation) {
            (Some(Holdouts { leading, on_counts, capped, .. }), _) => (
                Evidence::Holdouts(leading),
                on_counts.as_ref().map(Evidence::Holdouts),
                capped.as_ref().map(Evidence::Holdouts),
            ),
            (None, Some(validation)) => (
                Evidence::of_holdout(validation, book),
                has_both.then_some(Evidence::Holdout(validation, PoissonDeviance)),
                capped.map(|capped| Evidence::of_holdout(capped, book)),
            ),
            (None, None) => (Evidence::ScoredRows(record), None, None),
        };
        let candidates = Candidates { models: &book.models(), evidence, on_counts };
        let recommendation = candidates.recommend();
        let barely_rates_experience = |book: PlannedBook| {
            book.plan
                .models
                .get(&recommendation.model)
                .is_some_and(|fitted| fitted.estimates().barely_rates_experience())
        };
        let judge = Judge {
            recommendation,
            owes_gain_to_prior: book.plans().all(barely_rates_experience),
            candidates,
            period: book.calendar().noun(),
            by_period: (holdouts.iter().flat_map(|holdouts| &holdouts.each))
                .map(|(period, validation)| (book.calendar().name(*period), Evidence::of_holdout(validation, book)))
                .collect(),
            rows: match validation {
                _ if let Some(holdouts) = holdouts => format!("the {} holdouts", holdouts.span(book)),
                Some(_) if book.calendar().unit.is_none() => format!("holdout period {}", book.target_label()),
                Some(_) => format!("the {} holdout", book.target_label()),
                None => "the fitted periods".to_owned(),
            },
        };
        let recommended = judge.recommendation.model;
        let mut points = Vec::new();
        let mut caveat = None;
        if evidence.exists() {
            let is_off_balance = |validation: &&Validation| {
                validation
                    .value(recommended, ActualOverExpected)
                    .is_some_and(|it| (it.recip() - 1.0).abs() > OFF_BALANCE)
            };
            caveat = (capped.is_none().then(|| large_losses(book, None, recommended)).flatten())
                .or_else(|| judge.source_of_gain())
                .or_else(|| balance(validation.filter(is_off_balance)?, recommended, &book.target_name()));
            if validation.is_none() {
                points.push(FLATTERED.to_owned());
            }
            points.extend(large_losses(book, capped, recommended));
            points.extend(
                [judge.source_of_gain(), judge.rivalry(), judge.counts(), judge.papers_model()].into_iter().flatten(),
            );
            if let Some(validation) = validation {
                points.extend(
                    [
                        balance(validation, recommended, &book.target_name()),
                        book.planned().and_then(|book| ageing(validation, book.plan)),
                    ]
                    .into_iter()
                    .flatten(),
                );
            }
        }
        let on_current = evidence.contest(recommended, Rival::Current).filter(|_| evidence.exists());
        Self {
            recommended,
            finding: judge.finding(),
            basis: evidence.into(),
            periods: match holdouts {
                Some(holdouts) => holdouts.each.iter().map(|(period, _)| *period).collect(),
                None => Vec::from_iter(validation.map(|_| book.rated.target.period)),
            },
            gain: evidence.against_tariff(recommended).filter(|_| evidence.exists()).map(|contest| contest.gain),
            gain_on_current: on_current.map(|contest| contest.gain),
            headline: judge.headline() + &on_current.as_ref().map(against_current).unwrap_or_default(),
            points,
            brief: Brief { caveat, ..judge.brief() },
        }
    }
}

/// "3.3% closer", or "12% further off".
fn closer_or_further(gain: f64) -> String {
    lower_or_higher(gain).replace("lower", "closer").replace("higher", "further off")
}

/// "18% lower", or "0.4% higher".
pub fn lower_or_higher(gain: f64) -> String {
    let size = if gain.abs() < 0.0005 {
        "under 0.1%".to_owned()
    } else {
        percent(gain.abs(), usize::from(gain.abs() < 0.095))
    };
    format!("{size} {}", if gain < 0.0 { "higher" } else { "lower" })
}

pub(super) fn against_noise(contest: &Contest) -> &'static str {
    if contest.standing == Standing::NoClearDifference { "which is within noise" } else { "by more than noise" }
}

pub(super) fn against_current(contest: &Contest) -> String {
    let verdict = match contest.standing {
        Standing::Better => "It beats the premium charged",
        Standing::NoClearDifference => "It is within noise of the premium charged",
        // Measured from the loser, as a table of gains has it.
        Standing::Worse => {
            let gap = lower_or_higher(1.0 - (1.0 - contest.gain).recip());
            return format!(" It loses to the premium charged, whose deviance is {gap}.");
        }
    };
    format!(" {verdict}: {} deviance.", lower_or_higher(contest.gain))
}

/// What the gain is with large losses capped or, without a cap, that one policy's losses decide it.
fn large_losses(book: &FittedBook, capped: Option<Evidence>, model: Model) -> Option<String> {
    if let Some(capped) = capped {
        let contest = capped.against_tariff(model).filter(|_| model != Model::TARIFF)?;
        let gap = lower_or_higher(contest.gain);
        return Some(format!(
            "With the held-out large losses capped too, {model} has {gap} deviance than the tariff, {}.",
            against_noise(&contest)
        ));
    }
    let amounts = || book.rated.in_force.iter().filter_map(|&policy| book.rated.actual(policy as usize)?.amount());
    let largest = amounts().reduce(f64::max)?;
    let share = largest / amounts().sum::<f64>();
    (share > DECISIVE_SHARE).then(|| {
        format!(
            "One policy's {} is {} of the losses of {}, and sways every score. A large-loss cap adds scores against capped actuals.",
            amount(largest),
            percent(share, 0),
            book.target_name()
        )
    })
}

struct Judge<'a> {
    candidates: Candidates<'a>,
    recommendation: Recommendation,
    /// The recommended model's modifiers are all but 1.
    owes_gain_to_prior: bool,
    /// What the evidence is, as in "the 2011 holdout".
    rows: String,
    /// The word for one period.
    period: &'a str,
    /// Where that is several holdouts, each with its name.
    by_period: Vec<(String, Evidence<'a>)>,
}

impl Judge<'_> {
    /// The model by which experience rating is judged: the recommended one, or else the next in line.
    fn contender(&self) -> Option<Model> {
        let Recommendation { model, presumed, .. } = self.recommendation;
        let mut rating_experience = self.candidates.models.iter().copied().filter(|model| model.uses_experience());
        let in_line = [model, presumed].into_iter().find(|model| model.uses_experience());
        in_line.or_else(|| self.candidates.lowest(rating_experience.clone())).or_else(|| rating_experience.next())
    }

    fn standing_on_counts(&self) -> Option<Contest> {
        self.candidates.on_counts?.against_tariff(self.contender()?)
    }

    fn finding(&self) -> Finding {
        let evidence = self.candidates.evidence;
        let Some(contender) = self.contender().filter(|_| evidence.exists()) else { return Finding::NotTested };
        // Only an infinite premium leaves a model without a deviance.
        match evidence.against_tariff(contender).map_or(Standing::Worse, |contest| contest.standing) {
            Standing::Better if contender == self.recommendation.model && !self.owes_gain_to_prior => Finding::Pays,
            Standing::Worse => Finding::Worse,
            _ if self.standing_on_counts().is_some_and(|counts| counts.standing == Standing::Better) => {
                Finding::CountsOnly
            }
            _ => Finding::NoClearDifference,
        }
    }

    fn headline(&self) -> String {
        let Recommendation { model, reason, .. } = self.recommendation;
        let evidence = self.candidates.evidence;
        let rows = &(self.rows.clone() + &self.contender().map(|model| self.each_period(model)).unwrap_or_default());
        let name = model.in_a_sentence();
        let why = match (reason, evidence.against_tariff(model), self.contender()) {
            (Reason::NoEvidence, ..) => match evidence {
                Evidence::Holdout(..) | Evidence::Holdouts(_) => {
                    format!("it is untested here, since {rows} has no claims")
                }
                Evidence::ScoredRows(_) => "it is untested here, since no policy is seen in two periods".to_owned(),
            },
            (Reason::Presumed | Reason::ClearlyBetter, Some(contest), _) if contest.standing == Standing::Better => {
                format!(
                    "{} deviance than the tariff on {rows}, {}",
                    lower_or_higher(contest.gain),
                    against_noise(&contest)
                )
            }
            (Reason::Presumed | Reason::ClearlyBetter, contest, _) => {
                let gap = lower_or_higher(contest.map_or(0.0, |contest| contest.gain));
                format!("here there is no clear difference from the tariff, with {gap} deviance on {rows}")
            }
            (Reason::NothingBeatsTheTariff, _, None) => {
                "no credibility model was fitted, so experience rating is not tested".to_owned()
            }
            (Reason::NothingBeatsTheTariff, _, Some(contender)) => match evidence.against_tariff(contender) {
                Some(contest) if contest.standing == Standing::NoClearDifference => format!(
                    "nothing beats it on {rows}. There is no clear difference from {contender}, whose deviance is {}",
                    lower_or_higher(contest.gain)
                ),
                Some(contest) if contest.standing == Standing::Better => format!(
                    "nothing beats it on {rows} by more than the best of these models might by luck. The deviance of {contender} is {}",
                    lower_or_higher(contest.gain)
                ),
                Some(contest) => format!(
                    "nothing beats it on {rows}. The deviance of {contender} is {}, by more than noise",
                    lower_or_higher(contest.gain)
                ),
                None => format!("nothing beats it on {rows}, where {contender} has an infinite premium"),
            },
        };
        let is_shown_here = evidence.against_tariff(model).is_some_and(|contest| contest.standing == Standing::Better);
        let rests_on_others =
            model != Model::TARIFF && (reason == Reason::NoEvidence || (reason == Reason::Presumed && !is_shown_here));
        format!("Price with {name}{}: {why}.", if rests_on_others { ", on the strength of other books" } else { "" })
    }

    fn brief(&self) -> Brief {
        let model = self.recommendation.model;
        let evidence = self.candidates.evidence;
        let contender = self.contender();
        let contest = contender.filter(|_| evidence.exists()).and_then(|contender| evidence.against_tariff(contender));
        let Some((contender, contest)) = contender.zip(contest) else {
            let answer = format!("Price with {}: experience rating is untested here", model.in_a_sentence());
            return Brief { answer, contender, ..Brief::default() };
        };
        let gap = format!("{} than the tariff", closer_or_further(contest.gain));
        let is_closer = |(_, one): &&(String, Evidence)| one.against_tariff(contender).is_some_and(|it| it.gain > 0.0);
        let when = match self.by_period.len() {
            0 => format!("on {}", self.rows),
            all => format!("in {} of {all}", counted(self.by_period.iter().filter(is_closer).count(), self.period)),
        };
        let noise = if contest.standing == Standing::NoClearDifference { ", within noise" } else { "" };
        let figures = match self.by_period.len() {
            0 => format!("{gap} {when}{noise}"),
            _ => format!("{gap}{noise}; closer {when}"),
        };
        let is_shown_here = model == Model::TARIFF || contest.standing == Standing::Better;
        let (answer, evidence) = match model {
            Model::TARIFF => (
                "Price with the tariff: experience rating does not clearly beat it".to_owned(),
                Some(format!("{contender} was {figures}")),
            ),
            _ if is_shown_here => (format!("Price with {model}: {gap}, {when}"), None),
            _ => {
                (format!("Price with {model}, on the strength of other books"), Some(format!("Here it was {figures}")))
            }
        };
        Brief { answer, evidence, is_shown_here, contender: Some(contender), caveat: None }
    }

    /// Gives text such as " (2009: 12% lower, 2010: 5.7% higher)". Empty for a single holdout.
    fn each_period(&self, model: Model) -> String {
        let figure = |(name, evidence): &(String, Evidence)| {
            Some(format!("{name}: {}", lower_or_higher(evidence.against_tariff(model)?.gain)))
        };
        let figures: Vec<String> = self.by_period.iter().filter_map(figure).collect();
        if figures.is_empty() { String::new() } else { format!(" ({})", figures.join(", ")) }
    }

    fn source_of_gain(&self) -> Option<String> {
        let model = self.recommendation.model;
        self.owes_gain_to_prior.then(|| {
            format!("Experience rating adds next to nothing here: the modifiers of {model} stay near 1, and any gain is from its steadier prior.")
        })
    }

    /// Why the favourite is passed over, or why a lower deviance is.
    fn rivalry(&self) -> Option<String> {
        let Recommendation { model, reason, presumed } = self.recommendation;
        let evidence = self.candidates.evidence;
        let rivals = self.candidates.rivals(presumed);
        if reason == Reason::ClearlyBetter && presumed != Model::TARIFF {
            let gap = lower_or_higher(evidence.contest(model, presumed)?.gain);
            return Some(format!(
                "{model} displaces {presumed}: its deviance is {gap}, which is clear even as the best of {}.",
                rivals.len()
            ));
        }
        let lowest = self.candidates.lowest(rivals.iter().copied()).filter(|&lowest| lowest != Model::TARIFF)?;
        let gain = evidence.contest(lowest, model)?.gain;
        (gain > MATERIAL && rivals.len() > 1).then(|| {
            let gap = lower_or_higher(gain);
            format!(
                "The deviance of {lowest} is {gap} than that of {}, but as the best of {} that can be luck.",
                model.in_a_sentence(),
                rivals.len()
            )
        })
    }

    fn counts(&self) -> Option<String> {
        let contender = self.contender()?;
        let contest = self.standing_on_counts()?;
        let gap = lower_or_higher(contest.gain);
        Some(format!(
            "On claim counts alone, {contender} has {gap} deviance than the tariff, {}.",
            against_noise(&contest)
        ))
    }

    /// The paper's model is the one that a script gets unless it asks for another.
    fn papers_model(&self) -> Option<String> {
        let papers = Model::PAPERS;
        let contest = self.candidates.evidence.against_tariff(papers).filter(|_| self.contender() != Some(papers))?;
        let gap = lower_or_higher(contest.gain);
        Some(format!("The paper's model, {papers}, has {gap} deviance than the tariff, {}.", against_noise(&contest)))
    }
}

fn ageing(validation: &Validation, plan: &Plan) -> Option<String> {
    let aged = Model::PAPERS;
    let still = Model::WITHOUT_AGEING;
    let test = plan.models.get(&aged)?.estimates().filter(Signal::Frequency)?.ageing_test?;
    let in_fit = if test.is_significant() { "significant" } else { "not significant" };
    let on_holdout = match validation.difference(aged, still, LogScore)?.standing {
        Standing::Better => format!("{aged} beats {still}"),
        Standing::Worse => format!("{still} beats {aged}"),
        Standing::NoClearDifference => format!("there is no clear difference between {aged} and {still}"),
    };
    Some(format!(
        "Ageing of claim counts is {in_fit} in the fit (likelihood ratio {}); on the holdout's log score {on_holdout}.",
        grouped(test.ratio, 1)
    ))
}

/// It speaks of the recommended model if it is off balance, and otherwise of the one that is most so.
fn balance(validation: &Validation, recommended: Model, period: &str) -> Option<String> {
    let excess = |model: Model| Some((model, validation.value(model, ActualOverExpected)?.recip() - 1.0));
    let off: Vec<(Model, f64)> = validation
        .models
        .iter()
        .filter_map(|&model| excess(model))
        .filter(|(_, excess)| excess.abs() > OFF_BALANCE)
        .collect();
    let furthest = off.iter().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
    let &(model, excess) = off.iter().find(|(model, _)| *model == recommended).or(furthest)?;
    let is_clear = validation.scores[&model]
        .interval(ActualOverExpected)
        .is_some_and(|interval| interval.low > 1.0 || interval.high < 1.0);
    let direction = if excess > 0.0 { "over" } else { "under" };
    let doubt = if is_clear { "" } else { ", though one period's losses can stray that far" };
    let others = if off.len() > 1 {
        format!(" In all, {} models miss by over {}.", off.len(), percent(OFF_BALANCE, 0))
    } else {
        String::new()
    };
    let given_away = validation.scores[&model].given_away;
    let cap = if excess < 0.0 && given_away > 0.01 {
        format!(" Without the modifier cap it would charge {} more.", percent(given_away, 0))
    } else {
        String::new()
    };
    let model = if model == Model::TARIFF { "The tariff" } else { model.name() };
    Some(format!("{model} {direction}-prices {period} by {}{doubt}.{cap}{others}", percent(excess.abs(), 0)))
}
