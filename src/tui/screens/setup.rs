//! The Setup screen: the file's columns with their roles and terms, beside the options.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use unicode_width::UnicodeWidthStr;

use super::form::Form;
use super::settings::Setting;
use super::waiting;
use crate::error::{Result, bail};
use crate::evaluate::review::Review as Run;
use crate::explain::grouping::round_edges;
use crate::input::preview::Objection;
use crate::input::roles::Role;
use crate::keyword::Keyword;
use crate::report::writers::plain::padded;
use crate::spec::Holdout;
use crate::tariff::term::{Transform, band_name, join_terms, parse_edges};
use crate::text::counted;
use crate::tui::app::App;
use crate::tui::command::Control;
use crate::tui::dialog::{Choice, Dialog, choice};
use crate::tui::theme::{ALERT, PLAIN, SOFT, STRONG};
use crate::tui::widgets::{heading, list_row, paragraph, take_bottom, take_left, take_top, wrapped};

const SUGGESTED_BANDS: usize = 5;

/// A choice that changes the form.
fn edit(name: impl ToString, detail: impl ToString, change: impl FnOnce(&mut Form) + 'static) -> Choice {
    choice(name, detail, |app| app.form.as_mut().map_or((), change))
}

pub fn obey(app: &mut App, command: Control) -> Result<bool> {
    let Some(form) = &mut app.form else { return Ok(false) };
    let settings = Setting::offered(&form.spec.options);
    let column = Some(form.column_cursor.row).filter(|&column| !form.is_on_settings && column < form.columns.len());
    let dialog = match (command, column) {
        (Control::Read, _) => form.error.as_ref().map(|error| Dialog::text("Error", error)),
        (Control::Role, Some(column)) => Some(roles(form, column)),
        (Control::Transform, Some(column)) => Some(transforms(form, column)),
        (Control::Base, Some(column)) => Some(bases(form, column)?),
        (Control::Interaction, Some(column)) => Some(interactions(form, column)),
        _ => None,
    };
    match (command, column) {
        _ if dialog.is_some() => app.dialog = dialog,
        (Control::Enter, _) => app.start_fit(),
        (Control::NextScreen(_) | Control::Sideways(_), _) => form.is_on_settings ^= true,
        (Control::Move(motion), _) if form.is_on_settings => form.setting_cursor.go(motion, settings.len()),
        (Control::Move(motion), _) => form.column_cursor.go(motion, form.columns.len()),
        (Control::Tick, _) if form.is_on_settings => {
            settings[form.setting_cursor.row.min(settings.len() - 1)].edit(app)?
        }
        (Control::Tick, Some(column)) => match (form.transform_of(column), form.role_of(column)) {
            (None, Some(role)) if role != Role::Period && role != Role::Exposure => {
                bail!(Usage, "this column is the {role}, so it cannot be a factor. r changes its role")
            }
            (ticked, _) => form.set_transform(column, ticked.is_none().then_some(Transform::AsIs)),
        },
        (Control::TickAll, _) => form.toggle_all(),
        (Control::Filter, _) => Setting::filter().map_or(Ok(()), |filter| filter.edit(app))?,
        _ => return Ok(false),
    }
    Ok(true)
}

fn roles(form: &Form, column: usize) -> Dialog {
    let meaning = |role: Role| match role {
        Role::Policy => "what a policy is known by",
        Role::Period => "year, quarter, month or date",
        Role::Count => "number of claims",
        Role::Amount => "total of those claims",
        Role::Exposure => "time on risk",
    };
    let roles = form.table_roles();
    let mut choices: Vec<Choice> =
        roles.iter().map(|&role| edit(role, meaning(role), move |form| form.set_role(column, Some(role)))).collect();
    choices.push(edit("no role", "", move |form| form.set_role(column, None)));
    let current = roles.iter().position(|&role| Some(role) == form.role_of(column));
    Dialog::menu(format!("Role of {}", form.columns[column].name), choices, current)
}

