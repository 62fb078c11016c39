//! The review pack as one self-contained page.

use minijinja::Environment;
use minijinja::value::{Serde, Value as Context};
use serde_json::{Value, json};

use super::svg::Drawing;
use crate::error::{Failure, Result};
use crate::report::table::{Cell, Column, Format, Table, along_scale};
use crate::report::views::pack::{Pack, Page};
use crate::text::{harmless, harmless_lines};

const TEMPLATE: &str = include_str!("../../../assets/report.html");
/// A page is for reading; the workbook has every row.
const MOST_ROWS: usize = 200;

fn cell(cell: &Cell, format: Format) -> Value {
    let percent = |share: f64| format!("{:.1}", 100.0 * share);
    match (cell, format) {
        (&Cell::Interval { low, estimate, high }, Format::Interval(reach)) => {
            json!({"interval": ([low, estimate, high].map(|value| percent(along_scale(value, reach))))})
        }
        (Cell::Number(value), Format::Bar(full)) => json!({"bar": percent(value / full)}),
        _ => json!({"text": cell.shown(format), "mark": cell.mark(), "numeric": format.is_numeric()}),
    }
}

fn table(table: &Table) -> Value {
    let groups = table
        .columns
        .chunk_by(|a, b| a.group == b.group)
        .map(|span| json!({"title": harmless(&span[0].group), "span": span.len()}));
    let heading = |column: &Column| match column.format {
        Format::Interval(_) => json!({"scale": column.title.split_whitespace().collect::<Vec<_>>()}),
        format => json!({"title": harmless(&column.title), "numeric": format.is_numeric()}),
    };
    let rows = table
        .rows()
        .take(MOST_ROWS)
        .map(|row| row.iter().zip(&table.columns).map(|(own, column)| cell(own, column.format)).collect::<Value>());
    json!({
        "groups": table.has_groups().then(|| groups.collect::<Value>()),
        "columns": table.columns.iter().map(heading).collect::<Value>(),
        "rows": rows.collect::<Value>(),
        "omitted": table.len.saturating_sub(MOST_ROWS),
    })
}

fn page(Page { view, .. }: &Page) -> Value {
    json!({
        "title": harmless(&view.title),
        "headline": view.headline.as_deref().map(harmless),
        "table": view.table.as_ref().map(table),
        "is_narrow": view.table.as_ref().is_some_and(|table| table.columns.len() <= 5) && view.charts.len() == 1,
        "charts": view.charts.iter().map(Drawing::of).collect::<Vec<_>>(),
        "notes": view.notes.iter().map(|note| harmless_lines(note)).collect::<Vec<_>>(),
    })
}

pub fn render(pack: &Pack) -> Result<String> {
    let sections = pack
        .sections
        .iter()
        .map(|section| json!({"title": section.title, "pages": section.pages.iter().map(page).collect::<Value>()}));
    let context = json!({
        "subject": harmless(&pack.subject),
        "verdict": pack.verdict,
        "facts": pack.facts.iter().map(|fact| [fact.name, &harmless(&fact.value)].map(String::from)).collect::<Vec<_>>(),
        "sections": sections.collect::<Value>(),
        "trajectories": pack.trajectories.iter().map(page).collect::<Value>(),
        "command": harmless(&pack.command),
        "provenance": pack.provenance,
    });
    // The name's ending turns on HTML escaping for every value.
    Environment::new()
        .render_named_str("report.html", TEMPLATE, Context::from(Serde(&context)))
        .map_err(Failure::output)
}
