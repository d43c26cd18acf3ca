//! The checks of every branch and of every column's type.

#![allow(dead_code, reason = "these mappers are verified, and hardly called")]

use beanpole::ContainerBuilder;
use beanpole::prelude::*;
use beanpole::sql::{Database, Json, Key, Page, PageRequest, SqlError};

use crate::support::{Db, Log, says, start};
use crate::users::{User, Users};

enum Kind {
    Users,
    Tags,
    Nothing,
}

struct Filter {
    name: Option<String>,
    tag: Option<String>,
    sort: Option<bool>,
    ids: Vec<i64>,
}

type Ids = Result<Vec<i64>, SqlError>;

/// Each is right, though some of its variants are not.
#[mapper(sqlite, postgres, mysql)]
trait Sound {
    #[select("SELECT u.id FROM users u", if tag.is_some() { "JOIN labels l ON l.owner = u.id" },
        where(if let Some(tag) = tag { "l.word = #{tag}" }))]
    async fn join_and_filter(&self, tag: Option<&str>) -> Ids;
    #[select("SELECT id FROM users", if down { "ORDER BY id DESC" }, if !down { "ORDER BY id" })]
    async fn excluding(&self, down: bool) -> Ids;
    #[select("SELECT u.id FROM users u",
        if f.tag.is_some() { "JOIN (SELECT * FROM labels) l ON l.owner = u.id" },
        if f.tag.is_none() { "LEFT JOIN users l ON l.id = u.id" },
        where(
            if let Some(name) = &f.name { "u.name = #{name}" },
            if let Some(tag) = &f.tag { "l.word = #{tag}" } else { "l.email IS NULL" },
            if !f.ids.is_empty() { "u.id IN #{..f.ids}" },
        ),
        if f.sort == Some(true) { "ORDER BY u.id" },
        if f.sort == Some(false) { "ORDER BY u.name" })]
    async fn both(&self, f: &Filter) -> Ids;
    #[select("SELECT",
        match kind { Kind::Users => "id", Kind::Tags => "owner", Kind::Nothing => "1" },
        match kind { Kind::Nothing => {}, Kind::Tags => "FROM labels", Kind::Users => "FROM users" })]
    async fn matching(&self, kind: Kind) -> Ids;
    #[select("SELECT u.id FROM users u", if joins { "JOIN labels l ON l.owner = u.id" },
        if let Some(word) = word { "WHERE l.word = #{word}" },
        if a { "ORDER BY 1" }, if b { "ORDER BY 1 DESC" })]
    async fn unrelated_names(&self, joins: bool, word: Option<&str>, a: bool, b: bool) -> Ids;
    #[select("SELECT id FROM users WHERE", if or { "(" }, "id > 0", if or { "OR name = '')" })]
    async fn brackets(&self, or: bool) -> Ids;
    #[select("SELECT id FROM users WHERE", for (i, id) in ids.iter().enumerate() {
        if i > 0 { "OR" }, "id = #{id}" })]
    async fn before_each(&self, ids: &[i64]) -> Ids;
    #[select("SELECT id FROM users WHERE", for (i, id) in ids.iter().enumerate() {
        "id = #{id}", if i + 1 < ids.len() { "OR" } })]
    async fn after_each(&self, ids: &[i64]) -> Ids;
    #[update("UPDATE users", set(match name { Some(name) => "name = #{name}", None => {} }),
        where(if let Some(id) = id { "id = #{id}" }))]
    async fn sometimes_refused(&self, name: Option<&str>, id: Option<i64>)
    -> Result<u64, SqlError>;
    #[select("SELECT", if known { "id" } else { "NULL" }, ", coalesce(#{other}, id) + #{other} FROM users")]
    async fn vague(&self, known: bool, other: Option<i64>) -> Result<(Option<i64>, i64), SqlError>;
    #[select("SELECT count(*), sum(id), avg(id), max(name), min(id) > 0 FROM users")]
    async fn sums(
        &self,
    ) -> Result<(u32, Option<i64>, Option<f64>, Option<Json<u8>>, Option<bool>), SqlError>;
    #[select("SELECT id FROM users WHERE id IN #{..std::dbg!(ids)}",
        if both { "AND (id, id) NOT IN #{..std::dbg!(ids).iter().map(|id| (id, id))}" })]
    async fn unknown_lists(&self, ids: &[i64], both: bool) -> Ids;
    #[execute(if clear { "DELETE FROM users" } else { "DROP TABLE elsewhere" })]
    async fn never_run(&self, clear: bool) -> Result<(), SqlError>;
}

#[derive(Record)]
struct Labelled {
    #[record(id)]
    id: i64,
    #[record(many)]
    labels: Vec<Label>,
}

#[derive(Record)]
struct Label {
    #[record(id)]
    word: i64,
}

