mod estimation;
mod invariance;
mod renewal;
mod strain;
