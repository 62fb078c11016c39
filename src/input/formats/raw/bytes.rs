//! A file's bytes, read and unpacked within the limits.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use flate2::bufread::GzDecoder;

use crate::error::{Failure, FailureKind, Result};
use crate::input::formats::limits::{MAX_LINE, check_unpacked_size, damaged, long_line};
use crate::progress::Progress;

const BLOCK_SIZE: usize = 1 << 20;

/// The kind of file that some opening bytes announce.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Signature {
    Parquet,
    Zip,
    /// The old `.xls`, and any workbook with a password.
    CompoundDocument,
    Gzip,
    Text,
}

impl Signature {
    /// Enough bytes to tell every kind.
    pub const LENGTH: u64 = 64;

    /// The content decides, since endings lie.
    pub fn of(head: &[u8]) -> Self {
        match head {
            [b'P', b'A', b'R', b'1', next, ..] if !next.is_ascii_graphic() => Self::Parquet,
            [b'P', b'K', 3, 4, ..] => Self::Zip,
            [0xd0, 0xcf, 0x11, 0xe0, ..] => Self::CompoundDocument,
            [0x1f, 0x8b, ..] => Self::Gzip,
            _ => Self::Text,
        }
    }
}

pub fn open_file(path: &Path) -> Result<File> {
    File::open(path).map_err(|cause| match cause.kind() {
        io::ErrorKind::NotFound => {
            Failure::data(format!("there is no file {}", path.display())).remedy("Check the path")
        }
        _ => Failure::held_open(FailureKind::Data, path, &cause).unwrap_or_else(|| Failure::unreadable(path, cause)),
    })
}

/// Feeds `reader` to `take` in blocks.
pub fn stream(
    name: &str,
    mut reader: impl Read,
    progress: &Progress,
    mut take: impl FnMut(&[u8]) -> Result<()>,
) -> Result<()> {
    let mut block = Vec::with_capacity(BLOCK_SIZE);
    loop {
        progress.check()?;
        block.clear();
        reader.by_ref().take(BLOCK_SIZE as u64).read_to_end(&mut block).map_err(|cause| damaged(name, cause))?;
        if block.is_empty() {
            return Ok(());
        }
        take(&block)?;
    }
}

/// `expected_size` is 0 where it is not known.
pub fn read_all(name: &str, reader: impl Read, expected_size: usize, progress: &Progress) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut line_watch = LineWatch::default();
    // A refusal here is no error yet: a limit may be met first, and that is the better message.
    _ = bytes.try_reserve_exact(expected_size);
    stream(name, reader, progress, |block| {
        if bytes.try_reserve(block.len()).is_err() {
            return Err(Failure::data(format!("{name} does not fit in memory"))
                .remedy("Save it as Parquet, of which only the columns in use are read"));
        }
        bytes.extend_from_slice(block);
        if Signature::of(&bytes) == Signature::Text {
            line_watch.see(name, block)?;
        }
        Ok(())
    })?;
    Ok(bytes)
}

/// Unpacks twice: first only to count, so that a file past the limit takes no memory.
pub fn gunzip(name: &str, packed: &[u8], progress: &Progress) -> Result<Vec<u8>> {
    let mut size = 0;
    stream(name, GzipMembers::new(packed), progress, |block| {
        size += block.len();
        check_unpacked_size(name, size)
    })?;
    read_all(name, GzipMembers::new(packed), size, progress)
}

/// The members of a gzip file, one after another. Tapes and some archivers pad the last with zeros.
struct GzipMembers<'a>(GzDecoder<&'a [u8]>);

impl<'a> GzipMembers<'a> {
    fn new(packed: &'a [u8]) -> Self {
        Self(GzDecoder::new(packed))
    }
}

impl Read for GzipMembers<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let length = self.0.read(buffer)?;
            if length > 0 || buffer.is_empty() {
                return Ok(length);
            }
            let rest: &[u8] = self.0.get_ref();
            let Some(next) = rest.iter().position(|&byte| byte != 0) else { return Ok(0) };
            self.0 = GzDecoder::new(&rest[next..]);
        }
    }
}

/// Follows a stream of text, and refuses an overlong line before the rest is read.
#[derive(Default)]
struct LineWatch {
    finished_lines: usize,
    open_line_length: usize,
}

impl LineWatch {
    /// UTF-16 takes two bytes a character, so this is the coarse test; the exact one is made on the decoded text.
    fn see(&mut self, name: &str, block: &[u8]) -> Result<()> {
        self.finished_lines += memchr::memchr_iter(b'\n', block).count();
        self.open_line_length = match memchr::memrchr2(b'\n', b'\r', block) {
            Some(line_end) => block.len() - line_end,
            None => self.open_line_length + block.len(),
        };
        if self.open_line_length > 2 * MAX_LINE {
            return Err(long_line(name, self.finished_lines + 1));
        }
        Ok(())
    }
}
