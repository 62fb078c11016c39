//! An analyst's five questions, each answered in a line or two.

mod answer;
mod data;
mod model;
mod renewal;
mod tariff;

pub use answer::{Mark, Question};
pub use renewal::policy_of_note;
pub use tariff::{Proposal, proposals};

use super::evidence::ranking;
use super::offers::renewal::changes_chart;
use crate::error::Result;
use crate::evaluate::review::Review;
use crate::pricing::prices::Prices;
use crate::progress::Progress;
use crate::report::focus::Focus;
use crate::report::table::Format::Text;
use crate::report::table::{Table, cells, column};
use crate::report::view::View;

/// What the answers are drawn from.
pub struct Overview<'a> {
    /// The fit with a holdout, where the book allows one.
    pub evidence: &'a Review,
    pub focus: Focus,
    /// Without the next period's prices, it holds what to say in their place.
    pub prices: Result<&'a Prices, &'a str>,
    pub proposals: &'a [Proposal],
}

impl Overview<'_> {
    /// A row for each line, with its question on the first. No cell is left out, so a screen can lay them out itself.
    pub fn view(&self, progress: &Progress) -> Result<View> {
        let prices = self.prices.ok();
        let answers = [
            (Question::Data, data::answer(self.evidence, prices)),
            (Question::Tariff, tariff::answer(self.evidence, self.proposals)),
            (Question::Model, model::answer(self.evidence, self.focus.model, progress)?),
            (
                Question::Renewal,
                self.prices.map_or_else(renewal::awaited, |prices| renewal::answer(prices, self.evidence)),
            ),
            (Question::Policy, prices.map(renewal::largest_rise).unwrap_or_default()),
        ];
        let rows = answers.into_iter().flat_map(|(question, lines)| {
            lines.into_iter().enumerate().map(move |(place, line)| {
                let name = if place == 0 { question.to_string() } else { String::new() };
                (cells![name, line.mark.sign(), line.text, line.aside], Some(line.link))
            })
        });
        let columns = ["Question", "Mark", "Answer", "Note"].map(|title| column(title, Text)).to_vec();
        let scored = self.evidence.validation.as_deref().filter(|scored| scored.scores.contains_key(&self.focus.model));
        let lift = scored.map(|scored| ranking::lift(&self.evidence.book, scored, self.focus.model).charts);
        let charts = lift.unwrap_or_default().into_iter().chain(prices.map(changes_chart)).collect();
        Ok(View { charts, ..View::new("Overview", Table::linked(columns, rows)) })
    }
}
