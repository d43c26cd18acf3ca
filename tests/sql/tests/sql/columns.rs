//! Each kind of value, there and back.

use std::net::Ipv4Addr;
use std::sync::Arc;

use beanpole::prelude::*;
use beanpole::sql::SqlErrorKind::{Decode, Encode};
use beanpole::sql::{Database, Json, SqlError};
use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime, Utc};
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::support::{Db, fails, says, start};

#[derive(Debug, PartialEq, Column)]
#[column(rename_all = "snake_case", postgres_type = "mood")]
enum Mood {
    Glad,
    WornOut,
}

#[derive(Debug, PartialEq, Column)]
enum Size {
    Small,
    #[column(rename = "XL")]
    Huge,
}

#[derive(Debug, PartialEq, Column)]
#[column(integer)]
enum Level {
    Low = -1,
    High = 10,
}

#[derive(Debug, PartialEq, Column)]
struct Small(u16);

#[derive(Clone, Debug, PartialEq, Column)]
#[column(via = String)]
struct Address(Ipv4Addr);

impl From<Address> for String {
    fn from(address: Address) -> Self {
        address.0.to_string()
    }
}

impl TryFrom<String> for Address {
    type Error = std::net::AddrParseError;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse().map(Self)
    }
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Document {
    tags: Vec<String>,
}

#[derive(Debug, Default, PartialEq, Record)]
struct Sample {
    flag: Option<bool>,
    small: Option<Small>,
    ratio: Option<f64>,
    data: Option<Vec<u8>>,
    document: Option<Json<Document>>,
    token: Option<Uuid>,
    day: Option<NaiveDate>,
    clock: Option<NaiveTime>,
    stamp: Option<NaiveDateTime>,
    instant: Option<DateTime<Utc>>,
    mood: Option<Mood>,
    size: Option<Size>,
    level: Option<Level>,
}

type Times = (time::Date, time::Time, time::PrimitiveDateTime, time::OffsetDateTime);

#[mapper(sqlite, postgres, mysql)]
trait Samples {
    #[insert(
        "INSERT INTO samples VALUES (#{s.flag}, #{s.small}, #{s.ratio}, #{s.data}, #{s.document},",
        "#{s.token}, #{s.day}, #{s.clock}, #{s.stamp}, #{s.instant}, #{s.mood}, #{s.size}, #{s.level})"
    )]
    async fn save(&self, s: &Sample) -> Result<(), SqlError>;
    #[delete("DELETE FROM samples")]
    async fn clear(&self) -> Result<(), SqlError>;
    #[select("SELECT * FROM samples")]
    async fn load(&self) -> Result<Sample, SqlError>;
    #[select("SELECT data FROM samples WHERE mood IN #{..moods} AND token = #{token}")]
    async fn blob(&self, moods: &[Mood], token: Uuid) -> Result<Vec<u8>, SqlError>;
    #[select("SELECT size, level FROM samples")]
    async fn stored(&self) -> Result<(String, i64), SqlError>;
    #[insert(
        "INSERT INTO samples (day, clock, stamp, instant) VALUES (#{t.0}, #{t.1}, #{t.2}, #{t.3})"
    )]
    async fn save_times(&self, t: Times) -> Result<(), SqlError>;
    #[select("SELECT day, clock, stamp, instant FROM samples")]
    async fn times(&self) -> Result<Times, SqlError>;
    #[insert("INSERT INTO samples (document) VALUES (#{value})")]
    async fn save_json(&self, value: &serde_json::Value) -> Result<(), SqlError>;
    #[select("SELECT document FROM samples")]
    async fn json(&self) -> Result<serde_json::Value, SqlError>;

    #[select("SELECT #{text}")]
    async fn size(&self, text: &str) -> Result<Size, SqlError>;
    #[select("SELECT #{text}")]
    async fn address(&self, text: &str) -> Result<Address, SqlError>;
    #[select("SELECT #{address}")]
    async fn text(&self, address: &Address) -> Result<String, SqlError>;
    #[select("SELECT #{number}")]
    async fn narrow(&self, number: i64) -> Result<(u8,), SqlError>;
    #[select("SELECT #{number}")]
    async fn truth(&self, number: i32) -> Result<bool, SqlError>;
    #[select("SELECT #{number}")]
    async fn unsigned(&self, number: u64) -> Result<u64, SqlError>;
    #[select("SELECT #{number}")]
    async fn single(&self, number: f32) -> Result<f32, SqlError>;
    #[select("SELECT SUM(n), AVG(n) FROM (SELECT #{a} AS n UNION ALL SELECT #{b}) t")]
    async fn totals(&self, a: i64, b: i64) -> Result<(i64, f64), SqlError>;
    #[select("SELECT 1.5")]
    async fn fraction(&self) -> Result<i64, SqlError>;
}

