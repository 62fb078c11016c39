//! How the Setup screen looks: two lists side by side, over a word of advice or the error.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;
use unicode_width::UnicodeWidthStr;

use super::form::Form;
use super::groups::{Group, OptionRow, Unfolded, option_rows};
use super::remedies::Remedy;
use super::settings::Setting;
use crate::error::Failure;
use crate::input::preview::Unsuitable;
use crate::input::roles::Role;
use crate::keyword::Keyword;
use crate::phrase::option;
use crate::report::writers::plain::padded;
use crate::tariff::terms::term::{Transform, join_terms};
use crate::text::{counted, listed};
use crate::tui::keys::bindings::key_for;
use crate::tui::keys::control::Control;
use crate::tui::places::ScreenName;
use crate::tui::theme::{ALERT, PLAIN, SOFT, STRONG, TITLE};
use crate::tui::widgets::area::{take_bottom, take_left, take_top};
use crate::tui::widgets::cursor::Cursor;
use crate::tui::widgets::lines::{heading, list_row, paragraph, placeholder, wrapped};
use crate::tui::wording::in_setup;

const LABEL_WIDTH: usize = 15;
const USE_WIDTH: usize = 10;

/// They say where the user is in the two lists.
#[derive(Default)]
pub struct SetupCursors {
    pub is_on_settings: bool,
    pub column: Cursor,
    pub setting: Cursor,
    pub unfolded: Unfolded,
}

impl SetupCursors {
    pub fn chosen_column(&self, form: &Form) -> Option<usize> {
        Some(self.column.row).filter(|&column| !self.is_on_settings && column < form.columns.len())
    }

    pub fn option_rows(&self, form: &Form) -> Vec<OptionRow> {
        option_rows(&form.spec.options, &self.unfolded)
    }

    pub fn chosen_option(&self, form: &Form) -> OptionRow {
        let rows = self.option_rows(form);
        rows[self.setting.row.min(rows.len() - 1)]
    }

    /// Unfolds its group if need be.
    pub fn go_to(&mut self, wanted: Setting, form: &Form) {
        let is_wanted =
            |row: &OptionRow| matches!(row, OptionRow::Setting(it) if it.declaration.key == wanted.declaration.key);
        self.unfolded[Group::of(wanted)] |= !self.option_rows(form).iter().any(is_wanted);
        self.setting.row = self.option_rows(form).iter().position(is_wanted).unwrap_or(0);
        self.is_on_settings = true;
    }
}

pub fn draw(
    buffer: &mut Buffer,
    mut area: Rect,
    form: &Form,
    cursors: &mut SetupCursors,
    is_renewing: bool,
    rising: &[String],
) {
    match &form.failure {
        Some(failure) => draw_failure(buffer, &mut area, failure, &Remedy::all_for(form)),
        None => draw_advice(buffer, &mut area, form, advice(form, cursors, is_renewing, rising)),
    }
    let width = usize::from(area.width);
    let settings_width = (width / 3).clamp(28, 44);
    draw_columns(buffer, take_left(&mut area, width - settings_width - 2), form, cursors);
    draw_settings(buffer, area, form, cursors);
}

fn draw_failure(buffer: &mut Buffer, area: &mut Rect, failure: &Failure, remedies: &[Remedy]) {
    if !remedies.is_empty() {
        let ways: Vec<String> = remedies.iter().map(Remedy::name).collect();
        let key = key_for(Control::Mend, ScreenName::Setup);
        paragraph(buffer, take_bottom(area, 1), &[format!("Press {key}: {}", ways.join(" · "))], STRONG);
    }
    let lines = wrapped([format!("Error: {}", failure.worded(in_setup))], area.width);
    let mut room = take_bottom(area, 1 + lines.len().min(usize::from(area.height) / 3));
    take_top(&mut room, 1);
    paragraph(buffer, room, &lines, ALERT);
}

struct SetupAdvice {
    text: String,
    style: Style,
}

fn ageing_proposal(rising: &[String]) -> Option<String> {
    let key = key_for(Control::Ageing, ScreenName::Setup);
    (!rising.is_empty())
        .then(|| format!("Rising by one a year: {}. Press {key} to add that year at renewal.", listed(rising)))
}

