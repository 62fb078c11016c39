//! The screen that the workbench opens on: five answers, each of which leads to the screen behind it.

use std::sync::{Arc, OnceLock, Weak};

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::screen::Screen;
use crate::error::Result;
use crate::evaluate::review::Review;
use crate::fit::book::FittedBook;
use crate::report::focus::Preference;
use crate::report::lead::Lead;
use crate::report::table::Link;
use crate::report::view::View;
use crate::report::views::offers::renewal::RenewalTopic;
use crate::report::views::overview::{Overview, Proposal, proposals};
use crate::report::views::topic::Topic;
use crate::tui::action::Action;
use crate::tui::context::Context;
use crate::tui::jobs::views::{ViewOrder, ViewSubject};
use crate::tui::jobs::worker::Lane;
use crate::tui::keys::control::Control;
use crate::tui::places::{Chapter, ScreenName, Tab};
use crate::tui::widgets::answers;
use crate::tui::widgets::cursor::Cursor;
use crate::tui::widgets::lines::placeholder;
use crate::tui::wording::in_setup;

#[derive(Default)]
pub struct OverviewScreen {
    cursor: Cursor,
    /// It stays up until the next is ready, so that the screen does not flicker as the results come in.
    last_view: Option<Arc<View>>,
    /// The holdout's fit whose renewal was last asked for, so that a failure is not tried for ever.
    renewed: Weak<Review>,
    /// They are slow to find, and are kept for as long as the fit.
    proposals: Arc<OnceLock<Vec<Proposal>>>,
    proposals_are_of: Weak<FittedBook>,
}

impl OverviewScreen {
    fn link(&self, context: &Context) -> Option<Link> {
        context.table()?.link(self.cursor.row).cloned()
    }
}

/// The Overview speaks of the next period's prices, so what it opens or exports must be those too.
pub fn to_renewal(context: &Context) -> Option<Action> {
    let is_at_holdout = context.screen == ScreenName::Overview && context.results.review.as_ref()?.book.has_actuals();
    (is_at_holdout && context.results.renewal().is_some()).then_some(Action::PassOn(Control::Renewal))
}

/// The notices that the Overview counts are the holdout's.
fn to_holdout(context: &Context) -> Option<Action> {
    let results = &context.results;
    let is_at_renewal = !results.review.as_ref()?.book.has_actuals() && results.evidence()?.book.has_actuals();
    is_at_renewal.then_some(Action::PassOn(Control::Renewal))
}

fn follow(link: Link, context: &Context) -> Vec<Action> {
    let topic = |chapter, topic| Action::GoIntoTab(chapter, Tab::Topic(topic));
    let of_renewal = |topic| Action::GoIntoTab(Chapter::Renewal, Tab::Renewal(topic));
    let peril = if let Some(Lead::Unused(peril)) = &link.lead { peril.clone() } else { None };
    let mut actions = vec![Action::ChoosePeril(peril)];
    match link.lead {
        Some(Lead::Periods) => actions.push(topic(Chapter::Data, Topic::Periods)),
        Some(Lead::Development) => actions.push(topic(Chapter::Data, Topic::Development)),
        Some(Lead::Reconciliation) => {
            actions.extend(to_renewal(context).into_iter().chain([topic(Chapter::Data, Topic::Reconciliation)]))
        }
        Some(Lead::Notices) => {
            actions.extend(to_holdout(context).into_iter().chain([topic(Chapter::Data, Topic::Notices)]))
        }
        Some(Lead::RenewalNotices) => {
            actions.extend(to_renewal(context).into_iter().chain([topic(Chapter::Data, Topic::Notices)]))
        }
        Some(Lead::Relativities) => actions.push(Action::GoInto(ScreenName::Chapter(Chapter::Estimates))),
        Some(Lead::Unused(_)) => actions.push(topic(Chapter::Estimates, Topic::Unused)),
        Some(Lead::Verdict) => actions.push(topic(Chapter::Validation, Topic::Verdict)),
        Some(Lead::Lift) => actions.push(topic(Chapter::Validation, Topic::Lift)),
        Some(Lead::Monitoring) => actions.push(topic(Chapter::Validation, Topic::Monitoring)),
        Some(Lead::Renewal) => actions.push(of_renewal(RenewalTopic::Changes)),
        Some(Lead::Held) => actions.push(of_renewal(RenewalTopic::Held)),
        Some(Lead::Policy) => actions.extend(to_renewal(context).into_iter().chain([Action::ListPolicies(link)])),
        None => {}
    }
    actions
}

