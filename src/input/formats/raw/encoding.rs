//! Bytes as UTF-8 text, whichever encoding a program saved them in.

use std::borrow::Cow;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::bytes::open_file;
use crate::error::{Failure, Result};

const UTF_8_MARK: &[u8] = b"\xef\xbb\xbf";
/// Old Windows programs close a file with it.
const CTRL_Z: char = '\x1a';
/// How many bytes are looked at to tell UTF-16 without a mark.
const OPENING_BYTES: usize = 400;
/// It bounds analysis files, saved models and settings, in bytes.
const MAX_TEXT_FILE: u64 = 64 << 20;

/// UTF-8 or UTF-16 by their mark or their look, and otherwise Windows-1252. `None` for binary data.
pub fn decode(mut bytes: Vec<u8>) -> Option<String> {
    let utf_16 = utf_16_encoding(&bytes);
    if bytes.starts_with(UTF_8_MARK) {
        bytes.drain(..UTF_8_MARK.len());
    }
    let mut text = match utf_16 {
        Some(encoding) => encoding.decode(&bytes).0.into_owned(),
        None => String::from_utf8(bytes).unwrap_or_else(|error| decode_legacy(error.as_bytes())),
    };
    text.truncate(text.trim_end_matches(CTRL_Z).len());
    let is_binary = memchr::memchr(0, text.as_bytes()).is_some();
    if is_binary { None } else { Some(text) }
}

/// Without a mark, UTF-16 shows in the zero that each Latin letter has as one of its two bytes.
fn utf_16_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    if let Some((encoding, _)) = Encoding::for_bom(bytes) {
        return (encoding != UTF_8).then_some(encoding);
    }
    let opening = &bytes[..bytes.len().min(OPENING_BYTES)];
    let pairs = opening.len() / 2;
    let is_mostly_zero =
        |offset: usize| 2 * opening.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count() > pairs;
    if is_mostly_zero(1) {
        Some(UTF_16LE)
    } else if is_mostly_zero(0) {
        Some(UTF_16BE)
    } else {
        None
    }
}

/// Files joined from two sources can be UTF-8 but for a few bytes; reading all of it as Windows-1252 would split
/// every level with an accent in two. Where most accents are Windows-1252, only whole lines of UTF-8 are trusted.
fn decode_legacy(bytes: &[u8]) -> String {
    let as_windows_1252 = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    let valid_letters = bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars());
    let valid_accents = valid_letters.filter(|letter| !letter.is_ascii()).count();
    let invalid_stretches = bytes.utf8_chunks().count() - 1;
    if valid_accents < invalid_stretches {
        let lines = bytes.split_inclusive(|byte| matches!(byte, b'\n' | b'\r'));
        return lines.map(|line| str::from_utf8(line).map_or_else(|_| as_windows_1252(line), Cow::Borrowed)).collect();
    }
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&as_windows_1252(chunk.invalid()));
    }
    text
}

/// A small text file of ours, however an editor has saved it.
pub fn read_text(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    let mut file = open_file(path)?.take(MAX_TEXT_FILE + 1);
    file.read_to_end(&mut bytes).map_err(|cause| Failure::unreadable(path, cause))?;
    if bytes.len() as u64 <= MAX_TEXT_FILE
        && let Some(text) = decode(bytes)
    {
        return Ok(text.replace("\r\n", "\n").replace('\r', "\n"));
    }
    Err(Failure::data(format!("{} is not a text file of 64 MiB or less", path.display())).remedy("Check the path"))
}
