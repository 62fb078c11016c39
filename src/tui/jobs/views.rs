//! The view on screen: asked for whenever the state changes, computed off the keys' thread, and remembered.

use std::collections::HashMap;
use std::mem::discriminant;
use std::sync::Arc;

use super::worker::{Job, JobOutput, Lane, Task};
use crate::credibility::Model;
use crate::error::{Failure, Result};
use crate::progress::Progress;
use crate::report::focus::Focus;
use crate::report::view::View;
use crate::report::views::offers::renewal::RenewalTopic;
use crate::report::views::policies::policy::Charted;
use crate::tui::action::Action;
use crate::tui::places::Tab;
use crate::tui::wording::in_setup;

/// Everything that a view depends on, beside the fit.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum ViewSubject {
    Tab(Tab, Focus),
    /// With the model, the dials and how far the renewal has come, spelt out.
    Overview(String),
    /// It is not remembered, since the dials would make many. `pricing` spells out the model and the dials.
    Renewal {
        topic: RenewalTopic,
        pricing: String,
    },
    Policy {
        policy: u32,
        pricing: String,
        other: Model,
        charted: Charted,
    },
    WhatIf {
        revision: u64,
        charted: Charted,
    },
}

/// The view that a screen needs, and how to compute it should it not be at hand.
pub struct ViewOrder {
    subject: ViewSubject,
    task: Task,
}

impl ViewOrder {
    pub fn new(subject: ViewSubject, compute: impl FnOnce(&Progress) -> Result<View> + Send + 'static) -> Self {
        let work = move |job: &Job| Ok(JobOutput::View(Arc::new(compute(&job.progress)?)));
        Self { subject, task: Task::new(Lane::View, work) }
    }
}

#[derive(Default)]
pub struct Views {
    wanted: Option<ViewSubject>,
    tabs: HashMap<ViewSubject, Arc<View>>,
    /// The latest view that is no tab. It stays up until the next is ready, so that holding a key does not flicker.
    latest: Option<Arc<View>>,
    is_abandoned: bool,
}

impl Views {
    pub fn view(&self) -> Option<Arc<View>> {
        match self.wanted.as_ref()? {
            subject @ ViewSubject::Tab(..) => self.tabs.get(subject).cloned(),
            _ => self.latest.clone(),
        }
    }

    /// Starts computing the view if it is not the one on screen, nor one remembered.
    pub fn want(&mut self, order: Option<ViewOrder>) -> Vec<Action> {
        let subject = order.as_ref().map(|order| order.subject.clone());
        if subject == self.wanted {
            return Vec::new();
        }
        let previous = std::mem::replace(&mut self.wanted, subject);
        if let Some(previous) = &previous
            && std::mem::take(&mut self.is_abandoned)
        {
            self.tabs.remove(previous);
        }
        if previous.as_ref().map(discriminant) != self.wanted.as_ref().map(discriminant) {
            self.latest = None;
        }
        match order {
            Some(order) if !self.tabs.contains_key(&order.subject) => vec![Action::Start(order.task)],
            _ => vec![Action::Cancel(Lane::View)],
        }
    }

    /// Takes `view` as the one that is wanted.
    pub fn keep(&mut self, view: Arc<View>) {
        match &self.wanted {
            Some(subject @ ViewSubject::Tab(..)) => _ = self.tabs.insert(subject.clone(), view),
            _ => self.latest = Some(view),
        }
    }

    pub fn failed(&mut self, failure: &Failure) {
        self.keep(Arc::new(View::saying("This cannot be shown", failure.worded(in_setup))));
    }

    pub fn cancelled(&mut self) {
        self.keep(Arc::new(View::saying("Cancelled", "Leave this view and come back to start it again.")));
        self.is_abandoned = true;
    }
}
