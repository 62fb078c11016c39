//! A table whose rows are made when they are asked for, so that a million cost nothing until they are shown.

use std::cmp::Ordering;
use std::sync::Arc;

use super::cell_drawing;
pub use super::cell_drawing::{along_scale, scale_title};
use super::lead::Lead;
use crate::credibility::Model;
use crate::evaluate::validation::Rival;
use crate::panel::condition::Condition;
use crate::phrase::Mention;
use crate::tariff::terms::term::TermPart;
use crate::text::{decimals_for, grouped, harmless, percent, signed_percent, significant};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Format {
    Text,
    /// Text that pages and files have room for, and a screen does not.
    Aside,
    Flag,
    Whole,
    /// A whole number without separators.
    Code,
    Fixed(usize),
    /// This many significant figures of a typical value, and the same decimals all down the column.
    Steady(i32),
    /// This many significant figures of each value.
    Significant(i32),
    Percent(usize),
    /// A percentage with its sign.
    Change(usize),
    PValue,
    /// Text that draws a picture.
    Sketch,
    /// A bar whose full length stands for this much.
    Bar(f64),
    /// An interval on a logarithmic scale from the reciprocal of this to this.
    Interval(f64),
}

impl Format {
    pub fn is_drawing(self) -> bool {
        matches!(self, Self::Sketch | Self::Bar(_) | Self::Interval(_))
    }

    pub fn is_numeric(self) -> bool {
        !self.is_drawing() && !matches!(self, Self::Text | Self::Aside | Self::Flag)
    }

