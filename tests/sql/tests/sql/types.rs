//! Decimals, offsets, arrays, and the types that only sqlx knows.

use std::net::IpAddr;

use beanpole::prelude::*;
use beanpole::sql::SqlErrorKind::{Decode, Encode};
use beanpole::sql::sqlx_0_9::{OnMySql, OnPostgres, OnSqlite};
use beanpole::sql::{Database, Json, SqlError};
use chrono::{DateTime, FixedOffset, NaiveDate, NaiveTime, Utc};
use rust_decimal::Decimal;
use sqlx::mysql::types::MySqlTime;
use sqlx::postgres::types::PgInterval;
use sqlx::types::Text;

use crate::support::{Db, fails, says, start};

#[mapper(sqlite, postgres, mysql)]
#[fragment(other, sqlite = "TEXT", postgres = "NUMERIC", mysql = "DECIMAL(65, 29)")]
trait Prices {
    #[execute(
        "CREATE TABLE prices (id INTEGER PRIMARY KEY, wide DECIMAL(65, 30), other",
        include(other),
        ")"
    )]
    async fn create(&self) -> Result<(), SqlError>;
    #[insert("INSERT INTO prices VALUES (#{id}, #{price}, #{price})")]
    async fn add(&self, id: i64, price: Decimal) -> Result<(), SqlError>;
    #[select("SELECT wide, other FROM prices WHERE id = #{id} AND wide = #{price}")]
    async fn get(&self, id: i64, price: Decimal) -> Result<(Decimal, Decimal), SqlError>;
    #[select("SELECT wide FROM prices WHERE id = #{id}")]
    async fn wide(&self, id: i64) -> Result<Option<Option<Decimal>>, SqlError>;
    #[select("SELECT sum(wide) FROM prices HAVING sum(wide) > #{least}")]
    async fn sum(&self, least: Decimal) -> Result<Option<Decimal>, SqlError>;
}

async fn prices(db: &Db) -> std::sync::Arc<dyn Prices> {
    let (prices, _) = start::<dyn Prices>(db.bare().add::<dyn Prices>()).await;
    prices.create().await.unwrap();
    prices
}

fn decimal(text: &str) -> Decimal {
    Decimal::from_str_exact(text).unwrap()
}

on!(all: a_decimal_is_exact_or_an_error, what_a_decimal_cannot_hold_is_an_error, an_offset_names_an_instant,
    any_type_of_sqlx_can_be_added);
on!([postgres]: arrays_hold_every_type, arrays_that_do_not_fit);

async fn a_decimal_is_exact_or_an_error(db: Db) {
    let db = Db { url: db.pick("sqlite::memory:".into(), db.url.clone(), db.url.clone()), ..db };
    let (prices, mut random) = (prices(&db).await, fastrand::Rng::with_seed(8));
    let generated = (0..db.pick(3000, 200, 200)).map(|_| {
        let digits = random.i128(-(1 << 95)..1 << 95) >> random.u8(db.pick(40..56, 0..95, 0..95));
        Decimal::from_i128_with_scale(digits, random.u32(..=28))
    });
    let edges = ["0", "0.10", "-999999999999.999", "1234567890123456", "100000000000000000000"];
    let edges =
        edges.map(decimal).into_iter().chain([Decimal::MAX, Decimal::MIN, Decimal::new(1, 28)]);
    for (price, id) in edges.chain(generated).zip(0..) {
        let digits = price.mantissa().abs().to_string().trim_end_matches('0').len();
        match prices.add(id, price).await {
            Ok(()) => assert_eq!(prices.get(id, price).await.expect("it is found"), (price, price)),
            refused => {
                assert!(db.kind == Database::Sqlite && digits > 13, "{price}: {refused:?}");
                says(&fails(refused, Encode), &["price", "too many significant digits"]);
            }
        }
    }
}

async fn what_a_decimal_cannot_hold_is_an_error(db: Db) {
    let prices = prices(&db).await;
    db.builder().add::<dyn Prices>().start().await.expect("its types fit");
    prices.add(1, decimal("0.1")).await.and(prices.add(2, decimal("0.2")).await).unwrap();
    assert_eq!(prices.sum(decimal("0.31")).await.unwrap(), None);
    match prices.sum(decimal("0.25")).await {
        sum if db.kind == Database::Sqlite => says(&fails(sum, Decode), &["round(x, 2)"]),
        sum => assert_eq!(sum.unwrap(), Some(decimal("0.3"))),
    }
    db.run(
        "INSERT INTO prices (id, wide) VALUES (3, 0.123456789012345678901234567891), (4, 1e30),
        (5, 12345678901234567890.12345678901), (6, NULL)",
    )
    .await;
    for id in 3..=5 {
        says(&fails(prices.wide(id).await, Decode), &["column `wide`", "exact"]);
    }
    assert_eq!(prices.wide(6).await.unwrap(), Some(None));
}

