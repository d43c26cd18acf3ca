//! A value that was read finds its row, and a bind means what the literal would.

use beanpole::prelude::*;
use beanpole::sql::SqlErrorKind::{self, Decode};
use beanpole::sql::{Database, Json, SqlError, transaction};
use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime, Utc};
use time::OffsetDateTime;
use uuid::Uuid;

use crate::support::{Db, Log, fails, says, sql_of_the_manual, start};

type Answer<T> = Result<T, SqlError>;

#[derive(Clone, Copy, Column)]
#[column(postgres_type = "\"Mood\"", rename_all = "snake_case")]
enum Mood {
    Ok,
}

#[mapper(postgres)]
trait Texts {
    #[select("SELECT email, code, mood FROM t")]
    async fn read(&self) -> Answer<(String, String, String)>;
    #[select("SELECT count(*) FROM t WHERE email = #{email} AND code = #{code} AND mood = #{mood}")]
    async fn find(&self, email: &str, code: &str, mood: &str) -> Answer<i64>;
    #[select("SELECT count(*) FROM t WHERE #{s} IS NULL OR name = #{s} OR email = #{s}")]
    async fn either(&self, s: Option<&str>) -> Answer<i64>;
    #[select(
        "SELECT count(*) FROM t WHERE email IN #{..emails} AND mood NOT IN #{..moods} AND code = ANY(#{codes}) AND email = ANY(#{emails})"
    )]
    async fn among(&self, emails: &[String], moods: &[&str], codes: &[String]) -> Answer<i64>;
    #[select(
        "SELECT date_trunc(#{unit}, at), n / #{step}, count(*) FROM t WHERE email = #{email}",
        "GROUP BY date_trunc(#{unit}, at), n / #{step}"
    )]
    async fn grouped(
        &self,
        unit: &str,
        step: i32,
        email: &str,
    ) -> Answer<(DateTime<Utc>, i64, i64)>;
    #[select(
        "SELECT concat(#{s}), #{s}::numeric, #{s} IS NULL, to_jsonb(#{s}), count(*) FROM t WHERE email = #{email}"
    )]
    async fn untyped(&self, s: &str, email: &str)
    -> Answer<(String, f64, bool, Json<String>, i64)>;
    #[select(if true { "SELECT count(*) FROM t WHERE n = #{s}" })]
    async fn as_number(&self, s: &str) -> Answer<i64>;
    #[insert("INSERT INTO t (n) VALUES", values(for n in numbers { "(#{n})" }),
        "ON CONFLICT (n) DO UPDATE SET name = #{name} WHERE t.email = #{email}")]
    async fn touch(&self, numbers: &[i64], name: &str, email: &str) -> Answer<u64>;
    #[select("SELECT 0", for n in numbers { "+ #{n}" })]
    async fn sum(&self, numbers: &[i64]) -> Answer<i64>;
    #[select("SELECT '24:00:00'::time")]
    async fn end_of_day(&self) -> Answer<NaiveTime>;
    #[select("SELECT 'infinity'::date")]
    async fn last_day(&self) -> Answer<NaiveDate>;
    #[select("SELECT count(*) FROM t WHERE mood = #{mood}")]
    async fn in_mood(&self, mood: &str) -> Answer<i64>;
    #[select("SELECT count(*) FROM t WHERE mood = #{mood}")]
    async fn in_typed_mood(&self, mood: Mood) -> Answer<i64>;
}

#[mapper(postgres)]
trait Addresses {
    #[insert("INSERT INTO addresses VALUES (#{email})")]
    async fn add(&self, email: &str) -> Answer<u64>;
}

#[mapper(sqlite, postgres, mysql)]
trait Values {
    #[update("UPDATE v SET f = COALESCE(#{f}, f), n = COALESCE(#{n}, n)")]
    async fn patch(&self, f: Option<f32>, n: Option<i64>) -> Answer<()>;
    #[select("SELECT COALESCE(#{text}, f), COALESCE(#{float}, n) FROM v")]
    async fn beside_null(&self, text: Option<&str>, float: Option<f64>) -> Answer<(f32, i64)>;
    #[select("SELECT f, n, price, at, at FROM v")]
    async fn read(&self) -> Answer<(f32, i64, String, NaiveDateTime, time::PrimitiveDateTime)>;
    #[select("SELECT n FROM v")]
    async fn number_as_text(&self) -> Answer<String>;
    #[select("SELECT #{value}")]
    async fn echo(&self, value: Json<f64>) -> Answer<Json<f64>>;
    #[select("SELECT TIMEDIFF('10:00:00', '11:30:00')")]
    async fn behind(&self) -> Answer<NaiveTime>;
    #[select("SELECT count(*) FROM v WHERE at < #{cutoff}")]
    async fn before(&self, cutoff: DateTime<Utc>) -> Answer<i64>;
    #[select("SELECT at, token FROM v")]
    async fn stored(&self) -> Answer<(DateTime<Utc>, Uuid)>;
    #[select("SELECT count(*) FROM v WHERE token IN #{..tokens}")]
    async fn with_token(&self, tokens: &[Uuid]) -> Answer<i64>;
    #[select("SELECT #{chrono}, #{time}")]
    async fn as_text(
        &self,
        chrono: DateTime<Utc>,
        time: OffsetDateTime,
    ) -> Answer<(String, String)>;
}

