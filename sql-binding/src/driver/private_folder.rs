//! The folder of an "in-memory" or throwaway SQLite database.

use std::path::PathBuf;
use std::time::{Duration, Instant};
use std::{fs, io, thread};

/// How long its end waits for connections that are closing.
const CLOSE_TIMEOUT: Duration = Duration::from_secs(2);

/// It is removed when this is dropped.
#[cfg_attr(not(feature = "sqlite"), allow(dead_code))]
pub(crate) struct PrivateFolder(pub(super) PathBuf);

impl PrivateFolder {
    /// Makes a folder that only this user can enter. It fails rather than use one that is there.
    #[cfg(feature = "sqlite")]
    pub(super) fn create() -> io::Result<Self> {
        use std::hash::{BuildHasher, RandomState};

        // Its keys come from the system, so nobody can take the name beforehand.
        let random = RandomState::new().hash_one(std::process::id());
        let name = format!("beanpole-{random:016x}");
        let path = std::path::absolute(std::env::temp_dir().join(name))?;
        let builder = &mut fs::DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(builder, 0o700);
        builder.create(&path).map_err(|error| {
            io::Error::new(error.kind(), format!("cannot create {}: {error}", path.display()))
        })?;
        Ok(Self(path))
    }

    pub(super) fn remove(&self) -> io::Result<()> {
        match fs::remove_dir_all(&self.0) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            other => other,
        }
    }
}

/// A connection that is dropped closes on its own thread a moment later, and until then Windows
/// refuses to remove its file.
impl Drop for PrivateFolder {
    fn drop(&mut self) {
        let began = Instant::now();
        while let Err(error) = self.remove() {
            if began.elapsed() >= CLOSE_TIMEOUT {
                let folder = self.0.display();
                return tracing::warn!(target: "beanpole::sql", %error, "cannot remove {folder}");
            }
            thread::sleep(Duration::from_millis(5));
        }
    }
}

#[cfg(all(test, unix, feature = "sqlite"))]
mod tests {
    use std::os::unix::fs::PermissionsExt;

    use super::*;

    #[test]
    fn each_folder_is_new_and_closed_to_other_users() {
        let first = PrivateFolder::create().unwrap();
        let second = PrivateFolder::create().unwrap();
        assert_ne!(first.0, second.0);
        assert_eq!(fs::metadata(&first.0).unwrap().permissions().mode() & 0o777, 0o700);
    }
}
