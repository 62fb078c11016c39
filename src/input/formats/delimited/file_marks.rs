//! The invisible marks that open and close a text file, and stay in the middle when files are joined.

use crate::panel::notice::{Code, Notice};
use crate::text::counted;

/// A byte-order mark, and the Ctrl-Z that old Windows programs end with.
const MARKS: [char; 2] = ['\u{feff}', '\x1a'];

/// Left in, a mark would make the id after it another policy's.
pub fn remove_marks(name: &str, text: &mut String) -> Option<Notice> {
    let first_bytes = memchr::memchr2_iter(0xef, 0x1a, text.as_bytes());
    let positions: Vec<usize> = first_bytes.filter(|&position| text[position..].starts_with(MARKS)).collect();
    if positions.is_empty() {
        return None;
    }
    let place = |&position: &usize| format!("{name}, line {}", line_number(text, position));
    let marks = counted(positions.len(), "mark");
    let message = format!(
        "The text has {marks} of byte order or of a file's end, as when files are joined end to end. Such marks are left out."
    );
    let notice = Notice::new(Code::JoinedFiles, message).about(positions.len(), positions.iter().map(place));
    *text = text.replace(MARKS, "");
    Some(notice)
}

/// The line that a byte is on, counted from 1.
pub fn line_number(text: &str, byte: usize) -> usize {
    1 + memchr::memchr_iter(b'\n', &text.as_bytes()[..byte]).count()
}
