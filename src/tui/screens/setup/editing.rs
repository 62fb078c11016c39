//! What the keys do on the Setup screen, and how a spec is opened, fitted and saved from it.

use std::path::PathBuf;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::ageing::{age, proposed_ageing};
use super::drawing::{self, SetupCursors};
use super::form::Form;
use super::groups::OptionRow;
use super::menus::{AfterChoice, SetupMenus};
use super::perils::peril_names;
use super::settings::Setting;
use crate::error::{Failure, Result};
use crate::fit::pipeline::not_refitted;
use crate::input::Origin;
use crate::input::roles::Role;
use crate::phrase::{Mention, option};
use crate::report::table::TypedFactor;
use crate::spec::{Holdout, NextExposure, Spec};
use crate::store::analysis_file;
use crate::store::home::Home;
use crate::store::loading;
use crate::tariff::terms::term::Transform;
use crate::tui::action::{Action, Departure};
use crate::tui::context::Context;
use crate::tui::dialogs::dialog::{Answer, Dialog};
use crate::tui::jobs::worker::Previews;
use crate::tui::keys::control::{Control, Direction};
use crate::tui::places::ScreenName;
use crate::tui::screens::screen::Screen;
use crate::tui::widgets::cursor::Cursor;
use crate::tui::wording::in_setup;

pub struct SetupScreen {
    /// `None` until some data is opened.
    form: Option<Form>,
    cursors: SetupCursors,
    menus: SetupMenus,
    home: Home,
}

impl SetupScreen {
    pub fn new(home: Home) -> Self {
        Self { form: None, cursors: SetupCursors::default(), menus: SetupMenus::new(), home }
    }

    pub fn spec(&self) -> Option<&Spec> {
        self.form.as_ref().map(|form| &form.spec)
    }

    pub fn is_unsaved(&self) -> bool {
        self.form.as_ref().is_some_and(Form::is_unsaved)
    }

    /// Fits at once if the spec says enough, and otherwise shows what was guessed.
    pub fn open(&mut self, mut spec: Spec) -> Vec<Action> {
        // The demo stands for an analysis file too.
        if spec.file.is_none() && spec.origin != Origin::Demo {
            spec = loading::as_launched(spec);
            spec.options.take_renewal_defaults();
        }
        let is_ready = spec.options.factors.is_some() || spec.file.is_some() || spec.options.load.is_some();
        let screen = if is_ready { ScreenName::Overview } else { ScreenName::Setup };
        self.form = Some(Form::new(spec.clone()));
        self.cursors = SetupCursors::default();
        vec![Action::Show(screen), Action::ReadColumns { spec: Box::new(spec), then_fit: is_ready }]
    }

    pub fn take_columns(&mut self, previews: Previews, then_fit: bool) -> Vec<Action> {
        let Some(form) = &mut self.form else { return Vec::new() };
        form.take_columns(previews);
        if let Some(path) = form.spec.file.as_deref().or(form.spec.origin.path()) {
            self.home.remember(path);
        }
        vec![if then_fit && (form.doubts.is_empty() || form.spec.options.load.is_some()) {
            fit(form)
        } else {
            Action::Show(ScreenName::Setup)
        }]
    }

    pub fn show_failure(&mut self, failure: Failure) {
        if let Some(form) = &mut self.form {
            form.failure = Some(failure);
        }
    }

    /// Edits the options of the peril in view, or else the book's.
    fn edit(
        &mut self,
        context: &Context,
        work: impl FnOnce(&mut Form, &mut SetupMenus, &mut SetupCursors) -> Result<Vec<Action>>,
    ) -> Result<Vec<Action>> {
        let Self { form: Some(form), menus, cursors, .. } = self else { return Ok(Vec::new()) };
        let Some(name) = context.peril.as_deref().filter(|_| form.spec.options.has_perils()) else {
            return work(form, menus, cursors);
        };
        let has_no_factors =
            context.fitted_peril().is_some_and(|peril| peril.book.spec.options.factors == Some(Vec::new()));
        let mut actions = form.within_peril(name, has_no_factors, |form| work(form, menus, cursors))?;
        // It is always the whole book that is read and fitted.
        for action in &mut actions {
            if let Action::Fit(spec) | Action::ReadColumns { spec, .. } | Action::SuggestCaps(spec) = action {
                **spec = form.spec.clone();
            }
        }
        Ok(actions)
    }

    pub fn peril_names(&self, context: &Context) -> Vec<String> {
        self.form.as_ref().map(|form| peril_names(form, context)).unwrap_or_default()
    }

