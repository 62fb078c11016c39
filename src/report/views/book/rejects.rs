//! The rows that were left out, with their reasons.

use crate::error::Result;
use crate::fit::perils::is_for_others;
use crate::fit::source::{PerilSource, Source};
use crate::input::reconciliation::{InputFile, RejectedRows, Step};
use crate::report::table::Format::Text;
use crate::report::table::{Cell, Table, cells, column};
use crate::text::normalised;

fn rejected_rows(source: &Source) -> Result<Vec<RejectedRows>> {
    let Some(reading) = source.reading() else { return of_perils(source.perils()) };
    let of_file = |(file, extract)| {
        RejectedRows::of(reading.reconciliation.rejected(file).map(|(row, step)| (row, step.label())), extract)
    };
    source.files().map(of_file).collect()
}

fn of_perils(perils: &[PerilSource]) -> Result<Vec<RejectedRows>> {
    let mut files = Vec::new();
    for file in [InputFile::Policies, InputFile::Claims] {
        for (place, peril) in perils.iter().enumerate() {
            let is_first_reader = !perils[..place].iter().any(|earlier| earlier.reads_rows_of(peril, file));
            let Some((extract, account)) = peril.extract(file).zip(peril.account()).filter(|_| is_first_reader) else {
                continue;
            };
            let readers: Vec<&PerilSource> = perils.iter().filter(|other| other.reads_rows_of(peril, file)).collect();
            let rejected =
                (0..account.row_count(file)).filter_map(|row| Some((row as u32, reason(&readers, file, row)?)));
            files.push(RejectedRows::of(rejected, extract)?);
        }
    }
    Ok(files)
}

/// `None` for a row that some peril uses, unless another found it at fault.
fn reason(readers: &[&PerilSource], file: InputFile, row: usize) -> Option<String> {
    let fates = || readers.iter().filter_map(|peril| Some((&peril.name, peril.account()?.fate(file, row)?)));
    let rejections = || fates().filter(|(_, step)| step.rejects_rows());
    let is_used = readers.iter().filter_map(|peril| peril.account()).any(|account| account.uses(file, row));
    let (name, step) = match rejections().find(|(_, step)| !is_for_others(step)) {
        Some(fault) => fault,
        None if is_used => return None,
        None if let Some(filter) = rejections().next() => filter,
        None => return Some("In no peril".to_owned()),
    };
    let is_of_all = !is_used && fates().all(|(_, other)| other == step || *other == Step::OtherPerils);
    Some(if is_of_all { step.label() } else { format!("{name}: {}", step.label()) })
}

/// Each row that was left out, under the columns of every file.
pub fn table(source: &Source) -> Result<Table> {
    let files = rejected_rows(source)?;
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
        let (mut index, mut row) = (0, row);
        while row >= files[index].places.len() {
            row -= files[index].places.len();
            index += 1;
        }
        let file = &files[index];
        let mut cells = cells![file.places[row].as_str(), file.reasons[row].as_str()];
        cells.resize(width, Cell::Empty);
        for ((_, column), &place) in file.columns.iter().zip(&places_of_columns[index]) {
            cells[place] = column.label(row).into();
        }
        cells
    };
    Ok(Table::computed(names.into_iter().map(|name| column(name, Text)).collect(), rows, row))
}
