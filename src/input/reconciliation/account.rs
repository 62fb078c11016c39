//! The postings, and the check of their balance against the panel.

use enum_map::{Enum, EnumMap};
use strum::{Display, VariantArray};

use super::figures::{Figures, Quantity};
use super::panel_totals::{PeriodTotals, totals_by_period};
use super::step::Step;
use crate::development::valuation::{Developed, Valuation};
use crate::panel::Panel;
use crate::panel::notice::{Code, Notice};
use crate::text::{brief, listed};

/// A figure within this share of a quantity's largest line is the rounding of floats.
const ROUNDING: f64 = 1e-13;
/// A difference under this is negligible too.
const NEGLIGIBLE: f64 = 1e-7;
/// Exact sums hold nothing larger.
const GREATEST_CHECKED: f64 = 1e17;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Enum, Display)]
#[strum(serialize_all = "lowercase")]
pub enum InputFile {
    Policies,
    Claims,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Line {
    /// `None` once the two files are one book.
    pub file: Option<InputFile>,
    pub step: Step,
    pub figures: Figures,
}

#[derive(Debug, Clone, Default)]
pub struct Reconciliation {
    lines: Vec<Line>,
    row_counts: EnumMap<InputFile, usize>,
    /// Each row has the place of the line that took it out, or 0, which is an opening line. Empty while all rows are
    /// in.
    fates: EnumMap<InputFile, Vec<u16>>,
    periods: Vec<PeriodTotals>,
    /// The book has these.
    pub quantities: Vec<Quantity>,
}

impl Reconciliation {
    /// `figures` are those of the table's rows, of which there may be more than the file has lines.
    pub fn open(&mut self, file: InputFile, rows_in_file: usize, figures: Figures) {
        let rows = figures.get(Quantity::Rows);
        let further_rows = Figures::of(Quantity::Rows, rows - rows_in_file as f64);
        self.row_counts[file] = rows as usize;
        self.post(file, Step::InFile, figures - further_rows);
        self.post(file, Step::Reshaped, further_rows);
    }

    /// Gives the place of the step's line.
    pub fn post(&mut self, file: impl Into<Option<InputFile>>, step: Step, change: Figures) -> usize {
        let file = file.into();
        let place = self.lines.iter().position(|line| line.file == file && line.step == step).unwrap_or_else(|| {
            self.lines.push(Line { file, step, figures: Figures::default() });
            self.lines.len() - 1
        });
        self.lines[place].figures = self.lines[place].figures + change;
        place
    }

    /// A row that has gone already keeps its first reason. `figures_of` totals some rows.
    pub fn leave_out(&mut self, file: InputFile, step: Step, rows: &[u32], figures_of: impl Fn(&[u32]) -> Figures) {
        if rows.is_empty() {
            return;
        }
        self.fates[file].resize(self.row_counts[file], 0);
        let going: Vec<u32> = rows.iter().copied().filter(|&row| self.fates[file][row as usize] == 0).collect();
        let place = self.post(file, step, figures_of(&going).negated());
        going.iter().for_each(|&row| self.fates[file][row as usize] = place as u16);
    }

    /// It is for a row whose figures were moved to another.
    pub fn share_fate(&mut self, file: InputFile, row: u32, leader: u32) {
        if let Some(&fate) = self.fates[file].get(leader as usize) {
            self.fates[file][row as usize] = fate;
        }
    }

    /// They come in the order of the file.
    pub fn rejected(&self, file: InputFile) -> impl Iterator<Item = (u32, &Step)> {
        let steps = self.fates[file].iter().map(|&fate| &self.lines[usize::from(fate)].step);
        (0..).zip(steps).filter(|(_, step)| step.rejects_rows())
    }

    /// The step that took a row out, if one did.
    #[inline]
    pub fn fate(&self, file: InputFile, row: usize) -> Option<&Step> {
        self.fates[file].get(row).filter(|&&fate| fate > 0).map(|&fate| &self.lines[usize::from(fate)].step)
    }

    /// Whether a row plays any part.
    #[inline]
    pub fn uses(&self, file: InputFile, row: usize) -> bool {
        self.fate(file, row).is_none_or(|step| !step.rejects_rows() && *step != Step::OtherPerils)
    }

    pub fn row_count(&self, file: InputFile) -> usize {
        self.row_counts[file]
    }

    fn balance(&self) -> Figures {
        self.lines.iter().map(|line| line.figures).sum()
    }

