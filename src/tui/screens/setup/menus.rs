//! The dialogs of the Setup screen, and what their answers do to the form.

use std::path::{Path, PathBuf};

use super::caps::LARGE_LOSS;
use super::form::{Form, samples};
use super::perils::{PerilQuestions, PerilReply};
use super::remedies::Remedy;
use super::settings::Setting;
use super::valuation::{ValuationQuestions, ValuationReply};
use crate::error::{Failure, Result};
use crate::explain::groups::grouping::round_edges;
use crate::input::preview::Preview;
use crate::input::roles::{NO_COLUMN, Role};
use crate::input::{Layout, Origin};
use crate::phrase::option;
use crate::spec::value::Syntax;
use crate::store::analysis_file::is_analysis_file;
use crate::tariff::terms::term::{Order, Transform, band_name, join_pools, parse_edges, parse_pools};
use crate::text::listed;
use crate::tui::action::Action;
use crate::tui::dialogs::dialog::{Answer, Asker};
use crate::tui::dialogs::questions::{MenuChoice, Questions, choice};
use crate::tui::folders::{Destination, folder_entries};
use crate::tui::keys::control::Control;
use crate::tui::places::ScreenName;

const SUGGESTED_BANDS: usize = 5;

#[derive(Clone)]
pub enum SetupReply {
    Role(Option<Role>),
    Transform(Transform),
    AskEdges,
    TypedEdges,
    AskPools,
    TypedPools,
    Order(Option<Order>),
    DropFactor,
    Base(Option<String>),
    AskBase,
    TypedBase,
    InteractionWith(usize),
    Word(Setting, String),
    AskText(Setting),
    TypedSetting(Setting),
    Browse(Setting, PathBuf),
    ColumnFor(Role, usize, AfterChoice),
    Remedy(Remedy),
    AmountsAlone,
    Valuation(ValuationReply),
    Perils(PerilReply),
}

/// What follows the choice of a column's term or role.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum AfterChoice {
    Stay,
    Refit,
}

impl AfterChoice {
    fn actions(self, form: &Form) -> Vec<Action> {
        Vec::from_iter((self == Self::Refit).then(|| Action::Fit(Box::new(form.spec.clone()))))
    }
}

pub struct SetupMenus {
    after_choice: AfterChoice,
    questions: Questions<SetupReply>,
    /// The column that the open dialog is about, if it is about one.
    column: usize,
}

impl SetupMenus {
    pub fn new() -> Self {
        Self { after_choice: AfterChoice::Stay, questions: Questions::new(Asker::Screen(ScreenName::Setup)), column: 0 }
    }

