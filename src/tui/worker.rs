//! Jobs on other threads. Each lane runs one at a time, and only its newest job is ever heard from.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::thread::JoinHandle;

use super::app::App;
use crate::error::{Failure, Result};
use crate::panics;
use crate::progress::{Progress, Stage};

/// In the order in which their progress is worth showing.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Lane {
    Export,
    Fit,
    Backtest,
    View,
    List,
}

/// What a job does to the workbench, back on the workbench's thread.
type JobEffect = Box<dyn FnOnce(&mut App) + Send>;

pub struct Report {
    lane: Lane,
    job: u64,
    is_last: bool,
    effect: JobEffect,
}

pub enum Event {
    Input(crossterm::event::Event),
    Job(Report),
    /// With the exit code.
    Terminate(u8),
    #[cfg(unix)]
    Suspend,
    #[cfg(unix)]
    Resumed,
}

/// A running job's line to the workbench.
pub struct Job {
    pub progress: Arc<Progress>,
    lane: Lane,
    number: u64,
    sender: Sender<Event>,
}

impl Job {
    /// Hands over an early result.
    pub fn publish(&self, effect: impl FnOnce(&mut App) + Send + 'static) {
        self.send(false, Box::new(effect));
    }

    fn send(&self, is_last: bool, effect: JobEffect) {
        _ = self.sender.send(Event::Job(Report { lane: self.lane, job: self.number, is_last, effect }));
    }
}

struct Running {
    number: u64,
    progress: Arc<Progress>,
    thread: JoinHandle<()>,
}

pub struct Worker {
    sender: Sender<Event>,
    running: BTreeMap<Lane, Running>,
    started: u64,
}

impl Worker {
    pub fn new(sender: Sender<Event>) -> Self {
        Self { sender, running: BTreeMap::new(), started: 0 }
    }

    /// Runs `work` in place of the lane's current job, and then `finish` with its result. A panic becomes an error.
    pub fn start<T: Send + 'static>(
        &mut self,
        lane: Lane,
        work: impl FnOnce(&Job) -> Result<T> + Send + 'static,
        finish: impl FnOnce(&mut App, Result<T>) + Send + 'static,
    ) {
        self.cancel(lane);
        self.started += 1;
        let (number, progress) = (self.started, Arc::new(Progress::default()));
        let job = Job { progress: progress.clone(), lane, number, sender: self.sender.clone() };
        let thread = std::thread::spawn(move || {
            let result = panics::catch(|| work(&job)).unwrap_or_else(|cause| {
                Err(Failure::fit(format!("credlens met a fault of its own: {cause}. Please report it")))
            });
            job.send(true, Box::new(move |app| finish(app, result)));
        });
        self.running.insert(lane, Running { number, progress, thread });
    }

    /// Tells the lane's job to stop, and gives its thread.
    pub fn cancel(&mut self, lane: Lane) -> Option<JoinHandle<()>> {
        let job = self.running.remove(&lane)?;
        job.progress.cancel();
        Some(job.thread)
    }

    /// `None` for a job that was cancelled or superseded.
    pub fn accept(&mut self, report: Report) -> Option<JobEffect> {
        self.running.get(&report.lane).filter(|job| job.number == report.job)?;
        if report.is_last {
            self.running.remove(&report.lane);
        }
        Some(report.effect)
    }

    pub fn is_running(&self, lane: Lane) -> bool {
        self.running.contains_key(&lane)
    }

    pub fn is_busy(&self) -> bool {
        !self.running.is_empty()
    }

    pub fn stage(&self) -> Option<Stage> {
        self.running.values().map(|job| job.progress.stage()).find(|stage| !stage.name.is_empty())
    }

    /// Waits for an export alone, which has a temporary file to remove.
    pub fn shut_down(&mut self) {
        self.running.values().for_each(|job| job.progress.cancel());
        _ = self.cancel(Lane::Export).map(JoinHandle::join);
    }
}