    /// `merging` is what putting like rows together did. There is a notice only if the account does not tie.
    pub fn close(&mut self, panel: &Panel, merging: [(Step, Figures); 2]) -> Option<Notice> {
        let has = |quantity: &Quantity| match quantity {
            Quantity::Rows | Quantity::Exposure => true,
            Quantity::Claims => panel.outcomes.counts().is_some(),
            Quantity::Cost => panel.outcomes.amounts().is_some(),
            Quantity::Premium => panel.charged.is_some(),
        };
        self.quantities = Quantity::VARIANTS.iter().copied().filter(has).collect();
        self.periods = totals_by_period(panel);
        let recorded: Figures = self.periods.iter().map(|period| period.recorded).sum();
        // The history before a holdout is as it stood then, so the files are tied to the book on its own date.
        let cut_short = panel.valuation.as_deref().filter(|valuation| valuation.history_as_of.is_some());
        let is_dated = |quantity| !matches!(quantity, Quantity::Rows | Quantity::Premium);
        let dated_gap = cut_short.map(|valuation| (on_its_date(valuation) - self.balance()).only(is_dated));
        for (step, figures) in merging {
            self.post(None, step, figures);
        }
        let gap = dated_gap.unwrap_or_else(|| recorded - self.balance());
        let gap = gap.only(|quantity| self.is_visible(gap, quantity));
        self.post(None, Step::Unexplained, gap);
        if cut_short.is_some() {
            self.post(None, Step::UnknownAtHoldout, recorded - self.balance());
        }
        let differing = self.quantities.iter().filter(|&&quantity| gap.get(quantity) != 0.0);
        let differences = listed(differing.map(|&quantity| format!("{quantity} {}", brief(gap.get(quantity), 6))));
        let message = format!("What was read does not tie to the files, by {differences}. See the reconciliation.");
        (!differences.is_empty()).then(|| Notice::new(Code::Unreconciled, message))
    }

    fn is_visible(&self, figures: Figures, quantity: Quantity) -> bool {
        // A bad row or a later one can be of any size, and comes out exactly.
        let largest = self.periods.iter().map(|period| period.recorded.get(quantity).abs()).sum::<f64>();
        let is_held = self.lines.iter().all(|line| line.figures.get(quantity).abs() < GREATEST_CHECKED);
        self.quantities.contains(&quantity) && is_held && figures.get(quantity).abs() > ROUNDING * largest + NEGLIGIBLE
    }

    /// Down to the periods before `target`, without the lines that come to nothing.
    pub fn lines(&self, target: u16) -> Vec<Line> {
        let total =
            |periods: &[PeriodTotals]| periods.iter().copied().fold(PeriodTotals::default(), PeriodTotals::plus);
        let (fitted, rest) = self.periods.split_at(usize::from(target).min(self.periods.len()));
        let (held_out, later) = rest.split_at(rest.len().min(1));
        let [all, fitted, held_out, later] = [&self.periods[..], fitted, held_out, later].map(total);
        let mut lines = self.lines.clone();
        lines.sort_by_key(|line| line.file.map_or(usize::MAX, |file| file as usize));
        let of_the_fit = [
            (Step::Read, all.recorded),
            (Step::Unearned, all.unearned.negated()),
            (Step::HeldOut, held_out.earned().negated()),
            (Step::AfterHoldout, later.earned().negated()),
            (Step::Restated, fitted.restated),
            (Step::LargeLosses, fitted.over_cap.negated()),
            (Step::Fitted, fitted.earned() + fitted.restated - fitted.over_cap),
        ];
        lines.extend(of_the_fit.map(|(step, figures)| Line { file: None, step, figures }));
        for line in lines.iter_mut().filter(|line| line.step != Step::InFile && !line.step.is_balance()) {
            let figures = line.figures;
            line.figures = figures.only(|quantity| self.is_visible(figures, quantity));
        }
        lines.retain(|line| line.step.is_balance() || line.figures != Figures::default());
        lines
    }
}

fn on_its_date(valuation: &Valuation) -> Figures {
    let known = |developed: &Option<Developed>| developed.as_ref().map_or(0.0, |developed| developed.known);
    let mut figures = Figures::default();
    for period in &valuation.periods {
        figures.count(Quantity::Exposure, period.written);
        figures.count(Quantity::Claims, known(&period.counts));
        figures.count(Quantity::Cost, known(&period.amounts));
    }
    figures
}
