//! Instants that SQLite keeps as numbers, and that MySQL keeps in the zone of its session.

use std::sync::Arc;

use beanpole::ContainerBuilder;
use beanpole::prelude::*;
use beanpole::sql::{RowStream, SqlError};
use chrono::{DateTime, FixedOffset, NaiveDateTime, Utc};
use time::{OffsetDateTime, PrimitiveDateTime, UtcOffset};

use crate::support::{Db, Log, says, sql_of_the_manual, start};

type Answer<T = ()> = Result<T, SqlError>;
type Instants = (DateTime<Utc>, DateTime<FixedOffset>, OffsetDateTime);

#[mapper(sqlite, mysql)]
trait Events {
    #[insert("INSERT INTO events (at) VALUES (#{all.0}), (#{all.1}), (#{all.2})")]
    async fn add(&self, all: Instants) -> Answer;
    #[select("SELECT at, at, at FROM events")]
    async fn all(&self) -> Answer<Vec<Instants>>;
    #[select("SELECT at FROM events")]
    async fn stream(&self) -> Answer<RowStream<DateTime<Utc>>>;
    #[select("SELECT at, at FROM events LIMIT 1")]
    async fn naive(&self) -> Answer<(NaiveDateTime, PrimitiveDateTime)>;
    #[delete("DELETE FROM events WHERE at < #{now}")]
    async fn purge(&self, now: DateTime<Utc>) -> Answer<u64>;
}

/// 2024-05-01 23:00:00 UTC.
const SECONDS: i64 = 1_714_604_400;

/// One instant as each type, two of them with an offset.
fn instants(millis: i64) -> Instants {
    let utc = DateTime::from_timestamp_millis(millis).unwrap();
    let time = OffsetDateTime::from_unix_timestamp_nanos(i128::from(millis) * 1_000_000).unwrap();
    let east = utc.with_timezone(&FixedOffset::east_opt(7200).unwrap());
    (utc, east, time.to_offset(UtcOffset::from_hms(-3, 0, 0).unwrap()))
}

async fn events(builder: ContainerBuilder) -> Arc<dyn Events> {
    start(builder.add::<dyn Events>()).await.0
}

on!([sqlite]: unix_times_are_bound_and_read, a_number_under_another_format_gets_a_warning);
on!([mysql]: a_zone_that_is_not_utc_gets_a_warning, instants_are_converted_under_the_key,
    the_manuals_sql_moves_old_rows, an_instant_beyond_the_range_of_a_timestamp_is_kept);

async fn unix_times_are_bound_and_read(db: Db) {
    for (format, unit) in [("unix-seconds", 1000), ("unix-millis", 1)] {
        for column in ["INTEGER", "REAL", "TEXT", "DATETIME"] {
            db.run(&format!("DROP TABLE IF EXISTS events; CREATE TABLE events (at {column})"))
                .await;
            let log = Log::capture();
            let events = events(db.bare().property("datasource.timestamp-format", format)).await;
            for millis in [SECONDS * 1000 + 789, -1500] {
                let (stored, now) = (millis.div_euclid(unit), instants(millis));
                events.add(now).await.unwrap();
                let numbers = db.numbers("SELECT CAST(at AS INTEGER) FROM events").await;
                assert_eq!(numbers, [stored; 3], "{format} in {column}");
                assert_eq!(events.all().await.unwrap(), [instants(stored * unit); 3]);
                assert_eq!(events.purge(now.0).await.unwrap(), 0);
                assert_eq!(events.purge(instants(SECONDS * 1001).0).await.unwrap(), 3);
            }
            assert_eq!(log.lines_with("WARN").iter().find(|it| it.contains("[sql-")), None);
        }
    }
}

