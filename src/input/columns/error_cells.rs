//! The rows of a factor that hold a spreadsheet's error, such as `#REF!`, in place of a value.

use crate::input::formats::cells::column::ExtractColumn;
use crate::input::parse::number::{UNREADABLE, is_error_cell};
use crate::panel::Values;

/// The rows come in order. `values` were read from `column`, and spare most columns a look at their cells.
pub fn error_rows(column: &ExtractColumn, values: &Values) -> Vec<u32> {
    let may_have_errors = match values {
        Values::Levels(levels) => levels.labels.iter().any(is_error_cell),
        Values::Numbers(numbers) => column.texts().next().is_some() && numbers.contains(&UNREADABLE),
    };
    if !may_have_errors {
        return Vec::new();
    }
    (0..).zip(column.texts()).filter(|(_, text)| is_error_cell(text)).map(|(row, _)| row).collect()
}
