//! `:`, which finds any view, action or option by its name.

use strum::VariantArray;

use super::action::Action;
use super::context::{Context, FitResults};
use super::dialogs::dialog::{Answer, Asker};
use super::dialogs::questions::{MenuChoice, Questions, choice};
use super::keys::bindings::{BINDINGS, Binding, Scope};
use super::keys::control::Control;
use super::output::kind::ExportKind;
use super::places::{Chapter, ScreenName, Tab};
use super::screens::overview::to_renewal;
use super::screens::setup::Setting;
use super::screens::tabs::groups;
use crate::phrase::{Mention, option};
use crate::spec::Spec;

#[derive(Clone)]
enum Destination {
    Screen(ScreenName),
    View {
        peril: Option<String>,
        chapter: Chapter,
        tab: Tab,
    },
    Export(ExportKind),
    Option(Mention),
    /// The key is pressed on this screen, or else on the one in view.
    Key(Control, Option<ScreenName>),
}

pub struct Palette {
    questions: Questions<Destination>,
}

impl Palette {
    pub fn new() -> Self {
        Self { questions: Questions::new(Asker::Palette) }
    }

    /// `spec` is the one being edited.
    pub fn open(&mut self, context: &Context, spec: Option<&Spec>) -> Action {
        let screens = ScreenName::of_results().into_iter().chain([ScreenName::Setup]).filter(|_| spec.is_some());
        let mut choices: Vec<_> = screens.map(|it| choice(it.title(), "screen", Destination::Screen(it))).collect();
        choices.extend(exports(context));
        choices.extend(views(context));
        choices.extend(spec.into_iter().flat_map(options));
        choices.extend(BINDINGS.iter().filter_map(|binding| key(binding, context)));
        self.questions.finder("Go to", choices)
    }

    pub fn answer(&self, answer: &Answer, context: &Context) -> Vec<Action> {
        match self.questions.meaning(answer) {
            Some(Destination::Screen(screen)) => vec![Action::Show(screen)],
            Some(Destination::View { peril, chapter, tab }) => {
                vec![Action::ChoosePeril(peril), Action::ShowTab(chapter, tab)]
            }
            Some(Destination::Export(kind)) => to_renewal(context).into_iter().chain([Action::Export(kind)]).collect(),
            Some(Destination::Option(mention)) => vec![Action::EditOption(mention)],
            Some(Destination::Key(control, screen)) => {
                screen.map(Action::Show).into_iter().chain([Action::Obey(control)]).collect()
            }
            None => Vec::new(),
        }
    }
}

/// The views of the peril in view come first, then the whole book's, and then the other perils'.
fn views(context: &Context) -> Vec<MenuChoice<Destination>> {
    let in_view = context.fitted_peril().map(|peril| peril.name.clone());
    let names = context.whole.perils().iter().map(|peril| Some(peril.name.clone()));
    let mut perils: Vec<Option<String>> = [None].into_iter().chain(names).collect();
    perils.sort_by_key(|peril| *peril != in_view);
    let of_peril = |peril: Option<String>| match &peril {
        Some(name) => context.whole.of_peril(name).map(|results| views_of(&results, &peril)).unwrap_or_default(),
        None => views_of(&context.whole, &None),
    };
    perils.into_iter().flat_map(of_peril).collect()
}

fn views_of(results: &FitResults, peril: &Option<String>) -> Vec<MenuChoice<Destination>> {
    let whose = peril.as_ref().map(|name| format!(", of {name}")).unwrap_or_default();
    let mut choices = Vec::new();
    for &chapter in Chapter::VARIANTS {
        for group in groups(chapter, results, peril.is_none()) {
            let place = format!("{} › {}{whose}", ScreenName::Chapter(chapter).title(), group.name);
            let view = |tab: Tab| choice(tab.name(), &place, Destination::View { peril: peril.clone(), chapter, tab });
            choices.extend(group.views.into_iter().map(view));
        }
    }
    choices
}

fn exports(context: &Context) -> Vec<MenuChoice<Destination>> {
    let Some(review) = &context.whole.review else { return Vec::new() };
    let export = |kind: ExportKind| {
        let name = format!("Export {}", kind.to_string().to_lowercase());
        choice(name, kind.detail(review, context.focus.model), Destination::Export(kind))
    };
    ExportKind::OF_THE_BOOK.into_iter().map(export).collect()
}

fn options(spec: &Spec) -> Vec<MenuChoice<Destination>> {
    let edit = |setting: Setting| {
        let key = setting.declaration.key;
        let hint = setting.declaration.field.map_or("", |field| field.hint);
        choice(
            format!("Set {}", setting.full_label()),
            format!("Setup › --{key}: {hint}"),
            Destination::Option(option(key)),
        )
    };
    Setting::offered(&spec.options).into_iter().map(edit).collect()
}

/// Keys that move about, or that come in pairs, are no actions to look for.
fn key(binding: &Binding, context: &Context) -> Option<MenuChoice<Destination>> {
    let &[(_, control)] = binding.keys else { return None };
    let screen = match binding.scope {
        _ if matches!(control, Control::Enter | Control::Back | Control::GoTo | Control::Choose | Control::Tick) => {
            return None;
        }
        scope if scope.covers(context.screen) => None,
        Scope::Renewal if context.results.review.is_some() => Some(ScreenName::Chapter(Chapter::Renewal)),
        Scope::Results if context.results.review.is_some() => Some(ScreenName::Overview),
        _ => return None,
    };
    Some(choice(binding.help, format!("key {}", binding.hint_keys()), Destination::Key(control, screen)))
}
