//! The hidden file that is filled and then renamed into place. All are listed, so that none outlives the process.

use std::fs::{self, File, Metadata};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::destination::folder_of;

pub static DRAFTS: Drafts = Drafts::new();

/// The drafts that are on the disk. Each is made, renamed and removed under the lock, so the list is never behind.
pub struct Drafts(Mutex<DraftList>);

struct DraftList {
    paths: Vec<PathBuf>,
    is_abandoned: bool,
}

impl Drafts {
    const fn new() -> Self {
        Self(Mutex::new(DraftList { paths: Vec::new(), is_abandoned: false }))
    }

    fn list(&self) -> MutexGuard<'_, DraftList> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn begin(&self, target: &Path) -> io::Result<Draft<'_>> {
        let mut builder = tempfile::Builder::new();
        builder.prefix(".credlens-");
        // A new result should be as readable as any other new file. A replacement stays private until it is whole.
        #[cfg(unix)]
        if !target.exists() {
            builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        }
        let mut list = self.list();
        if list.is_abandoned {
            return Err(io::ErrorKind::Interrupted.into());
        }
        let (file, path) = builder.tempfile_in(folder_of(target))?.keep()?;
        list.paths.push(path.clone());
        Ok(Draft { file, path, target: target.to_owned(), drafts: self })
    }

    /// For a process about to end while other threads may be writing: removes every draft, and allows no more.
    pub fn abandon(&self) {
        let mut list = self.list();
        list.is_abandoned = true;
        for path in list.paths.drain(..) {
            _ = fs::remove_file(path);
        }
    }
}

/// Removed when dropped, unless it was put in place.
pub struct Draft<'a> {
    pub file: File,
    path: PathBuf,
    target: PathBuf,
    drafts: &'a Drafts,
}

impl Draft<'_> {
    /// Gets the bytes onto the disk, open to the same people as the file that they will replace.
    pub fn finish(&self) -> io::Result<()> {
        if let Ok(earlier) = self.target.metadata() {
            copy_access(&earlier, &self.file)?;
        }
        self.file.sync_all()
    }

    pub fn put_in_place(self) -> io::Result<()> {
        let mut list = self.drafts.list();
        fs::rename(&self.path, &self.target)?;
        list.paths.retain(|path| *path != self.path);
        Ok(())
    }
}

impl Drop for Draft<'_> {
    fn drop(&mut self) {
        let mut list = self.drafts.list();
        if let Some(index) = list.paths.iter().position(|path| *path == self.path) {
            _ = fs::remove_file(list.paths.swap_remove(index));
        }
    }
}

/// Only root may give a file away, and others may give it only to a group of their own. The mode is set last, because
/// a change of owner clears some of its bits.
#[cfg(unix)]
fn copy_access(earlier: &Metadata, file: &File) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
    if fchown(file, Some(earlier.uid()), Some(earlier.gid())).is_err() {
        _ = fchown(file, None, Some(earlier.gid()));
    }
    let keeps_group = file.metadata()?.gid() == earlier.gid();
    let mode = if keeps_group { earlier.mode() } else { without_group_privilege(earlier.mode()) };
    file.set_permissions(fs::Permissions::from_mode(mode))
}

/// What was granted to one group must not pass to another, which gets what everyone had.
#[cfg(unix)]
fn without_group_privilege(mode: u32) -> u32 {
    let everyone = mode & 0o007;
    (mode & !0o2070) | (everyone << 3)
}

#[cfg(not(unix))]
fn copy_access(earlier: &Metadata, file: &File) -> io::Result<()> {
    file.set_permissions(earlier.permissions())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn abandoning_removes_every_draft_and_allows_no_more() {
        let folder = tempfile::tempdir().unwrap();
        let target = folder.path().join("prices.csv");
        let drafts = Drafts::new();
        let first = drafts.begin(&target).unwrap();
        let _second = drafts.begin(&target).unwrap();
        assert_eq!(folder.path().read_dir().unwrap().count(), 2);
        drafts.abandon();
        assert!(first.put_in_place().is_err());
        assert!(drafts.begin(&target).is_err());
        assert_eq!(folder.path().read_dir().unwrap().count(), 0);
    }

    #[cfg(unix)]
    #[test]
    fn a_replacement_is_private_while_it_is_written() {
        use std::os::unix::fs::MetadataExt;
        let earlier = tempfile::NamedTempFile::new().unwrap();
        assert_eq!(Drafts::new().begin(earlier.path()).unwrap().file.metadata().unwrap().mode() & 0o077, 0);
    }

    #[cfg(unix)]
    #[test]
    fn another_group_gets_what_everyone_had() {
        assert_eq!(without_group_privilege(0o660), 0o600);
        assert_eq!(without_group_privilege(0o2664), 0o644);
    }
}
