//! What the workbench asks of a screen.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use crate::credibility::forecast::CredibilityFactors;
use crate::error::Result;
use crate::pricing::rater::Rater;
use crate::report::table::Table;
use crate::tui::action::Action;
use crate::tui::context::Context;
use crate::tui::dialogs::dialog::Answer;
use crate::tui::jobs::views::ViewOrder;
use crate::tui::keys::control::{Control, Direction};

pub trait Screen {
    /// It hears each control first, and gives [`Action::PassOn`] for one that it has no use for.
    fn obey(&mut self, control: Control, context: &Context) -> Result<Vec<Action>>;

    fn draw(&mut self, buffer: &mut Buffer, area: Rect, context: &Context);

    /// Takes the answer to a dialog that it opened. An error keeps a prompt open, to be mended.
    fn answer(&mut self, _answer: &Answer, _context: &Context) -> Result<Vec<Action>> {
        Ok(Vec::new())
    }

    /// Goes to the next match, and gives whether there is one.
    fn search(&mut self, _text: &str, _direction: Direction, _context: &Context) -> bool {
        false
    }

    /// These would do nothing just now, and so stay out of the footer.
    fn idle_controls(&self, _context: &Context) -> Vec<Control> {
        Vec::new()
    }

    /// Called after every event while it is shown, to start any work of its own.
    fn prepare(&mut self, _context: &Context) -> Vec<Action> {
        Vec::new()
    }

    /// They belong to the model whose trajectory the screen charts.
    fn credibility_factors(&self, context: &Context) -> Option<CredibilityFactors> {
        let book = &context.results.review.as_ref()?.book;
        Some(Rater::of(book, context.focus.model).ok()?.quote_policy(&book.rated, 0).factors)
    }

    /// Gives the id of the policy that is chosen, where one can be.
    fn policy_id(&self) -> Option<String> {
        None
    }

    /// The view that it should find in its context.
    fn wanted_view(&self, _context: &Context) -> Option<ViewOrder> {
        None
    }

    /// The table to export or copy.
    fn table(&self, context: &Context) -> Option<Table> {
        context.view.as_ref()?.figures().cloned()
    }
}
