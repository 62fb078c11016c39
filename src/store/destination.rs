//! What an output path leads to: a file to replace, or something already open or flowing that is only written to.

use std::fmt::Display;
use std::fs::{self, Metadata};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

#[cfg(unix)]
use super::stream::Stream;
use crate::error::{Failure, FailureKind, Result};

/// Linux follows as many.
const MOST_LINKS: usize = 40;

pub enum OutputDestination {
    /// An ordinary file, which need not exist yet. The path's last part is no link.
    File(PathBuf),
    #[cfg(unix)]
    Stream(Stream),
}

impl OutputDestination {
    /// Fails if `path` plainly cannot be written.
    pub fn of(path: &Path) -> Result<Self> {
        let Some(destination) = Self::follow(path) else {
            let failure = unwritable(path, "its symbolic links lead round in a loop");
            return Err(failure.remedy("Mend the link, or choose another name"));
        };
        match &destination {
            Self::File(target) => check_file(path, target)?,
            #[cfg(unix)]
            Self::Stream(stream) => {
                stream.check().map_err(|cause| unwritable(path, cause).remedy("Redirect it, or give a file name"))?;
            }
        }
        Ok(destination)
    }

    /// Takes links one at a time, since the last may dangle and a descriptor's must not be followed. `None` for a loop.
    fn follow(path: &Path) -> Option<Self> {
        let mut target = path.to_owned();
        for _ in 0..=MOST_LINKS {
            #[cfg(unix)]
            if let Some(stream) = Stream::named(&target, folder_of(&target)) {
                return Some(Self::Stream(stream));
            }
            match fs::read_link(&target) {
                Ok(next) => target = folder_of(&target).join(next),
                Err(_) => return Some(Self::File(target)),
            }
        }
        None
    }

    /// The full path of the file that writing would change, if it would change one.
    pub fn changed_file(&self) -> Option<PathBuf> {
        match self {
            Self::File(target) => fs::canonicalize(target).or_else(|_| fs::canonicalize(folder_of(target))).ok(),
            #[cfg(unix)]
            Self::Stream(stream) => fs::canonicalize(stream.path()).ok().filter(|path| path.is_file()),
        }
    }
}

/// Whether `path` names a descriptor, open or not, a pipe or a device.
pub fn is_stream(path: &Path) -> bool {
    OutputDestination::follow(path).is_some_and(|destination| !matches!(destination, OutputDestination::File(_)))
}

/// `target` is where the links of `path` end. The system is asked about `path`, so that a link which it would refuse
/// to follow is refused here too.
fn check_file(path: &Path, target: &Path) -> Result<()> {
    let folder = folder_of(target);
    match path.metadata() {
        Ok(earlier) => check_replaceable(path, &earlier),
        Err(cause) if !matches!(cause.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            Err(unwritable(path, cause).remedy("Choose another name"))
        }
        Err(_) if !folder.is_dir() => {
            Err(unwritable(path, format!("there is no folder {}", folder.display())).remedy("Create it first"))
        }
        Err(_) => Ok(()),
    }
}

fn check_replaceable(path: &Path, earlier: &Metadata) -> Result<()> {
    if !earlier.is_file() {
        return Err(unwritable(path, "it is not an ordinary file").remedy("Give a file name"));
    }
    if earlier.permissions().readonly() {
        return Err(unwritable(path, "it is read-only").remedy("Choose another name"));
    }
    held_open(path).map_or(Ok(()), Err)
}

/// Windows will not replace a file that Excel has open, and says only that access is denied. Asking to write to it
/// changes nothing, and gives the true reason.
pub fn held_open(path: &Path) -> Option<Failure> {
    let refusal = cfg!(windows).then(|| fs::OpenOptions::new().write(true).open(path))?.err()?;
    Failure::held_open(FailureKind::Output, path, &refusal)
}

pub fn unwritable(path: &Path, cause: impl Display) -> Failure {
    Failure::output(format!("cannot write {}: {cause}", path.display()))
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
