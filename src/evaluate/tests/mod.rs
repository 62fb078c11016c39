mod metrics;
mod verdicts;
