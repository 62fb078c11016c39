//! Labels as ids: trimmed and otherwise as typed, so that `00870` and `870` differ.

use std::borrow::Cow;

use rayon::prelude::*;

use super::number::{is_error_cell, is_missing};
use crate::panel::labels::{Coded, Labels, MISSING, id_order};
use crate::text::composed;

struct TrimmedId<'a> {
    text: Cow<'a, str>,
    old_code: usize,
}

/// Codes then follow the order of the ids, and a word such as `NA` or `#REF!` is no id.
pub fn tidy_ids(mut coded: Coded) -> Coded {
    if are_tidy(&coded.labels) {
        return coded;
    }
    let trimmed =
        coded.labels.iter().enumerate().map(|(old_code, label)| TrimmedId { text: composed(label.trim()), old_code });
    let mut sorted: Vec<TrimmedId> = trimmed.filter(|id| is_an_id(&id.text)).collect();
    sorted.par_sort_unstable_by(|a, b| id_order(&a.text, &b.text));

    let mut new_codes = vec![MISSING; coded.labels.len()];
    let mut ids = Labels::default();
    for spellings in sorted.chunk_by(|a, b| a.text == b.text) {
        let new_code = ids.push(&spellings[0].text);
        for spelling in spellings {
            new_codes[spelling.old_code] = new_code;
        }
    }
    coded.recode(&new_codes, MISSING, ids);
    coded
}

fn is_an_id(label: &str) -> bool {
    !is_missing(label) && !is_error_cell(label)
}

fn are_tidy(labels: &Labels) -> bool {
    (0..labels.len()).into_par_iter().all(|code| {
        let id = labels.get(code);
        let is_in_order = code == 0 || id_order(labels.get(code - 1), id).is_lt();
        id.trim().len() == id.len() && is_an_id(id) && is_in_order && matches!(composed(id), Cow::Borrowed(_))
    })
}