    pub fn valuation(&mut self) -> ValuationQuestions<'_, SetupReply> {
        ValuationQuestions { questions: &mut self.questions, wrap: SetupReply::Valuation }
    }

    pub fn perils(&mut self) -> PerilQuestions<'_, SetupReply> {
        PerilQuestions { questions: &mut self.questions, wrap: SetupReply::Perils }
    }

    /// Whether an answer is for the whole book, whatever peril is in view: one about the perils themselves, or today's
    /// premium as it is chosen from the renewal screen.
    pub fn is_for_the_book(&self, answer: &Answer) -> bool {
        matches!(
            self.questions.meaning(answer),
            Some(SetupReply::Perils(_) | SetupReply::ColumnFor(Role::Current, _, AfterChoice::Refit))
        )
    }

    pub fn roles(&mut self, form: &Form, column: usize) -> Action {
        self.column = column;
        let roles = form.table_roles();
        let mut choices: Vec<_> =
            roles.iter().map(|&role| choice(role, meaning_of(role), SetupReply::Role(Some(role)))).collect();
        choices.push(choice("no role", "", SetupReply::Role(None)));
        let proposed = (form.proposed_current() == Some(column)).then_some(Role::Current);
        let current = roles.iter().position(|&role| Some(role) == form.role_of(column).or(proposed));
        self.questions.menu(&format!("Role of {}", form.columns[column].name), choices, current)
    }

    pub fn transforms(&mut self, form: &Form, column: usize, after_choice: AfterChoice) -> Action {
        self.column = column;
        self.after_choice = after_choice;
        let preview = &form.columns[column];
        let offer = |name: &str, detail: &str, transform| choice(name, detail, SetupReply::Transform(transform));
        let mut choices = if preview.is_numeric {
            vec![
                offer("as it is", "one slope", Transform::AsIs),
                offer("log", "a slope on its logarithm", Transform::Log),
                offer("spline", "a smooth curve, as bent as the data show", Transform::Spline),
                offer("spline of log", "the same, for a long tail", Transform::SplineOfLog),
                choice("bands", "a level for each range", SetupReply::AskEdges),
                offer("category", "a level for each value", Transform::Cat),
            ]
        } else {
            vec![offer("as it is", "a level for each value", Transform::AsIs)]
        };
        choices.push(offer("shrink", "a level for each value, pulled toward 1 where it is thin", Transform::Shrink));
        choices.push(choice("pool", "rate some levels as one", SetupReply::AskPools));
        if preview.is_numeric {
            choices.push(offer("offset", "an existing relativity, to be corrected", Transform::Offset));
        }
        if let Some(term) = form.orderable_term(column).map(|place| &form.spec.options.terms()[place]) {
            let orders = [
                ("rising", "its relativities may only go up", Some(Order::Rising)),
                ("falling", "its relativities may only go down", Some(Order::Falling)),
                ("free", "its relativities may go either way", None),
            ];
            let others = orders.into_iter().filter(|&(.., order)| order != term.order);
            choices.extend(others.map(|(name, detail, order)| choice(name, detail, SetupReply::Order(order))));
        }
        if form.transform_of(column).is_some() {
            choices.push(choice("drop", "leave it out of the tariff", SetupReply::DropFactor));
        }
        self.questions.menu(&format!("Use {}", preview.name), choices, None)
    }

    fn ask_pools(&mut self, form: &Form) -> Action {
        let typed = match form.transform_of(self.column) {
            Some(Transform::Group(pools)) => join_pools(pools),
            _ => String::new(),
        };
        let hint =
            format!("As in North+East,South+West. The levels are {}.", listed(form.columns[self.column].levels()));
        self.questions.prompt("Levels to pool", &hint, &typed, SetupReply::TypedPools)
    }

    /// `None` drops the column.
    fn set_term(&mut self, form: &mut Form, transform: Option<Transform>) -> Vec<Action> {
        match transform {
            Some(transform) => form.set_transform(self.column, transform),
            None => form.remove_factor(self.column),
        }
        self.after_choice.actions(form)
    }

    fn ask_edges(&mut self, form: &Form) -> Action {
        let edges = match form.transform_of(self.column) {
            Some(Transform::Band(edges)) => edges.clone(),
            _ => round_edges(form.columns[self.column].numbers(), SUGGESTED_BANDS),
        };
        let typed = edges.iter().map(f64::to_string).collect::<Vec<_>>().join(",");
        let hint = "Rising, with commas between. A value on an edge goes in the band above.";
        self.questions.prompt("Band edges", hint, &typed, SetupReply::TypedEdges)
    }

    pub fn bases(&mut self, form: &Form, column: usize) -> Result<Action> {
        self.column = column;
        let preview = &form.columns[column];
        let levels = match form.transform_of(column) {
            Some(Transform::Band(edges)) => (0..=edges.len()).map(|band| band_name(edges, band)).collect(),
            Some(Transform::Cat | Transform::Group(_)) => preview.levels(),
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
        Ok(self.questions.menu(&format!("Base level of {}", preview.name), choices, current))
    }

    fn ask_base(&mut self) -> Action {
        let hint = "The list shows the levels in the file's first rows only.";
        self.questions.prompt("Base level", hint, "", SetupReply::TypedBase)
    }

    pub fn interactions(&mut self, form: &Form, column: usize) -> Action {
        self.column = column;
        let mut choices = Vec::new();
        for other in (0..form.columns.len()).filter(|&other| other != column && form.role_of(other).is_none()) {
            let detail = if form.interaction(column, other).is_some() { "remove" } else { "" };
            choices.push(choice(&form.columns[other].name, detail, SetupReply::InteractionWith(other)));
        }
        self.questions.menu(&format!("Interact {} with", form.columns[column].name), choices, None)
    }

    /// Flips a switch at once, and asks for any other value.
    pub fn edit(&mut self, form: &mut Form, setting: Setting) -> Result<Vec<Action>> {
        let current = setting.text(&form.spec.options);
        let unset = setting.declaration.unset_text();
        let ask = match form.spec.options.value(setting.declaration).syntax() {
            Syntax::Switch => return set(form, setting, if current.is_empty() { "yes" } else { "" }),
            Syntax::OneOf(mut words) => {
                words.retain(|&word| word != unset);
                self.offer_words(
                    setting,
                    words.iter().map(|&word| choice(word, "", SetupReply::Word(setting, word.to_owned()))).collect(),
                    words.iter().position(|&word| word == current),
                )
            }
            Syntax::Path => {
                let beside = form.spec.options.value(setting.declaration).path().or(form.spec.origin.path());
                let file = std::path::absolute(beside.unwrap_or(Path::new("x"))).unwrap_or_default();
                self.browse(form, setting, file.parent().unwrap_or(&file))
            }
            _ if setting.declaration.names_listing_column && !form.listing_columns.is_empty() => {
                let offer = |column: &Preview| {
                    choice(&column.name, samples(column), SetupReply::Word(setting, column.name.clone()))
                };
                let mut choices: Vec<_> = form.listing_columns.iter().map(offer).collect();
                choices.push(choice("another…", "", SetupReply::AskText(setting)));
                self.offer_words(
                    setting,
                    choices,
                    form.listing_columns.iter().position(|column| column.name == current),
                )
            }
            _ if setting.declaration.key == "peril" => return Ok(vec![Action::PassOn(Control::Perils)]),
            _ if setting.declaration.key == LARGE_LOSS => {
                return Ok(vec![self.ask_text(form, setting), Action::SuggestCaps(Box::new(form.spec.clone()))]);
            }
            _ => self.ask_text(form, setting),
        };
        Ok(vec![ask])
    }

    /// The first choice unsets the option.
    fn offer_words(
        &mut self,
        setting: Setting,
        mut choices: Vec<MenuChoice<SetupReply>>,
        current: Option<usize>,
    ) -> Action {
        choices.insert(0, choice(setting.declaration.unset_text(), "", SetupReply::Word(setting, String::new())));
        self.questions.menu(setting.field.label, choices, current.map(|index| index + 1))
    }

    fn ask_text(&mut self, form: &Form, setting: Setting) -> Action {
        let hint = format!("{} Empty for {}.", setting.field.hint, setting.declaration.unset_text());
        let current = setting.text(&form.spec.options);
        self.questions.prompt(setting.field.label, &hint, &current, SetupReply::TypedSetting(setting))
    }

    fn browse(&mut self, form: &Form, setting: Setting, folder: &Path) -> Action {
        let policies = form.spec.origin.path().and_then(|path| std::path::absolute(path).ok());
        let mut choices = Vec::new();
        for entry in folder_entries(folder) {
            let reply = match entry.destination {
                Destination::Folder(folder) => SetupReply::Browse(setting, folder),
                Destination::Data(Origin::Path(path))
                    if !is_analysis_file(&path) && Some(&path) != policies.as_ref() =>
                {
                    SetupReply::Word(setting, path.display().to_string())
                }
                Destination::Data(_) => continue,
            };
            choices.push(choice(entry.name, entry.detail, reply));
        }
        choices.push(choice("type a path…", "", SetupReply::AskText(setting)));
        choices.push(choice(setting.declaration.unset_text(), "", SetupReply::Word(setting, String::new())));
        self.questions.question(setting.field.label, &format!("In {}", folder.display()), choices)
    }

    pub fn columns_for(&mut self, form: &Form, role: Role, after_choice: AfterChoice) -> Action {
        let offer = |(index, column): (usize, &Preview)| {
            choice(&column.name, samples(column), SetupReply::ColumnFor(role, index, after_choice))
        };
        let current = (0..form.columns.len()).find(|&column| form.role_of(column) == Some(role));
        let current = current.or(form.proposed_current().filter(|_| role == Role::Current));
        self.questions.menu(
            &format!("The {role}: {}", meaning_of(role)),
            form.columns.iter().enumerate().map(offer).collect(),
            current,
        )
    }

    /// It offers the ways on for a file without a count of claims.
    pub fn ways_on(&mut self) -> Action {
        let remedy = |remedy| SetupReply::Remedy(remedy);
        let mut choices = Vec::new();
        if let Some(listing) = Setting::of(&option("claims")) {
            choices.push(choice(
                "A claim listing…",
                "another file, with a row for each claim",
                remedy(Remedy::Edit(listing)),
            ));
        }
        choices.push(choice("Losses alone", "amounts, with no count of claims", SetupReply::AmountsAlone));
        if let Some(layout) = Setting::of(&option("layout")) {
            let wide = SetupReply::Word(layout, Layout::Wide.to_string());
            choices.push(choice("Wide table", "columns such as claims_2019, claims_2020", wide));
        }
        choices.push(choice(
            "Column…",
            "one of these is the count after all",
            remedy(Remedy::ChooseColumn(Role::Count)),
        ));
        self.questions.question("Where are the claims?", "No column looks like a count of claims.", choices)
    }

    /// Takes the way out if there is just one, and otherwise offers them.
    pub fn mend(&mut self, form: &mut Form) -> Result<Vec<Action>> {
        let remedies = Remedy::all_for(form);
        match &remedies[..] {
            [] if form.needs_claims() => Ok(vec![self.ways_on()]),
            [] => Ok(vec![Action::Note("There is nothing here that an option would mend.".to_owned())]),
            [only] => self.take(form, only.clone()),
            _ => {
                let offer = |remedy: &Remedy| choice(remedy.name(), "", SetupReply::Remedy(remedy.clone()));
                Ok(vec![self.questions.menu("Ways out", remedies.iter().map(offer).collect(), None)])
            }
        }
    }

    /// A remedy that needs no further answer is tried at once.
    fn take(&mut self, form: &mut Form, remedy: Remedy) -> Result<Vec<Action>> {
        match remedy {
            Remedy::Edit(setting) => return self.edit(form, setting),
            Remedy::ChooseColumn(role) => return Ok(vec![self.columns_for(form, role, AfterChoice::Stay)]),
            Remedy::DoWithout(role) => *form.spec.options.column_mut(role) = Some(NO_COLUMN.to_owned()),
            Remedy::Set(setting, value) => form.spec.options = setting.applied(&form.spec.options, &value)?,
        }
        form.failure = None;
        Ok(vec![Action::ReadColumns { spec: Box::new(form.spec.clone()), then_fit: true }])
    }

    pub fn answer(&mut self, form: &mut Form, answer: &Answer) -> Result<Vec<Action>> {
        let Some(reply) = self.questions.meaning(answer) else { return Ok(Vec::new()) };
        let column = self.column;
        match reply {
            SetupReply::Word(setting, word) => return set(form, setting, &word),
            SetupReply::AskText(setting) => return Ok(vec![self.ask_text(form, setting)]),
            SetupReply::Browse(setting, folder) => return Ok(vec![self.browse(form, setting, &folder)]),
            SetupReply::Remedy(remedy) => return self.take(form, remedy),
            SetupReply::Valuation(reply) => {
                return self.valuation().answer(form, reply, &answer.text).map(Vec::from_iter);
            }
            SetupReply::Perils(reply) => return self.perils().answer(form, reply, &answer.text),
            SetupReply::AmountsAlone => {
                form.spec.options.count = Some(NO_COLUMN.to_owned());
                if form.lacks(Role::Amount) {
                    return Ok(vec![self.columns_for(form, Role::Amount, AfterChoice::Stay)]);
                }
            }
            SetupReply::ColumnFor(_, chosen, _) if chosen >= form.columns.len() => {}
            SetupReply::ColumnFor(role, chosen, after_choice) => {
                form.set_role(chosen, Some(role));
                return Ok(after_choice.actions(form));
            }
            SetupReply::TypedSetting(setting) => return set(form, setting, &answer.text),
            // Another sheet may have been read while the dialog was open.
            _ if column >= form.columns.len() => {}
            SetupReply::InteractionWith(other) if other >= form.columns.len() => {}
            SetupReply::InteractionWith(other) => form.toggle_interaction(column, other),
            SetupReply::Role(role) => form.set_role(column, role),
            SetupReply::Transform(transform) => return Ok(self.set_term(form, Some(transform))),
            SetupReply::Order(order) => {
                form.set_order(column, order);
                return Ok(self.after_choice.actions(form));
            }
            SetupReply::DropFactor => return Ok(self.set_term(form, None)),
            SetupReply::AskPools => return Ok(vec![self.ask_pools(form)]),
            SetupReply::TypedPools => {
                return Ok(self.set_term(form, Some(Transform::Group(parse_pools(&answer.text)?))));
            }
            SetupReply::AskEdges => return Ok(vec![self.ask_edges(form)]),
            SetupReply::TypedEdges => return Ok(self.set_term(form, Some(Transform::Band(parse_edges(&answer.text)?)))),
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
        Role::Cancelled => "the day of cancellation, if there was one",
        Role::Unit => "a vehicle's id, which a listing has too",
        Role::Current => "the premium charged, to compare with and renew from",
        Role::Valued => "the date of a row's valuation, as in a triangle",
    }
}
