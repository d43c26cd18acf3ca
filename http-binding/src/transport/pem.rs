//! The certificate and key files of a pool, as they were when they were read.

use std::path::{Path, PathBuf};
use std::sync::Arc;

/// No `Debug`: it may hold a private key.
#[derive(Clone, PartialEq)]
pub(crate) struct PemFile {
    pub path: PathBuf,
    pub contents: Arc<[u8]>,
}

/// A pool is shared only by clients whose files have the same contents, so new files get new connections.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct TlsFiles {
    pub authorities: Vec<PemFile>,
    /// The certificate chain and the private key.
    pub identity: Option<(PemFile, PemFile)>,
}

impl PemFile {
    pub(crate) fn read(path: &Path) -> Result<Self, String> {
        let contents = std::fs::read(path).map_err(|error| unusable(path, error))?;
        Ok(Self { path: path.to_owned(), contents: contents.into() })
    }
}

pub(super) fn unusable(path: &Path, why: impl std::fmt::Display) -> String {
    format!("cannot use {} for TLS: {why}", path.display())
}
