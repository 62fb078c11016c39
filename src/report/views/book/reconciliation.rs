//! Does what was fitted tie to the files?

use crate::fit::book::{FittedBook, Peril};
use crate::input::reconciliation::{InputFile, Line, Quantity, Step};
use crate::panel::notice::Code;
use crate::report::table::Format::{Fixed, Text};
use crate::report::table::{Cell, Table, column};
use crate::report::view::View;
use crate::text::{capitalised, counted, listed};

/// Larger totals are shown without decimals, to leave the reasons room. Files have every figure in full.
const LARGEST_WITH_DECIMALS: f64 = 1e5;

pub fn view(book: &FittedBook) -> View {
    let source = &book.source;
    let Some(account) = source.reading().map(|reading| &reading.reconciliation) else { return of_perils(book) };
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

/// Each peril's account of the cost, or else of the claims, side by side.
fn of_perils(book: &FittedBook) -> View {
    let quantity = if book.has_amounts() { Quantity::Cost } else { Quantity::Claims };
    let account = |peril: &Peril| {
        let reading = peril.book.source.reading();
        reading.map(|reading| reading.reconciliation.lines(peril.book.rated.target.period)).unwrap_or_default()
    };
    let accounts: Vec<Vec<Line>> = book.perils().iter().map(account).collect();
    let mut steps: Vec<&Step> = Vec::new();
    for lines in &accounts {
        let mut place = 0;
        for line in lines.iter().filter(|line| line.figures.get(quantity) != 0.0 || line.step.is_balance()) {
            let known = steps.iter().position(|&step| *step == line.step);
            steps.splice(place..place, known.is_none().then_some(&line.step));
            place = known.map_or(place, |known| known.max(place.saturating_sub(1))) + 1;
        }
    }
    let read = steps.iter().position(|&step| *step == Step::Read).unwrap_or(0);
    let row = |(place, &step): (usize, &&Step)| {
        let figure = |lines: &Vec<Line>| {
            lines.iter().filter(|line| line.step == *step).map(|line| line.figures.get(quantity)).sum::<f64>()
        };
        let heading = match step {
            Step::InFile => Cell::Text(step.label()),
            _ if step.is_balance() => Cell::Total(step.label()),
            _ => Cell::labelled(step.label(), format!("  {}", step.label())),
        };
        // Above that line, each peril accounts for the same file.
        let all = (place >= read).then(|| accounts.iter().map(figure).sum::<f64>());
        let of_perils = accounts.iter().map(|lines| Some(figure(lines)).filter(|&it| it != 0.0));
        [heading].into_iter().chain(of_perils.chain([all]).map(Cell::from)).collect()
    };
    let names = book.perils().iter().map(|peril| peril.name.as_str()).chain(["All"]);
    let columns = [column("Step", Text)].into_iter().chain(names.map(|name| column(name, Fixed(0)))).collect();
    let has_notice = |code: Code| book.notices.iter().any(|notice| notice.code == code);
    let headline = if has_notice(Code::Unreconciled) {
        "What was read does not tie to the files: see the unexplained line."
    } else if has_notice(Code::InNoPeril) || has_notice(Code::PerilNotPriced) {
        "Each peril ties to the files, but some of their claims or covers are in none: see the notices."
    } else {
        "Each peril ties to the files, and no claim is in two."
    };
    let table = Table::new(columns, steps.iter().enumerate().map(row));
    View { headline: Some(headline.to_owned()), ..View::new(format!("From the files to the fit: {quantity}, by peril"), table) }
        .notes(["Read and Fitted are each the sum of the files and the steps above. A peril's own account has its rows and exposure too."])
}
