//! The rate book as a workbook: a calculator and test risks of live formulas, and a sheet for each table.

use rust_xlsxwriter::utility::row_col_to_cell;
use rust_xlsxwriter::{
    Color, DataValidation, Format as Style, FormatAlign, FormatBorder, Formula, Workbook, Worksheet,
};

use super::formulas::{Formulas, LOOKUPS, Step, all_keys, column_of, line_where};
use crate::error::Result;
use crate::pricing::rate_book::key::{Key, KeyLines};
use crate::pricing::rate_book::risks::{Calculator, Input, InputKind, OneRisk};
use crate::progress::Progress;
use crate::report::table::{Cell, Column, Format, Table, column};
use crate::report::view::View;
use crate::report::views::offers::rate_book::{RateTables, check_in_words, risk_cells, risk_columns};
use crate::report::writers::xlsx::{
    add_sheet, check_rows, write_header, write_plain_row, write_table, write_text, write_view,
};

const POLICIES: &str = "modifiers";
const INPUT_SHADE: Color = Color::RGB(0xff_f9e0);
/// The calculator's rows and columns.
const PREMIUM_ROW: u32 = 2;
const HEADER_ROW: u32 = 4;
const TYPED: u16 = 1;
const IN_USE: u16 = 2;
const OTHERWISE: u16 = 3;

pub fn bytes(tables: &RateTables, progress: &Progress) -> Result<Vec<u8>> {
    let calculator = Calculator::of(&tables.book);
    let sheets = Sheets { tables, calculator: &calculator, columns: risk_columns(&calculator) };
    let risks = calculator.test_risks();
    let mut workbook = Workbook::new();
    let first = risks.iter().max_by_key(|risk| (risk.standings.iter().flatten().count(), risk.place.is_some()));
    sheets.write_calculator(
        add_sheet(&mut workbook, "calculator")?,
        &calculator.newcomer(first.unwrap_or(&calculator.policy(0))),
    )?;
    write_table(add_sheet(&mut workbook, "about")?, &tables.about(), progress)?;
    for named in tables.of_rates() {
        write_view(
            add_sheet(&mut workbook, &named.name)?,
            &View::new("", named.table.clone()).notes([&named.rule]),
            progress,
        )?;
    }
    sheets.write_policies(add_sheet(&mut workbook, POLICIES)?, progress)?;
    sheets.write_test_risks(add_sheet(&mut workbook, "test_risks")?, &risks)?;
    write_table(add_sheet(&mut workbook, LOOKUPS)?, &lookups(tables), progress)?;
    Ok(workbook.save_to_buffer()?)
}

fn lookups(tables: &RateTables) -> Table {
    let of_key = |key: &Key| match &key.lines {
        KeyLines::Levels(levels) => {
            (Format::Text, Vec::from_iter(levels[..levels.len() - 2].iter().map(|it| Cell::from(it.as_str()))))
        }
        KeyLines::Bands(bands) => (Format::Significant(6), bands.edges.iter().map(|&edge| edge.into()).collect()),
    };
    let (formats, lists): (Vec<Format>, Vec<Vec<Cell>>) = all_keys(tables).map(of_key).unzip();
    let columns = all_keys(tables).zip(formats).map(|(key, format)| column(&key.column, format)).collect();
    let rows = lists.iter().map(Vec::len).max().unwrap_or(0);
    Table::computed(columns, rows, move |row| lists.iter().map(|list| list.get(row).cloned().into()).collect())
}

/// The formula carries its figure, for a program that shows a workbook without working it out.
fn formula(text: &str, figure: f64) -> Formula {
    Formula::new(text).set_result(if figure.is_finite() { figure.to_string() } else { "#N/A".to_owned() })
}

fn step_style(step: &Step) -> Style {
    if step.is_premium {
        Style::new().set_num_format("#,##0.00##").set_bold()
    } else {
        Style::new().set_num_format("#,##0.0000")
    }
}

struct Sheets<'a> {
    tables: &'a RateTables,
    calculator: &'a Calculator<'a>,
    /// A risk has these.
    columns: Vec<Column>,
}

