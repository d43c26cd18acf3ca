//! What the release stored. `released/v1.db` holds what `fill` wrote at commit fcc890d.

use beanpole::prelude::*;
use beanpole::sql::{Bind, Json, SqlError};
use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime, Utc};
use time::{Date, OffsetDateTime, PrimitiveDateTime, Time, UtcOffset};
use uuid::Uuid;

use crate::support::{Db, blank, start};

/// The release had an impl for each of these arrays, where there is now one for all.
const _: () = {
    const fn has_arrays<T>()
    where
        Vec<T>: Bind + Column,
        [T]: Bind,
    {
    }
    has_arrays::<bool>();
    has_arrays::<i16>();
    has_arrays::<i32>();
    has_arrays::<i64>();
    has_arrays::<f32>();
    has_arrays::<f64>();
    has_arrays::<String>();
    has_arrays::<Uuid>();
};

const RELEASED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/released");

#[derive(Debug, PartialEq, Column)]
enum Label {
    OnHold,
}

#[derive(Debug, PartialEq, Column)]
#[column(integer)]
enum Level {
    High = 7,
}

#[derive(Debug, PartialEq, Record)]
struct Thing {
    id: i64,
    flag: bool,
    ratio: f32,
    name: Option<String>,
    data: Vec<u8>,
    document: Json<(String, f64)>,
    token: Uuid,
    label: Label,
    level: Level,
    day: NaiveDate,
    clock: NaiveTime,
    stamp: NaiveDateTime,
    instant: DateTime<Utc>,
    other_day: Date,
    other_clock: Time,
    other_stamp: PrimitiveDateTime,
    other_instant: OffsetDateTime,
}

#[mapper(sqlite)]
trait Things {
    #[insert(
        "INSERT INTO things VALUES (#{t.id}, #{t.flag}, #{t.ratio}, #{t.name}, #{t.data},",
        "#{t.document}, #{t.token}, #{t.label}, #{t.level}, #{t.day}, #{t.clock}, #{t.stamp},",
        "#{t.instant}, #{t.other_day}, #{t.other_clock}, #{t.other_stamp}, #{t.other_instant})"
    )]
    async fn add(&self, t: &Thing) -> Result<(), SqlError>;

    /// Equality of blobs and texts is that of their bytes.
    #[select(
        "SELECT * FROM things WHERE (flag, ratio, name, data, document, token, label, level, day,",
        "clock, stamp, instant, other_day, other_clock, other_stamp, other_instant) IS (#{t.flag},",
        "#{t.ratio}, #{t.name}, #{t.data}, #{t.document}, #{t.token}, #{t.label}, #{t.level},",
        "#{t.day}, #{t.clock}, #{t.stamp}, #{t.instant}, #{t.other_day}, #{t.other_clock},",
        "#{t.other_stamp}, #{t.other_instant})"
    )]
    async fn like(&self, t: &Thing) -> Result<Thing, SqlError>;

    #[select(
        "SELECT version, description, success, hex(checksum) FROM _sqlx_migrations ORDER BY 1"
    )]
    async fn history(&self) -> Result<Vec<(i64, String, bool, String)>, SqlError>;
}

fn things() -> impl Iterator<Item = Thing> {
    [0, 500_000_000, 123_456_789].into_iter().zip(1..).map(|(nanos, id)| {
        let instant = DateTime::from_timestamp(1_714_604_400 + id, nanos).unwrap();
        let other = OffsetDateTime::from_unix_timestamp(instant.timestamp()).unwrap();
        let other = other.replace_nanosecond(nanos).unwrap();
        Thing {
            id,
            flag: id == 2,
            ratio: 0.1,
            name: (id > 1).then(|| "Ægir's".into()),
            data: vec![0, 255],
            document: Json(("é\"".into(), 0.25)),
            token: Uuid::from_u128(0x0b1c_2d3e_4f50_4162_8374_6556_4738_291a),
            label: Label::OnHold,
            level: Level::High,
            day: instant.date_naive(),
            clock: instant.time(),
            stamp: instant.naive_utc(),
            instant,
            other_day: other.date(),
            other_clock: other.time(),
            other_stamp: PrimitiveDateTime::new(other.date(), other.time()),
            other_instant: other.to_offset(UtcOffset::from_hms(id as i8 - 1, 0, 0).unwrap()),
        }
    })
}

async fn open(url: &str) -> (std::sync::Arc<dyn Things>, Container) {
    let builder = blank().add::<dyn Things>().property("datasource.url", url);
    start(builder.property("datasource.migrations", format!("{RELEASED}/migrations"))).await
}

async fn fill(url: &str) {
    let (mapper, container) = open(url).await;
    for thing in things() {
        mapper.add(&thing).await.unwrap();
    }
    container.shutdown().await.unwrap();
}

on!([sqlite]: a_file_of_the_release_opens_and_is_found_by_the_same_binds);

async fn a_file_of_the_release_opens_and_is_found_by_the_same_binds(db: Db) {
    let copy = db.folder.path().join("v1.db");
    std::fs::write(&copy, include_bytes!("../../released/v1.db")).unwrap();
    let (old, _) = open(&format!("sqlite:{}", copy.display())).await;
    for thing in things() {
        assert_eq!(old.like(&thing).await.unwrap(), thing);
    }
    fill(&db.url).await;
    let history = open(&db.url).await.0.history().await.unwrap();
    assert_eq!((history.len(), &history), (2, &old.history().await.unwrap()));
}
