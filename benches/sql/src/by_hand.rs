//! The same work in plain sqlx, without its ping before each use, which mappers do without too.

use beanpole::sql::sqlx_0_9::sqlx::pool::PoolOptions;
use beanpole::sql::sqlx_0_9::sqlx::{self, PgPool, QueryBuilder, SqlitePool};

use crate::User;

pub enum ByHand {
    Sqlite(SqlitePool),
    Postgres(PgPool),
}

macro_rules! on_either {
    ($hand:expr, $pool:ident => $body:expr) => {
        match $hand {
            ByHand::Sqlite($pool) => $body,
            ByHand::Postgres($pool) => $body,
        }
    };
}

impl ByHand {
    pub async fn connect(url: &str) -> Self {
        if url.starts_with("sqlite") {
            Self::Sqlite(PoolOptions::new().test_before_acquire(false).connect(url).await.unwrap())
        } else {
            Self::Postgres(
                PoolOptions::new().test_before_acquire(false).connect(url).await.unwrap(),
            )
        }
    }

    pub fn bind_limit(&self) -> usize {
        if matches!(self, Self::Sqlite(_)) { 32_766 } else { 65_535 }
    }

    pub async fn get(&self, id: i64) -> User {
        let sql = "SELECT id, name, email FROM users WHERE id = $1";
        let found = on_either!(self, pool => sqlx::query_as(sql).bind(id).fetch_one(pool).await);
        let (id, name, email) = found.unwrap();
        User { id, name, email }
    }

    pub async fn rename_and_get(&self, id: i64) -> User {
        let (id, name, email) = on_either!(self, pool => {
            let mut transaction = pool.begin().await.unwrap();
            let rename = sqlx::query("UPDATE users SET name = $1 WHERE id = $2").bind("renamed").bind(id);
            rename.execute(&mut *transaction).await.unwrap();
            let get = sqlx::query_as("SELECT id, name, email FROM users WHERE id = $1").bind(id);
            let found = get.fetch_one(&mut *transaction).await.unwrap();
            transaction.commit().await.unwrap();
            found
        });
        User { id, name, email }
    }

    pub async fn insert_all(&self, users: &[User], rows_per_chunk: usize) -> u64 {
        on_either!(self, pool => {
            let mut transaction = pool.begin().await.unwrap();
            let mut inserted = 0;
            for chunk in users.chunks(rows_per_chunk) {
                let mut insert = QueryBuilder::new("INSERT INTO users (id, name, email) ");
                insert.push_values(chunk, |mut row, user| {
                    row.push_bind(user.id).push_bind(&user.name).push_bind(&user.email);
                });
                inserted += insert.build().execute(&mut *transaction).await.unwrap().rows_affected();
            }
            transaction.commit().await.unwrap();
            inserted
        })
    }
}
