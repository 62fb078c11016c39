//! The workbench driven by keys, with what it draws compared as text.

mod clipboard;
mod driver;
mod extracts;
mod flows;
mod jobs;
mod launch;
mod monkey;
mod overview;
mod perils;
mod renewal;
mod screens;
#[cfg(unix)]
mod session;
mod tariff_loop;
mod valuation;
