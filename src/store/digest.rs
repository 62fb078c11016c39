//! SHA-256 fingerprints: of the rows that a model was fitted on, and of a saved model itself.

use std::collections::BTreeMap;

use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::panel::{Panel, Values};

fn hex(hasher: Sha256) -> String {
    hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Hashes the rows before a period as they were read, whatever the file's format or order.
pub fn data_hash(panel: &Panel, before: u16) -> String {
    let mut hasher = Sha256::new();
    let mut bytes = Vec::new();
    let add_text = |bytes: &mut Vec<u8>, text: &str| bytes.extend(text.bytes().chain([0]));
    for policy in 0..panel.policy_count() {
        for row in panel.rows_before(policy, before) {
            add_text(&mut bytes, panel.ids.get(policy));
            add_text(&mut bytes, panel.calendar.label(panel.periods[row]));
            let claims = panel.outcomes.of_row(row);
            for number in [Some(panel.exposures[row]), claims.count().map(f64::from), Some(claims.outcome())]
                .into_iter()
                .flatten()
            {
                bytes.extend(number.to_le_bytes());
            }
            for factor in &panel.factors {
                match &factor.values {
                    Values::Numbers(numbers) => bytes.extend(numbers[row].to_le_bytes()),
                    Values::Levels(levels) => add_text(&mut bytes, levels.label(row).unwrap_or_default()),
                }
            }
        }
        hasher.update(&bytes);
        bytes.clear();
    }
    hex(hasher)
}

/// It is taken over keys in sorted order and numbers by value, so that reformatting the JSON changes nothing.
pub fn checksum(json: &Value) -> String {
    fn feed(hasher: &mut Sha256, value: &Value) {
        match value {
            Value::Object(entries) => {
                for (key, value) in entries.iter().filter(|(key, _)| *key != "checksum").collect::<BTreeMap<_, _>>() {
                    hasher.update(key);
                    feed(hasher, value);
                }
            }
            Value::Array(items) => items.iter().for_each(|item| feed(hasher, item)),
            Value::Number(number) => hasher.update((number.as_f64().unwrap_or(0.0) + 0.0).to_le_bytes()),
            Value::String(text) => hasher.update(text),
            Value::Bool(flag) => hasher.update([u8::from(*flag)]),
            Value::Null => {}
        }
        hasher.update([0xff]);
    }
    let mut hasher = Sha256::new();
    feed(&mut hasher, json);
    hex(hasher)
}
