//! Lets one instance at a time migrate a database. The lock goes with its holder's process.
//!
//! The servers' locks have sqlx's names, so that its command line and programs on it take turns
//! too. They are tried again and again, not waited for: a waiting statement holds a snapshot, for
//! which the holder's `CREATE INDEX CONCURRENTLY` would wait in turn. And MariaDB answers sqlx's
//! wait without end at once, with no lock.

use std::fs::{File, OpenOptions, TryLockError};
use std::time::Duration;

use beanpole_container::BoxError;

use crate::Database;
use crate::driver::{Watched, only};

const PAUSE: Duration = Duration::from_millis(50);
/// How many tries pass before the wait is logged.
const QUIET_TRIES: u32 = 100;

pub(super) enum Lock {
    /// Beside SQLite's file. Its own locks end with each transaction.
    File(File),
    Session {
        take: String,
        release: String,
    },
}

impl Lock {
    pub(super) async fn take(connection: &mut Watched<'_>) -> Result<Self, BoxError> {
        let lock = Self::find(connection).await?;
        let mut tries = 0_u32;
        while !lock.try_take(connection).await? {
            tries = tries.wrapping_add(1);
            if tries == QUIET_TRIES {
                tracing::info!(target: "beanpole::sql", "waiting for another instance's migrations");
            }
            tokio::time::sleep(PAUSE).await;
        }
        Ok(lock)
    }

    async fn find(connection: &mut Watched<'_>) -> Result<Self, BoxError> {
        let database = connection.settings.database;
        let name = connection.run(match database {
            Database::Sqlite => "SELECT file FROM pragma_database_list WHERE name = 'main'",
            Database::Postgres => "SELECT current_database()",
            Database::MySql => "SELECT DATABASE()",
        });
        let name: String = only(&name.await?)?;
        let checksum = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(name.as_bytes());
        let id = 0x3d32_ad9e * i64::from(checksum);
        Ok(match database {
            Database::Sqlite => {
                let path = format!("{name}-migrations.lock");
                let file = OpenOptions::new().append(true).create(true).open(&path);
                Self::File(file.map_err(|error| format!("cannot open {path}: {error}"))?)
            }
            Database::Postgres => Self::Session {
                take: format!("SELECT pg_try_advisory_lock({id})"),
                release: format!("SELECT pg_advisory_unlock({id})"),
            },
            Database::MySql => Self::Session {
                take: format!("SELECT GET_LOCK('{id:x}', 0)"),
                release: format!("SELECT RELEASE_LOCK('{id:x}')"),
            },
        })
    }

    async fn try_take(&self, connection: &mut Watched<'_>) -> Result<bool, BoxError> {
        match self {
            Self::File(file) => match file.try_lock() {
                Err(TryLockError::WouldBlock) => Ok(false),
                other => Ok(other.map(|()| true)?),
            },
            Self::Session { take, .. } => Ok(only(&connection.run(take).await?)?),
        }
    }

    /// Closing the connection would do, but a pooler keeps the session.
    pub(super) async fn release(self, connection: &mut Watched<'_>) {
        if let Self::Session { release, .. } = self {
            drop(connection.run(release).await);
        }
    }
}
