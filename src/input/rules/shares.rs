//! What share of the book some rows hold. A few rows can hold much of the money, which a count of them hides.

use crate::text::{listed, percent};

/// Something that adds up over a file's rows.
pub struct Measure<'a> {
    pub name: &'static str,
    pub of_row: Box<dyn Fn(usize) -> f64 + 'a>,
}

pub struct BookShares<'a> {
    pub rows: usize,
    pub measures: Vec<Measure<'a>>,
}

impl BookShares<'_> {
    /// Gives text as in " (2.0% of exposure and 15% of cost)", of the rows for which `in_whole` holds. Empty if they
    /// hold nothing.
    pub fn share(&self, in_whole: impl Fn(usize) -> bool, part: impl Iterator<Item = usize> + Clone) -> String {
        let mut shares = Vec::new();
        let mut holds_something = false;
        for Measure { name, of_row } in &self.measures {
            // Recoveries and unreadable cells would hide what is lost.
            let size = |row: usize| Some(of_row(row)).filter(|size| size.is_finite() && *size > 0.0).unwrap_or(0.0);
            let whole: f64 = (0..self.rows).filter(|&row| in_whole(row)).map(size).sum();
            let is_unknown = |row: usize| in_whole(row) && !of_row(row).is_finite();
            if part.clone().next().is_some() && part.clone().all(is_unknown) {
                shares.push(format!("an unknown share of {name}"));
            } else if whole > 0.0 {
                let share =
                    part.clone().filter(|&row| in_whole(row)).map(size).fold(0.0, |sum, size| sum + size) / whole;
                holds_something |= share > 0.0;
                shares.push(format!("{} of {name}", spelt(share)));
            }
        }
        if holds_something { format!(" ({})", listed(shares)) } else { String::new() }
    }
}

fn spelt(share: f64) -> String {
    match share {
        0.0 => "none".to_owned(),
        ..0.0005 => "under 0.1%".to_owned(),
        _ => percent(share, usize::from(share < 0.095)),
    }
}