fn transforms(form: &Form, column: usize) -> Dialog {
    let preview = &form.columns[column];
    let set = |name, detail, transform: Transform| {
        edit(name, detail, move |form| form.set_transform(column, Some(transform)))
    };
    let mut choices =
        vec![set("as it is", if preview.is_numeric { "one slope" } else { "a level for each value" }, Transform::AsIs)];
    if preview.is_numeric {
        let edges = match form.transform_of(column) {
            Some(Transform::Band(edges)) => edges.clone(),
            _ => round_edges(preview.numbers(), SUGGESTED_BANDS),
        };
        let typed = edges.iter().map(f64::to_string).collect::<Vec<_>>().join(",");
        let ask_edges = Dialog::prompt(
            "Band edges",
            "Rising, with commas between. A value on an edge goes in the band above.",
            typed,
            move |app, text| {
                let edges = parse_edges(text)?;
                app.form.iter_mut().for_each(|form| form.set_transform(column, Some(Transform::Band(edges.clone()))));
                Ok(())
            },
        );
        choices.push(set("log", "a slope on its logarithm", Transform::Log));
        choices.push(set("category", "a level for each value", Transform::Cat));
        choices.push(choice("bands", "a level for each range", |app| app.ask(ask_edges)));
    }
    Dialog::menu(format!("Use {}", preview.name), choices, None)
}

fn bases(form: &Form, column: usize) -> Result<Dialog> {
    let preview = &form.columns[column];
    let levels = match form.transform_of(column) {
        Some(Transform::Band(edges)) => (0..=edges.len()).map(|band| band_name(edges, band)).collect(),
        Some(Transform::Cat) => preview.levels(),
        Some(Transform::AsIs) if !preview.is_numeric => preview.levels(),
        _ => bail!(Usage, "only a ticked factor with levels has a base. Space ticks it; t makes levels of numbers"),
    };
    let mut choices = vec![edit("the level with most exposure", "", move |form| form.set_base(column, None))];
    choices.extend(
        levels.iter().cloned().map(|level| edit(level.clone(), "", move |form| form.set_base(column, Some(level)))),
    );
    let ask_level = Dialog::prompt(
        "Base level",
        "The list shows the levels in the file's first rows only.",
        "",
        move |app, text| {
            app.form
                .iter_mut()
                .for_each(|form| form.set_base(column, Some(text.to_owned()).filter(|level| !level.is_empty())));
            Ok(())
        },
    );
    choices.push(choice("another…", "", |app| app.ask(ask_level)));
    let current = levels.iter().position(|level| Some(level) == form.base_of(column)).map(|at| at + 1);
    Ok(Dialog::menu(format!("Base level of {}", preview.name), choices, current))
}

fn interactions(form: &Form, column: usize) -> Dialog {
    let others = (0..form.columns.len()).filter(|&other| other != column && form.role_of(other).is_none());
    let toggle = |other: usize| {
        let detail = if form.interaction(column, other).is_some() { "remove" } else { "" };
        edit(&form.columns[other].name, detail, move |form| form.toggle_interaction(column, other))
    };
    Dialog::menu(format!("Interact {} with", form.columns[column].name), others.map(toggle).collect(), None)
}

/// What the column is used as, or why it is not proposed.
fn usage(form: &Form, column: usize) -> String {
    let term = form.transform_of(column).map(|transform| match transform {
        Transform::AsIs if form.columns[column].is_numeric => "number".to_owned(),
        Transform::AsIs | Transform::Cat => "category".to_owned(),
        Transform::Log => "log".to_owned(),
        Transform::Band(edges) => counted(edges.len() + 1, "band"),
    });
    let objection = || {
        form.objection(column).map(|objection| match objection {
            Objection::Leaks => "(leaks)",
            Objection::ClaimsColumn => "(claims?)",
            Objection::TooManyLevels => "(an id?)",
            Objection::Nested => "(nested)",
        })
    };
    term.or_else(|| form.role_of(column).map(|role| role.name().to_uppercase()))
        .or_else(|| objection().map(String::from))
        .unwrap_or_default()
}

pub fn draw(app: &mut App, buffer: &mut Buffer, mut area: Rect) {
    let Some(form) = &mut app.form else { return };
    let is_renewing =
        |run: &Run| run.book.spec.options.holdout() == Holdout::None && form.spec.options.holdout() != Holdout::None;
    draw_advice(form, app.fit.run.as_deref().is_some_and(is_renewing), buffer, &mut area);
    let width = usize::from(area.width) - (usize::from(area.width) / 3).clamp(27, 44) - 2;
    draw_columns(form, buffer, take_left(&mut area, width));
    let (options, settings) = (&form.spec.options, Setting::offered(&form.spec.options));
    heading(buffer, take_top(&mut area, 1), "Options", if form.is_unsaved() { "Ctrl-S saves" } else { "" });
    for (row, at) in area.rows().zip(form.setting_cursor.window(settings.len(), area.height.into())) {
        let text = settings[at].text(options);
        let (shown, style) =
            if text.is_empty() { (settings[at].declaration.unset_text(), PLAIN) } else { (text.as_str(), STRONG) };
        list_row(
            buffer,
            row,
            &format!("{}{shown}", padded(&settings[at].indented_label(), 15, false)),
            form.is_on_settings && at == form.setting_cursor.row,
            style,
        );
    }
}

