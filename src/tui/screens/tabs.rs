//! The tabs of each screen. Views of one kind share a tab, so that no screen has more than six.

use crate::evaluate::review::Review;
use crate::fit::book::FittedBook;
use crate::report::views::offers::renewal::RenewalTopic;
use crate::report::views::topic::{ErrorKind, Topic};
use crate::tui::context::FitResults;
use crate::tui::places::{Chapter, Tab};

pub struct TabGroup {
    pub name: &'static str,
    /// There is at least one.
    pub views: Vec<Tab>,
}

/// Validation keeps to the holdout while the other screens price the next period.
pub fn review_of(chapter: Chapter, results: &FitResults) -> Option<&std::sync::Arc<Review>> {
    if chapter == Chapter::Validation { results.evidence() } else { results.review.as_ref() }
}

/// Gives the tabs that the results have anything for. Only the whole book is backtested.
pub fn groups(chapter: Chapter, results: &FitResults, is_whole_book: bool) -> Vec<TabGroup> {
    let Some(review) = review_of(chapter, results) else { return Vec::new() };
    let book = &review.book;
    let mut groups = match chapter {
        Chapter::Data => of_data(book),
        Chapter::Estimates => of_estimates(book),
        Chapter::Validation => of_validation(review),
        Chapter::Segments => of_segments(book),
        Chapter::Renewal => of_renewal(book),
    };
    if chapter == Chapter::Validation {
        let alone = |tab: Tab, name| TabGroup { name, views: vec![tab] };
        groups.extend((is_whole_book && book.is_fitted_here()).then(|| alone(Tab::Backtest, "Backtest")));
        groups.extend(results.earlier.as_ref().map(|_| alone(Tab::Comparison, "Last fit")));
    }
    groups.retain(|group| !group.views.is_empty());
    groups
}

fn group(book: &FittedBook, name: &'static str, topics: impl IntoIterator<Item = Topic>) -> TabGroup {
    TabGroup { name, views: topics.into_iter().filter(|topic| topic.applies_to(book)).map(Tab::Topic).collect() }
}

fn of_data(book: &FittedBook) -> Vec<TabGroup> {
    use Topic::*;
    vec![
        group(book, "Periods", [Periods]),
        group(book, "Development", [Development, Triangle, Links]),
        group(book, "Trend", [Trend]),
        group(book, "Factors", [Factors]),
        group(book, "Large losses", [LargestLosses, Thresholds]),
        group(book, "Checks", [Reconciliation, Notices]),
    ]
}

/// Credibility is last, and so is one key to the left of the first.
fn of_estimates(book: &FittedBook) -> Vec<TabGroup> {
    use Topic::*;
    let of_perils = book
        .perils()
        .iter()
        .flat_map(|peril| Topic::signals(&peril.book).map(|signal| PerilRelativities(peril.name.clone(), signal)));
    let one_ways =
        book.source.grouping_columns().into_iter().flat_map(|column| [OneWay(column.clone()), Curve(column)]);
    vec![
        group(book, "Relativities", Topic::relativities(book).chain(of_perils)),
        group(book, "Perils", [Perils]),
        group(book, "Across perils", [AcrossPerils]),
        group(book, "Coefficients", [Glms(ErrorKind::Robust), Glms(ErrorKind::Textbook)]),
        group(book, "Terms", [Terms, Unused]),
        group(book, "One-way", one_ways),
        group(book, "Rating table", [RatingTable, Scale]),
        group(book, "Credibility", [Parameters, Powers, Levels, Likelihoods, Profile, Fading]),
    ]
}

fn of_validation(review: &Review) -> Vec<TabGroup> {
    use Topic::*;
    let book = &review.book;
    let scored = if book.has_actuals() || review.has_folds() { Topic::of_validation(review) } else { Vec::new() };
    let of_scores = |name, topics: &[Topic]| group(book, name, topics.iter().filter(|it| scored.contains(it)).cloned());
    vec![
        group(book, "Monitoring", Topic::OF_MONITORING),
        group(book, "Verdict", [Verdict]),
        of_scores("Scores", &[Scores, CappedScores, Differences]),
        of_scores("Lift", &[Lift, DoubleLift, Lorenz]),
        of_scores("Calibration", &[Calibration]),
    ]
}

fn of_segments(book: &FittedBook) -> Vec<TabGroup> {
    vec![
        group(book, "Modifiers", [Topic::Modifiers]),
        group(book, "Winners", [Topic::WinnersAndLosers]),
        group(book, "By column", book.source.grouping_columns().into_iter().map(Topic::Segment)),
    ]
}

fn of_renewal(book: &FittedBook) -> Vec<TabGroup> {
    let group =
        |name, topics: Vec<RenewalTopic>| TabGroup { name, views: topics.into_iter().map(Tab::Renewal).collect() };
    vec![
        group("Changes", vec![RenewalTopic::Changes]),
        group("Held", Vec::from_iter(book.has_current().then_some(RenewalTopic::Held))),
        group("Rises", vec![RenewalTopic::Rises]),
        group("Falls", vec![RenewalTopic::Falls]),
        group("By column", book.source.grouping_columns().into_iter().map(RenewalTopic::Segment).collect()),
    ]
}
