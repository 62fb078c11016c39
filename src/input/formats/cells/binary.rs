//! A column of bytes as text: some programs store strings so, and others UUIDs or hashes.

use std::borrow::Cow;

use polars::prelude::{BinaryChunked, StringChunked};

use super::label_coder::{as_text, encode};

const UUID_BYTES: usize = 16;
/// The bytes of a UUID that a hyphen goes before.
const UUID_GROUP_STARTS: [usize; 4] = [4, 6, 8, 10];

/// Each value is judged alone, so that it is spelt alike in every part and file.
pub fn spelt_bytes(column: &BinaryChunked) -> StringChunked {
    as_text(&encode(column.iter(), spelt_value))
}

fn spelt_value(bytes: &[u8]) -> Cow<'_, str> {
    match str::from_utf8(bytes) {
        Ok(text) if !text.contains(|letter: char| letter.is_control() && !letter.is_ascii_whitespace()) => text.into(),
        _ => hexadecimal(bytes).into(),
    }
}

fn hexadecimal(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(2 * bytes.len() + UUID_GROUP_STARTS.len());
    for (index, byte) in bytes.iter().enumerate() {
        if bytes.len() == UUID_BYTES && UUID_GROUP_STARTS.contains(&index) {
            text.push('-');
        }
        text.extend([byte >> 4, byte & 0xf].into_iter().filter_map(|digit| char::from_digit(digit.into(), 16)));
    }
    text
}
