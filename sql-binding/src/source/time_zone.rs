//! MySQL reads and writes times in the zone of the session, and does not say which that is.

use beanpole_container::__private::Warning;
use beanpole_container::{BoxError, Environment};

use crate::SqlErrorKind;
use crate::driver::Watched;
use crate::settings::Settings;

const WARNING: &str = "sql-time-zone";

/// The session's zone, and its offsets now, in January and in July.
const ZONE: &str = "SELECT CAST(@@time_zone AS CHAR), \
    TIMESTAMPDIFF(SECOND, UTC_TIMESTAMP(), NOW()), \
    TIMESTAMPDIFF(SECOND, '2025-01-01', FROM_UNIXTIME(1735689600)), \
    TIMESTAMPDIFF(SECOND, '2025-07-01', FROM_UNIXTIME(1751328000))";

/// Compares the zone of the session with the one that binds and results are converted to.
pub(super) async fn check(
    connection: &mut Watched<'_>,
    environment: &Environment,
) -> Result<(), BoxError> {
    let settings = connection.settings;
    let key = Settings::key(settings.name, "time-zone");
    let given = settings.formats.zone;
    let has_instants = cfg!(any(feature = "chrono", feature = "time"));
    if given.is_none() && (!has_instants || environment.allows_warning(WARNING)) {
        return Ok(());
    }
    let rows = match connection.run(ZONE).await {
        // A warning is not worth the start, on a proxy or a fork that cannot answer this.
        Err(error) if given.is_none() && error.kind() == SqlErrorKind::Database => Vec::new(),
        rows => rows?,
    };
    for row in rows {
        let (zone, offsets): (String, [i32; 3]) =
            (row.get(0)?, [row.get(1)?, row.get(2)?, row.get(3)?]);
        if offsets == [given.unwrap_or_default().seconds(); 3] {
            continue;
        }
        if let Some(given) = given {
            let message = format!(
                "`{key}` is {given}, but the URL or `on-connect` gives sessions the zone {zone}"
            );
            return Err(message.into());
        }
        let message = format!(
            "sessions have the time zone {zone}, but instants are bound and read as UTC, so they \
             are shifted against `NOW()` and what other programs store; move the stored rows, and \
             then set `{key}` or leave the zone at UTC"
        );
        tracing::warn!(target: "beanpole::sql", "{}", Warning::new(WARNING, message));
    }
    Ok(())
}
