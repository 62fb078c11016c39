mod regression;
mod terms;
