//! A Cholesky factorisation that names the columns it cannot use.
//!
//! Linear algebra crates either stop at a dependent column or pivot, and pivoting would not keep the rule that the
//! later of two aliased terms is the one dropped. Leading zeros of a row are not stored, so a factor with a thousand
//! levels costs little when its columns come first.

/// A row of the triangular factor `L`.
struct LowerRow {
    /// The column of the matrix that it belongs to.
    column: usize,
    /// Position of `entries[0]`; the last entry is the diagonal.
    from: usize,
    entries: Vec<f64>,
}

pub struct Cholesky {
    size: usize,
    rows: Vec<LowerRow>,
    /// Columns that are combinations of those before them.
    pub dropped: Vec<usize>,
}

/// Four running sums, so that the loop vectorises without the compiler reordering anything.
#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let len = a.len().min(b.len());
    let (a_fours, a_rest) = a[..len].as_chunks::<4>();
    let (b_fours, b_rest) = b[..len].as_chunks::<4>();
    let mut sums = [0.0; 4];
    for (a, b) in a_fours.iter().zip(b_fours) {
        for lane in 0..4 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

impl Cholesky {
    /// Factorises the part of a symmetric `size × size` matrix that `order` names. A column is dropped when less than
    /// `tolerance` of its diagonal is left, a test that no scaling of the columns can change.
    pub fn new(size: usize, entry: impl Fn(usize, usize) -> f64, order: &[usize], tolerance: f64) -> Self {
        let mut factor = Self { size, rows: Vec::new(), dropped: Vec::new() };
        for &column in order {
            let mut entries: Vec<f64> = factor.rows.iter().map(|row| entry(row.column, column)).collect();
            let from = factor.forward(&mut entries);
            let diagonal = entry(column, column);
            let unexplained = diagonal - dot(&entries[from..], &entries[from..]);
            if unexplained > tolerance * diagonal && unexplained > 0.0 {
                entries.push(unexplained.sqrt());
                factor.rows.push(LowerRow { column, from, entries: entries.split_off(from) });
            } else {
                factor.dropped.push(column);
            }
        }
        factor
    }

    /// Solves `L·x = b` in place, and gives the number of leading zeros.
    fn forward(&self, b: &mut [f64]) -> usize {
        let zeros = b.iter().take_while(|&&value| value == 0.0).count();
        for (i, row) in self.rows.iter().enumerate().skip(zeros) {
            let start = row.from.max(zeros);
            let solved_part = dot(&row.entries[start - row.from..], &b[start..i]);
            b[i] = (b[i] - solved_part) / row.entries[i - row.from];
        }
        zeros
    }

    /// `A⁻¹·b`, with zero for every column not in the factorisation.
    pub fn solve(&self, b: &[f64]) -> Vec<f64> {
        let mut x: Vec<f64> = self.rows.iter().map(|row| b[row.column]).collect();
        self.forward(&mut x);
        let mut solution = vec![0.0; self.size];
        for (i, row) in self.rows.iter().enumerate().rev() {
            let value = x[i] / row.entries[i - row.from];
            solution[row.column] = value;
            for (earlier, entry) in x[row.from..i].iter_mut().zip(&row.entries) {
                *earlier -= entry * value;
            }
        }
        solution
    }

    /// `cᵀ·A⁻¹·c`: the variance of the contrast `c` when `A` is an information matrix.
    pub fn inverse_form(&self, c: impl Fn(usize) -> f64) -> f64 {
        let mut x: Vec<f64> = self.rows.iter().map(|row| c(row.column)).collect();
        self.forward(&mut x);
        dot(&x, &x)
    }
}
