use beanpole::prelude::*;
use beanpole::sql::{Page, PageRequest, SqlError};

#[mapper(sqlite)]
trait Unordered {
    #[select("SELECT id FROM users", page(page))]
    async fn plain(&self, page: PageRequest) -> Result<Page<i64>, SqlError>;
    #[select("SELECT rank() OVER (ORDER BY id) FROM users -- ORDER BY id", page(page))]
    async fn window(&self, page: PageRequest) -> Result<Page<i64>, SqlError>;
    #[select("SELECT id FROM users", if sort { "ORDER BY id" }, page(page))]
    async fn sometimes(&self, sort: bool, page: PageRequest) -> Result<Page<i64>, SqlError>;
    #[select("SELECT id FROM users ORDER BY id LIMIT 5", page(page))]
    async fn limited(&self, page: PageRequest) -> Result<Page<i64>, SqlError>;
    #[select("SELECT * FROM (SELECT id FROM users ORDER BY id", page(page), ")")]
    async fn inside(&self, page: PageRequest) -> Result<Page<i64>, SqlError>;
    #[delete("DELETE FROM users ORDER BY id", page(page))]
    async fn write(&self, page: PageRequest) -> Result<u64, SqlError>;
}

#[mapper(sqlite)]
trait Returns {
    #[select("SELECT id FROM users")]
    async fn unpaged(&self) -> Result<Page<i64>, SqlError>;
    #[select("SELECT id FROM users ORDER BY id", page(page))]
    async fn one(&self, page: PageRequest) -> Result<i64, SqlError>;
}

fn main() {}
