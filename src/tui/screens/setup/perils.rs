//! The questions that set a book up as several perils: by a column that names them, or each with columns of its own.

use super::form::{Form, samples};
use crate::error::{Failure, Result};
use crate::spec::peril_order;
use crate::text::{level_key, normalised};
use crate::tui::action::Action;
use crate::tui::context::Context;
use crate::tui::dialogs::questions::{Questions, choice};

#[derive(Clone)]
pub enum PerilReply {
    Column(String),
    AskName,
    TypedName,
    Remove(String),
    OnePeril,
}

/// `wrap` makes a reply one of the asker's own.
pub struct PerilQuestions<'a, T> {
    pub questions: &'a mut Questions<T>,
    pub wrap: fn(PerilReply) -> T,
}

impl<T: Clone> PerilQuestions<'_, T> {
    pub fn begin(&mut self, form: &Form) -> Action {
        let options = &form.spec.options;
        let offer = |name: String, detail: String, reply| choice(name, detail, (self.wrap)(reply));
        let by_column = form
            .peril_columns()
            .into_iter()
            .map(|it| offer(format!("By {}", it.name), samples(it), PerilReply::Column(it.name.clone())));
        let mut choices: Vec<_> = by_column.collect();
        let own = if options.peril_column().is_some() {
            "that pools levels, by its filter"
        } else {
            "with its own count and amount"
        };
        choices.push(offer("Add a peril…".to_owned(), own.to_owned(), PerilReply::AskName));
        for name in options.perils.0.iter().map(|table| &table.name) {
            let detail = if options.peril_column().is_some() { "forget its own options" } else { "" };
            choices.push(offer(format!("Remove {name}"), detail.to_owned(), PerilReply::Remove(name.clone())));
        }
        choices.push(offer("One peril".to_owned(), "price all claims together".to_owned(), PerilReply::OnePeril));
        let text = "Each peril gets its own tariff, pattern and credibility, and a policy pays their sum.";
        self.questions.question("What tells the perils apart?", text, choices)
    }

    pub fn answer(&mut self, form: &mut Form, reply: PerilReply, typed: &str) -> Result<Vec<Action>> {
        let options = &mut form.spec.options;
        let mut in_view = None;
        let note = match reply {
            PerilReply::AskName => {
                let hint = "As in glass. Then give its columns their roles with r, or set its filter.";
                return Ok(vec![self.questions.prompt(
                    "The peril's name",
                    hint,
                    "",
                    (self.wrap)(PerilReply::TypedName),
                )]);
            }
            PerilReply::TypedName if typed.trim().is_empty() => return Err(Failure::usage("a peril needs a name")),
            PerilReply::TypedName => {
                options.perils.entry(typed);
                in_view = Some(typed.trim().to_owned());
                format!("What you change now is for {} alone. P adds another peril.", typed.trim())
            }
            PerilReply::Column(name) => {
                if options.peril_column().is_none_or(|before| normalised(before) != normalised(&name)) {
                    options.perils = Default::default();
                }
                options
                    .factors
                    .iter_mut()
                    .for_each(|terms| terms.retain(|term| term.parts.iter().all(|part| part.column != name)));
                options.drop_unused_bases();
                options.peril = Some(name);
                "Each peril starts from these factors. Press p to give one its own.".to_owned()
            }
            PerilReply::Remove(name) => {
                options.perils.remove(&name);
                format!("Removed the table of {name}.")
            }
            PerilReply::OnePeril => {
                options.peril = None;
                options.perils = Default::default();
                "All claims are priced together.".to_owned()
            }
        };
        Ok(vec![Action::ChoosePeril(in_view), Action::Note(note)])
    }
}

/// Gives the perils with a table, and those of the last fit by this column or else the levels among the file's first
/// rows.
pub fn peril_names(form: &Form, context: &Context) -> Vec<String> {
    let options = &form.spec.options;
    let mut names: Vec<String> = options.perils.0.iter().map(|table| table.name.clone()).collect();
    if let Some(column) = options.peril_column() {
        let is_fitted =
            context.whole.review.as_ref().is_some_and(|review| review.book.spec.options.peril == options.peril);
        let preview =
            form.listing_columns.iter().chain(&form.columns).find(|it| normalised(&it.name) == normalised(column));
        match preview {
            _ if is_fitted => names.extend(context.whole.perils().iter().map(|peril| peril.name.clone())),
            Some(preview) => names.extend(preview.levels()),
            None => {}
        }
    }
    names.sort_by(|a, b| peril_order(a, b));
    names.dedup_by_key(|name| level_key(name));
    names
}
