//! `page(..)`.

use beanpole::prelude::*;
use beanpole::sql::SqlErrorKind::Refused;
use beanpole::sql::{Database, Page, PageRequest, RowStream, SqlError, transaction};

use crate::support::{Db, Log, fails, says, start};
use crate::users::{User, Users};

#[mapper(sqlite, postgres, mysql)]
trait Pages {
    #[select("SELECT id FROM users", where(if let Some(most) = most { "id <= #{most}" }),
        "ORDER BY id", page(page))]
    async fn ids(&self, most: Option<i64>, page: PageRequest) -> Result<Page<i64>, SqlError>;
    #[select("SELECT * FROM users -- all of them", "ORDER BY id -- by age", page(page))]
    async fn users(&self, page: &PageRequest) -> Result<Page<User>, SqlError>;
    #[select(
        "SELECT id % #{by} AS rest, count(*) AS n FROM users GROUP BY rest HAVING count(*) > 0",
        "ORDER BY rest, #{by + 0} + 0",
        page(page)
    )]
    async fn grouped(&self, by: i64, page: PageRequest) -> Result<Page<(i64, i64)>, SqlError>;
    #[select("SELECT DISTINCT id % 4 FROM users ORDER BY 1", page(page))]
    async fn distinct(&self, page: PageRequest) -> Result<Page<i64>, SqlError>;
    #[select(
        "WITH few AS (SELECT id FROM users ORDER BY id LIMIT 3)",
        "SELECT id FROM few UNION SELECT id FROM users WHERE name IN #{..names} ORDER BY 1",
        page(page)
    )]
    async fn united(&self, names: &[&str], page: PageRequest) -> Result<Page<i64>, SqlError>;
    #[select(
        "SELECT a.id, b.id FROM users a JOIN users b ON b.id = a.id + 1 ORDER BY a.id",
        page(page)
    )]
    async fn pairs(&self, page: PageRequest) -> Result<Page<(i64, i64)>, SqlError>;
    #[select("SELECT id FROM users", if down { "ORDER BY id DESC" } else { "ORDER BY id" },
        if let Some(page) = page { page(page) })]
    async fn maybe(&self, down: bool, page: Option<PageRequest>) -> Result<Page<i64>, SqlError>;
    #[select("SELECT id FROM users ORDER BY name, id", page(page))]
    async fn uncounted(&self, page: PageRequest) -> Result<Vec<i64>, SqlError>;
    #[select("SELECT id FROM users ORDER BY id", page(PageRequest::at_offset(from, 2)))]
    async fn streamed(&self, from: u64) -> Result<RowStream<i64>, SqlError>;
    #[select(
        sqlite("SELECT id FROM users ORDER BY id", page(page)),
        "SELECT id FROM users ORDER BY id",
        page(page),
        "FOR UPDATE"
    )]
    async fn locked(&self, page: PageRequest) -> Result<Page<i64>, SqlError>;
}

#[mapper(postgres, mysql)]
#[fragment(
    keywords,
    postgres = r#"id AS "order", id AS "limit""#,
    mysql = "id AS `order`, id AS `limit`"
)]
trait Keywords {
    #[select(
        "SELECT k.limit FROM (SELECT",
        include(keywords),
        "FROM users) k ORDER BY k.order",
        page(page)
    )]
    async fn all(&self, page: PageRequest) -> Result<Page<i64>, SqlError>;
}

on!([postgres, mysql]: a_column_may_be_named_like_a_keyword);

async fn a_column_may_be_named_like_a_keyword(db: Db) {
    db.users().await.fill(3).await.unwrap();
    let (keywords, _) = start::<dyn Keywords>(db.builder().add::<dyn Keywords>()).await;
    assert_eq!(keywords.all(PageRequest::numbered(1, 2)).await.unwrap(), Page::new(vec![1, 2], 3));
}

async fn pages(db: &Db) -> std::sync::Arc<dyn Pages> {
    let (pages, container) = start::<dyn Pages>(db.builder().add::<dyn Pages>()).await;
    container.get::<dyn Users>().unwrap().fill(10).await.unwrap();
    pages
}

