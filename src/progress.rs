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

#[derive(Debug, Default)]
pub struct Progress {
    cancelled: AtomicBool,
    /// Every stage so far, and when it began.
    stages: Mutex<Vec<(Stage, Instant)>>,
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

    pub fn enter(&self, name: impl Into<String>, done: f64) -> Result<()> {
        if !self.held.load(Ordering::Relaxed) {
            let (name, mut stages) = (name.into(), locked(&self.stages));
            let began = stages.pop_if(|(last, _)| last.name == name).map_or_else(Instant::now, |(_, began)| began);
            stages.push((Stage { name, done }, began));
        }
        self.check()
    }

    /// Runs `work` as a single stage, whatever stages it announces itself.
    pub fn as_one_stage<T>(&self, name: String, done: f64, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.enter(name, done)?;
        self.held.store(true, Ordering::Relaxed);
        let result = work();
        self.held.store(false, Ordering::Relaxed);
        result
    }

    pub fn stage(&self) -> Stage {
        locked(&self.stages).last().map(|(stage, _)| stage.clone()).unwrap_or_default()
    }

    /// How long each stage took, the last one until now.
    pub fn timings(&self) -> Vec<(String, Duration)> {
        let stages = locked(&self.stages);
        let ends = stages.iter().skip(1).map(|(_, began)| *began).chain([Instant::now()]);
        stages.iter().zip(ends).map(|((stage, began), end)| (stage.name.clone(), end - *began)).collect()
    }

    /// Maps `0..len` in chunks of `size`, in parallel. The chunks do not depend on the number of threads and come
    /// back in order, so sums over them are the same to the last bit on any machine.
    pub fn map_chunks<T: Send>(
        &self,
        len: usize,
        size: usize,
        work: impl Fn(Range<usize>) -> T + Sync,
    ) -> Result<Vec<T>> {
        (0..len.div_ceil(size))
            .into_par_iter()
            .map(|chunk| self.check().map(|()| work(chunk * size..len.min((chunk + 1) * size))))
            .collect()
    }
}
