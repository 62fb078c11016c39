//! Writing a file whole or not at all.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{Failure, FailureKind, Result};

/// Fills a temporary file beside `path` and renames it into place, so a failure leaves any earlier file as it was.
pub fn write(path: &Path, fill: impl FnOnce(&mut BufWriter<&mut File>) -> Result<()>) -> Result<()> {
    let failed = |cause: &dyn Display| {
        unwritable(path, cause)
            .remedy("Check the disk's free space and the folder's permissions; any earlier file is unchanged")
    };
    // Writing through a link must not replace the link.
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    check_destination(&target)?;
    let mut temporary = temporary_file_in(folder_of(&target)).map_err(|cause| failed(&cause))?;
    let mut writer = BufWriter::new(temporary.as_file_mut());
    fill(&mut writer).map_err(|error| if error.kind == FailureKind::Output { failed(&error) } else { error })?;
    finish(writer, &target).map_err(|cause| failed(&cause))?;
    temporary.persist(&target).map_err(|cause| failed(&cause.error))?;
    Ok(())
}

pub fn write_text(path: &Path, text: &str) -> Result<()> {
    write(path, |writer| io::Write::write_all(writer, text.as_bytes()).map_err(Failure::output))
}

fn temporary_file_in(folder: &Path) -> io::Result<NamedTempFile> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".credlens-");
    // Temporary files are private by default; a result should be as readable as any other new file.
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    builder.tempfile_in(folder)
}

/// Gets the bytes onto the disk, with the permissions of the file that they will replace.
fn finish(writer: BufWriter<&mut File>, target: &Path) -> io::Result<()> {
    let file = writer.into_inner()?;
    if let Ok(earlier) = target.metadata() {
        file.set_permissions(earlier.permissions())?;
    }
    file.sync_all()
}

fn unwritable(path: &Path, cause: impl Display) -> Failure {
    Failure::output(format!("cannot write {}: {cause}", path.display()))
}

fn check_destination(path: &Path) -> Result<()> {
    let folder = folder_of(path);
    match path.metadata() {
        Ok(metadata) if !metadata.is_file() => {
            Err(unwritable(path, "it is not an ordinary file").remedy("Give a file name"))
        }
        Ok(metadata) if metadata.permissions().readonly() => {
            Err(unwritable(path, "it is read-only").remedy("Choose another name"))
        }
        _ if !folder.is_dir() => {
            Err(unwritable(path, format!("there is no folder {}", folder.display())).remedy("Create it first"))
        }
        _ => Ok(()),
    }
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Refuses, before any work is done, a path that cannot be written or that is or lies in one of the inputs.
pub fn check(path: &Path, inputs: &[PathBuf]) -> Result<()> {
    check_destination(path)?;
    let target = fs::canonicalize(path).or_else(|_| fs::canonicalize(folder_of(path))).map_err(Failure::output)?;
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
    use std::io::Write;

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
