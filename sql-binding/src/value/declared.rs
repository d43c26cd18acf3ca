//! The types of columns, and the kinds of them that the databases share.

use std::fmt;

use sqlx::TypeInfo;

use super::each::each;

/// The kinds of column that the databases share, as `Raw` has those of values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(dead_code, reason = "no database has them all")]
pub(crate) enum Class {
    Bool,
    Int,
    Float,
    Decimal,
    Text,
    Bytes,
    Native,
    /// It can hold values of any kind.
    Unknown,
}

/// The type of a column.
pub(crate) enum Declared {
    #[cfg(feature = "sqlite")]
    Sqlite(sqlx::sqlite::SqliteTypeInfo),
    #[cfg(feature = "postgres")]
    Postgres(sqlx::postgres::PgTypeInfo),
    #[cfg(feature = "mysql")]
    MySql(sqlx::mysql::MySqlTypeInfo),
}

/// Whether sqlx decodes a Rust type from a [`Declared`] one.
#[cfg(any(feature = "chrono", feature = "time", feature = "uuid"))]
macro_rules! sqlx_reads {
    ($rust:ty, $column:expr) => {
        match $column {
            #[cfg(feature = "sqlite")]
            Declared::Sqlite(of) => <$rust as sqlx::Type<sqlx::Sqlite>>::compatible(of),
            #[cfg(feature = "postgres")]
            Declared::Postgres(of) => <$rust as sqlx::Type<sqlx::Postgres>>::compatible(of),
            #[cfg(feature = "mysql")]
            Declared::MySql(of) => <$rust as sqlx::Type<sqlx::MySql>>::compatible(of),
        }
    };
}
#[cfg(any(feature = "chrono", feature = "time", feature = "uuid"))]
pub(crate) use sqlx_reads;

impl Declared {
    #[cfg(any(feature = "chrono", feature = "time", feature = "decimal"))]
    pub(crate) fn database(&self) -> crate::Database {
        match self {
            #[cfg(feature = "sqlite")]
            Self::Sqlite(_) => crate::Database::Sqlite,
            #[cfg(feature = "postgres")]
            Self::Postgres(_) => crate::Database::Postgres,
            #[cfg(feature = "mysql")]
            Self::MySql(_) => crate::Database::MySql,
        }
    }

    pub(crate) fn class(&self) -> Class {
        match self {
            #[cfg(feature = "sqlite")]
            Self::Sqlite(of) => sqlite::class(of),
            #[cfg(feature = "postgres")]
            Self::Postgres(of) => postgres::class(of),
            #[cfg(feature = "mysql")]
            Self::MySql(of) => mysql::class(of),
        }
    }

    /// If this is an array, the type of its items.
    #[cfg(feature = "postgres")]
    pub(crate) fn item(&self) -> Option<Self> {
        #[allow(irrefutable_let_patterns)]
        let Self::Postgres(of) = self else { return None };
        let sqlx::postgres::PgTypeKind::Array(item) = postgres::base(of).kind() else {
            return None;
        };
        Some(Self::Postgres(item.clone()))
    }
}

impl fmt::Display for Declared {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(each!(Declared, self, of => of.name()))
    }
}

#[cfg(feature = "sqlite")]
pub(super) mod sqlite {
    use sqlx::TypeInfo;
    use sqlx::sqlite::SqliteTypeInfo;

    use super::Class;

    /// Three affinities convert what is stored, where they can. The others leave much as it comes.
    pub(crate) fn class(of: &SqliteTypeInfo) -> Class {
        match of.name() {
            "INTEGER" | "BOOLEAN" => Class::Int,
            "REAL" => Class::Float,
            "TEXT" => Class::Text,
            _ => Class::Unknown,
        }
    }
}

#[cfg(feature = "postgres")]
pub(super) mod postgres {
    use sqlx::TypeInfo;
    use sqlx::postgres::{PgTypeInfo, PgTypeKind};

    use super::Class;

    /// What a domain stands for, or else the type itself.
    pub(crate) fn base(mut of: &PgTypeInfo) -> &PgTypeInfo {
        while let PgTypeKind::Domain(base) = of.kind() {
            of = base;
        }
        of
    }

    #[inline]
    pub(crate) fn class(of: &PgTypeInfo) -> Class {
        let of = base(of);
        match of.name() {
            "INT2" | "INT4" | "INT8" | "OID" => Class::Int,
            "BOOL" => Class::Bool,
            "FLOAT4" | "FLOAT8" => Class::Float,
            "BYTEA" => Class::Bytes,
            "NUMERIC" => Class::Decimal,
            "TEXT" | "VARCHAR" | "CHAR" | "NAME" | "JSON" | "JSONB" | "XML" | "UNKNOWN" => {
                Class::Text
            }
            _ if is_citext_or_enum(of) => Class::Text,
            _ => Class::Native,
        }
    }

    pub(crate) fn is_citext_or_enum(of: &PgTypeInfo) -> bool {
        of.name().rsplit('.').next() == Some("citext") || is_enum(of)
    }

    pub(crate) fn is_enum(of: &PgTypeInfo) -> bool {
        matches!(of.kind(), PgTypeKind::Enum(_))
    }
}

#[cfg(feature = "mysql")]
pub(super) mod mysql {
    use sqlx::mysql::MySqlTypeInfo;
    use sqlx::{MySql, TypeInfo};

    use super::Class;

    pub(crate) fn holds<T: sqlx::Type<MySql> + ?Sized>(of: &MySqlTypeInfo) -> bool {
        T::compatible(of)
    }

    pub(crate) fn class(of: &MySqlTypeInfo) -> Class {
        match of {
            _ if holds::<i64>(of) || holds::<u64>(of) => Class::Int,
            _ if holds::<f64>(of) => Class::Float,
            _ if holds::<str>(of) || of.name() == "JSON" => Class::Text,
            _ if holds::<[u8]>(of) => Class::Bytes,
            _ if of.name() == "DECIMAL" => Class::Decimal,
            _ if of.is_null() => Class::Unknown,
            _ => Class::Native,
        }
    }
}
