//! The reconciliation, as `fit --format json` has it.

use serde_json::{Value, json};

use crate::fit::book::FittedBook;
use crate::input::reconciliation::{Line, Step};

/// `None` for a total, whose perils each have their own.
pub fn reconciliation(book: &FittedBook) -> Option<Value> {
    let account = &book.source.reading()?.reconciliation;
    let mut lines: Vec<Line> = Vec::new();
    for line in account.lines(book.rated.target.period) {
        // Nothing that came after a book's date may change its result, so its files open as they stood then.
        let is_part_of_opening =
            book.panel().as_of().is_some() && matches!(line.step, Step::Reshaped | Step::AfterDate);
        match lines.iter_mut().find(|opening| is_part_of_opening && opening.file == line.file) {
            Some(opening) => opening.figures = opening.figures + line.figures,
            None => lines.push(line),
        }
    }
    let entry = |Line { file, step, figures }: &Line| {
        let mut json =
            json!({"file": file.map(|file| file.to_string()), "step": step.to_string(), "reason": step.label()});
        for &quantity in &account.quantities {
            json[quantity.to_string()] = json!(figures.get(quantity));
        }
        json
    };
    let unused = book.source.unused_columns().into_iter();
    let unused = unused
        .map(|(file, it)| json!({"file": file.to_string(), "column": it.name, "looks_like": it.kind.to_string()}));
    Some(json!({"lines": Value::from_iter(lines.iter().map(entry)), "unused_columns": Value::from_iter(unused)}))
}