#[mapper(sqlite, postgres, mysql)]
trait Moments {
    #[insert("INSERT INTO moments VALUES (#{id}, #{at})")]
    async fn add(&self, id: i64, at: DateTime<FixedOffset>) -> Result<(), SqlError>;
    #[select("SELECT at, at FROM moments WHERE id = #{id}")]
    async fn get(&self, id: i64) -> Result<(DateTime<FixedOffset>, DateTime<Utc>), SqlError>;
    #[select("SELECT id FROM moments WHERE at = #{at}")]
    async fn at(&self, at: DateTime<FixedOffset>) -> Result<Vec<i64>, SqlError>;
}

async fn an_offset_names_an_instant(db: Db) {
    let column = db.pick("TEXT", "TIMESTAMPTZ", "DATETIME(6)");
    let moments =
        db.with::<dyn Moments>(&format!("CREATE TABLE moments (id BIGINT, at {column})")).await;
    let instant = DateTime::from_timestamp(1_714_604_400, 123_456_000).unwrap();
    let at = |seconds| instant.with_timezone(&FixedOffset::east_opt(seconds).unwrap());
    for (id, offset, kept) in [(1, 19_800, db.pick(19_800, 0, 0)), (2, -3_601, 0)] {
        moments.add(id, at(offset)).await.unwrap();
        let (zoned, utc) = moments.get(id).await.unwrap();
        assert_eq!(
            (zoned.to_utc(), utc, zoned.offset().local_minus_utc()),
            (instant, instant, kept)
        );
    }
    db.run("DELETE FROM moments").await;
    let comparable =
        db.builder().add::<dyn Moments>().property("datasource.timestamp-format", "sqlite");
    let (moments, _) = start::<dyn Moments>(comparable).await;
    moments.add(3, at(7_200)).await.unwrap();
    assert_eq!(moments.at(at(-3_600)).await.unwrap(), [3]);
}

#[derive(Clone, Copy, Debug, PartialEq, Column)]
#[column(postgres_type = "suit")]
enum Suit {
    Hearts,
    Spades,
}

#[derive(Clone, Copy, Debug, PartialEq, Column)]
enum Word {
    Hearts,
}

#[derive(Clone, Copy, Debug, PartialEq, Column)]
#[column(integer)]
enum Rank {
    Ace = 14,
}

#[derive(Clone, Copy, Debug, PartialEq, Column)]
struct Id(u32);

#[derive(Clone, Debug, PartialEq, Column)]
struct Ids(Vec<Id>);

macro_rules! arrays {
    ($($name:ident: $type:ty = $item:expr;)*) => {
        #[mapper(postgres)]
        trait Echo {
            $(#[select("SELECT #{items}, cardinality(#{items})")]
            async fn $name(&self, items: &[Option<$type>]) -> Result<(Vec<Option<$type>>, usize), SqlError>;)*
        }

        async fn echo_each(echo: &dyn Echo) {
            $(for items in [vec![], vec![None], vec![Some($item), None, Some($item)]] {
                assert_eq!(echo.$name(&items).await.unwrap(), (items.clone(), items.len()));
            })*
        }
    };
}

arrays! {
    truths: bool = true;
    small: i8 = -8;
    narrow: u16 = 65_535;
    wide: u64 = 1 << 62;
    short_floats: f32 = 0.1;
    floats: f64 = 0.1;
    texts: String = "NULL,\"{}".to_owned();
    blobs: Vec<u8> = vec![0, 255];
    fixed: [u8; 2] = [1, 2];
    documents: Json<Vec<i64>> = Json(vec![1]);
    uuids: uuid::Uuid = uuid::Uuid::from_u128(7);
    days: NaiveDate = NaiveDate::from_ymd_opt(2024, 5, 1).unwrap();
    times: NaiveTime = NaiveTime::MIN;
    local: chrono::NaiveDateTime = DateTime::UNIX_EPOCH.naive_utc();
    zoned: DateTime<FixedOffset> = DateTime::UNIX_EPOCH.fixed_offset();
    other_zoned: time::OffsetDateTime = time::OffsetDateTime::UNIX_EPOCH;
    decimals: Decimal = decimal("-1.50");
    suits: Suit = Suit::Spades;
    words: Word = Word::Hearts;
    ranks: Rank = Rank::Ace;
    ids: Id = Id(7);
    addresses: OnPostgres<IpAddr> = OnPostgres([10, 0, 0, 1].into());
}

#[mapper(postgres)]
trait Hands {
    #[insert("INSERT INTO hands VALUES (#{suits}, #{names}, #{ids})")]
    async fn add(
        &self,
        suits: [Suit; 2],
        names: Vec<&str>,
        ids: Option<&Ids>,
    ) -> Result<(), SqlError>;
    #[select(
        "SELECT suits, suits, names, ids FROM hands WHERE suits && #{any} AND #{name} = ANY(names)"
    )]
    async fn get(
        &self,
        any: &[&str],
        name: &str,
    ) -> Result<(Vec<Suit>, Vec<String>, Vec<String>, Option<Ids>), SqlError>;
    #[select("SELECT count(*) FROM hands WHERE names && #{names} AND names <> #{[\"b\"]}")]
    async fn named(&self, names: &[&str]) -> Result<i64, SqlError>;
}

