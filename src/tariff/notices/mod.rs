//! What there is to say of terms that the data cannot support.

pub mod dropped_terms;
pub mod empty_cells;
pub mod far_values;
