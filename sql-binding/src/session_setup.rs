//! The beans that give each transaction, or each statement outside one, settings of its own.

use std::fmt::{self, Display};
use std::sync::Arc;

use beanpole_container::__private::WeakContainer;
use beanpole_container::{BoxError, Scope};

use crate::settings::Settings;
use crate::{Database, SqlError, SqlErrorKind};

/// MySQL's limit for the name of a user variable.
const LONGEST_VARIABLE: usize = 64;

/// Says on whose behalf mappers run. Every bean of this trait is asked, by `order` and then by name,
/// before a transaction's first mapper statement and before each statement outside a transaction.
pub trait SessionSetup: Send + Sync {
    /// Called in the task of the mapper's caller, so a `Provider` finds its request beans.
    ///
    /// # Errors
    ///
    /// An error fails the call as [`SqlErrorKind::Refused`], and its statement is not sent.
    fn set_up(&self, session: &mut Session) -> Result<(), BoxError>;
}

/// The settings of one transaction, or of one statement outside any.
pub struct Session {
    datasource: &'static str,
    database: Database,
    values: Vec<(String, String)>,
}

impl Session {
    /// Sets a local setting on PostgreSQL, such as `app.tenant`, `search_path` or `role`, and a user
    /// variable on MySQL. On SQLite, which has neither, the call that asked fails.
    ///
    /// The value is bound, as text. Of two values for one name, the later holds.
    pub fn set(&mut self, name: &str, value: impl Display) {
        self.values.retain(|(earlier, _)| !earlier.eq_ignore_ascii_case(name));
        self.values.push((name.to_owned(), value.to_string()));
    }

    /// Which datasource asks: `default`, or the `<name>` of `datasources.<name>`.
    #[must_use]
    pub fn datasource(&self) -> &str {
        self.datasource
    }

    /// The kind of database that it is.
    #[must_use]
    pub fn database(&self) -> Database {
        self.database
    }

    fn check(&self, name: &str) -> Result<(), String> {
        // MySQL cannot bind the name of a variable.
        let is_plain = (1..=LONGEST_VARIABLE).contains(&name.len())
            && name.chars().all(|it| it.is_ascii_alphanumeric() || "._$".contains(it));
        match self.database {
            Database::Sqlite => Err("SQLite has no settings or variables of a session".into()),
            Database::MySql if !is_plain => Err(format!(
                "the name of a variable has 1 to {LONGEST_VARIABLE} letters, digits, `.`, `_` and \
                 `$`, and no `@`"
            )),
            Database::MySql | Database::Postgres => Ok(()),
        }
    }
}

/// It leaves the values out, which may be secret.
impl fmt::Debug for Session {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Session").field("datasource", &self.datasource).finish_non_exhaustive()
    }
}

/// Names and values, in the order in which they are set. There is at least one.
pub(crate) type SessionValues = Arc<[(String, String)]>;

/// The beans that a mapper asks.
pub(crate) struct Setups {
    pub(crate) beans: Vec<Arc<dyn SessionSetup>>,
    pub(crate) container: WeakContainer,
}

impl Setups {
    /// `None` if nothing is to be set.
    pub(crate) fn ask(&self, settings: &Settings) -> Result<Option<SessionValues>, SqlError> {
        let refused = |message| SqlError::new(SqlErrorKind::Refused, message);
        let mut session =
            Session { datasource: settings.name, database: settings.database, values: Vec::new() };
        for bean in &self.beans {
            let answer = bean.set_up(&mut session);
            answer.map_err(|error| refused(format!("a `SessionSetup` failed: {error}")))?;
        }
        for (name, _) in &session.values {
            let checked = session.check(name);
            checked
                .map_err(|why| refused(format!("a `SessionSetup` cannot set `{name}`: {why}")))?;
        }
        Ok((!session.values.is_empty()).then(|| session.values.into()))
    }

    pub(crate) fn current_scope(&self) -> Option<Scope> {
        self.container.current_scope()
    }
}
