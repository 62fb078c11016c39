//! Does what was fitted tie to the files?

use crate::error::Result;
use crate::fit::book::FittedBook;
use crate::fit::source::Source;
use crate::input::reconciliation::{InputFile, Line, Quantity, Step};
use crate::report::table::Format::{Fixed, Text};
use crate::report::table::{Cell, Table, cells, column};
use crate::report::view::View;
use crate::text::{capitalised, counted, listed, normalised};

/// Larger totals are shown without decimals, to leave the reasons room. Files have every figure in full.
const LARGEST_WITH_DECIMALS: f64 = 1e5;

pub fn view(book: &FittedBook) -> View {
    let source = &book.source;
    let account = &source.reconciliation;
    let lines = account.lines(book.rated.target.period);
    let name_of = |wanted: InputFile| {
        source.files().find(|(file, _)| *file == wanted).map(|(_, extract)| extract.name.clone()).unwrap_or_default()
    };
    let mut columns = vec![column("Step", Text)];
    columns.extend(account.quantities.iter().map(|&quantity| {
        let is_small = lines.iter().all(|line| line.figures.get(quantity).abs() < LARGEST_WITH_DECIMALS);
        let has_decimals = is_small && !matches!(quantity, Quantity::Rows | Quantity::Claims);
        column(capitalised(&quantity.to_string()), Fixed(if has_decimals { 2 } else { 0 }))
    }));
    let row = |Line { file, step, figures }: &Line| {
        let heading = match file {
            Some(file) if *step == Step::InFile => Cell::Text(name_of(*file)),
            _ if step.is_balance() => Cell::Total(step.label()),
            _ => Cell::labelled(step.label(), format!("  {}", step.label())),
        };
        let figure =
            |&quantity: &Quantity| Some(figures.get(quantity)).filter(|&it| it != 0.0 || step.is_balance()).into();
        [heading].into_iter().chain(account.quantities.iter().map(figure)).collect()
    };
    let headline = if lines.iter().any(|line| line.step == Step::Unexplained) {
        "What was read does not tie to the files: see the unexplained line.".to_owned()
    } else {
        let left_out = source.files().map(|(file, _)| account.rejected(file).count()).sum();
        let rows = if left_out == 0 { "no row".to_owned() } else { counted(left_out, "row") };
        format!("What was fitted ties to the files, with {rows} left out.")
    };
    let unused = source.unused_columns().into_iter().map(|(file, it)| match file {
        InputFile::Policies => format!("{} ({})", it.name, it.kind),
        InputFile::Claims => format!("{} in {} ({})", it.name, name_of(file), it.kind),
    });
    let unused = Some(unused.collect::<Vec<_>>()).filter(|unused| !unused.is_empty());
    View {
        headline: Some(headline),
        ..View::new("From the files to the fit", Table::new(columns, lines.iter().map(row)))
    }
    .notes(unused.map(|unused| format!("Not used, though they look like money, counts or dates: {}.", listed(unused))))
    .notes(["Read and Fitted are each the sum of the files and the steps above."])
}

/// Each row that was left out, under the columns of both files.
pub fn rejects(source: &Source) -> Result<Table> {
    let files = source.rejected_rows()?;
    let mut names = vec!["rejected_at".to_owned(), "rejected_for".to_owned()];
    let own_columns = names.len();
    let mut places_of_columns = Vec::new();
    for file in &files {
        let mut places: Vec<usize> = Vec::new();
        for (name, _) in &file.columns {
            let is_free = |&place: &usize| normalised(&names[place]) == normalised(name) && !places.contains(&place);
            places.push((own_columns..names.len()).find(is_free).unwrap_or_else(|| {
                let is_taken = names.iter().any(|other| normalised(other) == normalised(name));
                names.push(if is_taken { format!("{name} ({})", names.len() + 1) } else { name.clone() });
                names.len() - 1
            }));
        }
        places_of_columns.push(places);
    }
    let width = names.len();
    let rows = files.iter().map(|file| file.places.len()).sum();
    let row = move |row: usize| {
        let (index, row) = row.checked_sub(files[0].places.len()).map_or((0, row), |listed| (1, listed));
        let file = &files[index];
        let mut cells = cells![file.places[row].as_str(), file.reasons[row].label()];
        cells.resize(width, Cell::Empty);
        for ((_, column), &place) in file.columns.iter().zip(&places_of_columns[index]) {
            cells[place] = column.label(row).into();
        }
        cells
    };
    Ok(Table::computed(names.into_iter().map(|name| column(name, Text)).collect(), rows, row))
}
