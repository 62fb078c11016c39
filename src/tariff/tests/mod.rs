mod losses;
mod regression;
mod row_by_row;
mod terms;