/// `rising` are the factors that are proposed for ageing.
fn advice(form: &Form, cursors: &SetupCursors, is_renewing: bool, rising: &[String]) -> SetupAdvice {
    let hint = |text: &str| SetupAdvice { text: text.to_owned(), style: SOFT };
    let warning = |text: &str| SetupAdvice { text: text.to_owned(), style: ALERT };
    if cursors.is_on_settings {
        match cursors.chosen_option(form) {
            OptionRow::Setting(setting) => hint(setting.field.hint),
            OptionRow::Heading { .. } => hint("Space shows or folds the rest of this group. / finds any option."),
        }
    } else if let Some(role) = form.missing_role().filter(|_| !form.needs_claims()) {
        let otherwise = match role {
            Role::Policy => " Without one, each row is a policy.",
            Role::Period => " Without one, the book is of one period.",
            _ => "",
        };
        warning(&format!("No column looks like the {role}: go to it and press r.{otherwise}"))
    } else if form.needs_claims() {
        let key = key_for(Control::Mend, ScreenName::Setup);
        warning(&format!("No claim count. Press {key} for a claim listing, losses alone or a wide table."))
    } else if !form.doubts.is_empty() {
        warning(&format!("Check these guesses: {}. r changes a role.", form.doubts.join(", ")))
    } else if form.spec.options.load.is_some() {
        hint("Enter rates this data by the saved model. Clear Saved model to fit it afresh.")
    } else if is_renewing {
        let ageing = ageing_proposal(rising).map(|proposal| format!(" {proposal}")).unwrap_or_default();
        warning(&format!("The results are in renewal mode. A fit from here uses the holdout again.{ageing}"))
    } else if let Some(proposal) = ageing_proposal(rising) {
        hint(&format!("{proposal} Enter fits."))
    } else {
        let listing = Setting::of(&option("claims")).map(|setting| setting.short_text(&form.spec.options));
        let listing = listing.filter(|name| !name.is_empty()).map(|name| format!("Claims come from {name}. "));
        let premium = form.proposed_current().map(|column| {
            format!(
                " {} looks like today's premium: to renew from it, go to it and press r.",
                form.columns[column].name
            )
        });
        let open_claims = form.proposed_valued().map(|column| {
            let key = key_for(Control::Valuation, ScreenName::Setup);
            format!(" If claims are still open, press {key}: {} may date their amounts.", column.name)
        });
        let key = key_for(Control::Peril, ScreenName::Setup);
        let perils = match form.proposed_peril() {
            Some(column) => format!(" To price each {} by itself, press {key}.", column.name),
            None if form.peril().is_none() && form.spec.options.has_perils() => {
                format!(" Press {key} for each peril's own factors.")
            }
            None => String::new(),
        };
        hint(&format!(
            "{}Space ticks a rating factor. Enter fits.{}{perils}{}",
            listing.unwrap_or_default(),
            open_claims.unwrap_or_default(),
            premium.unwrap_or_default()
        ))
    }
}

/// The terms so far, and a word on what to do.
fn draw_advice(buffer: &mut Buffer, area: &mut Rect, form: &Form, advice: SetupAdvice) {
    let lines = wrapped([advice.text], area.width);
    paragraph(buffer, take_bottom(area, lines.len().min(3)), &lines, advice.style);
    let terms = form.spec.options.terms();
    let terms = if terms.is_empty() { "none yet".to_owned() } else { join_terms(terms) };
    paragraph(buffer, take_bottom(area, 1), &[format!("Terms: {terms}")], PLAIN);
}

fn draw_settings(buffer: &mut Buffer, mut area: Rect, form: &Form, cursors: &mut SetupCursors) {
    heading(buffer, take_top(&mut area, 1), "Options", if form.is_unsaved() { "Ctrl-S saves" } else { "" });
    let rows = cursors.option_rows(form);
    for (line, index) in area.rows().zip(cursors.setting.window(rows.len(), area.height.into())) {
        let (text, style) = match rows[index] {
            OptionRow::Heading { group, foldable } => {
                let more = if cursors.unfolded[group] { "▾".to_owned() } else { format!("▸ {foldable} more") };
                (format!("{}{more}", padded(&group.to_string(), LABEL_WIDTH + 1, false)), TITLE)
            }
            OptionRow::Setting(setting) => {
                let label = padded(&setting.indented_label(), LABEL_WIDTH, false);
                match setting.short_text(&form.spec.options) {
                    text if text.is_empty() => (format!(" {label}{}", setting.declaration.unset_text()), PLAIN),
                    text => (format!(" {label}{text}"), STRONG),
                }
            }
        };
        list_row(buffer, line, &text, cursors.is_on_settings && index == cursors.setting.row, style);
    }
}