async fn setup(db: &Db) -> Arc<dyn Samples> {
    start(db.builder().add::<dyn Samples>()).await.0
}

on!(all: values_round_trip, time_round_trips, json_round_trips, conversions_are_checked, numbers_never_wrap);

async fn values_round_trip(db: Db) {
    let samples = setup(&db).await;
    samples.save(&Sample::default()).await.unwrap();
    assert_eq!(samples.load().await.unwrap(), Sample::default());
    samples.clear().await.unwrap();

    let instant = DateTime::from_timestamp(1_709_210_096, 789_012_000).unwrap();
    let token = Uuid::from_u128(0xfedc_ba98_7654_3210_0123_4567_89ab_cdef);
    let sample = Sample {
        flag: Some(true),
        small: Some(Small(300)),
        ratio: Some(0.1),
        data: Some(vec![0, 255, 39]),
        document: Some(Json(Document { tags: vec!["é\"".into()] })),
        token: Some(token),
        day: Some(instant.date_naive()),
        clock: Some(instant.time()),
        stamp: Some(instant.naive_utc()),
        instant: Some(instant),
        mood: Some(Mood::WornOut),
        size: Some(Size::Huge),
        level: Some(Level::Low),
    };
    samples.save(&sample).await.unwrap();
    assert_eq!(samples.load().await.unwrap(), sample);
    assert_eq!(samples.stored().await.unwrap(), ("XL".into(), -1));
    assert_eq!(samples.blob(&[Mood::Glad, Mood::WornOut], token).await.unwrap(), [0, 255, 39]);
}

async fn time_round_trips(db: Db) {
    let samples = setup(&db).await;
    let instant =
        time::OffsetDateTime::from_unix_timestamp_nanos(1_709_210_096_789_012_000).unwrap();
    let (day, clock) = (instant.date(), instant.time());
    let times = (day, clock, day.with_time(clock), instant);
    samples.save_times(times).await.unwrap();
    assert_eq!(samples.times().await.unwrap(), times);
}

async fn json_round_trips(db: Db) {
    use serde_json::json;
    let samples = setup(&db).await;
    for value in [json!(5), json!(0.5), json!(null), json!("text"), json!({ "a": [true] })] {
        samples.clear().await.unwrap();
        samples.save_json(&value).await.unwrap();
        assert_eq!(samples.json().await.unwrap(), value);
    }
    says(&fails(samples.load().await, Decode), &["column `document`", "missing field `tags`"]);
}

async fn conversions_are_checked(db: Db) {
    let samples = setup(&db).await;
    assert_eq!(samples.size("Small").await.unwrap(), Size::Small);
    says(&fails(samples.size("Huge").await, Decode), &["no variant", r#""Small", "XL""#]);
    let home = Address(Ipv4Addr::LOCALHOST);
    assert_eq!(samples.text(&home).await.unwrap(), "127.0.0.1");
    assert_eq!(samples.address("127.0.0.1").await.unwrap(), home);
    says(&fails(samples.address("home").await, Decode), &["not a valid", "Address"]);
}

async fn numbers_never_wrap(db: Db) {
    let samples = setup(&db).await;
    assert_eq!(samples.narrow(255).await.unwrap(), (255,));
    says(&fails(samples.narrow(256).await, Decode), &["out of range for `u8`"]);
    fails(samples.narrow(-1).await, Decode);
    assert!(!samples.truth(0).await.unwrap());
    fails(samples.truth(2).await, Decode);
    fails(samples.fraction().await, Decode);
    assert_eq!(samples.totals(-100_000, 1).await.unwrap(), (-99_999, -49_999.5));
    assert_eq!(samples.single(0.1).await.unwrap(), 0.1);
    if db.kind == Database::MySql {
        // The same text has just run with a float, which MySQL 8 would remember.
        assert_eq!(samples.unsigned(u64::MAX).await.unwrap(), u64::MAX);
    } else {
        says(&fails(samples.unsigned(u64::MAX).await, Encode), &["cannot bind `number`"]);
    }
    if db.kind == Database::Sqlite {
        fails(samples.single(f32::NAN).await, Encode);
    }
}
