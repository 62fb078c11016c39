//! Parquet's types, codecs and folders.

use polars::prelude::*;

use super::clean_book::{assert_clean, notice_text, read_path, spelt};
use crate::error::Result;
use crate::panel::Panel;
use crate::panel::notice::Code;
use crate::testing::{Folder, assert_says};

const MILLISECONDS_PER_HOUR: i64 = 3_600_000;

pub fn clean_frame() -> DataFrame {
    df!(
        "policy" => ["00870", "00870", "870", "870"],
        "year" => [2019, 2020, 2019, 2021],
        "exposure" => [1.0, 0.5, 1.0, 0.1],
        "region" => ["Zürich", "Zürich", "North", "North"],
        "value" => [12000, 11000, 100000, 9000],
        "count" => [0, 2, 3, 0],
        "amount" => [None, Some(1234.5), Some(250.0), Some(0.0)],
    )
    .unwrap()
}

fn packed(mut frame: DataFrame, codec: ParquetCompression) -> Vec<u8> {
    let mut bytes = Vec::new();
    ParquetWriter::new(&mut bytes).with_compression(codec).finish(&mut frame).unwrap();
    bytes
}

pub fn as_parquet(frame: DataFrame) -> Vec<u8> {
    packed(frame, ParquetCompression::Snappy)
}

/// The clean frame with a column added or replaced.
fn read_with(column: Series) -> Result<Panel> {
    let mut frame = clean_frame();
    frame.with_column(column.into()).unwrap();
    read_path(Folder::new().write("book.parquet", as_parquet(frame)), "")
}

pub fn cast(column: &str, kind: DataType) -> Series {
    clean_frame().column(column).unwrap().as_materialized_series().cast(&kind).unwrap()
}

fn column_of_lists(name: &str) -> Series {
    Series::new(name.into(), [1, 2, 3, 4].map(|item| Series::new("".into(), [item])))
}

#[test]
fn every_type_reads_as_the_csv_does() {
    use DataType::*;
    let days = Series::new("year".into(), [17_897, 18_627, 18_261, 18_628]);
    let one_in_the_morning = (days.cast(&Int64).unwrap() * 24 + 1) * MILLISECONDS_PER_HOUR;
    let columns = [
        days.cast(&Date).unwrap(),
        one_in_the_morning.cast(&Datetime(TimeUnit::Milliseconds, None)).unwrap(),
        cast("exposure", Float32),
        cast("amount", Decimal(12, 2)),
        cast("year", Float64),
        cast("region", DataType::from_categories(Categories::global())),
        cast("region", Binary),
        column_of_lists("unused"),
    ];
    for column in columns {
        assert_clean(read_with(column));
    }
    for kind in [Int8, Int16, Int64, UInt8, UInt16, UInt32, UInt64, Float64, String] {
        assert_clean(read_with(cast("count", kind)));
    }

    let with_flags = read_with(Series::new("value".into(), [true, false, true, true])).unwrap();
    assert!(spelt(&with_flags).starts_with("00870,2019,1,Zürich,1,0,0\n00870,2020,0.5,Zürich,0,"));
    assert_says(read_with(column_of_lists("value")), &["column value", "lists"]);
    assert_says(read_with(Series::new("amount".into(), [0.0, f64::NAN, 1.0, 0.0])), &["book.parquet, row 2", "NaN"]);
}

#[test]
fn every_codec_is_read() {
    use ParquetCompression::*;
    for codec in [Uncompressed, Snappy, Gzip(None), Brotli(None), Zstd(None), Lz4Raw] {
        assert_clean(read_path(Folder::new().write("book.parquet", packed(clean_frame(), codec)), ""));
    }
}