async fn a_number_under_another_format_gets_a_warning(db: Db) {
    for (format, value, advice) in [
        ("rfc3339", "1714604400", "to `unix-seconds`"),
        ("sqlite", "1714604400", "to `unix-seconds`"),
        ("unix-seconds", "1714604400000", "to `unix-millis`"),
        ("unix-millis", "1714604400", "to `unix-seconds`"),
        ("unix-seconds", "'2024-05-01 23:00:00'", "to `sqlite`"),
        ("rfc3339", "julianday('2024-05-01')", "`julianday(..)`"),
    ] {
        db.run(&format!(
            "DROP TABLE IF EXISTS events; CREATE TABLE events AS SELECT {value} AS at"
        ))
        .await;
        let events = events(db.bare().property("datasource.timestamp-format", format)).await;
        let log = Log::capture();
        for _ in 0..2 {
            events.stream().await.unwrap().try_next().await.unwrap();
        }
        let [warning] = &log.lines_with("sql-timestamp-format")[..] else {
            panic!("{format}, {value}")
        };
        says(warning, &["`at`", advice]);
    }

    db.run("UPDATE events SET at = 1714604400000").await;
    let log = Log::capture();
    let millis = events(db.bare().property("datasource.timestamp-format", "unix-millis")).await;
    let (chrono, time) = millis.naive().await.unwrap();
    assert_eq!([chrono.and_utc().timestamp(), time.assume_utc().unix_timestamp()], [SECONDS; 2]);
    assert_eq!(log.lines_with("`unixepoch(..)`").len(), 1);

    db.run("CREATE TABLE visits (seen INTEGER DEFAULT (unixepoch()))").await;
    events(db.bare()).await;
    says(&log.lines_with("visits.seen").concat(), &["to `unix-seconds`"]);
}

async fn a_zone_that_is_not_utc_gets_a_warning(db: Db) {
    let shifted = || db.bare().property("datasource.on-connect", "SET time_zone = '+08:00'");
    let log = Log::capture();
    events(db.bare()).await;
    events(shifted().property("beanpole.allow", "sql-time-zone")).await;
    events(shifted().property("datasource.time-zone", "+08:00")).await;
    assert_eq!(log.lines_with("sql-time-zone"), [""; 0]);
    events(shifted()).await;
    events(db.bare().property("datasource.url", format!("{}?timezone=-03:30", db.url))).await;
    let [first, second] = &log.lines_with("sql-time-zone")[..] else { panic!("not two warnings") };
    says(first, &["WARN", "+08:00", "datasource.time-zone"]);
    says(second, &["-03:30"]);

    let given = |zone| shifted().add::<dyn Events>().property("datasource.time-zone", zone);
    says(&given("UTC").start().await.unwrap_err().to_string(), &["is +00:00", "the zone +08:00"]);
    for zone in ["Europe/Berlin", "8", "+15:00", "+08:60", "+-8:00", "é:00"] {
        says(&given(zone).plan().unwrap_err().to_string(), &["datasource.time-zone", "offset"]);
    }
}

async fn instants_are_converted_under_the_key(db: Db) {
    let now = instants(SECONDS * 1000);
    for (zone, local) in [("+08:00", "2024-05-02 07:00:00"), ("-03:30", "2024-05-01 19:30:00")] {
        for column in ["DATETIME", "TIMESTAMP NULL"] {
            db.run(&format!("DROP TABLE IF EXISTS events; CREATE TABLE events (at {column})"))
                .await;
            let events = events(db.bare().property("datasource.time-zone", zone)).await;
            events.add(now).await.unwrap();
            assert_eq!(events.all().await.unwrap(), [now; 3]);
            assert_eq!(events.stream().await.unwrap().try_next().await.unwrap(), Some(now.0));
            assert_eq!(events.naive().await.unwrap().0.to_string(), local);
        }
        assert_eq!(db.numbers("SELECT UNIX_TIMESTAMP(at) FROM events").await, [SECONDS; 3]);
    }
}

async fn the_manuals_sql_moves_old_rows(db: Db) {
    db.run("CREATE TABLE events (at TIMESTAMP NULL, changed TIMESTAMP NULL ON UPDATE CURRENT_TIMESTAMP)").await;
    let now = instants(SECONDS * 1000);
    let before =
        events(db.bare().property("datasource.on-connect", "SET time_zone = '+08:00'")).await;
    before.add(now).await.unwrap();
    db.run(&sql_of_the_manual(1)).await;
    let after = events(db.bare().property("datasource.time-zone", "+08:00")).await;
    assert_eq!(after.all().await.unwrap(), [now; 3]);
    assert_eq!(db.numbers("SELECT count(changed) FROM events").await, [0]);
}

async fn an_instant_beyond_the_range_of_a_timestamp_is_kept(db: Db) {
    db.run("CREATE TABLE events (at DATETIME(3))").await;
    for zone in ["", "-03:30"] {
        let events = events(db.bare().property("datasource.time-zone", zone)).await;
        // In 1915, and in 2133.
        for millis in [-1000 * SECONDS - 1, 3000 * SECONDS] {
            events.add(instants(millis)).await.unwrap();
            assert_eq!(events.all().await.unwrap(), [instants(millis); 3], "{zone}");
            assert_eq!(events.purge(instants(millis + 1).0).await.unwrap(), 3);
        }
    }
}
