//! The dialogs that belong to no one screen: search, the choice of models, the notes, and leaving.

use super::dialog::{Answer, Asker, Dialog};
use super::questions::{Questions, choice};
use crate::credibility::Model;
use crate::tui::action::{Action, Departure};
use crate::tui::context::Context;
use crate::tui::jobs::worker::Lane;
use crate::tui::keys::control::Direction;

#[derive(Clone)]
enum CommonReply {
    SearchText,
    Model(Model),
    OtherModel(Model),
    Stay,
    QuitWithoutExport,
    SaveFirst(Departure),
    LeaveUnsaved(Departure),
}

pub struct CommonQuestions {
    questions: Questions<CommonReply>,
    last_search: String,
}

impl CommonQuestions {
    pub fn new() -> Self {
        Self { questions: Questions::new(Asker::CommonQuestions), last_search: String::new() }
    }

    pub fn ask_search(&mut self) -> Vec<Action> {
        let hint = "Part of an id or a name. Then n and N go to the next and previous match.";
        vec![self.questions.prompt("Search", hint, "", CommonReply::SearchText)]
    }

    pub fn search_again(&self, direction: Direction) -> Vec<Action> {
        if self.last_search.is_empty() { Vec::new() } else { vec![Action::Search(self.last_search.clone(), direction)] }
    }

    pub fn ask_model(&mut self, context: &Context) -> Vec<Action> {
        self.offer_models("Model in view", context.focus.model, CommonReply::Model, context)
    }

    pub fn ask_other_model(&mut self, context: &Context) -> Vec<Action> {
        self.offer_models("Model to compare with", context.focus.other, CommonReply::OtherModel, context)
    }

    fn offer_models(
        &mut self,
        title: &str,
        current: Model,
        reply: fn(Model) -> CommonReply,
        context: &Context,
    ) -> Vec<Action> {
        let models = context.results.review.as_ref().map(|review| review.book.models()).unwrap_or_default();
        if models.is_empty() {
            return Vec::new();
        }
        let recommended = context.results.review.as_ref().and_then(|review| review.recommended());
        let offer = |&model: &Model| {
            let mark = if Some(model) == recommended { "recommended: " } else { "" };
            choice(model.label(), format!("{mark}{}", model.description().summary), reply(model))
        };
        let choices = models.iter().map(offer).collect();
        vec![self.questions.menu(title, choices, models.iter().position(|&model| model == current))]
    }

    pub fn quit(&mut self, context: &Context) -> Vec<Action> {
        if !context.is_running(Lane::Export) {
            return vec![Action::Leave(Departure::Quit)];
        }
        let choices =
            vec![choice("Stay", "", CommonReply::Stay), choice("Quit without it", "", CommonReply::QuitWithoutExport)];
        vec![self.questions.question("Quit?", "An export is still being written.", choices)]
    }

    pub fn ask_to_save_before(&mut self, departure: Departure) -> Vec<Action> {
        let verb = match departure {
            Departure::Open(_) => "Open",
            Departure::Quit => "Quit",
        };
        let choices = vec![
            choice("Save it first", "as an analysis file", CommonReply::SaveFirst(departure.clone())),
            choice(format!("{verb} without saving"), "", CommonReply::LeaveUnsaved(departure)),
            choice("Cancel", "", CommonReply::Stay),
        ];
        vec![self.questions.question("Unsaved setup", "The setup has changes that are not saved.", choices)]
    }

    pub fn answer(&mut self, answer: &Answer) -> Vec<Action> {
        match self.questions.meaning(answer) {
            Some(CommonReply::SearchText) => {
                self.last_search.clone_from(&answer.text);
                self.search_again(Direction::Forward)
            }
            Some(CommonReply::Model(model)) => vec![Action::ChooseModel(model)],
            Some(CommonReply::OtherModel(model)) => vec![Action::ChooseOtherModel(model)],
            Some(CommonReply::QuitWithoutExport) => vec![Action::Leave(Departure::Quit)],
            Some(CommonReply::SaveFirst(departure)) => vec![Action::SaveAnalysis { then: Some(departure) }],
            Some(CommonReply::LeaveUnsaved(departure)) => vec![Action::LeaveNow(departure)],
            Some(CommonReply::Stay) | None => Vec::new(),
        }
    }
}

/// Opens the words of the view on screen, of which there may have been room for only a part.
pub fn read_notes(context: &Context) -> Vec<Action> {
    let Some(view) = &context.view else { return Vec::new() };
    let paragraphs: Vec<&str> =
        view.headline.iter().chain(&view.warnings).chain(&view.notes).map(String::as_str).collect();
    if paragraphs.is_empty() {
        return Vec::new();
    }
    vec![Action::Ask(Dialog::text(&view.title, &paragraphs.join("\n \n")))]
}
