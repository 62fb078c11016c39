//! Writing a file whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use crate::error::{Failure, FailureKind, Result, bail};

/// Fills a temporary file beside `path` and renames it into place, so a failure leaves any earlier file as it was.
pub fn write(path: &Path, fill: impl FnOnce(&mut BufWriter<&mut File>) -> Result<()>) -> Result<()> {
    let failed = |cause: &dyn std::fmt::Display| {
        Failure::output(format!(
            "cannot write {}: {cause}. Check the disk's free space and the folder's permissions; any earlier file is unchanged",
            path.display()
        ))
    };
    // Writing through a link must not replace the link.
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let folder = check_destination(&target)?;
    let mut builder = tempfile::Builder::new();
    builder.prefix(".credlens-");
    // Temporary files are private by default; a result should be as readable as any other new file.
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let mut temporary = builder.tempfile_in(folder).map_err(|cause| failed(&cause))?;
    let mut writer = BufWriter::new(temporary.as_file_mut());
    fill(&mut writer).map_err(|error| if error.kind == FailureKind::Output { failed(&error) } else { error })?;
    let finish = || -> io::Result<()> {
        let file = writer.into_inner()?;
        if let Ok(earlier) = target.metadata() {
            file.set_permissions(earlier.permissions())?;
        }
        file.sync_all()
    };
    finish().map_err(|cause| failed(&cause))?;
    temporary.persist(&target).map(drop).map_err(|cause| failed(&cause.error))
}

pub fn write_text(path: &Path, text: &str) -> Result<()> {
    write(path, |writer| io::Write::write_all(writer, text.as_bytes()).map_err(Failure::output))
}

/// Gives the folder that `path` will be written in.
fn check_destination(path: &Path) -> Result<&Path> {
    let folder = folder_of(path);
    match path.metadata() {
        Ok(about) if !about.is_file() => {
            bail!(Output, "cannot write {}: it is not an ordinary file. Give a file name", path.display())
        }
        Ok(about) if about.permissions().readonly() => {
            bail!(Output, "cannot write {}: it is read-only. Choose another name", path.display())
        }
        _ if !folder.is_dir() => {
            bail!(Output, "cannot write {}: there is no folder {}. Create it first", path.display(), folder.display())
        }
        _ => Ok(folder),
    }
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Refuses, before any work is done, a path that cannot be written or that is or lies in one of the inputs.
pub fn check(path: &Path, inputs: &[PathBuf]) -> Result<()> {
    let folder = check_destination(path)?;
    let target = fs::canonicalize(path).or_else(|_| fs::canonicalize(folder)).map_err(Failure::output)?;
    match inputs.iter().find(|input| fs::canonicalize(input).is_ok_and(|input| target.starts_with(input))) {
        Some(input) => {
            bail!(Output, "writing {} would change the input {}. Choose another name", path.display(), input.display())
        }
        None => Ok(()),
    }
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