    pub fn ask_for_perils(&mut self) -> Vec<Action> {
        Vec::from_iter(self.form.as_ref().map(|form| self.menus.perils().begin(form)))
    }

    /// For another screen, which stays in view while the tariff is refitted.
    pub fn rerate(&mut self, name: &str, transform: Option<Transform>, context: &Context) -> Result<Vec<Action>> {
        self.edit(context, |form, menus, _| {
            if form.spec.options.load.is_some() {
                return Err(not_refitted());
            }
            let Some(column) = form.columns.iter().position(|column| column.name == name) else {
                return Err(
                    Failure::usage(format!("Setup has no column {name} any more")).remedy("Fit again from there")
                );
            };
            match transform {
                Some(_) if form.transform_of(column).is_some() => {
                    Ok(vec![Action::Note(format!("{name} is in the tariff already. t changes it."))])
                }
                Some(transform) => {
                    form.set_transform(column, transform);
                    Ok(vec![fit(form)])
                }
                None => Ok(vec![menus.transforms(form, column, AfterChoice::Refit)]),
            }
        })
    }

    /// The dials are for whole periods unless another exposure was chosen, and a saved analysis must say so.
    pub fn turn_dial(&mut self, dial: &Mention) -> Result<()> {
        let Some((form, setting)) = self.form.as_mut().zip(Setting::of(dial)) else { return Ok(()) };
        let mut options = setting.applied(&form.spec.options, dial.value.as_deref().unwrap_or_default())?;
        options.check_renewal()?;
        options.next_exposure.get_or_insert(NextExposure::Whole);
        form.spec.options = options;
        Ok(())
    }

    pub fn edit_option(&mut self, mention: &Mention, context: &Context) -> Result<Vec<Action>> {
        let Some(setting) = Setting::of(mention) else { return Ok(Vec::new()) };
        self.edit(context, |form, menus, cursors| {
            cursors.go_to(setting, form);
            menus.edit(form, setting)
        })
    }

    pub fn adopt(&mut self, options: &[Mention], context: &Context) -> Result<Vec<Action>> {
        self.edit(context, |form, _, _| adopt(form, options))
    }

    pub fn type_over(&mut self, factor: &TypedFactor, typed: &str, context: &Context) -> Result<Vec<Action>> {
        self.edit(context, |form, _, _| {
            let options = &form.spec.options;
            let (key, chosen) = match factor.is_of_amounts {
                true => ("development", &options.development),
                false => ("count-development", &options.count_development),
            };
            let development = chosen.clone().unwrap_or_else(|| options.usual_development());
            adopt(form, &[option(key).set_to(development.typed_over(&factor.period, typed)?)])
        })
    }

    pub fn choose_current(&mut self) -> Vec<Action> {
        Vec::from_iter(self.form.as_ref().map(|form| self.menus.columns_for(form, Role::Current, AfterChoice::Refit)))
    }

    /// Leaves only once the file is written.
    pub fn save(&mut self, path: PathBuf, then: Option<Departure>) -> Vec<Action> {
        let Some(form) = &mut self.form else { return Vec::new() };
        if let Err(failure) = analysis_file::save(&form.spec, &path) {
            return vec![Action::Fail(failure)];
        }
        self.home.remember(&path);
        let mut actions = vec![Action::Note(format!("Saved {}", path.display()))];
        form.mark_saved(path);
        if let Some(departure) = then {
            actions.push(Action::LeaveNow(departure));
        }
        actions
    }
}

impl Screen for SetupScreen {
    fn obey(&mut self, control: Control, context: &Context) -> Result<Vec<Action>> {
        match &self.form {
            Some(form) if control == Control::Peril && !form.spec.options.has_perils() => Ok(self.ask_for_perils()),
            Some(_) => self.edit(context, |form, menus, cursors| obey(form, menus, cursors, control, context)),
            None => Ok(vec![Action::PassOn(control)]),
        }
    }

    fn answer(&mut self, answer: &Answer, context: &Context) -> Result<Vec<Action>> {
        match &mut self.form {
            Some(form) if self.menus.is_for_the_book(answer) => self.menus.answer(form, answer),
            _ => self.edit(context, |form, menus, _| menus.answer(form, answer)),
        }
    }