    pub fn number(self, value: f64) -> String {
        match self {
            _ if value.is_nan() => String::new(),
            _ if value.is_infinite() => "infinite".to_owned(),
            Self::Fixed(decimals) if value.abs() < 1e12 => grouped(value, decimals),
            Self::Fixed(_) => format!("{value:.2e}"),
            Self::Steady(digits) | Self::Significant(digits) => significant(value, digits),
            Self::Percent(decimals) => percent(value, decimals),
            Self::Change(decimals) => signed_percent(value, decimals),
            Self::Code => value.to_string(),
            Self::PValue if value < 0.001 => "<0.001".to_owned(),
            Self::PValue => grouped(value, 3),
            _ => grouped(value, 0),
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Column {
    /// A heading shared with its neighbours, or empty.
    pub group: String,
    pub title: String,
    pub format: Format,
    /// May be left out where room is short.
    pub is_optional: bool,
    /// Whether files have it after the others, which scripts may find by position.
    is_added: bool,
    /// The name that files have for it, where screens have a plainer one.
    file_name: Option<String>,
}

pub fn column(title: impl Into<String>, format: Format) -> Column {
    Column { group: String::new(), title: title.into(), format, is_optional: false, is_added: false, file_name: None }
}

impl Column {
    pub fn under(self, group: impl Into<String>) -> Self {
        Self { group: group.into(), ..self }
    }

    pub fn optional(self) -> Self {
        Self { is_optional: true, ..self }
    }

    pub fn added(self) -> Self {
        Self { is_added: true, ..self }
    }

    pub fn in_files(self, name: impl Into<String>) -> Self {
        Self { file_name: Some(name.into()), ..self }
    }

    /// Its name where there is one row of headings.
    pub fn name(&self) -> String {
        format!("{} {}", self.group, self.title).trim().to_owned()
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum Cell {
    Empty,
    Text(String),
    /// The name of a row that sums up those above it.
    Total(String),
    /// Readers see the label, and files hold the name.
    Named {
        name: String,
        label: String,
    },
    Flag(bool),
    Number(f64),
    /// A number too small for its column's decimals.
    Tiny(f64),
    /// A number with these decimals, whatever its column's are.
    Rounded(f64, usize),
    /// A number with a sign after it that the view's notes explain.
    Marked(f64, char),
    Interval {
        low: f64,
        estimate: f64,
        high: f64,
    },
}

impl From<f64> for Cell {
    fn from(number: f64) -> Self {
        if number.is_nan() { Self::Empty } else { Self::Number(number) }
    }
}

impl From<usize> for Cell {
    fn from(count: usize) -> Self {
        Self::Number(count as f64)
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<Model> for Cell {
    fn from(model: Model) -> Self {
        Self::labelled(model.name(), model.label())
    }
}

impl From<Rival> for Cell {
    fn from(rival: Rival) -> Self {
        match rival {
            Rival::Model(model) => model.into(),
            Rival::Current => Self::labelled(rival.name(), "charged"),
            Rival::Flat => Self::labelled(rival.name(), "flat rate"),
        }
    }
}

impl<T: Into<Self>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}

/// A row of cells from anything that can be one.
macro_rules! cells {
    ($($value:expr),* $(,)?) => { vec![$($crate::report::table::Cell::from($value)),*] };
}
pub(crate) use cells;

impl Cell {
    /// Finite numbers only: files leave the others empty.
    pub fn number(&self) -> Option<f64> {
        match *self {
            Self::Number(number) | Self::Tiny(number) | Self::Rounded(number, _) | Self::Marked(number, _)
                if number.is_finite() =>
            {
                Some(number)
            }
            _ => None,
        }
    }

    pub fn labelled(name: impl Into<String>, label: impl Into<String>) -> Self {
        Self::Named { name: name.into(), label: label.into() }
    }

    /// Gives the cell as files hold it.
    pub fn unlabelled(self) -> Self {
        if let Self::Named { name, .. } | Self::Total(name) = self { name.into() } else { self }
    }

    pub fn into_text(self) -> Option<String> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    pub fn mark(&self) -> Option<char> {
        if let Self::Marked(_, mark) = self { Some(*mark) } else { None }
    }

    /// Gives the cell as a reader sees it, without its mark, and safe for a terminal.
    pub fn shown(&self, format: Format) -> String {
        match (self, format) {
            (Self::Text(text) | Self::Total(text) | Self::Named { label: text, .. }, _) => harmless(text).into_owned(),
            (Self::Tiny(value), _) => format!("{value:.2e}"),
            (&Self::Rounded(value, decimals), _) => grouped(value, decimals),
            (Self::Flag(true), _) => "yes".to_owned(),
            (Self::Number(value), Format::Bar(full)) => cell_drawing::bar(value / full),
            (Self::Number(value) | Self::Marked(value, _), _) => format.number(*value),
            (&Self::Interval { low, estimate, high }, Format::Interval(reach)) => {
                cell_drawing::interval(low, estimate, high, reach)
            }
            _ => String::new(),
        }
    }
}

/// What is behind a row: most often, some policies.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Link {
    pub model: Option<Model>,
    pub conditions: Vec<Condition>,
    /// What to call the selection, where its conditions would read badly.
    pub name: Option<String>,
    /// The column of the data that the row is about, as it would best enter the tariff.
    pub factor: Option<TermPart>,
    /// A row that has these opens to more words, and not to policies.
    pub details: Option<String>,
    /// The options that would adopt the row's estimate.
    pub adopts: Vec<Mention>,
    pub typed: Option<TypedFactor>,
    pub lead: Option<Lead>,
}

/// A period's factor to ultimate, which can be typed over.
#[derive(Debug, Clone, PartialEq)]
pub struct TypedFactor {
    pub period: String,
    pub factor: f64,
    pub is_of_amounts: bool,
}

impl Link {
    pub fn to(conditions: Vec<Condition>) -> Option<Self> {
        Some(Self { conditions, ..Self::default() })
    }

    pub fn about(factor: TermPart) -> Option<Self> {
        Some(Self { factor: Some(factor), ..Self::default() })
    }

    pub fn under(model: Model) -> Option<Self> {
        Some(Self { model: Some(model), ..Self::default() })
    }
}

#[derive(Clone)]
pub struct Table {
    pub columns: Vec<Column>,
    pub len: usize,
    row: Arc<dyn Fn(usize) -> Vec<Cell> + Send + Sync>,
    links: Vec<Option<Link>>,
}

impl Table {
    pub fn computed(
        columns: Vec<Column>,
        len: usize,
        row: impl Fn(usize) -> Vec<Cell> + Send + Sync + 'static,
    ) -> Self {
        Self { columns, len, row: Arc::new(row), links: Vec::new() }
    }

    pub fn new(columns: Vec<Column>, rows: impl IntoIterator<Item = Vec<Cell>>) -> Self {
        Self::linked(columns, rows.into_iter().map(|row| (row, None)))
    }

    /// A column with nothing in it is left out, so one definition serves with and without amounts or a holdout.
    pub fn linked(columns: Vec<Column>, rows: impl IntoIterator<Item = (Vec<Cell>, Option<Link>)>) -> Self {
        let (rows, links): (Vec<Vec<Cell>>, Vec<Option<Link>>) = rows.into_iter().unzip();
        let mut kept_columns = Vec::new();
        let mut kept_indices = Vec::new();
        for (index, column) in columns.into_iter().enumerate() {
            let cells: Vec<&Cell> = rows.iter().filter_map(|row| row.get(index)).collect();
            if index == 0 || cells.iter().any(|cell| **cell != Cell::Empty) {
                kept_columns.push(Column { format: settled(column.format, &cells), ..column });
                kept_indices.push(index);
            }
        }
        let len = rows.len();
        let row = move |row: usize| {
            let cell = |&index: &usize| rows[row].get(index).cloned().unwrap_or(Cell::Empty);
            kept_indices.iter().map(cell).collect()
        };
        Self { columns: kept_columns, len, row: Arc::new(row), links }
    }

    pub fn has_groups(&self) -> bool {
        self.columns.iter().any(|column| !column.group.is_empty())
    }

    pub fn row(&self, row: usize) -> Vec<Cell> {
        (self.row)(row)
    }

    pub fn rows(&self) -> impl Iterator<Item = Vec<Cell>> {
        (0..self.len).map(|row| self.row(row))
    }

    pub fn link(&self, row: usize) -> Option<&Link> {
        self.links.get(row)?.as_ref()
    }

    /// The columns that hold data, under the names and in the order that files have them.
    pub fn for_files(&self) -> Self {
        let mut order: Vec<usize> =
            (0..self.columns.len()).filter(|&index| !self.columns[index].format.is_drawing()).collect();
        order.sort_by_key(|&index| self.columns[index].is_added);
        let renamed = |old: &Column| column(old.file_name.clone().unwrap_or_else(|| old.name()), old.format);
        let columns = order.iter().map(|&index| renamed(&self.columns[index])).collect();
        let whole_row = self.row.clone();
        let is_as_shown = order.iter().copied().eq(0..self.columns.len());
        Self::computed(columns, self.len, move |row| {
            let mut cells = whole_row(row);
            if is_as_shown {
                return cells.into_iter().map(Cell::unlabelled).collect();
            }
            order.iter().map(|&index| std::mem::replace(&mut cells[index], Cell::Empty).unlabelled()).collect()
        })
    }

    /// The rows with these numbers, in this order.
    pub fn picked(&self, rows: Vec<usize>) -> Self {
        let links = rows.iter().map(|&row| self.link(row).cloned()).collect();
        let len = rows.len();
        let original_row = self.row.clone();
        Self { columns: self.columns.clone(), len, row: Arc::new(move |row| original_row(rows[row])), links }
    }

    /// Sorts by one column, the largest number or the earliest text first, and empty cells last.
    pub fn sorted(&self, by: usize, reversed: bool) -> Self {
        let cells: Vec<Cell> = self.rows().map(|mut row| row.swap_remove(by).unlabelled()).collect();
        let mut order: Vec<usize> = (0..self.len).collect();
        order.sort_by(|&a, &b| match compare_alike(&cells[a], &cells[b]) {
            Some(ordering) if reversed => ordering.reverse(),
            Some(ordering) => ordering,
            None => rank_of_kind(&cells[a]).cmp(&rank_of_kind(&cells[b])),
        });
        self.picked(order)
    }
}

/// Turns [`Format::Steady`] into the fixed decimals that suit the column's median size.
fn settled(format: Format, cells: &[&Cell]) -> Format {
    let Format::Steady(digits) = format else { return format };
    let numbers = cells.iter().filter_map(|cell| cell.number());
    let mut sizes: Vec<f64> = numbers.map(f64::abs).filter(|&size| size > 0.0).collect();
    sizes.sort_by(f64::total_cmp);
    let median = sizes.get(sizes.len() / 2);
    Format::Fixed(median.map_or(0, |&size| decimals_for(size, digits)))
}

/// `None` unless both are numbers or both are text.
fn compare_alike(a: &Cell, b: &Cell) -> Option<Ordering> {
    if let (Cell::Text(a), Cell::Text(b)) = (a, b) {
        return Some(a.cmp(b));
    }
    Some(b.number()?.total_cmp(&a.number()?))
}

/// Numbers, then text, then the rest, whichever way the sort runs.
fn rank_of_kind(cell: &Cell) -> u8 {
    match cell {
        _ if cell.number().is_some() => 0,
        Cell::Text(_) => 1,
        _ => 2,
    }
}
