//! Text columns as codes into one buffer, so that a million ids are not a million allocations.

use std::cmp::Ordering;

/// The code of an empty cell.
pub const MISSING: u32 = u32::MAX;
/// The level that empty cells of a category are given.
pub const MISSING_LEVEL: &str = "(missing)";

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Labels {
    text: String,
    ends: Vec<usize>,
}

impl Labels {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn get(&self, index: usize) -> &str {
        let start = if index == 0 { 0 } else { self.ends[index - 1] };
        &self.text[start..self.ends[index]]
    }

    pub fn push(&mut self, label: &str) -> u32 {
        self.text.push_str(label);
        self.ends.push(self.text.len());
        (self.ends.len() - 1) as u32
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|index| self.get(index))
    }

    /// Looks an id up among labels that are in [`id_order`].
    pub fn find_id(&self, id: &str) -> Option<usize> {
        let mut low = 0;
        let mut high = self.len();
        while low < high {
            let middle = (low + high) / 2;
            match id_order(self.get(middle), id) {
                Ordering::Less => low = middle + 1,
                Ordering::Equal => return Some(middle),
                Ordering::Greater => high = middle,
            }
        }
        None
    }
}

impl<S: AsRef<str>> FromIterator<S> for Labels {
    fn from_iter<I: IntoIterator<Item = S>>(labels: I) -> Self {
        let mut all = Self::default();
        for label in labels {
            all.push(label.as_ref());
        }
        all
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Coded {
    pub codes: Vec<u32>,
    pub labels: Labels,
}

impl Coded {
    pub fn label(&self, row: usize) -> Option<&str> {
        match self.codes[row] {
            MISSING => None,
            code => Some(self.labels.get(code as usize)),
        }
    }

    /// Replaces each code by `new_codes[code]`, and [`MISSING`] by `missing`.
    pub fn recode(&mut self, new_codes: &[u32], missing: u32, labels: Labels) {
        for code in &mut self.codes {
            *code = new_codes.get(*code as usize).copied().unwrap_or(missing);
        }
        self.labels = labels;
    }
}

/// Ids of digits alone come first, shorter before longer; the rest go by their bytes.
pub fn id_order(a: &str, b: &str) -> Ordering {
    let rank = |id: &str| if id.bytes().all(|byte| byte.is_ascii_digit()) { id.len() } else { usize::MAX };
    rank(a).cmp(&rank(b)).then_with(|| a.cmp(b))
}

/// Numbers first and by size, then text, then the missing level.
pub fn level_order(a: &str, b: &str) -> Ordering {
    let number = |level: &str| level.parse::<f64>().ok().filter(|number| number.is_finite()).unwrap_or(f64::INFINITY);
    let missing_last = (a == MISSING_LEVEL).cmp(&(b == MISSING_LEVEL));
    missing_last.then(number(a).total_cmp(&number(b))).then_with(|| a.cmp(b))
}
