mod estimation;
mod invariance;
mod strain;
