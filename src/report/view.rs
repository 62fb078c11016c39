//! A view answers one question with a table, charts and a few sentences. Every screen and report is made of them.

use super::chart::Chart;
use super::table::Table;

#[derive(Clone, Default)]
pub struct View {
    pub title: String,
    /// The answer, where there is one in words.
    pub headline: Option<String>,
    /// They concern the prices that it shows.
    pub warnings: Vec<String>,
    pub table: Option<Table>,
    pub charts: Vec<Chart>,
    /// Whether the chart says more than the table, where there is room for one only.
    pub leads_with_chart: bool,
    /// A related view, for a screen with room to spare.
    pub companion: Option<Box<View>>,
    /// The figures behind the charts, where no table shows them.
    pub data: Option<Table>,
    /// The most important first: a small screen may not show them all.
    pub notes: Vec<String>,
}

impl View {
    pub fn new(title: impl Into<String>, table: Table) -> Self {
        Self { title: title.into(), table: Some(table), ..Self::default() }
    }

    /// Makes a view that has nothing to show but the reason.
    pub fn saying(title: impl Into<String>, headline: impl Into<String>) -> Self {
        Self { title: title.into(), headline: Some(headline.into()), ..Self::default() }
    }

    /// What to export.
    pub fn figures(&self) -> Option<&Table> {
        self.table.as_ref().or(self.data.as_ref())
    }

    pub fn chart(mut self, chart: Chart) -> Self {
        self.charts.push(chart);
        self
    }

    pub fn notes<S: Into<String>>(mut self, notes: impl IntoIterator<Item = S>) -> Self {
        self.notes.extend(notes.into_iter().map(Into::into));
        self
    }
}
