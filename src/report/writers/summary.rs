//! A summary as plain text.

use super::plain;
use crate::report::views::summary::Summary;
use crate::text::harmless;

pub fn text(summary: &Summary) -> String {
    let mut sections = vec![format!("{}\n", harmless(&summary.heading))];
    sections.extend(summary.verdict.iter().map(|verdict| plain::paragraph(verdict)));
    sections.extend(summary.views.iter().map(plain::text));
    sections.join("\n")
}
