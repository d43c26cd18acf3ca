//! What the releases stored. `released/v1.db` holds what `fill` wrote at commit fcc890d, and `v2.db`
//! what `fill_v2` wrote at commit 0837a57.

use std::sync::Arc;
use std::time::{Duration, UNIX_EPOCH};

use beanpole::ContainerBuilder;
use beanpole::prelude::*;
use beanpole::runtime::{Runner, Stop, scheduled};
use beanpole::sql::{Bind, Json, SqlError};
use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime, Utc};
use rust_decimal::Decimal;
use time::{Date, OffsetDateTime, PrimitiveDateTime, Time, UtcOffset};
use uuid::Uuid;

use crate::support::{Db, blank, start};

/// The first release had an impl for each of these arrays, where there is now one for all.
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

#[mapper(sqlite)]
trait Later {
    #[execute("CREATE TABLE prices (number DECIMAL, text TEXT, untyped)")]
    async fn create(&self) -> Result<(), SqlError>;

    #[insert("INSERT INTO prices VALUES (#{price}, #{price}, #{price})")]
    async fn add(&self, price: Decimal) -> Result<(), SqlError>;

    #[select(
        "SELECT * FROM prices WHERE number = #{price} AND text = #{price} AND untyped = #{price}"
    )]
    async fn like(&self, price: Decimal) -> Result<(Decimal, Decimal, Decimal), SqlError>;

    #[select("SELECT sql FROM sqlite_schema WHERE name = 'beanpole_jobs'")]
    async fn job_table(&self) -> Result<String, SqlError>;

    #[select("SELECT name, due, held_until FROM beanpole_jobs")]
    async fn jobs(&self) -> Result<Vec<(String, i64, i64)>, SqlError>;

    #[update("UPDATE beanpole_jobs SET held_until = #{until}")]
    async fn hold(&self, until: i64) -> Result<(), SqlError>;
}

fn prices() -> [Decimal; 4] {
    ["19.99", "-0.001", "5.00", "123456789012345"].map(|text| text.parse().unwrap())
}

mod job {
    use super::*;

    #[scheduled(every = "100ms", exclusive, name = "Ægir's tide")]
    async fn tide(stop: Stop) {
        stop.request();
    }

    #[enable_scan]
    pub struct App;
}

fn on_file(builder: ContainerBuilder, url: &str) -> ContainerBuilder {
    let builder = builder.add::<dyn Things>().property("datasource.url", url);
    builder.property("datasource.migrations", format!("{RELEASED}/migrations"))
}

/// With the stored forms that are not the default.
fn on_file_v2(url: &str) -> ContainerBuilder {
    on_file(blank().add::<dyn Later>(), url)
        .property("datasource.verify", "off")
        .property("datasource.timestamp-format", "sqlite")
        .property("datasource.uuid-format", "text")
}

async fn open(builder: ContainerBuilder) -> (Arc<dyn Things>, Arc<dyn Later>) {
    let (things, container) = start(builder).await;
    (things, container.get().unwrap())
}

async fn fill(builder: ContainerBuilder) {
    let (mapper, container) = start::<dyn Things>(builder).await;
    for thing in things() {
        mapper.add(&thing).await.unwrap();
    }
    container.shutdown().await.unwrap();
}

async fn fill_v2(url: &str) {
    fill(on_file_v2(url)).await;
    let (later, container) = start::<dyn Later>(on_file_v2(url)).await;
    later.create().await.unwrap();
    for price in prices() {
        later.add(price).await.unwrap();
    }
    container.shutdown().await.unwrap();
    run_job(url).await;
}

/// Ends after one run.
async fn run_job(url: &str) {
    let container = on_file_v2(url).import(job::App).start().await.unwrap();
    let runner = Runner::new(container).unwrap().until(std::future::pending());
    tokio::time::timeout(Duration::from_mins(1), runner.run()).await.unwrap().unwrap();
}

fn copy(db: &Db, file: &[u8]) -> String {
    let copy = db.folder.path().join("released.db");
    std::fs::write(&copy, file).unwrap();
    format!("sqlite:{}", copy.display())
}

on!([sqlite]:
    a_file_of_the_release_opens_and_is_found_by_the_same_binds,
    so_does_one_with_decimals_and_the_other_stored_forms,
    a_job_goes_on_in_the_row_that_the_release_wrote,
);

async fn a_file_of_the_release_opens_and_is_found_by_the_same_binds(db: Db) {
    let url = copy(&db, include_bytes!("../../released/v1.db"));
    let (old, _) = start::<dyn Things>(on_file(blank(), &url)).await;
    for thing in things() {
        assert_eq!(old.like(&thing).await.unwrap(), thing);
    }
    fill(on_file(blank(), &db.url)).await;
    let (new, _) = start::<dyn Things>(on_file(blank(), &db.url)).await;
    let history = new.history().await.unwrap();
    assert_eq!((history.len(), &history), (2, &old.history().await.unwrap()));
}

async fn so_does_one_with_decimals_and_the_other_stored_forms(db: Db) {
    let (old, later) = open(on_file_v2(&copy(&db, include_bytes!("../../released/v2.db")))).await;
    for thing in things() {
        assert_eq!(old.like(&thing).await.unwrap(), thing);
    }
    for price in prices() {
        assert_eq!(later.like(price).await.unwrap(), (price, price, price));
    }
    fill_v2(&db.url).await;
    let (new, new_later) = open(on_file_v2(&db.url)).await;
    assert_eq!(new.history().await.unwrap(), old.history().await.unwrap());
    assert_eq!(new_later.job_table().await.unwrap(), later.job_table().await.unwrap());
}

async fn a_job_goes_on_in_the_row_that_the_release_wrote(db: Db) {
    let url = copy(&db, include_bytes!("../../released/v2.db"));
    let (_, later) = open(on_file_v2(&url)).await;
    let now = || i64::try_from(UNIX_EPOCH.elapsed().unwrap().as_millis()).unwrap();
    // As an instance of the release holds it while it runs the job.
    let until = now() + 1000;
    later.hold(until).await.unwrap();
    run_job(&url).await;
    assert!(now() >= until);
    let [(name, due, 0)] = &later.jobs().await.unwrap()[..] else { panic!("not one free row") };
    assert_eq!(name, "Ægir's tide");
    assert!((until - 1000..=now()).contains(due) && due % 100 == 0, "{due}");
}