async fn arrays_hold_every_type(db: Db) {
    let schema = "CREATE TYPE suit AS ENUM ('Hearts', 'Spades'); CREATE DOMAIN ids AS INT[];
        CREATE TABLE hands (suits suit[], names VARCHAR(9)[], ids ids)";
    echo_each(&*db.with::<dyn Echo>(schema).await).await;
    let (hands, _) = start::<dyn Hands>(db.builder().add::<dyn Hands>()).await;
    let (suits, ids) = ([Suit::Spades, Suit::Hearts], Ids(vec![Id(1), Id(2)]));
    hands.add(suits, vec!["a"], Some(&ids)).await.unwrap();
    hands.add(suits, vec!["b"], None).await.unwrap();
    let labels = vec!["Spades".to_owned(), "Hearts".to_owned()];
    assert_eq!(
        hands.get(&["Hearts"], "a").await.unwrap(),
        (suits.into(), labels, vec!["a".into()], Some(ids))
    );
    assert_eq!(hands.get(&["Hearts"], "b").await.unwrap().3, None);
    assert_eq!(hands.named(&["a", "b", "longer than nine"]).await.unwrap(), 1);
}

#[mapper(postgres)]
trait Unfit {
    #[select("SELECT #{text}::int8[]")]
    async fn numbers(&self, text: &str) -> Result<(Vec<i16>,), SqlError>;
    #[select("SELECT '{}'::text[]")]
    async fn other_type(&self) -> Result<(Vec<i64>,), SqlError>;
    #[select("SELECT 1::int2")]
    async fn no_array(&self) -> Result<(Vec<i64>,), SqlError>;
    #[select("SELECT '{24:00}'::time[]")]
    async fn midnight(&self) -> Result<(Vec<NaiveTime>,), SqlError>;
    #[select("SELECT #{huge} IS NULL AND #{nested} IS NULL")]
    async fn bind(&self, huge: &[u64], nested: Option<&[Ids]>) -> Result<bool, SqlError>;
}

async fn arrays_that_do_not_fit(db: Db) {
    let (unfit, _) = start::<dyn Unfit>(db.bare().add::<dyn Unfit>()).await;
    for (text, complaint) in [
        ("{1,NULL}", "item 2: found NULL"),
        ("{99999}", "item 1: the value is out of range"),
        ("{{1},{2}}", "dimensions"),
        ("[0:0]={1}", "lower bound"),
    ] {
        says(&fails(unfit.numbers(text).await, Decode), &[complaint]);
    }
    says(&fails(unfit.other_type().await, Decode), &["TEXT[]"]);
    says(&fails(unfit.no_array().await, Decode), &["INT2"]);
    fails(unfit.midnight().await, Decode);
    says(&fails(unfit.bind(&[u64::MAX], None).await, Encode), &["i64::MAX"]);
    says(&fails(unfit.bind(&[], Some(&[])).await, Encode), &["cannot hold arrays"]);
}

#[derive(Clone, Debug, PartialEq, Column)]
struct Span(OnPostgres<PgInterval>);

#[mapper(sqlite, postgres, mysql)]
trait Foreign {
    #[select(
        postgres = "SELECT #{span} * 2, #{spans} GROUP BY #{span} * 2",
        "SELECT #{span}, #{spans}"
    )]
    async fn doubled(
        &self,
        span: Span,
        spans: Option<Vec<Span>>,
    ) -> Result<(Span, Option<Vec<Span>>), SqlError>;
    #[select(postgres = "SELECT #{address} + 1", "SELECT #{address}")]
    async fn next(&self, address: OnPostgres<IpAddr>) -> Result<OnPostgres<IpAddr>, SqlError>;
    #[select("SELECT CAST(#{time} AS TIME)")]
    async fn time(&self, time: OnMySql<MySqlTime>) -> Result<OnMySql<MySqlTime>, SqlError>;
    #[select("SELECT #{address}")]
    async fn text(
        &self,
        address: OnSqlite<Text<IpAddr>>,
    ) -> Result<OnSqlite<Text<IpAddr>>, SqlError>;
}

async fn any_type_of_sqlx_can_be_added(db: Db) {
    let (foreign, _) = start::<dyn Foreign>(db.bare().add::<dyn Foreign>()).await;
    let span = |n| Span(OnPostgres(PgInterval { months: n, days: -n, microseconds: n.into() }));
    let address = |last: u8| IpAddr::from([10, 0, 0, last]);
    let doubled = foreign.doubled(span(1), db.pick(None, Some(vec![span(3)]), None)).await;
    match db.kind {
        Database::Postgres => {
            assert_eq!(doubled.unwrap(), (span(2), Some(vec![span(3)])));
            assert_eq!(foreign.next(OnPostgres(address(1))).await.unwrap().0, address(2));
            return;
        }
        Database::MySql => {
            let time =
                MySqlTime::new(sqlx::mysql::types::MySqlTimeSign::Negative, 30, 1, 2, 0).unwrap();
            assert_eq!(foreign.time(OnMySql(time)).await.unwrap().0, time);
        }
        _ => assert_eq!(foreign.text(OnSqlite(Text(address(1)))).await.unwrap().0.0, address(1)),
    }
    says(&fails(doubled, Encode), &["for PostgreSQL alone"]);
}
