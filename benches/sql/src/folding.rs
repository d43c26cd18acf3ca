//! A join folded into lists, by a mapper and by hand.

use std::collections::{HashMap, HashSet};

use beanpole::prelude::*;
use beanpole::sql::sqlx_0_9::{self, sqlx};
use beanpole::sql::{DataSource, SqlError};
use harness::{Target, interleave, row, seconds, time};
use sqlx::{ColumnIndex, Decode, Row, Type};
use tokio::runtime::Runtime;

#[derive(Debug, PartialEq, Record)]
struct Article {
    #[record(id)]
    id: i64,
    title: String,
    #[record(many, prefix = "tag_")]
    tags: Vec<Tag>,
}

#[derive(Debug, PartialEq, Record)]
struct Tag {
    #[record(id)]
    id: i64,
    name: String,
}

macro_rules! articles {
    ($join:literal, $rising:literal, $mixed:literal) => {
        const RISING: &str = concat!($join, " ", $rising);
        const MIXED: &str = concat!($join, " ", $mixed);

        #[mapper(sqlite, postgres)]
        trait Articles {
            #[execute(
                "DROP TABLE IF EXISTS articles; DROP TABLE IF EXISTS tags;",
                "CREATE TABLE articles (id BIGINT PRIMARY KEY, title TEXT);",
                "CREATE TABLE tags (id BIGINT PRIMARY KEY, article BIGINT, name TEXT);",
                "WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < 99999)",
                "INSERT INTO tags SELECT i, i % 10000, 'tag ' || i FROM n;",
                "INSERT INTO articles SELECT id, 'article ' || id FROM tags WHERE id < 10000; ANALYZE"
            )]
            async fn create(&self) -> Result<(), SqlError>;

            #[select($join, $rising)]
            async fn rising(&self) -> Result<Vec<Article>, SqlError>;

            #[select($join, $mixed)]
            async fn mixed(&self) -> Result<Vec<Article>, SqlError>;
        }
    };
}
articles!(
    "SELECT a.id, a.title, t.id AS tag_id, t.name AS tag_name FROM articles a \
     JOIN tags t ON t.article = a.id",
    "ORDER BY t.id",
    "ORDER BY t.id * 7919 % 100003"
);

/// It takes the rows in any order, as the mapper does. The mapper also drops a tag that comes twice,
/// which this does only if it `checks`.
fn by_hand<R: Row>(rows: Vec<R>, checks: bool) -> Vec<Article>
where
    usize: ColumnIndex<R>,
    i64: for<'r> Decode<'r, R::Database> + Type<R::Database>,
    String: for<'r> Decode<'r, R::Database> + Type<R::Database>,
{
    let (mut articles, mut places) = (Vec::<Article>::new(), HashMap::new());
    let mut seen = HashSet::new();
    for row in rows {
        let id: i64 = row.get(0);
        let place = *places.entry(id).or_insert_with(|| {
            articles.push(Article { id, title: row.get(1), tags: Vec::new() });
            articles.len() - 1
        });
        if let Some(id) = row.get::<Option<i64>, _>(2)
            && (!checks || seen.insert((place, id)))
        {
            articles[place].tags.push(Tag { id, name: row.get(3) });
        }
    }
    articles
}

pub fn run(runtime: &Runtime, url: &str) {
    let builder = Container::builder().add::<dyn Articles>().property("datasource.url", url);
    let container = runtime.block_on(builder.start()).unwrap();
    let (articles, source) =
        (container.get::<dyn Articles>().unwrap(), container.get::<DataSource>().unwrap());
    runtime.block_on(articles.create()).unwrap();
    let theirs =
        |join, checks| match (sqlx_0_9::sqlite_pool(&source), sqlx_0_9::postgres_pool(&source)) {
            (Some(pool), _) => {
                by_hand(runtime.block_on(sqlx::query(join).fetch_all(pool)).unwrap(), checks)
            }
            (_, pool) => by_hand(
                runtime.block_on(sqlx::query(join).fetch_all(pool.unwrap())).unwrap(),
                checks,
            ),
        };
    let compare = |rows: &str, join, ours: &dyn Fn() -> Vec<Article>| {
        assert_eq!([ours(), ours()], [theirs(join, false), theirs(join, true)]);
        let [ours, trusting, checking] = interleave(
            31,
            [&mut || seconds(1, ours), &mut || seconds(1, || theirs(join, false)), &mut || {
                seconds(1, || theirs(join, true))
            }],
        );
        let database = super::database(url);
        let work =
            format!("Fold 100,000 joined rows {rows}, {database}: time against sqlx by hand");
        let (mine, other, like) =
            (time(ours.median()), time(trusting.median()), ours.over(&checking));
        let costs = format!("{mine} against {other}; {like:.2}× if that too drops repeated items");
        row(&work, Target::AtMost(1.1, "×"), ours.over(&trusting), costs);
    };
    compare("with rising ids", RISING, &|| runtime.block_on(articles.rising()).unwrap());
    compare("in no order", MIXED, &|| runtime.block_on(articles.mixed()).unwrap());
}
