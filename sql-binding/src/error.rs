use std::error::Error;
use std::fmt;

use beanpole_container::proxy::Method;

/// Why a statement or a transaction failed.
///
/// It prints the mapper method, the place where that is declared, and the cause.
#[derive(Clone)]
pub struct SqlError(Box<Inner>);

#[derive(Clone)]
struct Inner {
    kind: SqlErrorKind,
    message: String,
    method: Option<&'static Method>,
    code: Option<String>,
    constraint: Option<String>,
    cause: Option<SqlError>,
}

/// The kinds of [`SqlError`], which are the same on every database.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SqlErrorKind {
    /// One row was expected and there was none.
    NotFound,
    /// At most one row was expected and there were more.
    TooManyRows,
    /// A unique or primary key constraint was violated.
    UniqueViolation,
    /// A foreign key constraint was violated.
    ForeignKeyViolation,
    /// NULL was written to a `NOT NULL` column.
    NotNullViolation,
    /// A `CHECK` constraint was violated.
    CheckViolation,
    /// No connection could be had, or it broke. A write that was under way may have been stored.
    Connection,
    /// A deadlock, a serialisation failure, a lock that was held too long, or a schema that changed
    /// under the transaction. Running the whole transaction again may succeed.
    Conflict,
    /// A write was tried in a read-only transaction or database.
    ReadOnly,
    /// An argument cannot be bound.
    Encode,
    /// A row does not fit the return type.
    Decode,
    /// The statement was not sent, because it is unsafe or too large as it came out.
    Refused,
    /// The call cannot take part in the current transaction, or a failed transaction could not be
    /// undone whole.
    Transaction,
    /// The transaction is rolled back because of an earlier failure, which is
    /// [`SqlError::rollback_cause`].
    RolledBack,
    /// The database reported some other error, such as bad SQL.
    Database,
    /// The statement took longer than the datasource's `statement-timeout`.
    Timeout,
}

#[cfg(feature = "metrics")]
impl SqlErrorKind {
    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::NotFound => "not_found",
            Self::TooManyRows => "too_many_rows",
            Self::UniqueViolation => "unique_violation",
            Self::ForeignKeyViolation => "foreign_key_violation",
            Self::NotNullViolation => "not_null_violation",
            Self::CheckViolation => "check_violation",
            Self::Connection => "connection",
            Self::Conflict => "conflict",
            Self::ReadOnly => "read_only",
            Self::Encode => "encode",
            Self::Decode => "decode",
            Self::Refused => "refused",
            Self::Transaction => "transaction",
            Self::RolledBack => "rolled_back",
            Self::Database => "database",
            Self::Timeout => "timeout",
        }
    }
}

impl SqlError {
    /// An error of the given kind, for a fake or a mock to return.
    pub fn new(kind: SqlErrorKind, message: impl Into<String>) -> Self {
        let message = message.into();
        Self(Box::new(Inner {
            kind,
            message,
            method: None,
            code: None,
            constraint: None,
            cause: None,
        }))
    }

    /// What went wrong.
    #[must_use]
    pub fn kind(&self) -> SqlErrorKind {
        self.0.kind
    }

    /// The database's own code: SQLite's extended result code, PostgreSQL's SQLSTATE or MySQL's
    /// error number.
    #[must_use]
    pub fn code(&self) -> Option<&str> {
        self.0.code.as_deref()
    }

    /// The name of the violated constraint. Only PostgreSQL reports it.
    #[must_use]
    pub fn constraint(&self) -> Option<&str> {
        self.0.constraint.as_deref()
    }

    /// The mapper method that failed.
    #[must_use]
    pub fn method(&self) -> Option<&'static Method> {
        self.0.method
    }

    /// For [`SqlErrorKind::RolledBack`] and a rollback that was incomplete, the failure that doomed the transaction.
    #[must_use]
    pub fn rollback_cause(&self) -> Option<&SqlError> {
        self.0.cause.as_ref()
    }

    pub(crate) fn rolled_back(cause: SqlError) -> Self {
        let message = format!("the transaction is rolled back after an earlier failure: {cause}");
        let mut error = Self::new(SqlErrorKind::RolledBack, message);
        error.0.cause = Some(cause);
        error
    }

    /// `lasting` says what stays, and `failure` why the transaction was rolled back.
    pub(crate) fn partly_undone(lasting: &str, failure: Option<SqlError>) -> Self {
        let cause = failure.map(|failure| failure.0.cause.clone().unwrap_or(failure));
        let message = match &cause {
            Some(cause) if cause.0.message == lasting => cause.to_string(),
            Some(cause) => format!("{lasting}; the rest is rolled back after a failure: {cause}"),
            None => lasting.to_owned(),
        };
        let mut error = Self::new(SqlErrorKind::Transaction, message);
        error.0.cause = cause;
        error
    }

    pub(crate) fn with_code(mut self, code: Option<String>, constraint: Option<&str>) -> Self {
        self.0.code = code;
        self.0.constraint = constraint.map(str::to_owned);
        self
    }

    pub(crate) fn with_kind(mut self, kind: SqlErrorKind) -> Self {
        self.0.kind = kind;
        self
    }

    pub(crate) fn in_method(mut self, method: &'static Method) -> Self {
        self.0.method.get_or_insert(method);
        self
    }

    pub(crate) fn followed_by(mut self, advice: &str) -> Self {
        self.0.message.push_str(advice);
        self
    }

    /// Says what was being done.
    pub(crate) fn context(mut self, doing: impl fmt::Display) -> Self {
        self.0.message = format!("{doing}: {}", self.0.message);
        self
    }
}

impl fmt::Display for SqlError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(method) = self.0.method {
            write!(f, "{method} ({}): ", method.location())?;
        }
        f.write_str(&self.0.message)
    }
}

impl fmt::Debug for SqlError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Error for SqlError {}

/// `Result<T, E>` with `E: From<SqlError>`, however it is spelled.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot carry a `SqlError`",
    note = "return `Result<T, SqlError>`, or `Result<T, E>` where `E: From<SqlError>`"
)]
pub trait Fallible: Sized {
    /// `T`.
    type Value;
    /// Whether it is `Ok`.
    fn succeeded(&self) -> bool;
    /// `Err(error.into())`.
    fn failed(error: SqlError) -> Self;
}

#[diagnostic::do_not_recommend]
impl<T, E: From<SqlError>> Fallible for Result<T, E> {
    type Value = T;

    fn succeeded(&self) -> bool {
        self.is_ok()
    }

    fn failed(error: SqlError) -> Self {
        Err(error.into())
    }
}
