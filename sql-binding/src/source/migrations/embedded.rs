//! Migration files that are compiled into the program.

use std::borrow::Cow;
use std::fmt;

use crate::settings::DEFAULT;

/// Migration files compiled into the program by `embed_migrations!`. As a bean, they run at start.
#[derive(Clone)]
pub struct Migrations {
    pub(super) datasource: Cow<'static, str>,
    pub(super) files: &'static [(&'static str, &'static str)],
    pub(super) passed_over: &'static [&'static str],
}

/// What `embed_migrations!` calls, with each file's relative path and text, and the paths of the
/// files that it has left out.
#[must_use]
pub const fn embedded(
    files: &'static [(&'static str, &'static str)],
    passed_over: &'static [&'static str],
) -> Migrations {
    Migrations { datasource: Cow::Borrowed(DEFAULT), files, passed_over }
}

impl Migrations {
    /// Aims them at `datasources.<name>` instead of the default datasource.
    #[must_use]
    pub fn for_datasource(self, name: impl Into<String>) -> Self {
        Self { datasource: Cow::Owned(name.into()), ..self }
    }
}

impl fmt::Debug for Migrations {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let files: Vec<_> = self.files.iter().map(|(path, _)| path).collect();
        f.debug_struct("Migrations")
            .field("datasource", &self.datasource)
            .field("files", &files)
            .finish()
    }
}
