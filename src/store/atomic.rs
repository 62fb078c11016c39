//! Writing a file whole or not at all.

use std::fmt::Display;
use std::fs;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use super::destination::{OutputDestination, held_open, unwritable};
use super::draft::DRAFTS;
#[cfg(unix)]
use super::{interruption, stream::Stream};
use crate::error::{Failure, FailureKind, Result};

/// Fills a draft beside `path` and renames it into place, so a failure leaves any earlier file as it was. A
/// descriptor, pipe or device cannot be replaced, and is written to directly.
pub fn write(path: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    match OutputDestination::of(path)? {
        OutputDestination::File(target) => replace(path, &target, fill),
        #[cfg(unix)]
        OutputDestination::Stream(stream) => append(path, &stream, fill),
    }
}

pub fn write_text(path: &Path, text: &str) -> Result<()> {
    write(path, |writer| writer.write_all(text.as_bytes()).map_err(Failure::output))
}

fn replace(path: &Path, target: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let failed = |cause: &dyn Display| {
        unwritable(path, cause)
            .remedy("Check the disk's free space and the folder's permissions; any earlier file is unchanged")
    };
    #[cfg(unix)]
    interruption::watch_if_allowed().map_err(|cause| failed(&cause))?;
    let draft = DRAFTS.begin(target).map_err(|cause| failed(&cause))?;
    let outcome =
        fill_buffered(&draft.file, fill, failed).and_then(|()| draft.finish().map_err(|cause| failed(&cause)));
    #[cfg(unix)]
    interruption::end_if_signalled();
    outcome?;
    draft.put_in_place().map_err(|cause| held_open(path).unwrap_or_else(|| failed(&cause)))
}

#[cfg(unix)]
fn append(path: &Path, stream: &Stream, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let failed =
        |cause: &dyn Display| unwritable(path, cause).remedy("Check where it leads; part may have been written");
    fill_buffered(stream.open().map_err(|cause| failed(&cause))?, fill, failed)
}

/// `failed` words a failure to write. Any other failure of `fill` is passed on as it is.
fn fill_buffered(
    out: impl Write,
    fill: impl FnOnce(&mut dyn Write) -> Result<()>,
    failed: impl Fn(&dyn Display) -> Failure,
) -> Result<()> {
    let mut writer = BufWriter::new(out);
    fill(&mut writer).map_err(|error| if error.kind == FailureKind::Output { failed(&error) } else { error })?;
    writer.flush().map_err(|cause| failed(&cause))
}

/// Refuses, before any work is done, a path that cannot be written or that is or lies in one of the inputs.
pub fn check(path: &Path, inputs: &[PathBuf]) -> Result<()> {
    let Some(target) = OutputDestination::of(path)?.changed_file() else { return Ok(()) };
    for input in inputs {
        if fs::canonicalize(input).is_ok_and(|input| target.starts_with(input)) {
            let cause = format!("writing {} would change the input {}", path.display(), input.display());
            return Err(Failure::output(cause).remedy("Choose another name"));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::io;

    use super::*;

    #[test]
    fn a_failure_midway_leaves_the_earlier_file_and_no_litter() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("prices.csv");
        write_text(&path, "earlier").unwrap();
        let full_disk = write(&path, |writer| {
            writer.write_all(&[b'x'; 100_000]).unwrap();
            Err(Failure::output(io::Error::from(io::ErrorKind::StorageFull)))
        });
        assert!(full_disk.unwrap_err().to_string().contains("free space"));
        assert_eq!(fs::read_to_string(&path).unwrap(), "earlier");
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    }

    #[test]
    fn an_input_is_known_by_any_of_its_paths() {
        let folder = tempfile::tempdir().unwrap();
        let input = folder.path().join("book.csv");
        write_text(&input, "data").unwrap();
        fs::create_dir(folder.path().join("parts")).unwrap();
        let inputs = [input, folder.path().join("parts")];
        assert!(check(&folder.path().join("parts/../book.csv"), &inputs).is_err());
        assert!(check(&folder.path().join("parts/prices.parquet"), &inputs).is_err());
        assert!(check(&folder.path().join("prices.csv"), &inputs).is_ok());
    }
}
