mod metrics;
mod recommendation;
mod verdicts;
