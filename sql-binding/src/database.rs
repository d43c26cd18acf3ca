use std::fmt;

use beanpole_sql_text::Dialect;

/// A kind of database.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Database {
    /// SQLite: `sqlite:` URLs.
    Sqlite,
    /// PostgreSQL: `postgres:` and `postgresql:` URLs.
    Postgres,
    /// MySQL and MariaDB: `mysql:` and `mariadb:` URLs.
    MySql,
}

impl Database {
    pub(crate) fn of_url(url: &str) -> Option<Self> {
        match url.split_once(':')?.0 {
            "sqlite" => Some(Self::Sqlite),
            "postgres" | "postgresql" => Some(Self::Postgres),
            "mysql" | "mariadb" => Some(Self::MySql),
            _ => None,
        }
    }

    /// Its name as a cargo feature, a `#[mapper]` option and a folder of migrations.
    pub(crate) fn keyword(self) -> &'static str {
        self.dialect().keyword()
    }

    pub(crate) fn dialect(self) -> Dialect {
        match self {
            Self::Sqlite => Dialect::Sqlite,
            Self::Postgres => Dialect::Postgres,
            Self::MySql => Dialect::MySql,
        }
    }

    /// The most values that one statement can bind.
    pub(crate) fn bind_limit(self) -> usize {
        match self {
            Self::Sqlite => 32_766,
            Self::Postgres | Self::MySql => 65_535,
        }
    }
}

impl fmt::Display for Database {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.dialect().fmt(f)
    }
}