impl Screen for OverviewScreen {
    fn obey(&mut self, control: Control, context: &Context) -> Result<Vec<Action>> {
        match control {
            Control::Move(motion) => self.cursor.go(motion, context.table().map_or(0, |table| table.len)),
            Control::Enter => return Ok(self.link(context).map(|link| follow(link, context)).unwrap_or_default()),
            Control::Export => return Ok(to_renewal(context).into_iter().chain([Action::PassOn(control)]).collect()),
            Control::Peril if !context.whole.perils().is_empty() => {
                let estimates = Action::GoInto(ScreenName::Chapter(Chapter::Estimates));
                return Ok(vec![Action::ChoosePeril(None), Action::PassOn(control), estimates]);
            }
            _ => return Ok(vec![Action::PassOn(control)]),
        }
        Ok(Vec::new())
    }

    fn idle_controls(&self, _context: &Context) -> Vec<Control> {
        vec![Control::Renewal, Control::Peril]
    }

    fn prepare(&mut self, context: &Context) -> Vec<Action> {
        let Ok(review) = context.results.complete() else { return Vec::new() };
        let judged = Arc::downgrade(&context.results.evidence().unwrap_or(&review).book);
        if !self.proposals_are_of.ptr_eq(&judged) {
            (self.proposals, self.proposals_are_of) = (Arc::default(), judged);
        }
        let was_asked = self.renewed.ptr_eq(&Arc::downgrade(&review));
        if context.results.renewal().is_some() || context.is_running(Lane::Fit) || was_asked {
            return Vec::new();
        }
        self.renewed = Arc::downgrade(&review);
        vec![Action::FitRenewalBeside]
    }

    fn wanted_view(&self, context: &Context) -> Option<ViewOrder> {
        let results = &context.results;
        let evidence = results.evidence()?.clone();
        let renewal = results.renewal().cloned();
        let pricing = context.price_options();
        let awaited = match !results.is_complete || context.is_running(Lane::Fit) {
            true => "Pricing the next period…",
            false => "Press Enter to price the next period",
        };
        let known = results.is_complete.then(|| self.proposals.clone());
        let subject = ViewSubject::Overview(format!("{pricing:?} {} {awaited}", renewal.is_some()));
        Some(ViewOrder::new(subject, move |progress| {
            if let Some(known) = known.as_ref().filter(|known| known.get().is_none()) {
                _ = known.set(proposals(&evidence.book, progress)?);
            }
            let prices = renewal.map(|renewal| renewal.dialled_prices(&pricing, progress));
            let why_not = prices.iter().find_map(|prices| Some(prices.as_ref().err()?.worded(in_setup)));
            progress.check()?;
            let overview = Overview {
                evidence: &evidence,
                focus: Preference { model: Some(pricing.model), other: None }.focus(&evidence),
                prices: prices.iter().flatten().next().map(Arc::as_ref).ok_or(why_not.as_deref().unwrap_or(awaited)),
                proposals: known.as_ref().and_then(|known| known.get()).map_or(&[], Vec::as_slice),
            };
            overview.view(progress)
        }))
    }

    fn draw(&mut self, buffer: &mut Buffer, area: Rect, context: &Context) {
        self.last_view = context.view.clone().or(self.last_view.take());
        match &self.last_view {
            Some(view) => answers::draw(buffer, area, view, &mut self.cursor, context.ascii),
            None => placeholder(buffer, area, "Working…"),
        }
    }
}