fn draw_columns(buffer: &mut Buffer, mut area: Rect, form: &Form, cursors: &mut SetupCursors) {
    let title_row = take_top(&mut area, 1);
    let count = form.columns.len();
    if count == 0 {
        heading(buffer, title_row, "Columns", "");
        let text =
            if form.failure.is_some() { "Enter reads the file again. Ctrl-O opens another." } else { "Reading…" };
        return placeholder(buffer, area, text);
    }
    let widest_name = form.columns.iter().map(|column| column.name.width()).max().unwrap_or(0);
    let name_width = widest_name.clamp(6, usize::from(area.width) / 3);
    let titles =
        format!("    {}  {} Sample values", padded("Column", name_width, false), padded("Use", USE_WIDTH, false));
    list_row(buffer, take_top(&mut area, 1), &titles, false, STRONG);
    let window = cursors.column.window(count, area.height.into());
    for (row, column) in area.rows().zip(window.clone()) {
        let text = column_line(form, column, name_width, row.width.into());
        let is_used = form.transform_of(column).is_some() || form.role_of(column).is_some();
        let is_chosen = cursors.chosen_column(form) == Some(column);
        list_row(buffer, row, text.trim_end(), is_chosen, if is_used { STRONG } else { PLAIN });
    }
    let aside = if window.len() < count { format!("{}/{count}", cursors.column.row + 1) } else { String::new() };
    let title = form
        .peril()
        .map_or("Columns: check the roles, tick the factors".to_owned(), |peril| format!("Columns for {peril} alone"));
    heading(buffer, title_row, &title, &aside);
}

fn column_line(form: &Form, column: usize, name_width: usize, room: usize) -> String {
    let preview = &form.columns[column];
    let tick = match form.role_of(column) {
        _ if form.transform_of(column).is_some() => "[x]",
        Some(_) => "   ",
        None => "[ ]",
    };
    let name = padded(&preview.name, name_width, false);
    let mut text = format!("{tick} {name}  {} ", padded(&usage(form, column), USE_WIDTH, false));
    if let Some(level) = form.base_of(column) {
        text += &format!("base {level}; ");
    }
    // Whole values only, as far as there is room; the first shows however long it is.
    for (index, sample) in preview.samples.iter().enumerate() {
        if index > 0 && text.width() + sample.width() >= room {
            break;
        }
        text += &format!("{sample}  ");
    }
    text
}

/// What the column is used as, or why it is not proposed.
fn usage(form: &Form, column: usize) -> String {
    if let Some(transform) = form.transform_of(column) {
        return match transform {
            Transform::AsIs if form.columns[column].is_numeric => "number".to_owned(),
            Transform::AsIs | Transform::Cat => "category".to_owned(),
            Transform::IsMissing => "gaps".to_owned(),
            Transform::Spline | Transform::SplineOfLog => "spline".to_owned(),
            Transform::Shrink => "shrunken".to_owned(),
            Transform::Group(_) => "pooled".to_owned(),
            Transform::Offset => "offset".to_owned(),
            Transform::Log => "log".to_owned(),
            Transform::Band(edges) => counted(edges.len() + 1, "band"),
        };
    }
    if let Some(role) = form.role_of(column) {
        return role.name().to_uppercase();
    }
    let unsuitable = match form.unsuitable(column) {
        Some(Unsuitable::Outcome) => "(leaks)",
        Some(Unsuitable::ClaimsColumn) => "(claims?)",
        Some(Unsuitable::Premium) => "(today's?)",
        Some(Unsuitable::TooManyLevels | Unsuitable::Id) => "(an id?)",
        Some(Unsuitable::Unreadable) => "(unread)",
        Some(Unsuitable::Date) | None => "",
    };
    unsuitable.to_owned()
}
