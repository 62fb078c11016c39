//! Jobs on other threads. Each lane runs one at a time, and only its newest job is ever heard from.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crate::error::{Failure, Result};
use crate::evaluate::backtest::BacktestPeriod;
use crate::evaluate::review::Review;
use crate::explain::data::large_losses::Threshold;
use crate::explain::policies::selection::Selection;
use crate::input::preview::Preview;
use crate::panics;
use crate::pricing::prices::Prices;
use crate::progress::{Progress, Stage};
use crate::report::table::Table;
use crate::report::view::View;
use crate::tui::output::clipboard::Clipping;

/// An export into a pipe that nobody reads would never end.
const EXPORT_PATIENCE: Duration = Duration::from_secs(2);

/// Lanes are listed in the order in which their progress is worth showing.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Lane {
    Export,
    Fit,
    Backtest,
    View,
    List,
}

/// A selection of policies as it was worked out.
pub struct PolicyList {
    pub selection: Selection,
    pub prices: Arc<Prices>,
    pub policies: Arc<Vec<u32>>,
    pub table: Table,
}

/// A first look at the files' columns.
pub struct Previews {
    pub policies: Vec<Preview>,
    /// Empty without a listing, or where it cannot be read.
    pub listing: Vec<Preview>,
}

/// What a job has produced.
pub enum JobOutput {
    Columns { previews: Previews, then_fit: bool },
    PartialFit(Arc<Review>),
    Fit(Arc<Review>),
    Backtest(Vec<BacktestPeriod>),
    View(Arc<View>),
    List { list: PolicyList, cursor_row: usize },
    Caps(Vec<Threshold>),
    Written { path: PathBuf, warnings: Vec<String> },
    Copied(Clipping),
}

pub struct JobReport {
    pub lane: Lane,
    pub output: Result<JobOutput>,
    job: u64,
    is_last: bool,
}

pub enum Event {
    Input(crossterm::event::Event),
    Job(JobReport),
    /// It holds the exit code.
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
    pub fn publish(&self, output: JobOutput) {
        self.send(Ok(output), false);
    }

    fn send(&self, output: Result<JobOutput>, is_last: bool) {
        _ = self.sender.send(Event::Job(JobReport { lane: self.lane, output, job: self.number, is_last }));
    }
}

type JobWork = Box<dyn FnOnce(&Job) -> Result<JobOutput> + Send>;

/// A job that has not been started.
pub struct Task {
    lane: Lane,
    work: JobWork,
}

impl Task {
    pub fn new(lane: Lane, work: impl FnOnce(&Job) -> Result<JobOutput> + Send + 'static) -> Self {
        Self { lane, work: Box::new(work) }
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

    /// Runs the task in place of its lane's current job. A panic becomes an error.
    pub fn start(&mut self, Task { lane, work }: Task) {
        self.cancel(lane);
        self.started += 1;
        let progress = Arc::new(Progress::default());
        let job = Job { progress: progress.clone(), lane, number: self.started, sender: self.sender.clone() };
        let thread = std::thread::spawn(move || {
            let output = panics::catch(|| work(&job)).unwrap_or_else(|cause| {
                Err(Failure::fit(format!("credlens met a fault of its own: {cause}")).remedy("Please report it"))
            });
            job.send(output, true);
        });
        self.running.insert(lane, Running { number: self.started, progress, thread });
    }

    /// Tells the lane's job to stop.
    pub fn cancel(&mut self, lane: Lane) {
        if let Some(job) = self.running.remove(&lane) {
            job.progress.cancel();
        }
    }

    /// Stops the foremost job that the user can see running, and gives its lane.
    pub fn interrupt(&mut self) -> Option<Lane> {
        let shows_progress = self.stage().is_some();
        let lane = self.running.keys().copied().find(|lane| match lane {
            Lane::Export | Lane::Fit | Lane::Backtest => true,
            Lane::View => shows_progress,
            Lane::List => false,
        })?;
        self.cancel(lane);
        Some(lane)
    }

    /// `None` for a job that was cancelled or superseded.
    pub fn accept(&mut self, report: JobReport) -> Option<JobReport> {
        self.running.get(&report.lane).filter(|job| job.number == report.job)?;
        if report.is_last {
            self.running.remove(&report.lane);
        }
        Some(report)
    }

    pub fn busy_lanes(&self) -> Vec<Lane> {
        self.running.keys().copied().collect()
    }

    pub fn stage(&self) -> Option<Stage> {
        self.running.values().map(|job| job.progress.stage()).find(|stage| !stage.name.is_empty())
    }

    /// Waits a little for an export alone, which may be all but written.
    pub fn shut_down(&mut self) {
        for job in self.running.values() {
            job.progress.cancel();
        }
        if let Some(export) = self.running.remove(&Lane::Export) {
            let start = Instant::now();
            while !export.thread.is_finished() && start.elapsed() < EXPORT_PATIENCE {
                std::thread::sleep(Duration::from_millis(5));
            }
        }
    }
}
