//! Every dialect of a file gives the same fit, and no bytes at all give a panic.

use std::sync::LazyLock;

use proptest::prelude::*;
use proptest::sample::select;
use rand::SeedableRng;
use rand::seq::SliceRandom;

use super::clean_book::{CLEAN, FACTORS, gzip, utf16, windows_1252};
use crate::panel::condition::parse_conditions;
use crate::tariff::terms::term::{join_terms, parse_terms};
use crate::testing::{TRUE_TERMS, as_json, at, csv_of, fit, seeded, small_book};
use crate::text::grouped;

static BOOK: LazyLock<String> = LazyLock::new(|| csv_of(&small_book(80, 3)).replace("Capital", "Zürich"));
static CLEAN_FIT: LazyLock<FittedJson> = LazyLock::new(|| FittedJson::of(BOOK.as_bytes()));

const SIGNS_OF_A_PANIC: [&str; 5] = ["index out of", "unwrap", "overflow", "char boundary", "out of range for"];

#[derive(PartialEq)]
struct FittedJson {
    glm: serde_json::Value,
    models: serde_json::Value,
}

impl FittedJson {
    fn of(bytes: &[u8]) -> Self {
        let json = as_json(&fit(bytes, &format!("{TRUE_TERMS}models = ['dynamic']")).unwrap());
        Self { glm: json["glm"].clone(), models: json["models"].clone() }
    }
}

#[derive(Debug, Clone, Copy)]
struct NumberMarks {
    thousands: &'static str,
    decimal: &'static str,
}

const NUMBER_MARKS: &[NumberMarks] = &[
    NumberMarks { thousands: "", decimal: "." },
    NumberMarks { thousands: ",", decimal: "." },
    NumberMarks { thousands: ".", decimal: "," },
    NumberMarks { thousands: " ", decimal: "," },
    NumberMarks { thousands: "", decimal: "," },
    NumberMarks { thousands: "'", decimal: "." },
];

#[derive(Debug, Clone, Copy)]
enum TextEncoding {
    Utf8,
    MarkedUtf8,
    MarkedUtf16,
    Windows1252,
}

const ENCODINGS: &[TextEncoding] =
    &[TextEncoding::Utf8, TextEncoding::MarkedUtf8, TextEncoding::MarkedUtf16, TextEncoding::Windows1252];

#[derive(Debug)]
struct Habits {
    quotes_everything: bool,
    has_title: bool,
    has_total: bool,
    has_index_column: bool,
    has_currency_sign: bool,
    is_gzipped: bool,
}

#[derive(Debug)]
struct Dialect {
    separator: &'static str,
    line_end: &'static str,
    marks: NumberMarks,
    /// With `{}` for the year.
    period: &'static str,
    encoding: TextEncoding,
    habits: Habits,
    shuffle_seed: u64,
}

prop_compose! {
    fn habits()(
        quotes_everything: bool,
        has_title: bool,
        has_total: bool,
        has_index_column: bool,
        has_currency_sign: bool,
        is_gzipped: bool,
    ) -> Habits {
        Habits { quotes_everything, has_title, has_total, has_index_column, has_currency_sign, is_gzipped }
    }
}

prop_compose! {
    fn dialects()(
        separator in select(vec![",", ";", "\t", "|"]),
        line_end in select(vec!["\n", "\r\n", "\r"]),
        marks in select(NUMBER_MARKS),
        period in select(vec!["{}", "FY{}", "{}.0", "{}-06-30", "31/12/{}", "01JAN{}"]),
        encoding in select(ENCODINGS),
        habits in habits(),
        shuffle_seed in any::<u64>(),
    ) -> Dialect {
        Dialect { separator, line_end, marks, period, encoding, habits, shuffle_seed }
    }
}

