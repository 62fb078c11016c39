//! The view on screen: asked for whenever the state changes, computed off the keys' thread, and remembered.

use std::collections::HashMap;
use std::sync::Arc;

use super::app::App;
use super::screens::ScreenName;
use super::screens::chapter::Tab;
use super::worker::{Job, Lane};
use crate::error::Result;
use crate::explain::policy::Component;
use crate::phrase::Mention;
use crate::report::focus::Focus;
use crate::report::view::View;
use crate::report::views::backtest;
use crate::report::views::policy::{self, RatedCase};

/// Everything that a view depends on, beside the fit.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
enum Subject {
    Tab(Tab, Focus),
    Policy(u32, Focus, Component),
    /// With the number of changes made.
    WhatIf(u64, Component),
}

#[derive(Default)]
pub struct Panes {
    wanted: Option<Subject>,
    tabs: HashMap<Subject, Arc<View>>,
    /// The latest policy or what-if. It stays up until the next is ready, so that holding a key does not flicker.
    story: Option<Arc<View>>,
    is_abandoned: bool,
}

impl Panes {
    pub fn forget(&mut self) -> Self {
        std::mem::take(self)
    }

    /// Keeps a changed copy of the view on screen, as when its table is sorted.
    pub fn replace(&mut self, view: View) {
        self.tabs.extend(self.wanted.clone().map(|subject| (subject, Arc::new(view))));
    }

    /// After its computation was cancelled.
    pub fn abandon(&mut self) {
        self.replace(View::saying("Cancelled", "Leave this view and come back to start it again."));
        self.is_abandoned = true;
    }
}

type Work = Box<dyn FnOnce(&Job) -> Result<View> + Send>;

impl App {
    fn subject(&self) -> Option<Subject> {
        match self.screen {
            ScreenName::Start | ScreenName::Setup => None,
            ScreenName::Chapter(chapter) => self
                .tab(chapter)
                .filter(|tab| *tab != Tab::Backtest || self.fit.backtest.is_some())
                .map(|tab| Subject::Tab(tab, self.focus())),
            ScreenName::Policies | ScreenName::Policy => {
                Some(Subject::Policy(self.policies.chosen()?, self.focus(), self.component))
            }
            ScreenName::WhatIf => Some(Subject::WhatIf(self.what_if.as_ref()?.changes, self.component)),
        }
    }

    fn work(&self, subject: Subject) -> Option<Work> {
        let run = self.fit.run.clone();
        Some(match (subject, run) {
            (Subject::WhatIf(_, component), _) => {
                let (changed, original) =
                    self.what_if.as_ref().map(|what_if| (what_if.changed.clone(), what_if.original.clone()))?;
                Box::new(move |_| {
                    let own = RatedCase { case: &changed.case, rater: &changed.rater, name: "what-if" };
                    Ok(policy::story(
                        own,
                        RatedCase { case: &original.case, rater: &original.rater, name: "original" },
                        component,
                    ))
                })
            }
            (_, None) => return None,
            (Subject::Policy(own, focus, component), Some(run)) => {
                Box::new(move |_| policy::of_policy(&run.book, own as usize, focus, component))
            }
            (Subject::Tab(Tab::Topic(topic), focus), Some(run)) => Box::new(move |job| {
                let companion =
                    topic.companion().map(|own| own.view(&run, focus, Mention::as_flag, &job.progress)).transpose()?;
                let companion = companion.filter(|view| view.figures().is_some()).map(Box::new);
                Ok(View { companion, ..topic.view(&run, focus, Mention::as_flag, &job.progress)? })
            }),
            (Subject::Tab(Tab::Backtest, focus), Some(run)) => {
                let folds = self.fit.backtest.clone()?;
                Box::new(move |_| Ok(backtest::view(run.book.calendar(), &folds, focus.model, Mention::as_flag)))
            }
            (Subject::Tab(Tab::Comparison, _), Some(run)) => {
                let earlier = self.fit.earlier.clone()?;
                Box::new(move |_| Ok(earlier.view(&run)))
            }
        })
    }

    /// Starts computing whatever the screen now needs and lacks.
    pub fn refresh(&mut self) {
        self.refresh_list();
        let subject = self.subject();
        if subject == self.panes.wanted {
            return;
        }
        let left = std::mem::replace(&mut self.panes.wanted, subject.clone());
        if let Some(left) = left.as_ref().filter(|_| std::mem::take(&mut self.panes.is_abandoned)) {
            self.panes.tabs.remove(left);
        }
        if left.as_ref().map(std::mem::discriminant) != subject.as_ref().map(std::mem::discriminant) {
            self.panes.story = None;
        }
        self.worker.cancel(Lane::View);
        let Some((subject, work)) = subject
            .filter(|subject| !self.panes.tabs.contains_key(subject))
            .and_then(|subject| Some((subject.clone(), self.work(subject)?)))
        else {
            return;
        };
        self.worker.start(Lane::View, work, move |app, view| {
            let view = Arc::new(view.unwrap_or_else(|error| View::saying("This cannot be shown", error.to_string())));
            match subject {
                Subject::Tab(..) => _ = app.panes.tabs.insert(subject, view),
                _ => app.panes.story = Some(view),
            }
        });
    }

    pub fn view(&self) -> Option<Arc<View>> {
        match self.panes.wanted.as_ref()? {
            subject @ Subject::Tab(..) => self.panes.tabs.get(subject).cloned(),
            _ => self.panes.story.clone(),
        }
    }

    pub fn is_computing_view(&self) -> bool {
        self.worker.is_running(Lane::View) || self.worker.is_running(Lane::List)
    }
}
