mod honest_errors;
mod losses;
mod rating;
mod regression;
mod row_by_row;
mod smooth_terms;
mod terms;
mod traps;