fn draw_columns(form: &mut Form, buffer: &mut Buffer, mut area: Rect) {
    let title = take_top(&mut area, 1);
    if form.columns.is_empty() {
        heading(buffer, title, "Columns", "");
        return waiting(
            buffer,
            area,
            if form.error.is_some() { "Enter reads the file again. Ctrl-O opens another." } else { "Reading…" },
        );
    }
    let name_width =
        form.columns.iter().map(|column| column.name.width()).max().unwrap_or(0).clamp(6, usize::from(area.width) / 3);
    list_row(
        buffer,
        take_top(&mut area, 1),
        &format!("    {}  {} Sample values", padded("Column", name_width, false), padded("Use", 9, false)),
        false,
        STRONG,
    );
    let window = form.column_cursor.window(form.columns.len(), area.height.into());
    for (row, column) in area.rows().zip(window.clone()) {
        let (preview, is_ticked, has_role) =
            (&form.columns[column], form.transform_of(column).is_some(), form.role_of(column).is_some());
        let tick = if is_ticked {
            "[x]"
        } else if has_role {
            "   "
        } else {
            "[ ]"
        };
        let base = form.base_of(column).map_or(String::new(), |level| format!("base {level}; "));
        let mut text = format!(
            "{tick} {}  {} {base}",
            padded(&preview.name, name_width, false),
            padded(&usage(form, column), 9, false)
        );
        // Whole values only, as far as there is room; the first shows however long it is.
        for (at, sample) in preview.samples.iter().enumerate() {
            if at > 0 && text.width() + sample.width() >= row.width.into() {
                break;
            }
            text += &format!("{sample}  ");
        }
        let text = text.trim_end();
        list_row(
            buffer,
            row,
            text,
            !form.is_on_settings && column == form.column_cursor.row,
            if is_ticked || has_role { STRONG } else { PLAIN },
        );
    }
    let place = if window.len() < form.columns.len() {
        format!("{}/{}", form.column_cursor.row + 1, form.columns.len())
    } else {
        String::new()
    };
    heading(buffer, title, "Columns: check the roles, tick the factors", &place);
}

/// The error if there is one; otherwise the terms so far, and a word on what to do.
fn draw_advice(form: &Form, is_renewing: bool, buffer: &mut Buffer, area: &mut Rect) {
    if let Some(error) = &form.error {
        let lines = wrapped([format!("Error: {error}")], area.width);
        let mut room = take_bottom(area, 1 + lines.len().min(usize::from(area.height) / 3));
        take_top(&mut room, 1);
        return paragraph(buffer, room, &lines, ALERT);
    }
    let (options, settings) = (&form.spec.options, Setting::offered(&form.spec.options));
    let missing = form
        .table_roles()
        .into_iter()
        .find(|&role| !role.is_optional() && options.column(role).is_none())
        .filter(|_| !form.columns.is_empty());
    let (advice, style) = match (&form.doubts, missing) {
        _ if form.is_on_settings => {
            (settings[form.setting_cursor.row.min(settings.len() - 1)].field.hint.to_owned(), SOFT)
        }
        (_, Some(role)) => (format!("No column looks like the {role}: go to it and press r."), ALERT),
        (Some(doubts), _) => (doubts.clone(), ALERT),
        _ if is_renewing => {
            ("The results are in renewal mode. A fit from here uses the holdout again.".to_owned(), ALERT)
        }
        _ => ("Space ticks a column as a rating factor. Enter fits.".to_owned(), SOFT),
    };
    let lines = wrapped([advice], area.width);
    let terms = if options.terms().is_empty() { "none yet".to_owned() } else { join_terms(options.terms()) };
    paragraph(buffer, take_bottom(area, lines.len().min(2)), &lines, style);
    paragraph(buffer, take_bottom(area, 1), &[format!("Terms: {terms}")], PLAIN);
}
