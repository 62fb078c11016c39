//! What a folder may hold beside plain parts, and tables that keep a log of their live files.

use polars::prelude::*;
use serde_json::{Value, json};

use super::clean_book::{assert_clean, notice_text, read_path, read_spec};
use super::parquet::{as_parquet, cast, clean_frame};
use crate::fit::files::Files;
use crate::panel::notice::Code;
use crate::progress::Progress;
use crate::testing::{Folder, assert_says, spec};

fn halves(first_name: &str, second_name: &str) -> Folder {
    let folder = Folder::new();
    folder.write(&format!("book/{first_name}"), as_parquet(clean_frame().slice(0, 2)));
    folder.write(&format!("book/{second_name}"), as_parquet(clean_frame().slice(2, 2)));
    folder
}

#[test]
fn parts_are_known_by_content_and_nothing_else_goes_unmentioned() {
    let folder = halves("a.parquet.gzip", "000001_0.c000");
    folder.write("book/no-rows.parquet", as_parquet(clean_frame().slice(0, 0).drop_many(["value"])));
    for empty in ["empty.parquet", "year=2020_$folder$", "_SUCCESS"] {
        folder.write(&format!("book/{empty}"), "");
    }
    folder.write("book/.DS_Store", "settings");
    let panel = assert_clean(read_path(folder.path("book"), ""));
    assert!(panel.notices.iter().all(|notice| notice.code != Code::PassedOver));

    folder.write("book/late.csv", "policy,year\n");
    folder.write("book/_temporary/part-0.parquet", as_parquet(clean_frame()));
    folder.write("book/old.parquet", as_parquet(clean_frame()));
    folder.write("book/_committed_1", r#"{"added": [], "removed": ["old.parquet"]}"#);
    let panel = assert_clean(read_path(folder.path("book"), ""));
    assert!(notice_text(&panel, Code::PassedOver).contains("_temporary, late.csv and old.parquet"));

    folder.write("book/broken.parquet", "half a download");
    assert_says(read_path(folder.path("book"), ""), &["broken.parquet", "damaged"]);
}

#[test]
fn numbers_stay_numbers_where_the_parts_types_differ() {
    let folder = halves("a", "b");
    let mut second = clean_frame().slice(2, 2);
    let columns = [
        Series::new("policy".into(), [870, 870]),
        Series::new("amount".into(), ["250,00", "0"]),
        cast("exposure", DataType::Float32).slice(2, 2),
        cast("value", DataType::Decimal(12, 3)).slice(2, 2),
        cast("count", DataType::UInt8).slice(2, 2),
    ];
    for column in columns {
        second.with_column(column.into()).unwrap();
    }
    let reordered = second.select(["amount", "count", "value", "region", "exposure", "year", "policy"]).unwrap();
    folder.write("book/b", as_parquet(reordered));
    assert_clean(read_path(folder.path("book"), ""));
}

fn commit(folder: &Folder, version: usize, actions: &[Value]) {
    let lines: String = actions.iter().map(|action| format!("{action}\n")).collect();
    folder.write(&format!("book/_delta_log/{version:020}.json"), lines);
}

fn metadata(configuration: Value) -> Value {
    let names = ["policy", "year", "exposure", "region", "value", "count", "amount", "added_later"];
    let schema = json!({"fields": names.map(|name| json!({"name": name}))});
    json!({"metaData": {"schemaString": schema.to_string(), "configuration": configuration}})
}

/// Its live rows are the clean file's.
fn delta_table() -> Folder {
    let folder = halves("a b.parquet", "xy/b.parquet");
    folder.write("book/xy/b.parquet", as_parquet(clean_frame().slice(2, 2).drop_many(["region"])));
    folder.write("book/deleted.parquet", as_parquet(clean_frame()));
    folder.write("book/never-committed.parquet", as_parquet(clean_frame()));
    let first_actions = [
        json!({"protocol": {"minReaderVersion": 1}}),
        metadata(json!({})),
        json!({"add": {"path": "a%20b.parquet"}}),
        json!({"add": {"path": "deleted.parquet"}}),
    ];
    commit(&folder, 0, &first_actions);
    let addition = json!({"add": {"path": "xy/b.parquet", "partitionValues": {"region": "North"}}});
    commit(&folder, 1, &[json!({"commitInfo": {}}), addition, json!({"remove": {"path": "deleted.parquet"}})]);
    folder
}

#[test]
fn a_delta_table_gives_its_live_rows() {
    let folder = delta_table();
    assert_clean(read_path(folder.path("book"), ""));
    for path in ["", "book/xy", "book/deleted.parquet"] {
        assert_says(read_path(folder.path(path), ""), &["Delta table", "own folder"]);
    }
    folder.write("book/_delta_log/00000000000000000002.checkpoint.parquet", "later rows");
    assert_says(read_path(folder.path("book"), ""), &["Delta table", "checkpoint"]);
}

#[test]
fn a_delta_table_that_cannot_be_read_safely_is_an_error() {
    let refused = |action: Value, reason: &str| {
        let folder = delta_table();
        commit(&folder, 2, &[action]);
        assert_says(read_path(folder.path("book"), ""), &["Delta table", reason]);
    };
    refused(json!({"add": {"path": "a%20b.parquet", "deletionVector": {"cardinality": 1}}}), "deletion vectors");
    refused(metadata(json!({"delta.columnMapping.mode": "name"})), "column mapping");
    refused(json!({"protocol": {"minReaderVersion": 3, "readerFeatures": ["catalogManaged"]}}), "catalogManaged");
    refused(json!({"add": {"path": "../elsewhere.parquet"}}), "not in its folder");
}

#[test]
fn iceberg_and_hudi_tables_are_named() {
    for (marker, format) in [("metadata/v1.metadata.json", "Iceberg"), (".hoodie/hoodie.properties", "Hudi")] {
        let folder = halves("data/a.parquet", "data/b.parquet");
        folder.write(&format!("book/{marker}"), "{}");
        for path in ["", "book", "book/data", "book/data/a.parquet"] {
            assert_says(read_path(folder.path(path), ""), &[format, "Export"]);
        }
    }
}

#[test]
fn a_delta_tables_columns_are_the_same_in_any_case() {
    let folder = delta_table();
    let mut later = clean_frame().slice(2, 2).drop_many(["region"]);
    later.rename("amount", "Amount".into()).unwrap();
    folder.write("book/xy/b.parquet", as_parquet(later));
    assert_clean(read_path(folder.path("book"), ""));
}

#[test]
fn a_partition_at_an_eastern_midnight_is_pointed_out_as_a_column_is() {
    let folder = Folder::new();
    for (part, eve) in [(0, "2019-12-31"), (1, "2020-12-31")] {
        let frame = df!("policy" => ["A", "B"], "count" => [part, 1]).unwrap();
        folder.write(&format!("book/start={eve}T23%3A00%3A00Z/part.parquet"), as_parquet(frame));
    }
    let panel = read_spec(&spec(folder.path("book"), "period = 'start'")).unwrap();
    assert!(panel.notices.iter().any(|notice| notice.message.to_string().contains("midnight")), "{:?}", panel.notices);
}

#[test]
fn a_part_that_is_rewritten_deep_in_a_folder_is_read_again() {
    let folder = halves("x/a.parquet", "x/b.parquet");
    let (files, spec) = (Files::default(), spec(folder.path("book"), ""));
    let rows = || files.source(&spec, spec.options.request(), None, &Progress::default()).unwrap().extract.rows;
    assert_eq!(rows(), 4);
    folder.write("book/x/b.parquet", as_parquet(clean_frame().slice(2, 1)));
    assert_eq!(rows(), 3);
}
