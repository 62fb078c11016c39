//! The dialogs of the Setup screen, and what their answers do to the form.

use super::form::Form;
use super::settings::Setting;
use crate::error::{Failure, Result};
use crate::explain::grouping::round_edges;
use crate::input::roles::Role;
use crate::spec::value::Syntax;
use crate::tariff::term::{Transform, band_name, parse_edges};
use crate::tui::action::Action;
use crate::tui::dialog::{Answer, Asker};
use crate::tui::places::ScreenName;
use crate::tui::questioner::{Questioner, choice};

const SUGGESTED_BANDS: usize = 5;

#[derive(Clone)]
enum SetupReply {
    Role(Option<Role>),
    Transform(Transform),
    AskEdges,
    TypedEdges,
    Base(Option<String>),
    AskBase,
    TypedBase,
    InteractionWith(usize),
    Word(Setting, &'static str),
    TypedSetting(Setting),
}

pub struct SetupMenus {
    questioner: Questioner<SetupReply>,
    /// The column that the open dialog is about, if it is about one.
    column: usize,
}

impl SetupMenus {
    pub fn new() -> Self {
        Self { questioner: Questioner::new(Asker::Screen(ScreenName::Setup)), column: 0 }
    }

    pub fn roles(&mut self, form: &Form, column: usize) -> Action {
        self.column = column;
        let roles = form.table_roles();
        let mut choices: Vec<_> =
            roles.iter().map(|&role| choice(role, meaning_of(role), SetupReply::Role(Some(role)))).collect();
        choices.push(choice("no role", "", SetupReply::Role(None)));
        let current = roles.iter().position(|&role| Some(role) == form.role_of(column));
        self.questioner.menu(&format!("Role of {}", form.columns[column].name), choices, current)
    }

    pub fn transforms(&mut self, form: &Form, column: usize) -> Action {
        self.column = column;
        let preview = &form.columns[column];
        let as_it_is = SetupReply::Transform(Transform::AsIs);
        let choices = if preview.is_numeric {
            vec![
                choice("as it is", "one slope", as_it_is),
                choice("log", "a slope on its logarithm", SetupReply::Transform(Transform::Log)),
                choice("category", "a level for each value", SetupReply::Transform(Transform::Cat)),
                choice("bands", "a level for each range", SetupReply::AskEdges),
            ]
        } else {
            vec![choice("as it is", "a level for each value", as_it_is)]
        };
        self.questioner.menu(&format!("Use {}", preview.name), choices, None)
    }

    fn ask_edges(&mut self, form: &Form) -> Action {
        let edges = match form.transform_of(self.column) {
            Some(Transform::Band(edges)) => edges.clone(),
            _ => round_edges(form.columns[self.column].numbers(), SUGGESTED_BANDS),
        };
        let typed = edges.iter().map(f64::to_string).collect::<Vec<_>>().join(",");
        let hint = "Rising, with commas between. A value on an edge goes in the band above.";
        self.questioner.prompt("Band edges", hint, &typed, SetupReply::TypedEdges)
    }

    pub fn bases(&mut self, form: &Form, column: usize) -> Result<Action> {
        self.column = column;
        let preview = &form.columns[column];
        let levels = match form.transform_of(column) {
            Some(Transform::Band(edges)) => (0..=edges.len()).map(|band| band_name(edges, band)).collect(),
            Some(Transform::Cat) => preview.levels(),
            Some(Transform::AsIs) if !preview.is_numeric => preview.levels(),
            _ => {
                return Err(Failure::usage("only a ticked factor with levels has a base")
                    .remedy("Space ticks it; t makes levels of numbers"));
            }
        };
        let mut choices = vec![choice("the level with most exposure", "", SetupReply::Base(None))];
        choices.extend(levels.iter().map(|level| choice(level, "", SetupReply::Base(Some(level.clone())))));
        choices.push(choice("another…", "", SetupReply::AskBase));
        let current = levels.iter().position(|level| Some(level) == form.base_of(column)).map(|index| index + 1);
        Ok(self.questioner.menu(&format!("Base level of {}", preview.name), choices, current))
    }

