//! Three plain questions that set a book up as it stood on a date: what dates its claims, what their rows are, and when.

use super::form::{Form, samples};
use super::settings::Setting;
use crate::error::Result;
use crate::input::ValuedAs;
use crate::phrase::{Mention, option};
use crate::tui::action::Action;
use crate::tui::dialogs::questions::{Questions, choice};

#[derive(Clone)]
pub enum ValuationReply {
    Column(Option<String>),
    Rows(ValuedAs),
    Date,
}

/// `wrap` makes a reply one of the asker's own.
pub struct ValuationQuestions<'a, T> {
    pub questions: &'a mut Questions<T>,
    pub wrap: fn(ValuationReply) -> T,
}

impl<T: Clone> ValuationQuestions<'_, T> {
    pub fn begin(&mut self, form: &Form) -> Action {
        let columns = form.booking_columns();
        if columns.is_empty() {
            return self.ask_date(form);
        }
        let reply = |name: Option<&String>| (self.wrap)(ValuationReply::Column(name.cloned()));
        let mut choices: Vec<_> =
            columns.iter().map(|it| choice(&it.name, samples(it), reply(Some(&it.name)))).collect();
        choices.push(choice("None of these", "the amounts are final, or I have factors for them", reply(None)));
        let text =
            "With the day on which each amount was booked or valued, claims are developed by the book's own triangle.";
        self.questions.question("Which column says when an amount was booked?", text, choices)
    }

    fn ask_rows(&mut self) -> Action {
        let offer = |name, detail, kind| choice(name, detail, (self.wrap)(ValuationReply::Rows(kind)));
        let choices = vec![
            offer("They add up", "payments, recoveries and changes of reserve", ValuedAs::Movements),
            offer("Each replaces the last", "running totals, as in a loss run or a triangle", ValuedAs::Totals),
        ];
        self.questions.menu("Where a claim has several rows, what are they?", choices, None)
    }

    fn ask_date(&mut self, form: &Form) -> Action {
        let options = &form.spec.options;
        let if_empty = if options.has_valued_column() { "the latest date in the data" } else { "a book that is final" };
        let hint = format!("As in 2025-06-30. Later cover and claims are left out. Empty for {if_empty}.");
        let typed = options.as_of.map(|date| date.to_string()).unwrap_or_default();
        self.questions.prompt("On what day was the data cut?", &hint, &typed, (self.wrap)(ValuationReply::Date))
    }

    /// Gives the next question, if there is one.
    pub fn answer(&mut self, form: &mut Form, reply: ValuationReply, typed: &str) -> Result<Option<Action>> {
        let mut set = |mention: Mention| Setting::set(&mut form.spec.options, &mention);
        match reply {
            ValuationReply::Column(name) => {
                set(option("valued").set_to(name.as_deref().unwrap_or_default()))?;
                let options = &form.spec.options;
                let may_repeat = name.is_some() && (options.claims.is_none() || options.claim_id.is_some());
                Ok(Some(if may_repeat { self.ask_rows() } else { self.ask_date(form) }))
            }
            ValuationReply::Rows(kind) => {
                set(option("valued-as").set_to(kind))?;
                Ok(Some(self.ask_date(form)))
            }
            ValuationReply::Date => set(option("as-of").set_to(typed)).map(|()| None),
        }
    }
}