async fn texts(db: &Db, parameters: &str) -> std::sync::Arc<dyn Texts> {
    // An extension belongs to the whole database, and so to all tests.
    db.run("SELECT pg_advisory_xact_lock(13); CREATE EXTENSION IF NOT EXISTS citext SCHEMA pg_catalog;
        CREATE TYPE \"Mood\" AS ENUM ('ok', 'sad'); CREATE DOMAIN address AS citext;
        CREATE TABLE t (email address, code CHAR(8), mood \"Mood\", name TEXT, n BIGINT UNIQUE, at TIMESTAMPTZ);
        INSERT INTO t VALUES ('Ada@x', 'en', 'ok', 'Ada', 12, '2024-05-01 23:00:00Z')").await;
    let builder = db.bare().property("datasource.url", format!("{}{parameters}", db.url));
    start(builder.add::<dyn Texts>().property("datasource.verify", "true")).await.0
}

async fn values(db: &Db, keys: &[(&str, &str)]) -> std::sync::Arc<dyn Values> {
    let float = db.pick("REAL", "FLOAT4", "FLOAT");
    db.run(&format!("DROP TABLE IF EXISTS v;
        CREATE TABLE v (f {float}, n BIGINT, price DECIMAL(4, 2), at TIMESTAMP, token TEXT);
        INSERT INTO v VALUES (52.520008, 9007199254740993, 4.99, '2024-05-01 23:00:00', '0b1c2d3e-4f50-4162-8374-65564738291a')")).await;
    let builder =
        keys.iter().fold(db.bare(), |builder, (key, value)| builder.property(*key, *value));
    start(builder.add::<dyn Values>()).await.0
}

on!([postgres]: text_takes_the_type_of_a_literal, the_same_holds_without_the_statement_cache,
    a_cast_that_no_longer_fits_is_forgotten, an_enum_that_is_made_anew_is_found_again,
    a_citext_in_a_closed_schema_takes_text);
on!(all: ordinary_values_are_read_and_left_alone, a_float_in_json_comes_back_the_same);
on!([mysql]: null_has_no_type, a_negative_time_is_an_error);
on!([sqlite, mysql]: the_formats_find_rows_of_the_other_form, the_other_form_is_warned_of_once);
on!([sqlite]: timestamps_are_written_as_sqlite_writes_them, the_manuals_sql_converts_old_rows);

async fn means_what_the_literal_would(texts: &dyn Texts) -> Answer<()> {
    let (email, code, mood) = texts.read().await?;
    assert_eq!(texts.find(&email.to_lowercase(), &code, &mood).await?, 1);
    for (text, count) in [(None, 1), (Some("ADA@X"), 1), (Some("Ada"), 1), (Some("ADA"), 0)] {
        assert_eq!(texts.either(text).await?, count, "{text:?}");
    }
    for moods in [&[][..], &["sad"]] {
        assert_eq!(
            texts.among(&["no".into(), "ada@X".into()], moods, std::slice::from_ref(&code)).await?,
            1
        );
    }
    let day = "2024-05-01T00:00:00Z".parse().unwrap();
    assert_eq!(texts.grouped("day", 5, "ada@x").await?, (day, 2, 1));
    assert_eq!(
        texts.untyped("1.5", "ada@x").await?,
        ("1.5".into(), 1.5, false, Json("1.5".into()), 1)
    );
    assert_eq!(texts.touch(&[12], "Ada", "ADA@x").await?, 1);
    assert_eq!(texts.sum(&[2, 2, 3, 2]).await?, 9);
    Ok(())
}

async fn text_takes_the_type_of_a_literal(db: Db) {
    let texts = texts(&db, "").await;
    transaction(|| means_what_the_literal_would(&*texts)).await.unwrap();
    means_what_the_literal_would(&*texts).await.unwrap();
    assert_eq!(texts.touch(&[12, 13, 14], "Ada", "ADA@x").await.unwrap(), 3);
    says(&fails(texts.as_number("12345678").await, SqlErrorKind::Database), &["bigint = text"]);
    fails(texts.end_of_day().await, Decode);
    fails(texts.last_day().await, Decode);
}

async fn the_same_holds_without_the_statement_cache(db: Db) {
    let texts = texts(&db, "&statement-cache-capacity=0").await;
    transaction(|| means_what_the_literal_would(&*texts)).await.unwrap();
    means_what_the_literal_would(&*texts).await.unwrap();
}

async fn a_cast_that_no_longer_fits_is_forgotten(db: Db) {
    let texts = texts(&db, "").await;
    assert_eq!(texts.in_mood("ok").await.unwrap(), 1);
    for change in ["TEXT", r#""Mood" USING mood::"Mood""#, r#"TEXT; DROP TYPE "Mood""#] {
        db.run(&format!("ALTER TABLE t ALTER mood TYPE {change}")).await;
        let _may_fail_once = texts.in_mood("ok").await;
        assert_eq!(texts.in_mood("ok").await.unwrap(), 1, "{change}");
    }
}

async fn an_enum_that_is_made_anew_is_found_again(db: Db) {
    let texts = texts(&db, "").await;
    assert_eq!(texts.in_typed_mood(Mood::Ok).await.unwrap(), 1);
    db.run(
        r#"ALTER TYPE "Mood" RENAME TO old; CREATE TYPE "Mood" AS ENUM ('ok');
        ALTER TABLE t ALTER mood TYPE "Mood" USING mood::text::"Mood"; DROP TYPE old"#,
    )
    .await;
    let _may_fail_once = texts.in_typed_mood(Mood::Ok).await;
    assert_eq!(texts.in_typed_mood(Mood::Ok).await.unwrap(), 1);
}

async fn a_citext_in_a_closed_schema_takes_text(mut db: Db) {
    // The other tests have the extension elsewhere, so this one needs a database of its own.
    let name = db.url.rsplit('=').next().unwrap().to_owned();
    db.run(&format!("CREATE DATABASE {name}")).await;
    db.url = format!("{}/{name}", db.url.rsplit_once('/').unwrap().0);
    db.run(
        "CREATE SCHEMA closed; CREATE EXTENSION citext SCHEMA closed;
        CREATE TABLE addresses (email closed.citext); GRANT INSERT ON addresses TO PUBLIC",
    )
    .await;
    db.url += "?options[role]=pg_read_all_settings";
    let (addresses, _) = start::<dyn Addresses>(db.bare().add::<dyn Addresses>()).await;
    assert_eq!(addresses.add("Ada@x").await.unwrap(), 1);
}

async fn ordinary_values_are_read_and_left_alone(db: Db) {
    let values = values(&db, &[]).await;
    values.patch(None, None).await.unwrap();
    let (float, number, price, stamp, other) = values.read().await.unwrap();
    assert_eq!((float, number, &*price), (52.520_008, 9_007_199_254_740_993, "4.99"));
    assert_eq!((&*stamp.to_string(), other.hour()), ("2024-05-01 23:00:00", 23));
    fails(values.number_as_text().await, Decode);
}

async fn a_float_in_json_comes_back_the_same(db: Db) {
    let (values, mut random) = (values(&db, &[]).await, fastrand::Rng::with_seed(13));
    for float in (0..100).map(|_| random.f64() * 100.0).chain([3.966_106_403_010_388_5]) {
        assert_eq!(values.echo(Json(float)).await.unwrap(), Json(float));
    }
}

async fn null_has_no_type(db: Db) {
    let read = values(&db, &[]).await.beside_null(None, None).await.unwrap();
    assert_eq!(read, (52.520_008, 9_007_199_254_740_993));
}

async fn a_negative_time_is_an_error(db: Db) {
    fails(values(&db, &[]).await.behind().await, Decode);
}

const OTHER_FORMS: &[(&str, &str)] =
    &[("datasource.timestamp-format", "sqlite"), ("datasource.uuid-format", "text")];

async fn the_formats_find_rows_of_the_other_form(db: Db) {
    let log = Log::capture();
    let values = values(&db, OTHER_FORMS).await;
    let (at, token) = values.stored().await.unwrap();
    assert_eq!(values.with_token(&[token]).await.unwrap(), 1);
    for (milliseconds, count) in [(-3_600_000, 0), (0, 0), (1000, 1)] {
        assert_eq!(
            values.before(at + chrono::TimeDelta::milliseconds(milliseconds)).await.unwrap(),
            count
        );
    }
    assert_eq!(log.lines_with("-format"), [""; 0]);
}

async fn the_other_form_is_warned_of_once(db: Db) {
    let on_sqlite = usize::from(db.kind == Database::Sqlite);
    let check = |log: Log, table: &str| {
        let (uuids, stamps) = (
            log.lines_with("datasource.uuid-format"),
            log.lines_with("datasource.timestamp-format"),
        );
        assert_eq!((uuids.len(), stamps.len()), (1, on_sqlite));
        says(&uuids[0], &["WARN", &format!("`{table}token`"), "`text`"]);
    };
    let (log, mapper) = (Log::capture(), values(&db, &[]).await);
    assert_eq!(mapper.stored().await.unwrap(), mapper.stored().await.unwrap());
    check(log, "");

    db.run("CREATE TABLE w (token CHAR(36), at TIMESTAMP DEFAULT CURRENT_TIMESTAMP)").await;
    let log = Log::capture();
    values(&db, &[]).await;
    let allowed = values(&db, &[("beanpole.allow", "sql-uuid-format,sql-timestamp-format")]).await;
    allowed.stored().await.unwrap();
    check(log, "w.");
}

async fn timestamps_are_written_as_sqlite_writes_them(db: Db) {
    let values = values(&db, OTHER_FORMS).await;
    for (nanos, fraction) in [(0, ""), (500_000_000, ".500"), (1000, ".000001"), (1, ".000000001")]
    {
        let chrono = DateTime::from_timestamp(1_714_604_400, nanos).unwrap();
        let time =
            OffsetDateTime::from_unix_timestamp(1_714_604_400).unwrap().replace_nanosecond(nanos);
        let time = time.unwrap().to_offset(time::UtcOffset::from_hms(2, 0, 0).unwrap());
        let expected = format!("2024-05-01 23:00:00{fraction}");
        assert_eq!(values.as_text(chrono, time).await.unwrap(), (expected.clone(), expected));
    }
}

async fn the_manuals_sql_converts_old_rows(db: Db) {
    db.run(
        "CREATE TABLE events (id BLOB, at TEXT); INSERT INTO events VALUES
        (x'0b1c2d3e4f504162837465564738291a', '2024-05-01T23:00:00+00:00'),
        (NULL, '2024-05-02T01:00:00.5+02:00'), (NULL, '2024-05-01T23:00:00.000001Z'),
        (NULL, '2024-05-01T22:00:00.999999999-01:00'), (NULL, '2024-05-01 23:00:00')",
    )
    .await;
    db.run(&sql_of_the_manual(0)).await;
    let right = "SELECT count(*) FROM events WHERE coalesce(id = '0b1c2d3e-4f50-4162-8374-65564738291a', 1)
        AND at = '2024-05-01 23:00:00' || CASE rowid WHEN 2 THEN '.500' WHEN 3 THEN '.000001' WHEN 4 THEN '.999999999' ELSE '' END";
    assert_eq!(db.numbers(right).await, [5]);
}

#[mapper(sqlite, postgres, mysql)]
trait Documents {
    #[insert("INSERT INTO documents VALUES (#{id}, #{value})")]
    async fn add(&self, id: i64, value: &serde_json::Value) -> Answer<()>;
    #[select(
        "SELECT id FROM documents d WHERE doc = #{value} AND #{value} = d.doc AND doc IN #{..[value, value]}",
        "AND NOT doc <> #{value}"
    )]
    async fn find(&self, value: &serde_json::Value) -> Answer<i64>;
}

#[mapper(mysql)]
trait Drafts {
    #[update("UPDATE drafts SET doc = #{value}")]
    async fn save(&self, value: Json<(u8, u8)>) -> Answer<()>;
    #[select(
        "SELECT r.doc FROM drafts r JOIN documents d ON JSON_EXTRACT(d.doc, '$.a') = #{part} WHERE r.doc = #{value}"
    )]
    async fn find(&self, part: Json<u8>, value: Json<(u8, u8)>) -> Answer<String>;
    #[select(
        "SELECT count(*) FROM (SELECT '[1,2]' AS doc FROM documents LIMIT 1) d WHERE doc = #{value}"
    )]
    async fn find_alias(&self, value: Json<(u8, u8)>) -> Answer<i64>;
}

on!(all: a_json_bind_equals_its_document);

async fn a_json_bind_equals_its_document(db: Db) {
    use serde_json::json;
    let kind = db.pick("TEXT", "JSONB", "JSON");
    let schema = format!("CREATE TABLE documents (id BIGINT, doc {kind})");
    let documents = db.with::<dyn Documents>(&schema).await;
    let values = [json!({ "a": 1 }), json!([1, "é"]), json!("text"), json!(5), json!(null)];
    for (id, value) in (0..).zip(&values) {
        documents.add(id, value).await.unwrap();
    }
    for (id, value) in (0..).zip(&values) {
        assert_eq!(documents.find(value).await.unwrap(), id, "{value}");
    }
    if db.kind == Database::MySql {
        // A text column of the same name keeps the text as it is bound, and is found by it.
        let drafts = db
            .with::<dyn Drafts>("CREATE TABLE drafts (doc TEXT); INSERT INTO drafts VALUES ('')")
            .await;
        drafts.save(Json((1, 2))).await.unwrap();
        assert_eq!(drafts.find(Json(1), Json((1, 2))).await.unwrap(), "[1,2]");
        assert_eq!(drafts.find_alias(Json((1, 2))).await.unwrap(), 1);
    }
}
