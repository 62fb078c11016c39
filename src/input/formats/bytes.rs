//! Where data comes from, and its bytes as UTF-8 text within the limits.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::read::MultiGzDecoder;

use crate::error::{Failure, Result, bail};
use crate::progress::Progress;

pub const MAX_LINE: usize = 1 << 20;
/// What a gzip file or a workbook may unpack to.
pub const MAX_UNPACKED: u64 = 1 << 30;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Origin {
    Path(PathBuf),
    StandardInput,
    /// The simulated portfolio inside the binary.
    Demo,
}

impl Origin {
    pub fn from_argument(path: PathBuf) -> Self {
        if path == Path::new("-") { Self::StandardInput } else { Self::Path(path) }
    }

    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::Path(path) => Some(path),
            _ => None,
        }
    }

    pub fn name(&self) -> String {
        match self {
            Self::Path(path) => path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned(),
            Self::StandardInput => "standard input".to_owned(),
            Self::Demo => "demo (simulated)".to_owned(),
        }
    }
}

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
    /// By content, since endings lie.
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

/// Follows a stream of text, and refuses an overlong line before the rest is read.
#[derive(Default)]
pub struct LineWatch {
    length: usize,
    lines: usize,
}

impl LineWatch {
    /// UTF-16 takes two bytes a character, so this is the coarse test; the exact one is made on the decoded text.
    fn see(&mut self, name: &str, block: &[u8]) -> Result<()> {
        self.lines += memchr::memchr_iter(b'\n', block).count();
        self.length = memchr::memrchr2(b'\n', b'\r', block).map_or(self.length + block.len(), |end| block.len() - end);
        if self.length > 2 * MAX_LINE { Err(long_line(name, self.lines + 1)) } else { Ok(()) }
    }
}

pub fn long_line(name: &str, line: usize) -> Failure {
    Failure::data(format!(
        "{name}, line {line} is longer than the limit of 1 MiB. If this is a table, look for a quote that is never closed"
    ))
}

/// Feeds `reader` to `take` in blocks.
pub fn stream(
    name: &str,
    mut reader: impl Read,
    progress: &Progress,
    mut take: impl FnMut(&[u8]) -> Result<()>,
) -> Result<()> {
    let mut block = Vec::with_capacity(1 << 20);
    loop {
        progress.check()?;
        block.clear();
        match reader.by_ref().take(1 << 20).read_to_end(&mut block) {
            Ok(0) => return Ok(()),
            Ok(_) => take(&block)?,
            Err(cause) => bail!(Data, "{name} is cut short or damaged ({cause}). Export or copy it again"),
        }
    }
}

/// `size` is what to expect, where that is known.
pub fn read_all(name: &str, reader: impl Read, size: usize, progress: &Progress) -> Result<Vec<u8>> {
    let (mut bytes, mut watch) = (Vec::new(), LineWatch::default());
    // A refusal here is no error yet: a limit may be met first, and that is the better message.
    _ = bytes.try_reserve_exact(size);
    stream(name, reader, progress, |block| {
        if bytes.try_reserve(block.len()).is_err() {
            bail!(Data, "{name} does not fit in memory. Save it as Parquet, of which only the columns in use are read");
        }
        bytes.extend_from_slice(block);
        if Signature::of(&bytes) == Signature::Text { watch.see(name, block) } else { Ok(()) }
    })?;
    Ok(bytes)
}

pub fn too_much_unpacked(name: &str) -> Failure {
    Failure::data(format!(
        "{name} unpacks to more than the limit of 1 GiB. Unpack it to a CSV first, or save it as Parquet"
    ))
}

/// Unpacks twice: first only to count, so that a file past the limit takes no memory.
pub fn gunzip(name: &str, packed: &[u8], progress: &Progress) -> Result<Vec<u8>> {
    let mut size = 0;
    stream(name, MultiGzDecoder::new(packed), progress, |block| {
        size += block.len();
        if size as u64 > MAX_UNPACKED { Err(too_much_unpacked(name)) } else { Ok(()) }
    })?;
    read_all(name, MultiGzDecoder::new(packed), size, progress)
}

pub fn open(path: &Path) -> Result<File> {
    File::open(path).map_err(|cause| match cause.kind() {
        io::ErrorKind::NotFound => Failure::data(format!("there is no file {}. Check the path", path.display())),
        _ => Failure::unreadable(path, cause),
    })
}

/// UTF-8 or UTF-16 by their mark or their look, and otherwise Windows-1252.
pub fn decode(name: &str, mut bytes: Vec<u8>) -> Result<String> {
    let zeros = |parity: usize| bytes.iter().take(400).skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let pairs = bytes.len().min(400) / 2;
    let wide = match Encoding::for_bom(&bytes) {
        Some((encoding, _)) => Some(encoding).filter(|&encoding| encoding != encoding_rs::UTF_8),
        None if zeros(1) * 2 > pairs => Some(UTF_16LE),
        None if zeros(0) * 2 > pairs => Some(UTF_16BE),
        None => None,
    };
    if bytes.starts_with(b"\xef\xbb\xbf") {
        bytes.drain(..3);
    }
    let mut text = match wide {
        Some(encoding) => encoding.decode(&bytes).0.into_owned(),
        None => String::from_utf8(bytes).unwrap_or_else(|error| decode_legacy(error.as_bytes())),
    };
    // Old Windows programs close a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\x1a').len());
    if memchr::memchr(0, text.as_bytes()).is_some() {
        bail!(Data, "{name} is not a table: it holds binary data. credlens reads CSV, TSV, xlsx and Parquet");
    }
    Ok(text)
}

/// Files joined from two sources can be UTF-8 but for a few bytes; reading all of it as Windows-1252 would split
/// every level with an accent in two.
fn decode_legacy(bytes: &[u8]) -> String {
    let legacy = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    let accents = bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).filter(|c| !c.is_ascii()).count();
    if accents < bytes.utf8_chunks().count() - 1 {
        return legacy(bytes).into_owned();
    }
    bytes.utf8_chunks().flat_map(|chunk| [chunk.valid().into(), legacy(chunk.invalid())]).collect()
}

/// A small text file of ours, however an editor has saved it.
pub fn read_text(path: &Path) -> Result<String> {
    const MAX_SIZE: u64 = 64 << 20;
    let mut bytes = Vec::new();
    open(path)?.take(MAX_SIZE + 1).read_to_end(&mut bytes).map_err(|cause| Failure::unreadable(path, cause))?;
    let text = Some(bytes).filter(|bytes| bytes.len() as u64 <= MAX_SIZE).and_then(|bytes| decode("", bytes).ok());
    let text = text.ok_or_else(|| {
        Failure::data(format!("{} is not a text file of 64 MiB or less. Check the path", path.display()))
    })?;
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}
