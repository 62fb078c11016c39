//! What users keep between runs, and writing files safely.

pub mod analysis_file;
pub mod atomic;
pub mod digest;
pub mod home;
pub mod saved_model;
#[cfg(test)]
mod tests;
