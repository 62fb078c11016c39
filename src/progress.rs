//! What a long job tells its watcher, and how the watcher stops it.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use crate::error::{Failure, Result};

/// A job that panicked leaves nothing half-written behind these locks, so they stay usable.
pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[derive(Debug, Clone, Default)]
pub struct Stage {
    pub name: String,
    /// Share of the whole job that is done, from 0 to 1.
    pub done: f64,
}

#[derive(Debug)]
struct TimedStage {
    stage: Stage,
    began: Instant,
}

#[derive(Debug, Default)]
pub struct Progress {
    cancelled: AtomicBool,
    /// Every stage so far.
    stages: Mutex<Vec<TimedStage>>,
    /// Set while one job runs many fits, whose own stages would make the bar jump about.
    held: AtomicBool,
}

impl Progress {
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Ordering::Relaxed) { Err(Failure::cancelled()) } else { Ok(()) }
    }

    /// Begins a stage, or moves on within the current one if it has this name.
    pub fn enter(&self, name: impl Into<String>, done: f64) -> Result<()> {
        if !self.held.load(Ordering::Relaxed) {
            let name = name.into();
            let mut stages = locked(&self.stages);
            match stages.last_mut() {
                Some(last) if last.stage.name == name => last.stage.done = done,
                _ => stages.push(TimedStage { stage: Stage { name, done }, began: Instant::now() }),
            }
        }
        self.check()
    }

    /// Runs `work` as a single stage, whatever stages it announces itself.
    pub fn as_one_stage<T>(&self, name: String, done: f64, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.enter(name, done)?;
        let was_held = self.held.swap(true, Ordering::Relaxed);
        let result = work();
        self.held.store(was_held, Ordering::Relaxed);
        result
    }

    pub fn stage(&self) -> Stage {
        locked(&self.stages).last().map(|last| last.stage.clone()).unwrap_or_default()
    }

    /// How long each stage took, the last one until now.
    pub fn timings(&self) -> Vec<(String, Duration)> {
        let stages = locked(&self.stages);
        let ends = stages.iter().skip(1).map(|next| next.began).chain([Instant::now()]);
        stages.iter().zip(ends).map(|(timed, end)| (timed.stage.name.clone(), end - timed.began)).collect()
    }

    /// Maps `0..len` in chunks of `size`, in parallel. The chunks do not depend on the number of threads and come
    /// back in order, so sums over them are the same to the last bit on any machine.
    pub fn map_chunks<T: Send>(
        &self,
        len: usize,
        size: usize,
        work: impl Fn(Range<usize>) -> T + Sync,
    ) -> Result<Vec<T>> {
        let run_chunk = |chunk: usize| {
            self.check()?;
            let start = chunk * size;
            let end = len.min(start + size);
            Ok(work(start..end))
        };
        (0..len.div_ceil(size)).into_par_iter().map(run_chunk).collect()
    }
}