/// Each line that has a mistake ends with what its warning says.
#[mapper(sqlite, postgres, mysql)]
#[fragment(sorted, if down { "ORDER BY idd DESC" })] // `if down`, Slips::included, idd
trait Slips {
    #[select("SELECT u.id FROM users u",
        if tag.is_some() { "JOIN labels l ON l.owner = u.id" },
        where(
            if let Some(name) = name { "u.nmae = #{name}" }, // Slips::filters, nmae, [sql-branch]
            if let Some(tag) = tag { "l.word = #{tag}" },
            if let Some(tag) = tag { "l.wrod <> #{tag}" }, // Slips::filters, wrod
        ))]
    async fn filters(&self, name: Option<&str>, tag: Option<&str>) -> Ids;
    #[select("SELECT", match kind {
        Kind::Users => "name", // `Kind::Users`, the column `name`, i64, [sql-column-type]
        Kind::Tags => "id",
        Kind::Nothing => "id, id", // Slips::arms, takes 1 column
    }, "FROM users")]
    async fn arms(&self, kind: Kind) -> Ids;
    #[select("SELECT id FROM users", if a { "WHERE id > 0", if b { "AND id < 9" } }
        else { "WHERE id id", if b { "AND id < 9" } })] // Slips::nested, `else`, syntax
    async fn nested(&self, a: bool, b: bool) -> Ids;
    #[insert("INSERT INTO users (id, name) VALUES", values(
        for u in users { "(#{u.id})" } // Slips::batch, `for u in users`
    ))]
    async fn batch(&self, users: &[User]) -> Result<u64, SqlError>;
    #[insert("INSERT INTO users (id, name) VALUES", values(for u in users { "(#{u.id}, '')" }),
        if more { ", (idd, '')" })] // Slips::after_batch, `if more`, idd
    async fn after_batch(&self, users: &[User], more: bool) -> Result<u64, SqlError>;
    #[select("SELECT id FROM users", where("id IN #{..std::dbg!(ids)}",
        if all { "nmae > ''" }))] // Slips::beside_unknown_list, nmae
    async fn beside_unknown_list(&self, ids: &[i64], all: bool) -> Ids;
    #[select("SELECT id FROM users", include(sorted))]
    async fn included(&self, down: bool) -> Ids;
    #[select("SELECT u.id, l.word FROM users u JOIN labels l ON l.owner = u.id",
        if all { "WHERE nothing" })] // Slips::inner, nothing
    async fn inner(&self, all: bool) -> Result<Vec<Labelled>, SqlError>; // the column `word`
    #[select(if all { "SELECT idd FROM users" })] // Slips::whole, the statement fails, idd
    async fn whole(&self, all: bool) -> Ids;
    #[select("SELECT id FROM users ORDER BY id", page(page))]
    async fn fixed(&self, page: PageRequest) -> Result<Page<String>, SqlError>; // the column `id`, String
}

const LABELS: &str = "CREATE TABLE labels (owner BIGINT, word TEXT)";

on!(all: a_correct_mapper_gets_no_warning, each_mistake_is_named_once, wide_statements_take_few_variants);
on!([postgres]: the_types_of_binds_are_checked_in_branches);

async fn a_correct_mapper_gets_no_warning(db: Db) {
    db.users().await.fill(2).await.unwrap();
    let sound = db.with::<dyn Sound>(LABELS).await;
    assert_eq!(sound.after_each(&[1, 2, 3]).await.unwrap().len(), 2, "nothing was executed");
}

async fn faults(builder: ContainerBuilder) -> Vec<String> {
    let report = builder.start().await.unwrap_err().to_string();
    let faults = report.lines().filter(|line| line.trim_start().starts_with("- "));
    faults.map(str::to_owned).collect()
}

async fn each_mistake_is_named_once(db: Db) {
    db.run(LABELS).await;
    let mut faults = faults(db.builder().add::<dyn Slips>()).await;
    let lines = include_str!("verification.rs").lines().zip(1..);
    let lines = lines.skip_while(|(line, _)| !line.starts_with("#[fragment(sorted"));
    for (line, number) in lines.take_while(|(line, _)| *line != "}") {
        let Some((_, parts)) = line.split_once(" // ") else { continue };
        let place = format!("({}:{number})", file!());
        let is_it =
            |it: &String| it.contains(&place) && parts.split(", ").all(|part| it.contains(part));
        let found = faults.iter().position(is_it);
        faults.remove(found.unwrap_or_else(|| panic!("no `{parts}` at {place} in {faults:#?}")));
    }
    assert_eq!(faults, [""; 0]);
}

