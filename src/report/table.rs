//! A table whose rows are made when they are asked for, so that a million cost nothing until they are shown.

use std::sync::Arc;

use crate::credibility::Model;
use crate::panel::condition::Condition;
use crate::text::{decimals_for, grouped, harmless, percent, significant};

const DRAWING_WIDTH: usize = 25;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Format {
    Text,
    Flag,
    Whole,
    Fixed(usize),
    /// This many significant figures of a typical value, and the same decimals all down the column.
    Steady(i32),
    /// This many significant figures of each value.
    Significant(i32),
    Percent(usize),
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
        !self.is_drawing() && !matches!(self, Self::Text | Self::Flag)
    }

    pub fn number(self, value: f64) -> String {
        match self {
            _ if value.is_nan() => String::new(),
            _ if value.is_infinite() => "infinite".to_owned(),
            Self::Fixed(decimals) if value.abs() < 1e12 => grouped(value, decimals),
            Self::Fixed(_) => format!("{value:.2e}"),
            Self::Steady(digits) | Self::Significant(digits) => significant(value, digits),
            Self::Percent(decimals) => percent(value, decimals),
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
}

pub fn column(title: impl Into<String>, format: Format) -> Column {
    Column { group: String::new(), title: title.into(), format, is_optional: false }
}

impl Column {
    pub fn under(self, group: impl Into<String>) -> Self {
        Self { group: group.into(), ..self }
    }

    pub fn optional(self) -> Self {
        Self { is_optional: true, ..self }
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
    Flag(bool),
    Number(f64),
    /// A number too small for its column's decimals.
    Tiny(f64),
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
        model.name().into()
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

/// How far along an [`Format::Interval`] scale a value lies, from 0 to 1.
pub fn along_scale(value: f64, reach: f64) -> f64 {
    (0.5 + 0.5 * value.ln() / reach.ln()).clamp(0.0, 1.0)
}

impl Cell {
    /// Finite numbers only: files leave the others empty.
    pub fn number(&self) -> Option<f64> {
        match *self {
            Self::Number(number) | Self::Tiny(number) | Self::Marked(number, _) => {
                Some(number).filter(|number| number.is_finite())
            }
            _ => None,
        }
    }

    pub fn into_text(self) -> Option<String> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    pub fn mark(&self) -> Option<char> {
        if let Self::Marked(_, mark) = self { Some(*mark) } else { None }
    }

    /// As a reader sees it, without its mark, and safe for a terminal.
    pub fn shown(&self, format: Format) -> String {
        match (self, format) {
            (Self::Text(text), _) => harmless(text).into_owned(),
            (Self::Tiny(value), _) => format!("{value:.2e}"),
            (Self::Flag(flag), _) => if *flag { "yes" } else { "" }.to_owned(),
            (Self::Number(value), Format::Bar(full)) => {
                let halves =
                    (value / full * 2.0 * DRAWING_WIDTH as f64).round().min(2.0 * DRAWING_WIDTH as f64) as usize;
                "█".repeat(halves / 2) + &"▌".repeat(halves % 2)
            }
            (Self::Number(value) | Self::Marked(value, _), _) => format.number(*value),
            (&Self::Interval { low, estimate, high }, Format::Interval(reach)) => {
                let [from, at, to] = [low, estimate, high]
                    .map(|value| (along_scale(value, reach) * (DRAWING_WIDTH - 1) as f64).round() as usize);
                let glyph = |place: usize| match place {
                    _ if place == at => '●',
                    _ if place == from => {
                        if low * reach < 1.0 {
                            '<'
                        } else {
                            '├'
                        }
                    }
                    _ if place == to => {
                        if high > reach {
                            '>'
                        } else {
                            '┤'
                        }
                    }
                    _ if place == DRAWING_WIDTH / 2 => {
                        if (from..to).contains(&place) {
                            '┼'
                        } else {
                            '│'
                        }
                    }
                    _ => {
                        if (from..to).contains(&place) {
                            '─'
                        } else {
                            ' '
                        }
                    }
                };
                (0..DRAWING_WIDTH).map(glyph).collect()
            }
            _ => String::new(),
        }
    }
}

/// The heading of an [`Format::Interval`] column: its two ends and the 1 between them.
pub fn scale_title(reach: f64) -> String {
    let half = DRAWING_WIDTH / 2;
    format!("{:<half$}1{:>half$}", format!("1/{reach}"), reach)
}

/// The policies behind a row.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Link {
    pub model: Option<Model>,
    pub conditions: Vec<Condition>,
    /// What to call the selection, where its conditions would read badly.
    pub name: Option<String>,
}

impl Link {
    pub fn to(conditions: Vec<Condition>) -> Option<Self> {
        Some(Self { conditions, ..Self::default() })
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
        let (rows, links): (Vec<Vec<Cell>>, _) = rows.into_iter().unzip();
        let cells = |at: usize| rows.iter().filter_map(move |row| row.get(at));
        let kept: Vec<usize> =
            (0..columns.len()).filter(|&at| at == 0 || cells(at).any(|cell| *cell != Cell::Empty)).collect();
        let settled = |&at: &usize| {
            let Format::Steady(digits) = columns[at].format else { return columns[at].clone() };
            let mut sizes: Vec<f64> =
                cells(at).filter_map(Cell::number).map(f64::abs).filter(|&size| size > 0.0).collect();
            sizes.sort_by(f64::total_cmp);
            Column {
                format: Format::Fixed(sizes.get(sizes.len() / 2).map_or(0, |&size| decimals_for(size, digits))),
                ..columns[at].clone()
            }
        };
        let (columns, len) = (kept.iter().map(settled).collect(), rows.len());
        let row = move |row: usize| kept.iter().map(|&at| rows[row].get(at).cloned().unwrap_or(Cell::Empty)).collect();
        Self { columns, len, row: Arc::new(row), links }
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

    /// The columns that hold data, for files.
    pub fn without_drawings(&self) -> Self {
        let kept: Vec<bool> = self.columns.iter().map(|column| !column.format.is_drawing()).collect();
        let columns = self.columns.iter().filter(|column| !column.format.is_drawing()).cloned().collect();
        let all = self.row.clone();
        Self::computed(columns, self.len, move |row| {
            all(row).into_iter().zip(&kept).filter(|(_, kept)| **kept).map(|(cell, _)| cell).collect()
        })
    }

    /// The rows with these numbers, in this order.
    pub fn picked(&self, rows: Vec<usize>) -> Self {
        let (all, links) = (self.row.clone(), rows.iter().map(|&row| self.link(row).cloned()).collect());
        Self { links, ..Self::computed(self.columns.clone(), rows.len(), move |row| all(rows[row])) }
    }

    /// By one column, the largest number or the earliest text first, and empty cells last.
    pub fn sorted(&self, by: usize, reversed: bool) -> Self {
        let cells: Vec<Cell> = self.rows().map(|mut row| row.swap_remove(by)).collect();
        let mut order: Vec<usize> = (0..self.len).collect();
        let turned = |ordering: std::cmp::Ordering| if reversed { ordering.reverse() } else { ordering };
        let kind = |cell: &Cell| (cell.number().is_none(), !matches!(cell, Cell::Text(_)));
        order.sort_by(|&a, &b| match (&cells[a], &cells[b], cells[a].number().zip(cells[b].number())) {
            (_, _, Some((a, b))) => turned(b.total_cmp(&a)),
            (Cell::Text(a), Cell::Text(b), _) => turned(a.cmp(b)),
            (a, b, _) => kind(a).cmp(&kind(b)),
        });
        self.picked(order)
    }
}
