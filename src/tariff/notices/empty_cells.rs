//! Cells of an interaction that have no claim, though each of their levels has.
//!
//! Such a cell's own rate would be 0. Given any other, its rows would pull on the coefficients that it shares with its
//! neighbours, so they are left out of the fit.

use crate::panel::notice::{Code, Notice};
use crate::tariff::terms::coding::Coding;
use crate::tariff::terms::columns::DesignColumns;
use crate::text::{counted, listed};

#[derive(Default)]
pub struct EmptyCells {
    /// The interactions that have any.
    pub terms: Vec<usize>,
    names: Vec<String>,
    /// They are in rising order.
    pub rows: Vec<u32>,
}

impl EmptyCells {
    pub fn find(coding: &Coding, design_columns: &DesignColumns, rows: &[u32], claim_rows: &[u32]) -> Self {
        let mut empty = Self::default();
        for (index, term) in coding.terms.iter().enumerate() {
            let is_of_levels = term.parts.len() > 1 && term.categories().count() == term.parts.len();
            let Some(cells) = design_columns.codes_of(index).filter(|_| is_of_levels) else { continue };
            let levels_have_claims =
                |cell| term.categories().zip(term.levels_of(cell)).all(|(part, level)| part.levels[level].claims > 0);
            let mut is_empty: Vec<bool> = (0..term.cell_count()).map(levels_have_claims).collect();
            for &row in claim_rows {
                is_empty[cells[row as usize] as usize] = false;
            }
            let in_empty_cells: Vec<u32> =
                rows.iter().copied().filter(|&row| is_empty[cells[row as usize] as usize]).collect();
            let mut found: Vec<u32> = in_empty_cells.iter().map(|&row| cells[row as usize]).collect();
            found.sort_unstable();
            found.dedup();
            if !found.is_empty() {
                empty.terms.push(index);
            }
            empty.names.extend(found.iter().map(|&cell| term.cell_name(cell as usize)));
            empty.rows.extend(in_empty_cells);
        }
        empty.rows.sort_unstable();
        empty.rows.dedup();
        empty
    }

    pub fn notice(&self) -> Option<Notice> {
        let message = format!(
            "No claims in {}. Those {} are left out of the GLMs, so that no other cell's rate suffers, and are rated by the \
             pattern of the others; the interaction has that many coefficients fewer. Pool levels with group() to choose their rate.",
            listed(&self.names),
            counted(self.rows.len(), "fitted row")
        );
        (!self.names.is_empty()).then(|| Notice::new(Code::ClaimFreeLevel, message).about(self.rows.len(), []))
    }
}
