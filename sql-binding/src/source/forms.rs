//! Looks in the schema for columns that hold timestamps or UUIDs in another form than binds take.

use crate::driver::Watched;
use crate::value::{FormatWatch, TimestampFormat, UuidFormat};
use crate::{Database, SqlError};

/// The name, type and default of each column that may be of interest.
const SQLITE: &str = "SELECT t.name || '.' || c.name, c.type, coalesce(c.dflt_value, '') \
    FROM sqlite_schema t, pragma_table_info(t.name) c \
    WHERE t.type = 'table' AND t.rootpage > 0 AND t.name <> '_sqlx_migrations'";
const MYSQL: &str = "SELECT CAST(CONCAT(table_name, '.', column_name) AS CHAR), \
    CAST(column_type AS CHAR), '' FROM information_schema.columns \
    WHERE table_schema = DATABASE() AND character_maximum_length IN (16, 36)";

pub(super) async fn check(
    connection: &mut Watched<'_>,
    watch: &FormatWatch,
) -> Result<(), SqlError> {
    let text = if connection.settings.database == Database::Sqlite { SQLITE } else { MYSQL };
    for row in connection.run(text).await? {
        let (name, declared, default): (String, String, String) =
            (row.get(0)?, row.get(1)?, row.get(2)?);
        let [declared, default] = [declared, default].map(|it| it.replace(' ', "").to_uppercase());
        if default.contains("CURRENT_TIMESTAMP") || default.starts_with("DATETIME(") {
            watch.saw_timestamp(TimestampFormat::Sqlite, || name.clone());
        } else if default.contains("UNIXEPOCH(") || default.contains("STRFTIME('%S'") {
            let unit = match default.contains("1000") {
                true => TimestampFormat::UnixMillis,
                false => TimestampFormat::UnixSeconds,
            };
            watch.saw_timestamp(unit, || name.clone());
        } else if default.starts_with("STRFTIME(")
            && (default.contains("%DT") || default.contains("%FT"))
        {
            watch.saw_timestamp(TimestampFormat::Rfc3339, || name.clone());
        }
        match declared.as_str() {
            "CHAR(36)" | "VARCHAR(36)" | "TEXT(36)" => watch.saw_uuid(UuidFormat::Text, || name),
            "BINARY(16)" | "BLOB(16)" => watch.saw_uuid(UuidFormat::Bytes, || name),
            _ => {}
        }
    }
    Ok(())
}
