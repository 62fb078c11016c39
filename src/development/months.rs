//! A pattern by month of loss, from loss runs that are several months apart.
//!
//! An origin is then as long as the time between two runs, and its first month is far more mature than its last. The
//! chain ladder on each of its months alone gives that shape, and the one on the whole origin gives the level.

use super::pattern::PatternPoint;
use super::triangle::{LEAST_MATURITY, Link, chain_ladder};

/// `known` is by age, for whole origins, and comes from `links`. `of_months` are the links of each month of an origin,
/// the latest first. There is a point for each month, and those of one age average to its share in `known`.
pub fn by_month(known: &[f64], links: &[Link], of_months: &[Vec<Link>]) -> Vec<PatternPoint> {
    let ladder = |own: &Vec<Link>| {
        let or_whole = |(own, whole): (&Link, &Link)| if own.after > 0.0 && whole.origins > 0 { *own } else { *whole };
        chain_ladder(&own.iter().zip(links).map(or_whole).collect::<Vec<_>>(), 1.0)
    };
    let ladders: Vec<Vec<f64>> = of_months.iter().map(ladder).collect();
    let of_age = |(age, &level): (usize, &f64)| {
        let direction = if age > 0 && known[age - 1] > level { -1.0 } else { 1.0 };
        let shape = rising(ladders.iter().map(|ladder| direction * ladder[age]));
        let mean = shape.iter().sum::<f64>() / shape.len() as f64;
        shape.into_iter().map(move |share| (level * share / mean).max(LEAST_MATURITY))
    };
    let shares = known.iter().enumerate().flat_map(of_age);
    (1..).zip(shares).map(|(months, known)| PatternPoint { months: months.into(), known }).collect()
}

/// The nearest run of values that never falls: neighbours that do are replaced by their mean.
fn rising(values: impl Iterator<Item = f64>) -> Vec<f64> {
    struct Pool {
        mean: f64,
        size: usize,
    }
    let mut pools: Vec<Pool> = Vec::new();
    for value in values {
        let mut pool = Pool { mean: value, size: 1 };
        while let Some(last) = pools.pop_if(|last| last.mean > pool.mean) {
            let size = last.size + pool.size;
            pool = Pool { mean: (last.mean * last.size as f64 + pool.mean * pool.size as f64) / size as f64, size };
        }
        pools.push(pool);
    }
    pools.into_iter().flat_map(|pool| std::iter::repeat_n(pool.mean, pool.size)).collect()
}
