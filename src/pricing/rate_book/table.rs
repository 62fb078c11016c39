//! A rate table: a factor for each combination of its keys' lines.

use super::key::{Key, KeyOfRows};
use crate::error::Result;
use crate::panel::Panel;
use crate::tariff::rating::Contrast;

pub struct RateLine {
    /// It multiplies the number of claims, and is 1 in a book without counts.
    pub frequency: f64,
    /// It multiplies the premium.
    pub factor: f64,
    /// What its errors are worked out from, where it is of one term.
    pub contrast: Option<Contrast>,
}

pub struct RateTable {
    pub keys: Vec<Key>,
    /// The last key varies fastest.
    pub lines: Vec<RateLine>,
}

/// Six figures are more than any rating engine keeps, and few enough to read.
pub fn rounded(factor: f64) -> f64 {
    let unit = 10_f64.powi(5 - factor.abs().log10().floor() as i32);
    Some((factor * unit).round() / unit).filter(|rounded| rounded.is_finite() && unit >= 1.0).unwrap_or(factor)
}

/// Each key's own line, at a line of their table.
pub fn key_lines(keys: &[Key], mut line: usize) -> Vec<usize> {
    let mut lines = vec![0; keys.len()];
    for (own, key) in lines.iter_mut().zip(keys).rev() {
        *own = line % key.len();
        line /= key.len();
    }
    lines
}

impl RateTable {
    /// Gives a name such as "region:age".
    pub fn name(&self) -> String {
        Vec::from_iter(self.keys.iter().map(|key| key.column.as_str())).join(":")
    }

    /// `line_in` takes a key and its place. `None` where that is.
    #[inline]
    pub fn line_of(&self, line_in: impl Fn(&Key, usize) -> Option<usize>) -> Option<usize> {
        self.keys.iter().enumerate().try_fold(0, |line, (place, key)| Some(line * key.len() + line_in(key, place)?))
    }

    /// Gives the line of each of the panel's rows.
    pub fn in_panel<'a>(&'a self, panel: &'a Panel) -> Result<impl Fn(usize) -> Option<usize> + Sync + 'a> {
        let keys: Vec<KeyOfRows> = self.keys.iter().map(|key| key.in_panel(panel)).collect::<Result<_>>()?;
        Ok(move |row: usize| self.line_of(|_, place| keys[place].line(row)))
    }
}