impl Sheets<'_> {
    fn steps(&self, risk: &OneRisk, address: &dyn Fn(usize) -> String) -> Vec<Step> {
        Formulas { tables: self.tables, calculator: self.calculator, address, risk_columns: self.columns.len() }
            .steps(risk)
    }

    fn write_headings(sheet: &mut Worksheet, columns: &[Column]) -> Result<()> {
        write_header(sheet, columns, &Vec::from_iter(columns.iter().map(|column| column.name().chars().count().max(9))))
    }

    /// With their factors too, so that the calculator can fetch them.
    fn write_policies(&self, sheet: &mut Worksheet, progress: &Progress) -> Result<()> {
        let book = &self.tables.book;
        check_rows(book.prices.len())?;
        for place in 0..book.prices.len() {
            progress.check()?;
            write_plain_row(sheet, 1 + place as u32, 0, &risk_cells(book, &self.calculator.policy(place)))?;
        }
        Self::write_headings(sheet, &self.columns)
    }

    fn write_test_risks(&self, sheet: &mut Worksheet, risks: &[OneRisk]) -> Result<()> {
        let mut columns = self.columns.clone();
        for (row, risk) in (1..).zip(risks) {
            write_plain_row(sheet, row, 0, &risk_cells(&self.tables.book, risk))?;
            let steps = self.steps(risk, &|place| row_col_to_cell(row, place as u16));
            for (place, step) in (self.columns.len() as u16..).zip(&steps) {
                sheet.write_formula_with_format(row, place, formula(&step.formula, step.figure), &step_style(step))?;
            }
            columns.splice(self.columns.len().., steps.iter().map(|step| column(&step.label, Format::Fixed(4))));
        }
        Self::write_headings(sheet, &columns)
    }

    /// A row for each of a risk's columns, and then for each step. `usual` is priced while nothing is typed.
    fn write_calculator(&self, sheet: &mut Worksheet, usual: &OneRisk) -> Result<()> {
        let book = &self.tables.book;
        let [plain, bold] = [Style::new(), Style::new().set_bold()];
        let right = Style::new().set_align(FormatAlign::Right);
        let row_of = |place: usize| HEADER_ROW + 1 + place as u32;
        let listed_line = row_col_to_cell(row_of(0), IN_USE);
        write_text(sheet, 0, 0, "Calculator", &bold.clone().set_font_size(14))?;
        let guide = "Type a policy, or choose the factors, in the shaded cells. A fleet brings its largest unit.";
        write_text(sheet, 1, 0, &format!("{guide} {}", check_in_words(book)), &plain)?;
        for (place, heading) in (0..).zip(["", "Type or choose", "In use", "Otherwise"]) {
            write_text(
                sheet,
                HEADER_ROW,
                place,
                heading,
                &right.clone().set_bold().set_border_bottom(FormatBorder::Thin),
            )?;
            sheet.set_column_width(place, if place == 0 { 34 } else { 18 })?;
        }
        for (place, (column, otherwise)) in self.columns.iter().zip(risk_cells(book, usual)).enumerate() {
            let row = row_of(place);
            let [typed, default] = [TYPED, OTHERWISE].map(|column| row_col_to_cell(row, column));
            let listed = column_of(POLICIES, place, book.prices.len());
            let fetched = format!("INDEX({listed},{listed_line})");
            write_text(sheet, row, 0, &column.name(), &plain)?;
            if place + 1 == self.columns.len() {
                let of_policy =
                    Formula::new(format!("IF({listed_line}>0,{fetched},\"not listed\")")).set_result("not listed");
                sheet.write_formula_with_format(row, IN_USE, of_policy, &right.clone().set_num_format("#,##0.00"))?;
                continue;
            }
            let shaded = right.clone().set_background_color(INPUT_SHADE).set_border(FormatBorder::Hair);
            sheet.write_blank(
                row,
                TYPED,
                &if column.format == Format::Text { shaded.set_num_format("@") } else { shaded },
            )?;
            if place == 0 {
                let line = line_where(&format!("EXACT({listed},TRIM({typed}&\"\"))"), &listed);
                let style = right.clone().set_num_format("\"listed\";;\"new business\"");
                sheet.write_formula_with_format(
                    row,
                    IN_USE,
                    formula(&format!("IF({typed}=\"\",0,{line})"), 0.0),
                    &style,
                )?;
                continue;
            }
            // A factor that a policy has empty stays so. Anything else that it lacks is as a newcomer has it.
            let input = self.calculator.inputs.get(place - 1);
            let unless_typed = format!("IF({default}=\"\",\"\",{default})");
            let lacking =
                if input.is_some_and(|input| input.kind != InputKind::Exposure) { "\"\"" } else { &unless_typed };
            let text = format!(
                "IF({typed}<>\"\",{typed},IF({listed_line}>0,IF({fetched}=\"\",{lacking},{fetched}),{unless_typed}))"
            );
            let shown = otherwise.number().map_or_else(|| otherwise.shown(Format::Text), |number| number.to_string());
            sheet.write_formula_with_format(row, IN_USE, Formula::new(text).set_result(shown), &right)?;
            sheet.set_column_format(OTHERWISE, &right)?;
            write_plain_row(sheet, row, OTHERWISE, &[otherwise])?;
            if let Some(choices) = input.and_then(|input| self.choices(input)) {
                sheet.add_data_validation(row, TYPED, row, TYPED, &choices)?;
            }
        }
        let steps =
            self.steps(usual, &|place| row_col_to_cell(row_of(place) + u32::from(place >= self.columns.len()), IN_USE));
        let first_step = row_of(self.columns.len()) + 1;
        for (row, step) in (first_step..).zip(&steps) {
            write_text(sheet, row, 0, &step.label, if step.is_premium { &bold } else { &plain })?;
            sheet.write_formula_with_format(row, IN_USE, formula(&step.formula, step.figure), &step_style(step))?;
        }
        if let Some(last) = steps.last() {
            let cell = row_col_to_cell(first_step + steps.len() as u32 - 1, IN_USE);
            write_text(sheet, PREMIUM_ROW, 0, "Premium", &bold.set_font_size(14))?;
            sheet.write_formula_with_format(
                PREMIUM_ROW,
                IN_USE,
                formula(&cell, last.figure),
                &step_style(last).set_font_size(14),
            )?;
        }
        sheet.set_landscape().set_print_fit_to_pages(1, 0);
        Ok(())
    }

    /// A list to pick a level from. Any other can still be typed.
    fn choices(&self, input: &Input) -> Option<DataValidation> {
        let (column, key) =
            all_keys(self.tables).enumerate().find(|(_, key)| Input::of_key(key) == *input && !key.takes_numbers())?;
        let levels = Formula::new(column_of(LOOKUPS, column, key.len() - 2));
        Some(DataValidation::new().allow_list_formula(levels).show_error_message(false))
    }
}
