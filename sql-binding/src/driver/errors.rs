//! Sorts sqlx's errors into our kinds.

use sqlx::error::{DatabaseError, ErrorKind};

use crate::{Database, SqlError, SqlErrorKind as Kind};

pub(crate) fn translate(error: sqlx::Error, database: Database) -> SqlError {
    use sqlx::Error;
    let kind = match &error {
        Error::Database(reported) => return reported_by(&**reported, database),
        Error::Io(_) | Error::Tls(_) | Error::Protocol(_) | Error::WorkerCrashed => {
            Kind::Connection
        }
        Error::PoolClosed => return SqlError::new(Kind::Connection, "the datasource is shut down"),
        Error::Encode(cause) => {
            return SqlError::new(Kind::Encode, format!("cannot bind: {cause}"));
        }
        Error::Configuration(cause) if cause.to_string().contains("mysql-rsa") => {
            let message = "this account's password has to be encrypted: connect with TLS \
                           (`ssl-mode=required`), or turn on the `mysql-rsa` feature of beanpole";
            return SqlError::new(Kind::Connection, message);
        }
        _ => Kind::Database,
    };
    SqlError::new(kind, error.to_string())
}

fn reported_by(error: &dyn DatabaseError, database: Database) -> SqlError {
    let code = code(error);
    let message = error.message();
    let kind = match error.kind() {
        ErrorKind::UniqueViolation => Kind::UniqueViolation,
        ErrorKind::ForeignKeyViolation => Kind::ForeignKeyViolation,
        ErrorKind::NotNullViolation => Kind::NotNullViolation,
        ErrorKind::CheckViolation => Kind::CheckViolation,
        // SQLite reports `ON DELETE RESTRICT` with the code of a trigger.
        _ if message == "FOREIGN KEY constraint failed" => Kind::ForeignKeyViolation,
        _ if is_stale_plan(error) => Kind::Conflict,
        _ => kind_of_code(code.as_deref().unwrap_or_default(), database),
    };
    // MySQL quotes the duplicate, which may be a token or an address.
    let message = match message.rsplit_once("' for key ") {
        Some((_, key)) if kind == Kind::UniqueViolation => format!("Duplicate entry for key {key}"),
        _ if database == Database::Sqlite && lacks_mathematics(message) => format!(
            "{message}; the bundled SQLite has it if the program is built with the variable \
             LIBSQLITE3_FLAGS=-DSQLITE_ENABLE_MATH_FUNCTIONS"
        ),
        _ => message.to_owned(),
    };
    SqlError::new(kind, message).with_code(code, error.constraint())
}

fn lacks_mathematics(message: &str) -> bool {
    const FUNCTIONS: &str = "acos acosh asin asinh atan atan2 atanh ceil ceiling cos cosh degrees \
        exp floor ln log log10 log2 mod pi pow power radians sin sinh sqrt tan tanh trunc";
    message.rsplit_once("no such function: ").is_some_and(|(_, missing)| {
        FUNCTIONS.split(' ').any(|function| missing.eq_ignore_ascii_case(function))
    })
}

/// The code of a PostgreSQL statement whose result's columns changed after it was prepared. Only
/// these have it together with the kind `Conflict`.
pub(super) const STALE_PLAN: &str = "0A000";

#[cfg_attr(not(feature = "postgres"), expect(unused_variables))]
fn is_stale_plan(error: &dyn DatabaseError) -> bool {
    #[cfg(feature = "postgres")]
    if let Some(error) = error.try_downcast_ref::<sqlx::postgres::PgDatabaseError>() {
        return error.code() == STALE_PLAN && error.routine() == Some("RevalidateCachedQuery");
    }
    false
}

fn code(error: &dyn DatabaseError) -> Option<String> {
    #[cfg(feature = "mysql")]
    if let Some(error) = error.try_downcast_ref::<sqlx::mysql::MySqlDatabaseError>() {
        return Some(error.number().to_string());
    }
    error.code().map(Into::into)
}

fn kind_of_code(code: &str, database: Database) -> Kind {
    match database {
        Database::Sqlite => match code.parse::<u32>().unwrap_or(0) {
            2579 => Kind::UniqueViolation, // CONSTRAINT_ROWID
            extended => match extended & 0xff {
                5 | 6 => Kind::Conflict,     // BUSY, LOCKED
                8 => Kind::ReadOnly,         // READONLY
                14 | 26 => Kind::Connection, // CANTOPEN, NOTADB
                _ => Kind::Database,
            },
        },
        Database::Postgres => match code {
            "23001" => Kind::ForeignKeyViolation, // restrict_violation
            "25006" => Kind::ReadOnly,
            // Serialisation failure, deadlock, lock timeout.
            "40001" | "40P01" | "55P03" => Kind::Conflict,
            // Too many connections, no such database, idle too long in a transaction.
            "53300" | "3D000" | "25P03" => Kind::Connection,
            // A protocol violation is about one message.
            "08P01" => Kind::Database,
            // Connection exceptions, refused credentials, shutdown.
            _ if ["08", "28", "57P"].iter().any(|class| code.starts_with(class)) => {
                Kind::Connection
            }
            _ => Kind::Database,
        },
        Database::MySql => match code {
            "1792" | "1290" | "1836" => Kind::ReadOnly,
            // Row changed since it was read, lock timeout, deadlock.
            "1020" | "1205" | "1213" => Kind::Conflict,
            // Too many connections, access denied, shutdown, packet too large, killed, idle.
            "1040" | "1045" | "1053" | "1153" | "1927" | "4031" => Kind::Connection,
            _ => Kind::Database,
        },
    }
}

/// Whether the server, or the account, has no connection to spare.
pub(super) fn is_full(error: &SqlError) -> bool {
    matches!(error.code(), Some("53300" | "1040" | "1203" | "1226"))
}