#[tokio::test]
async fn they_are_warnings_unless_verification_is_strict() {
    let db = Db::create(Database::Sqlite).await;
    db.run(LABELS).await;
    for (verify, allow, starts, warnings) in [
        ("true", "", true, 13),
        ("true", "sql-branch", true, 3),
        ("false", "", true, 0),
        ("strict", "sql-branch", false, 0),
        ("strict", "sql-branch,sql-column-type", true, 0),
    ] {
        let (log, builder) = (Log::capture(), db.builder().add::<dyn Slips>());
        let builder =
            builder.property("datasource.verify", verify).property("beanpole.allow", allow);
        assert_eq!(builder.start().await.is_ok(), starts, "{verify} {allow}");
        assert_eq!(log.lines_with("Slips::").len(), warnings, "{verify} {allow}");
    }
    let report = db.builder().property("datasource.verify", "stirct").plan().unwrap_err();
    says(&report.to_string(), &["datasource.verify", "`strict`"]);
}

macro_rules! wide {
    ($($bit:literal)*) => {
        #[mapper(sqlite, postgres, mysql)]
        trait Wide {
            #[select("SELECT id FROM users", where($(if bits >> $bit & 1 == 1 { "id > 0" },)*
                if bits == 0 { "idd > 0" }))]
            async fn one_bad_arm(&self, bits: u64) -> Ids;
            #[select("SELECT id FROM nowhere", where($(if bits >> $bit & 1 == 1 { "id > 0" },)*))]
            async fn bad_table(&self, bits: u64) -> Ids;
        }
    };
}
wide!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32 33 34 35 36 37 38 39 40);

async fn wide_statements_take_few_variants(db: Db) {
    let faults = faults(db.builder().add::<dyn Wide>()).await;
    let [arm, table] = &faults[..] else { panic!("{faults:#?}") };
    says(arm, &["`if bits == 0`", "idd"]);
    says(table, &["the statement fails", "nowhere"]);
    for fault in [arm, table] {
        let tried = fault.split_once("fails in all ").unwrap().1.split(' ').next().unwrap();
        assert!(tried.parse::<u32>().unwrap() <= 4 * 40, "{fault}");
    }
}

#[mapper(postgres)]
trait Mistyped {
    #[select("SELECT id FROM users", where(for user in users { "id = #{user.name}" }))]
    async fn by_name(&self, users: &[User]) -> Ids;
    #[insert("INSERT INTO users (id, name) VALUES (1, '') RETURNING name")]
    async fn key(&self) -> Result<Key<i64>, SqlError>;
}

async fn the_types_of_binds_are_checked_in_branches(db: Db) {
    let faults = faults(db.builder().add::<dyn Mistyped>()).await;
    let [bind, key] = &faults[..] else { panic!("{faults:#?}") };
    says(bind, &["`for user in users`", "integer = text"]);
    says(key, &["the column `name` is", "i64"]);
    let lenient = db.lenient().add::<dyn Mistyped>();
    assert_eq!(start::<dyn Users>(lenient).await.0.count().await.unwrap(), 0);
}

#[mapper(sqlite, postgres, mysql)]
trait Import {
    #[execute(
        "CREATE TEMPORARY TABLE Staging (id BIGINT); CREATE TEMPORARY TABLE tags (weight INT)"
    )]
    async fn open(&self) -> Result<(), SqlError>;
    #[insert("INSERT INTO Staging VALUES", values(for id in ids { "(#{id})" }))]
    async fn stage(&self, ids: &[i64]) -> Result<(), SqlError>;
    #[insert("INSERT INTO posts (id) SELECT s.id FROM Staging s", if all { "" } else { "WHERE s.id > 1" })]
    async fn merge(&self, all: bool) -> Result<u64, SqlError>;
    /// The temporary table hides a lasting one.
    #[select("SELECT count(weight) FROM tags")]
    async fn weights(&self) -> Result<i64, SqlError>;
}

#[mapper(sqlite, postgres, mysql)]
#[allow(dead_code, reason = "verified, never called")]
trait WrongImport {
    #[select("SELECT s.id FROM old_staging o, Staging s")]
    async fn no_table(&self) -> Result<i64, SqlError>;
    #[select("SELECT staging FROM users")]
    async fn no_column(&self) -> Result<i64, SqlError>;
}

on!(all: a_temporary_table_need_not_be_there_yet);

async fn a_temporary_table_need_not_be_there_yet(db: Db) {
    let builder = db.builder().add::<dyn Import>();
    let import = builder.clone().start().await.unwrap().get::<dyn Import>().unwrap();
    let work = beanpole::sql::transaction(|| async {
        import.open().await?;
        import.stage(&[1, 2]).await?;
        Ok::<_, SqlError>((import.merge(false).await?, import.weights().await?))
    });
    assert_eq!(work.await.unwrap(), (1, 0));
    let report = builder.add::<dyn WrongImport>().start().await.unwrap_err().to_string();
    crate::support::says(&report, &["2 statements failed", "no_table", "no_column"]);
}
