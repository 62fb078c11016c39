//! The first page of a review: the Overview, and one chart for each of its questions.

use crate::credibility::Model;
use crate::error::Result;
use crate::evaluate::review::Review;
use crate::phrase::Mention;
use crate::pricing::prices::Prices;
use crate::progress::Progress;
use crate::report::document::{Opening, Page};
use crate::report::focus::Focus;
use crate::report::view::View;
use crate::report::views::offers::renewal::RenewalTopic;
use crate::report::views::overview::{Overview, Question, policy_of_note, proposals};
use crate::report::views::policies::policy::{self, Charted};
use crate::report::views::topic::Topic;

pub fn opening(evidence: &Review, prices: &Prices, focus: Focus, progress: &Progress) -> Result<Opening> {
    let book = &evidence.book;
    let proposals = &proposals(book, progress)?;
    let answers = Overview { evidence, focus, prices: Ok(prices), proposals }.view(progress)?;
    let under = |model: Model, topic: Topic| topic.view(evidence, Focus { model, ..focus }, Mention::as_flag, progress);
    let of_tariff = match book.source.model_columns().into_iter().next() {
        Some(column) if evidence.validation.is_none() && book.perils().is_empty() => Topic::OneWay(column),
        _ => Topic::Lift,
    };
    let contender = evidence.verdict.as_ref().and_then(|verdict| verdict.brief.contender);
    let experience =
        Some(focus.model).filter(|model| model.uses_experience()).or(contender).filter(|&it| book.can_rate(it));
    let story = |place: usize| {
        policy::of_policy(prices, prices.book.rated.in_force[place] as usize, Model::TARIFF, Charted::default())
    };
    let views = [
        (Question::Data, Some(under(focus.model, Topic::Periods)?)),
        (Question::Tariff, Some(under(Model::TARIFF, of_tariff)?)),
        (Question::Model, experience.map(|model| under(model, Topic::Modifiers)).transpose()?),
        (Question::Renewal, Some(RenewalTopic::Changes.view(prices, 0, Mention::as_flag)?)),
        (Question::Policy, policy_of_note(prices).map(|moved| story(moved.place)).transpose()?),
    ];
    let last_chart = |(question, view): (Question, Option<View>)| {
        let View { title, mut charts, .. } = view?;
        Some(Page::new(question.in_full(), View { title, charts: vec![charts.pop()?], ..View::default() }))
    };
    Ok(Opening {
        answers: View { charts: Vec::new(), ..answers },
        charts: views.into_iter().filter_map(last_chart).collect(),
    })
}
