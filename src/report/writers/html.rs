//! The review pack as one self-contained page.

use minijinja::Environment;
use minijinja::value::{Serde, Value as Context};
use serde_json::{Value, json};

use super::svg::Drawing;
use crate::error::{Failure, Result};
use crate::report::document::{Document, DocumentKind, Opening, Page, Section};
use crate::report::table::{Cell, Column, Format, Table, along_scale};
use crate::text::{grouped, harmless, harmless_lines};

const TEMPLATE: &str = include_str!("../../../assets/report.html");
/// A page is for reading; the workbook has every row.
const MOST_ROWS: usize = 200;
/// It is the sample of a list of policies that is longer than that anyway.
const SAMPLE_ROWS: usize = 30;

fn cell(cell: &Cell, format: Format) -> Value {
    let percent = |share: f64| format!("{:.1}", 100.0 * share);
    match (cell, format) {
        (&Cell::Interval { low, estimate, high }, Format::Interval(reach)) => {
            let positions = [low, estimate, high].map(|value| percent(along_scale(value, reach)));
            json!({"interval": positions})
        }
        (Cell::Number(value), Format::Bar(full)) => json!({"bar": percent(value / full)}),
        _ => {
            json!({"text": cell.shown(format), "mark": cell.mark(), "numeric": format.is_numeric(), "aside": format == Format::Aside})
        }
    }
}

fn heading(column: &Column) -> Value {
    match column.format {
        Format::Interval(_) => json!({"scale": column.title.split_whitespace().collect::<Vec<_>>()}),
        format => json!({"title": harmless(&column.title), "numeric": format.is_numeric()}),
    }
}

fn group_headings(columns: &[Column]) -> Value {
    let spans = columns.chunk_by(|a, b| a.group == b.group);
    spans.map(|span| json!({"title": harmless(&span[0].group), "span": span.len()})).collect()
}

fn row(cells: &[Cell], columns: &[Column]) -> Value {
    let values: Value = cells.iter().zip(columns).map(|(value, column)| cell(value, column.format)).collect();
    json!({"cells": values, "is_total": matches!(cells.first(), Some(Cell::Total(_)))})
}

fn table(table: &Table) -> Value {
    let shown = if table.len > MOST_ROWS && table.columns[0].title == "Policy" { SAMPLE_ROWS } else { MOST_ROWS };
    let rows: Value = table.rows().take(shown).map(|cells| row(&cells, &table.columns)).collect();
    json!({
        "groups": table.has_groups().then(|| group_headings(&table.columns)),
        "columns": table.columns.iter().map(heading).collect::<Value>(),
        "rows": rows,
        "omitted": table.len.checked_sub(shown).filter(|&rows| rows > 0).map(|rows| grouped(rows as f64, 0)),
    })
}

fn page(page: &Page) -> Value {
    let view = &page.view;
    let has_few_columns = view.table.as_ref().is_some_and(|table| table.columns.len() <= 5);
    json!({
        "name": harmless(&page.name),
        "title": harmless(&view.title),
        "fitted_on": page.fitted_on.as_deref().map(harmless),
        "headline": view.headline.as_deref().map(harmless),
        "table": view.table.as_ref().map(table),
        "is_narrow": has_few_columns && view.charts.len() == 1,
        "charts": view.charts.iter().map(Drawing::of).collect::<Vec<_>>(),
        "notes": view.notes.iter().map(|note| harmless_lines(note)).collect::<Vec<_>>(),
    })
}

fn section(section: &Section) -> Value {
    json!({"title": harmless(&section.title), "pages": section.pages.iter().map(page).collect::<Value>()})
}

fn opening(opening: &Opening) -> Value {
    let line = |cells: Vec<Cell>| cells.iter().map(|cell| cell.shown(Format::Text)).collect::<Value>();
    let lines: Value = opening.answers.table.iter().flat_map(Table::rows).map(line).collect();
    json!({"lines": lines, "charts": opening.charts.iter().map(page).collect::<Value>()})
}

pub fn render(pack: &Document) -> Result<String> {
    let facts: Value = pack.facts.iter().map(|fact| json!([fact.name, harmless(&fact.value)])).collect();
    let context = json!({
        "subject": harmless(&pack.subject),
        "title": pack.kind.to_string(),
        "is_worksheet": matches!(pack.kind, DocumentKind::Worksheet | DocumentKind::BrokersWorksheet),
        "verdicts": pack.verdicts.iter().map(|verdict| harmless(verdict)).collect::<Vec<_>>(),
        "warnings": pack.warnings.iter().map(|warning| harmless(warning)).collect::<Vec<_>>(),
        "facts": facts,
        "overview": pack.overview.as_ref().map(opening),
        "sections": pack.sections.iter().map(section).collect::<Value>(),
        "trajectories": pack.trajectories.iter().map(page).collect::<Value>(),
        "command": harmless(&pack.command),
        "provenance": pack.provenance,
    });
    // The name's ending turns on HTML escaping for every value.
    Environment::new()
        .render_named_str("report.html", TEMPLATE, Context::from(Serde(&context)))
        .map_err(Failure::output)
}
