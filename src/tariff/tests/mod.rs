mod losses;
mod regression;
mod terms;