on!(all: every_page_has_the_total, the_total_is_of_the_result, huge_numbers_do_not_overflow);

async fn every_page_has_the_total(db: Db) {
    let pages = pages(&db).await;
    for most in [0, 1, 6, 10] {
        for (offset, limit) in (0..13).flat_map(|offset| [0, 1, 3, 10, 11].map(|it| (offset, it))) {
            let page = pages.ids(Some(most), PageRequest::at_offset(offset, limit)).await.unwrap();
            let expected = (1..=most).skip(offset as usize).take(limit as usize).collect();
            assert_eq!(page, Page::new(expected, most as u64), "{offset} {limit}");
        }
    }
    let second = PageRequest::numbered(2, 3);
    assert_eq!(pages.ids(None, second).await.unwrap().into_items(), [4, 5, 6]);
    assert_eq!(pages.maybe(true, Some(second)).await.unwrap(), Page::new(vec![7, 6, 5], 10));
    assert_eq!(pages.maybe(false, None).await.unwrap(), Page::new((1..=10).collect(), 10));
    assert_eq!(pages.streamed(9).await.unwrap().try_next().await.unwrap(), Some(10));
    let locked = transaction(|| pages.locked(second)).await.unwrap();
    assert_eq!((locked.items(), locked.total()), (&[4, 5, 6][..], 10));
    says(&fails(pages.ids(None, PageRequest::numbered(0, 3)).await, Refused), &["start at 1"]);
}

async fn the_total_is_of_the_result(db: Db) {
    let (pages, first) = (pages(&db).await, PageRequest::numbered(1, 2));
    assert_eq!(pages.users(&first).await.unwrap().total(), 10);
    assert_eq!(pages.grouped(3, first).await.unwrap(), Page::new(vec![(0, 3), (1, 4)], 3));
    assert_eq!(pages.distinct(first).await.unwrap(), Page::new(vec![0, 1], 4));
    let names = ["user 1", "user 8", "user 9"];
    assert_eq!(pages.united(&names, first).await.unwrap(), Page::new(vec![1, 2], 5));
    assert_eq!(pages.pairs(first).await.unwrap(), Page::new(vec![(1, 2), (2, 3)], 9));
    let past = transaction(|| pages.pairs(PageRequest::numbered(9, 2))).await;
    assert_eq!(past.unwrap(), Page::new(vec![], 9));
}

async fn huge_numbers_do_not_overflow(db: Db) {
    let (pages, most) = (pages(&db).await, u64::MAX);
    for (page, expected) in [
        (PageRequest::numbered(most, most), 0),
        (PageRequest::numbered((1 << 32) + 1, 1 << 32), 0),
        (PageRequest::numbered(1, most), 10),
        (PageRequest::at_offset(most, 1), 0),
        (PageRequest::at_offset(3, most), 7),
    ] {
        let found = pages.ids(None, page).await.unwrap();
        assert_eq!((found.items().len(), found.total()), (expected, 10), "{page:?}");
        assert_eq!(pages.uncounted(page).await.unwrap().len(), expected, "{page:?}");
    }
}

#[tokio::test]
async fn rows_are_counted_only_if_the_page_does_not_show_their_number() {
    let db = Db::create(Database::Sqlite).await;
    let pages = pages(&db).await;
    for (most, number, counts) in
        [(10, 1, 1), (10, 4, 0), (10, 5, 1), (9, 3, 1), (2, 1, 0), (0, 1, 0)]
    {
        let log = Log::capture();
        pages.ids(Some(most), PageRequest::numbered(number, 3)).await.unwrap();
        pages.uncounted(PageRequest::numbered(number, 3)).await.unwrap();
        assert_eq!(log.lines_with("COUNT(*)").len(), counts, "page {number} of {most} rows");
        assert_eq!(log.lines_with("method=Pages::").len(), 2 + counts);
    }
}