    fn search(&mut self, text: &str, direction: Direction, _context: &Context) -> bool {
        let Some(form) = &self.form else { return false };
        if self.cursors.is_on_settings {
            let settings = Setting::offered(&form.spec.options);
            let is_chosen = |it: &Setting| matches!(self.cursors.chosen_option(form), OptionRow::Setting(chosen) if chosen.declaration.key == it.declaration.key);
            let mut cursor = Cursor::on_row(settings.iter().position(is_chosen).unwrap_or(settings.len() - 1));
            if cursor.find(text, direction, settings.len(), |row| settings[row].field.label.to_owned()) {
                self.cursors.go_to(settings[cursor.row], form);
                return true;
            }
        }
        self.cursors.is_on_settings = false;
        self.cursors.column.find(text, direction, form.columns.len(), |row| form.columns[row].name.clone())
    }

    fn draw(&mut self, buffer: &mut Buffer, area: Rect, context: &Context) {
        let Some(form) = &self.form else { return };
        let fits_every_period = |spec: &Spec| spec.options.holdout() == Holdout::None;
        let is_renewing = context.results.review.as_ref().is_some_and(|review| fits_every_period(&review.book.spec))
            && !fits_every_period(&form.spec);
        _ = self.edit(context, |form, _, cursors| {
            drawing::draw(buffer, area, form, cursors, is_renewing, &proposed_ageing(form, context));
            Ok(Vec::new())
        });
    }
}

fn obey(
    form: &mut Form,
    menus: &mut SetupMenus,
    cursors: &mut SetupCursors,
    control: Control,
    context: &Context,
) -> Result<Vec<Action>> {
    if control == Control::Read
        && let Some(failure) = &form.failure
    {
        return Ok(vec![Action::Ask(Dialog::text("Error", &failure.worded(in_setup)))]);
    }
    match (control, cursors.chosen_column(form)) {
        (Control::Enter, _) if form.needs_claims() && form.lacks(Role::Amount) => return Ok(vec![menus.ways_on()]),
        (Control::Mend, _) => return menus.mend(form),
        (Control::Valuation, _) => return Ok(vec![menus.valuation().begin(form)]),
        (Control::Ageing, chosen) => return age(form, chosen, context),
        (Control::Enter, _) => return Ok(vec![fit(form)]),
        (Control::NextScreen(_) | Control::Sideways(_), _) => cursors.is_on_settings ^= true,
        (Control::Move(motion), _) if cursors.is_on_settings => {
            cursors.setting.go(motion, cursors.option_rows(form).len())
        }
        (Control::Move(motion), _) => cursors.column.go(motion, form.columns.len()),
        (Control::Tick, _) if cursors.is_on_settings => match cursors.chosen_option(form) {
            OptionRow::Setting(setting) => return menus.edit(form, setting),
            OptionRow::Heading { group, .. } => cursors.unfolded[group] ^= true,
        },
        (Control::Tick, Some(column)) => toggle_factor(form, column)?,
        (Control::TickAll, _) => form.toggle_all(),
        (Control::Role, Some(column)) => return Ok(vec![menus.roles(form, column)]),
        (Control::Transform, Some(column)) => return Ok(vec![menus.transforms(form, column, AfterChoice::Stay)]),
        (Control::Base, Some(column)) => return Ok(vec![menus.bases(form, column)?]),
        (Control::Interaction, Some(column)) => return Ok(vec![menus.interactions(form, column)]),
        (Control::Filter, _) => {
            if let Some(filter) = Setting::of(&option("where")) {
                return menus.edit(form, filter);
            }
        }
        _ => return Ok(vec![Action::PassOn(control)]),
    }
    Ok(Vec::new())
}

fn adopt(form: &mut Form, options: &[Mention]) -> Result<Vec<Action>> {
    options.iter().try_for_each(|mention| Setting::set(&mut form.spec.options, mention))?;
    Ok(vec![fit(form)])
}

fn fit(form: &mut Form) -> Action {
    form.failure = None;
    let spec = Box::new(form.spec.clone());
    if form.columns.is_empty() { Action::ReadColumns { spec, then_fit: true } } else { Action::Fit(spec) }
}

fn toggle_factor(form: &mut Form, column: usize) -> Result<()> {
    match form.role_of(column) {
        _ if form.transform_of(column).is_some() => form.remove_factor(column),
        None | Some(Role::Period | Role::Exposure | Role::Current) => form.set_transform(column, Transform::AsIs),
        Some(role) => {
            let cause = format!("this column is the {role}, so it cannot be a factor");
            return Err(Failure::usage(cause).remedy("r changes its role"));
        }
    }
    Ok(())
}
