//! Where the user is, which models they are looking at, and the way back.

use strum::VariantArray;

use super::action::Action;
use super::keys::control::Direction;
use super::places::ScreenName;
use crate::credibility::Model;
use crate::explain::policies::policy::Component;
use crate::report::focus::Preference;
use crate::report::views::policies::policy::Charted;
use crate::text::level_key;

/// Somewhere to come back to.
struct Waypoint {
    screen: ScreenName,
    /// The models as they were, where going on replaced them and the list of policies.
    replaced_focus: Option<Preference>,
}

pub struct Navigation {
    screen: ScreenName,
    trail: Vec<Waypoint>,
    /// The models are as the user chose them, whether or not they were fitted.
    pub wanted: Preference,
    pub charted: Charted,
    /// `None` is the whole book.
    pub peril: Option<String>,
}

impl Navigation {
    pub fn new() -> Self {
        Self {
            screen: ScreenName::Start,
            trail: Vec::new(),
            wanted: Preference::default(),
            charted: Charted::default(),
            peril: None,
        }
    }

    pub fn screen(&self) -> ScreenName {
        self.screen
    }

    pub fn can_go_back(&self) -> bool {
        !self.trail.is_empty()
    }

    pub fn show(&mut self, screen: ScreenName) {
        self.trail.clear();
        self.screen = screen;
    }

    /// Goes to a screen from which Esc comes back here.
    pub fn go_into(&mut self, screen: ScreenName) {
        self.trail.push(Waypoint { screen: self.screen, replaced_focus: None });
        self.screen = screen;
    }

    /// The same, to a list of policies that may be about another model.
    pub fn go_into_list(&mut self, model: Option<Model>) {
        self.trail.push(Waypoint { screen: self.screen, replaced_focus: Some(self.wanted) });
        self.screen = ScreenName::Policies;
        self.wanted.model = model.or(self.wanted.model);
    }

    pub fn go_back(&mut self, has_data: bool, has_results: bool) -> Vec<Action> {
        if let Some(waypoint) = self.trail.pop() {
            self.screen = waypoint.screen;
            let Some(focus) = waypoint.replaced_focus else { return Vec::new() };
            self.wanted = focus;
            return vec![Action::RestoreList];
        }
        let screen = match self.screen {
            _ if has_results => ScreenName::Overview,
            ScreenName::Setup => ScreenName::Start,
            ScreenName::Start if has_data => ScreenName::Setup,
            _ => return Vec::new(),
        };
        vec![Action::Show(screen)]
    }

    /// It steps among the screens of results, going round.
    pub fn neighbour(&self, direction: Direction) -> ScreenName {
        let screens = ScreenName::of_results();
        let current = self.screen.number().unwrap_or(0);
        screens[direction.round(current, screens.len())]
    }

    /// The one after that in view; after the last, the whole book.
    pub fn next_peril(&self, names: &[String]) -> Option<String> {
        let in_view = names
            .iter()
            .position(|name| self.peril.as_deref().is_some_and(|peril| level_key(peril) == level_key(name)));
        names.get(in_view.map_or(0, |place| place + 1)).cloned()
    }

    /// Going round those that `is_shown`.
    pub fn next_component(&mut self, is_shown: impl Fn(Component) -> bool) {
        let mut later = Component::VARIANTS.iter().copied().filter(|&component| component > self.charted.component);
        self.charted.component = later.find(|&component| is_shown(component)).unwrap_or(Component::Combined);
    }
}
