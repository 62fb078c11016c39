use std::sync::LazyLock;

use proptest::prelude::*;
use rand::SeedableRng;
use rand::seq::SliceRandom;

use super::*;
use crate::panel::condition::parse_conditions;
use crate::tariff::term::{join_terms, parse_terms};
use crate::testing::{TRUE_TERMS, as_json, at, csv_of, fit, seeded, small_book};
use crate::text::grouped;

static BOOK: LazyLock<String> = LazyLock::new(|| csv_of(&small_book(80, 3)).replace("Capital", "Zürich"));

fn results(bytes: &[u8]) -> [serde_json::Value; 2] {
    let json = as_json(&fit(bytes, &format!("{TRUE_TERMS}models = ['dynamic']")).unwrap());
    [json["glm"].clone(), json["models"].clone()]
}

#[derive(Debug)]
struct Dialect {
    separator: &'static str,
    line_end: &'static str,
    /// Thousands and decimal.
    marks: [&'static str; 2],
    period: &'static str,
    encoding: usize,
    /// Quote everything, a title, a total, an index column, a currency sign, gzip.
    habits: [bool; 6],
    shuffle: u64,
}

fn dialects() -> impl Strategy<Value = Dialect> {
    use prop::sample::select;
    let marks = select(vec![["", "."], [",", "."], [".", ","], [" ", ","], ["", ","], ["'", "."]]);
    let periods = select(vec!["{}", "FY{}", "{}.0", "{}-06-30", "31/12/{}", "01JAN{}"]);
    (
        select(vec![",", ";", "\t", "|"]),
        select(vec!["\n", "\r\n", "\r"]),
        marks,
        periods,
        0..4_usize,
        any::<[bool; 6]>(),
        any::<u64>(),
    )
        .prop_map(|(separator, line_end, marks, period, encoding, habits, shuffle)| Dialect {
            separator,
            line_end,
            marks,
            period,
            encoding,
            habits,
            shuffle,
        })
}

impl Dialect {
    fn write(&self) -> Vec<u8> {
        let [quotes, title, total, index, currency, packed] = self.habits;
        let number = |text: &str, decimals| {
            grouped(text.parse().unwrap(), decimals)
                .replace(',', "_")
                .replace('.', self.marks[1])
                .replace('_', self.marks[0])
        };
        let mut rows: Vec<Vec<String>> = BOOK.lines().map(|line| line.split(',').map(String::from).collect()).collect();
        rows[1..].shuffle(&mut rand_chacha::ChaCha8Rng::seed_from_u64(self.shuffle));
        for row in &mut rows[1..] {
            row[at::YEAR] = self.period.replace("{}", &row[at::YEAR]);
            (row[at::EXPOSURE], row[at::VALUE]) = (number(&row[at::EXPOSURE], 2), number(&row[at::VALUE], 0));
            row[at::AMOUNT] = format!("{}{}", if currency { "€" } else { "" }, number(&row[at::AMOUNT], 2));
        }
        rows.extend(total.then(|| ["Total", "", "", "", "", "", "", "", "99", "12345"].map(String::from).to_vec()));
        let field =
            |text: &String| if quotes || text.contains(self.separator) { format!("\"{text}\"") } else { text.clone() };
        let line = |(number, row): (usize, &Vec<String>)| {
            let lead = index.then(|| if number == 0 { String::new() } else { number.to_string() });
            lead.iter().chain(row).map(field).collect::<Vec<_>>().join(self.separator) + self.line_end
        };
        let text = if title { format!("Motor book, 2024{0}{0}", self.line_end) } else { String::new() }
            + &rows.iter().enumerate().map(line).collect::<String>();
        let bytes = match self.encoding {
            0 => text.into_bytes(),
            1 => format!("\u{feff}{text}").into_bytes(),
            2 => utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
            _ => encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
        };
        if packed { gzip(&bytes) } else { bytes }
    }
}

/// A result or an error is as good as the other here, but not a panic that was merely caught.
fn assert_survives(bytes: &[u8]) {
    if let Err(error) = fit(bytes, FACTORS) {
        assert!(
            !["index out of", "unwrap", "overflow", "char boundary", "out of range for"]
                .iter()
                .any(|sign| error.to_string().contains(sign)),
            "{error}"
        );
    }
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn every_dialect_gives_the_same_fit(dialect in dialects()) {
        static CLEAN_RESULTS: LazyLock<[serde_json::Value; 2]> = LazyLock::new(|| results(BOOK.as_bytes()));
        prop_assert!(results(&dialect.write()) == *CLEAN_RESULTS);
    }
}

proptest! {
    #![proptest_config(seeded(1_000))]

    #[test]
    fn arbitrary_bytes_never_panic_the_reader(bytes in prop::collection::vec(any::<u8>(), 0..200), text in "[a-c0-9,;\"\r\n .é=-]{0,120}") {
        assert_survives(&bytes);
        assert_survives(text.as_bytes());
    }

    #[test]
    fn a_damaged_table_never_panics_the_reader_or_the_fit(edits in prop::collection::vec((0..CLEAN.len(), "[0-9,;\"\r\n .eQ/é(-]{0,3}"), 1..5)) {
        let mut bytes = CLEAN.as_bytes().to_vec();
        for (place, text) in edits {
            let place = place.min(bytes.len() - 1);
            bytes.splice(place..=place, text.bytes());
        }
        assert_survives(&bytes);
    }

    #[test]
    fn terms_that_parse_read_back_the_same(text in "(log\\(|cat\\(|band\\(|[a-cé0-9,:()` .=<&-]){0,12}", anything in ".{0,40}") {
        _ = (parse_terms(&anything), parse_conditions(&anything), parse_conditions(&text));
        if let Ok(terms) = parse_terms(&text) {
            prop_assert_eq!(parse_terms(&join_terms(&terms)).unwrap(), terms);
        }
    }
}