#[test]
fn a_folder_of_partitions_is_one_table() {
    let folder = Folder::new();
    let partition_of_each_row = [
        "year=2019/region=Z%C3%BCrich",
        "year=2020/region=Z%C3%BCrich",
        "year=2019/region=North",
        "year=2021/region=North",
    ];
    for (row, partition) in (0..).zip(partition_of_each_row) {
        let mut part = clean_frame().slice(row, 1).drop_many(["year", "region"]);
        if row == 1 {
            part.with_column(cast("count", DataType::Float64).slice(row, 1).into()).unwrap();
        }
        folder.write(&format!("book/{partition}/part-0.parquet"), as_parquet(part));
    }
    folder.write("book/_SUCCESS", "");
    folder.write("book/year=2019/.part-0.parquet.crc", "checksum");
    assert_clean(read_path(folder.path("book"), ""));

    folder.write("book/year=2022/region=North/part-0.parquet", as_parquet(clean_frame().drop_many(["value"])));
    assert_says(read_path(folder.path("book"), ""), &["year=2022", "\"value\""]);
}

#[test]
fn binary_ids_are_spelt_in_hexadecimal() {
    let uuid: Vec<u8> = (0xf0..=0xff).collect();
    let ids: [&[u8]; 4] = [&uuid, &uuid, &[0, 0xab], &[0, 0xab]];
    let panel = read_with(Series::new("policy".into(), ids)).unwrap();
    assert_eq!(Vec::from_iter(panel.ids.iter()), ["00ab", "f0f1f2f3-f4f5-f6f7-f8f9-fafbfcfdfeff"]);
}

#[test]
fn ids_too_long_for_their_floats_are_an_error() {
    let with_ids = |id: f64| read_with(Series::new("policy".into(), [1.0, 1.0, id, id]));
    assert_says(with_ids(12_345_678_901_234_568.0), &["row 3", "rounds"]);
    assert_says(with_ids(4_021_000_000_001_230.0), &["row 3", "rounds"]);
    assert_eq!(with_ids(4_021_000_000_001_231.0).unwrap().ids.get(1), "4021000000001231");
    assert_says(read_with(Series::new("policy".into(), [1.0, 1.0, 2e7_f32, 2e7])), &["row 3", "rounds"]);
}

#[test]
fn a_column_of_another_type_is_an_error_only_if_it_is_used() {
    let durations = |name: &str| Series::new(name.into(), [1_i64; 4]).cast(&DataType::Duration(TimeUnit::Milliseconds));
    assert_clean(read_with(durations("unused").unwrap()));
    assert_says(read_with(durations("value").unwrap()), &["column value", "intervals of time"]);
}

/// So many hours before these days, counted from 1970.
fn timestamps(name: &str, days: [i64; 4], hours_before: [i64; 4]) -> Series {
    let stamps = [0, 1, 2, 3].map(|row| (days[row] * 24 - hours_before[row]) * MILLISECONDS_PER_HOUR);
    Series::new(name.into(), stamps).cast(&DataType::Datetime(TimeUnit::Milliseconds, None)).unwrap()
}

#[test]
fn local_midnights_stored_as_utc_get_a_notice() {
    let new_years = [17_897, 18_262, 17_897, 18_628];
    let with_a_summer_day = [17_897, 18_262, 18_100, 18_628];
    let in_berlin = timestamps("year", new_years, [1; 4]);
    let in_london = timestamps("year", with_a_summer_day, [0, 0, 1, 0]);
    for column in [in_berlin, in_london] {
        assert!(notice_text(&assert_clean(read_with(column)), Code::LocalMidnights).contains("that zone's dates"));
    }
    let in_the_afternoon = timestamps("year", [18_261, 18_627, 18_261, 18_700], [8; 4]);
    assert!(notice_text(&assert_clean(read_with(in_the_afternoon)), Code::LocalMidnights).contains("as written"));

    for column in [timestamps("unused", new_years, [1; 4]), timestamps("year", new_years, [0; 4])] {
        assert!(assert_clean(read_with(column)).notices.iter().all(|notice| notice.code != Code::LocalMidnights));
    }
}