impl Dialect {
    fn write(&self) -> Vec<u8> {
        let mut text = String::new();
        if self.habits.has_title {
            text += &format!("Motor book, 2024{0}{0}", self.line_end);
        }
        for record in self.records() {
            let fields: Vec<String> = record.into_iter().map(|cell| self.field(cell)).collect();
            text += &fields.join(self.separator);
            text += self.line_end;
        }
        let bytes = match self.encoding {
            TextEncoding::Utf8 => text.into_bytes(),
            TextEncoding::MarkedUtf8 => format!("\u{feff}{text}").into_bytes(),
            TextEncoding::MarkedUtf16 => utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
            TextEncoding::Windows1252 => windows_1252(&text),
        };
        if self.habits.is_gzipped { gzip(&bytes) } else { bytes }
    }

    /// The header, and then the rows.
    fn records(&self) -> Vec<Vec<String>> {
        let mut records: Vec<Vec<String>> =
            BOOK.lines().map(|line| line.split(',').map(String::from).collect()).collect();
        let rows = &mut records[1..];
        rows.shuffle(&mut rand_chacha::ChaCha8Rng::seed_from_u64(self.shuffle_seed));
        let currency = if self.habits.has_currency_sign { "€" } else { "" };
        for row in rows {
            row[at::YEAR] = self.period.replace("{}", &row[at::YEAR]);
            row[at::EXPOSURE] = self.number(&row[at::EXPOSURE], 2);
            row[at::VALUE] = self.number(&row[at::VALUE], 0);
            row[at::AMOUNT] = format!("{currency}{}", self.number(&row[at::AMOUNT], 2));
        }
        if self.habits.has_total {
            records.push(["Total", "", "", "", "", "", "", "", "99", "12345"].map(String::from).to_vec());
        }
        if self.habits.has_index_column {
            for (number, record) in records.iter_mut().enumerate() {
                record.insert(0, if number == 0 { String::new() } else { number.to_string() });
            }
        }
        records
    }

    fn number(&self, plain: &str, decimals: usize) -> String {
        let with_placeholders = grouped(plain.parse().unwrap(), decimals).replace(',', "_");
        with_placeholders.replace('.', self.marks.decimal).replace('_', self.marks.thousands)
    }

    fn field(&self, cell: String) -> String {
        if self.habits.quotes_everything || cell.contains(self.separator) { format!("\"{cell}\"") } else { cell }
    }
}

/// A result or an error is as good as the other here, but not a panic that was merely caught.
fn assert_survives(bytes: &[u8]) {
    if let Err(failure) = fit(bytes, FACTORS) {
        let message = failure.to_string();
        assert!(!SIGNS_OF_A_PANIC.iter().any(|sign| message.contains(sign)), "{message}");
    }
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn every_dialect_gives_the_same_fit(dialect in dialects()) {
        prop_assert!(FittedJson::of(&dialect.write()) == *CLEAN_FIT);
    }
}

proptest! {
    #![proptest_config(seeded(1_000))]

    #[test]
    fn arbitrary_bytes_never_panic_the_reader(
        bytes in prop::collection::vec(any::<u8>(), 0..200),
        text in "[a-c0-9,;\"\r\n .é=-]{0,120}",
    ) {
        assert_survives(&bytes);
        assert_survives(text.as_bytes());
    }

    #[test]
    fn a_damaged_table_never_panics_the_reader_or_the_fit(
        edits in prop::collection::vec((0..CLEAN.len(), "[0-9,;\"\r\n .eQ/é(-]{0,3}"), 1..5),
    ) {
        let mut bytes = CLEAN.as_bytes().to_vec();
        for (place, text) in edits {
            let place = place.min(bytes.len() - 1);
            bytes.splice(place..=place, text.bytes());
        }
        assert_survives(&bytes);
    }

    #[test]
    fn terms_that_parse_read_back_the_same(
        text in "(log\\(|cat\\(|band\\(|[a-cé0-9,:()` .=<&-]){0,12}",
        anything in ".{0,40}",
    ) {
        _ = parse_terms(&anything);
        _ = parse_conditions(&anything);
        _ = parse_conditions(&text);
        if let Ok(terms) = parse_terms(&text) {
            prop_assert_eq!(parse_terms(&join_terms(&terms)).unwrap(), terms);
        }
    }
}
