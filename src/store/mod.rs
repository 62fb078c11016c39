//! What users keep between runs, and writing files safely.

pub mod analysis_file;
pub mod atomic;
pub mod destination;
pub mod digest;
pub mod draft;
pub mod home;
#[cfg(unix)]
pub mod interruption;
pub mod loading;
mod quotes;
pub mod saved_model;
mod saved_perils;
mod saved_plan;
#[cfg(unix)]
mod stream;
#[cfg(test)]
mod tests;
