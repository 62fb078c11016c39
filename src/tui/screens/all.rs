//! Every screen, by its name.

use enum_map::EnumMap;
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::chapter::ChapterScreen;
use super::overview::OverviewScreen;
use super::policies::PoliciesScreen;
use super::screen::Screen;
use super::setup::SetupScreen;
use super::start::StartScreen;
use super::what_if::WhatIfScreen;
use crate::spec::Spec;
use crate::store::home::Home;
use crate::tui::action::Action;
use crate::tui::context::Context;
use crate::tui::jobs::worker::Lane;
use crate::tui::places::{Chapter, ScreenName};
use crate::tui::widgets::lines::placeholder;

pub struct Screens {
    pub start: StartScreen,
    pub setup: SetupScreen,
    overview: OverviewScreen,
    pub chapters: EnumMap<Chapter, ChapterScreen>,
    pub policies: PoliciesScreen,
    pub what_if: WhatIfScreen,
}

impl Screens {
    pub fn new(home: Home) -> Self {
        Self {
            start: StartScreen::new(home.clone()),
            setup: SetupScreen::new(home),
            overview: OverviewScreen::default(),
            chapters: EnumMap::from_fn(ChapterScreen::new),
            policies: PoliciesScreen::new(),
            what_if: WhatIfScreen::new(),
        }
    }

    pub fn get(&mut self, name: ScreenName) -> &mut dyn Screen {
        match name {
            ScreenName::Start => &mut self.start,
            ScreenName::Setup => &mut self.setup,
            ScreenName::Overview => &mut self.overview,
            ScreenName::Chapter(chapter) => &mut self.chapters[chapter],
            ScreenName::Policies | ScreenName::Policy => &mut self.policies,
            ScreenName::WhatIf => &mut self.what_if,
        }
    }

    /// Begins again on other data.
    pub fn open(&mut self, spec: Spec) -> Vec<Action> {
        self.overview = OverviewScreen::default();
        self.chapters = EnumMap::from_fn(ChapterScreen::new);
        self.policies = PoliciesScreen::new();
        self.setup.open(spec)
    }

    pub fn draw(&mut self, buffer: &mut Buffer, area: Rect, context: &Context) {
        if context.results.review.is_some() || !context.screen.needs_fit() {
            self.get(context.screen).draw(buffer, area, context);
        } else if context.is_running(Lane::Fit) {
            placeholder(buffer, area, "Reading and fitting. Results appear here as they are ready.");
        } else {
            placeholder(buffer, area, "Nothing is fitted yet. Press 0 for the setup, and Enter to fit.");
        }
    }
}