    fn ask_base(&mut self) -> Action {
        let hint = "The list shows the levels in the file's first rows only.";
        self.questioner.prompt("Base level", hint, "", SetupReply::TypedBase)
    }

    pub fn interactions(&mut self, form: &Form, column: usize) -> Action {
        self.column = column;
        let mut choices = Vec::new();
        for other in (0..form.columns.len()).filter(|&other| other != column && form.role_of(other).is_none()) {
            let detail = if form.interaction(column, other).is_some() { "remove" } else { "" };
            choices.push(choice(&form.columns[other].name, detail, SetupReply::InteractionWith(other)));
        }
        self.questioner.menu(&format!("Interact {} with", form.columns[column].name), choices, None)
    }

    /// Flips a switch at once, and asks for any other value.
    pub fn edit(&mut self, form: &mut Form, setting: Setting) -> Result<Vec<Action>> {
        let label = setting.field.label;
        let current = setting.text(&form.spec.options);
        let unset = setting.declaration.unset_text();
        let ask = match form.spec.options.value(setting.declaration).syntax() {
            Syntax::Switch => return set(form, setting, if current.is_empty() { "yes" } else { "" }),
            Syntax::OneOf(mut words) => {
                words.retain(|&word| word != unset);
                let mut choices = vec![choice(unset, "", SetupReply::Word(setting, ""))];
                choices.extend(words.iter().map(|&word| choice(word, "", SetupReply::Word(setting, word))));
                let current = words.iter().position(|&word| word == current).map(|index| index + 1);
                self.questioner.menu(label, choices, current)
            }
            _ => {
                let hint = format!("{} Empty for {unset}.", setting.field.hint);
                self.questioner.prompt(label, &hint, &current, SetupReply::TypedSetting(setting))
            }
        };
        Ok(vec![ask])
    }

    pub fn answer(&mut self, form: &mut Form, answer: &Answer) -> Result<Vec<Action>> {
        let Some(reply) = self.questioner.meaning(answer) else { return Ok(Vec::new()) };
        let column = self.column;
        match reply {
            SetupReply::Word(setting, word) => return set(form, setting, word),
            SetupReply::TypedSetting(setting) => return set(form, setting, &answer.text),
            // Another sheet may have been read while the dialog was open.
            _ if column >= form.columns.len() => {}
            SetupReply::InteractionWith(other) if other >= form.columns.len() => {}
            SetupReply::InteractionWith(other) => form.toggle_interaction(column, other),
            SetupReply::Role(role) => form.set_role(column, role),
            SetupReply::Transform(transform) => form.set_transform(column, transform),
            SetupReply::AskEdges => return Ok(vec![self.ask_edges(form)]),
            SetupReply::TypedEdges => form.set_transform(column, Transform::Band(parse_edges(&answer.text)?)),
            SetupReply::Base(level) => form.set_base(column, level),
            SetupReply::AskBase => return Ok(vec![self.ask_base()]),
            SetupReply::TypedBase => form.set_base(column, Some(answer.text.clone()).filter(|level| !level.is_empty())),
        }
        Ok(Vec::new())
    }
}

fn set(form: &mut Form, setting: Setting, text: &str) -> Result<Vec<Action>> {
    form.spec.options = setting.applied(&form.spec.options, text)?;
    if !setting.declaration.affects_columns {
        return Ok(Vec::new());
    }
    Ok(vec![Action::ReadColumns { spec: Box::new(form.spec.clone()), then_fit: false }])
}

fn meaning_of(role: Role) -> &'static str {
    match role {
        Role::Policy => "what a policy is known by",
        Role::Period => "year, quarter, month or date",
        Role::Count => "number of claims",
        Role::Amount => "total of those claims",
        Role::Exposure => "time on risk",
        Role::Start => "first day of cover",
        Role::End => "last day of cover",
        Role::Unit => "a vehicle's id, which the listing has too",
    }
}
