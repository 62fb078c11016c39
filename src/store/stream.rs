//! Descriptors, pipes and devices. Renaming a file over one would destroy whatever stands behind it.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::os::fd::RawFd;
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};

use filedescriptor::FileDescriptor;

const STANDARD_OUTPUT: RawFd = 1;
const OWN_DESCRIPTOR_FOLDERS: [&str; 3] = ["/dev/fd", "/proc/self/fd", "/proc/thread-self/fd"];

pub struct Stream {
    path: PathBuf,
    /// There is one where the path names one of this process's descriptors.
    descriptor: Option<RawFd>,
}

impl Stream {
    /// The stream that `path`, in `folder`, is itself. A link to one is not a stream.
    pub fn named(path: &Path, folder: &Path) -> Option<Self> {
        let folder = fs::canonicalize(folder).ok()?;
        let number = path.file_name()?.to_str().and_then(|name| name.parse::<RawFd>().ok());
        if number.is_some() && holds_own_descriptors(&folder) {
            return Some(Self { path: path.to_owned(), descriptor: number });
        }
        let kind = path.symlink_metadata().ok()?.file_type();
        let is_foreign_descriptor = folder.starts_with("/proc") && folder.ends_with("fd");
        let is_stream = is_foreign_descriptor || kind.is_fifo() || kind.is_char_device();
        is_stream.then(|| Self { path: path.to_owned(), descriptor: None })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Only a descriptor is tried, since opening a named pipe waits for its reader, and closing it ends the reading.
    pub fn check(&self) -> io::Result<()> {
        if self.descriptor.is_some() && self.open().and_then(|mut writer| writer.write(&[])).is_err() {
            return Err(io::Error::other("it is not open for writing"));
        }
        Ok(())
    }

    /// A descriptor is duplicated, not opened afresh, so that it shares its position with whoever writes next.
    pub fn open(&self) -> io::Result<StreamWriter> {
        let file = match self.descriptor {
            Some(number) => FileDescriptor::dup(&number).and_then(|copy| copy.as_file()).map_err(io::Error::other)?,
            None => File::options().append(true).open(&self.path)?,
        };
        Ok(StreamWriter { file, is_standard_output: self.descriptor == Some(STANDARD_OUTPUT) })
    }
}

fn holds_own_descriptors(folder: &Path) -> bool {
    OWN_DESCRIPTOR_FOLDERS.iter().any(|name| fs::canonicalize(name).is_ok_and(|resolved| resolved == folder))
}

pub struct StreamWriter {
    file: File,
    is_standard_output: bool,
}

impl Write for StreamWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self.file.write(bytes) {
            // As everywhere on standard output, a reader that has gone, as after `| head`, is no error.
            Err(error) if self.is_standard_output && error.kind() == ErrorKind::BrokenPipe => Ok(bytes.len()),
            outcome => outcome,
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
