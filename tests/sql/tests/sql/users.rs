//! The mapper that most tests share.

use beanpole::prelude::*;
use beanpole::sql::{RowStream, SqlError};

#[derive(Clone, Debug, PartialEq, Record)]
pub struct User {
    pub id: i64,
    pub name: String,
    pub email: Option<String>,
}

pub fn user(id: i64) -> User {
    User { id, name: format!("user {id}"), email: None }
}

#[mapper(sqlite, postgres, mysql)]
pub trait Users {
    #[insert(
        "INSERT INTO users (id, name, email) VALUES (#{user.id}, #{user.name}, #{user.email})"
    )]
    async fn save(&self, user: &User) -> Result<u64, SqlError>;

    #[insert(
        "INSERT INTO users (id, name, email) VALUES",
        values(for u in users { "(#{u.id}, #{u.name}, #{u.email})" })
    )]
    async fn save_all(&self, users: &[User]) -> Result<u64, SqlError>;

    #[select("SELECT * FROM users WHERE id = #{id}")]
    async fn get(&self, id: i64) -> Result<User, SqlError>;

    #[select("SELECT id FROM users ORDER BY id")]
    async fn ids(&self) -> Result<Vec<i64>, SqlError>;

    #[select("SELECT COUNT(*) FROM users")]
    async fn count(&self) -> Result<u64, SqlError>;

    #[select("SELECT * FROM users ORDER BY id")]
    async fn stream(&self) -> Result<RowStream<User>, SqlError>;

    #[update("UPDATE users SET name = #{name} WHERE id = #{id}")]
    async fn rename(&self, id: i64, name: &str) -> Result<bool, SqlError>;

    #[delete("DELETE FROM users", where(if let Some(id) = id { "id = #{id}" }))]
    async fn remove(&self, id: Option<i64>) -> Result<u64, SqlError>;

    async fn add(&self, id: i64) -> Result<(), SqlError> {
        self.save(&user(id)).await.map(drop)
    }

    /// Adds the users from 1 to `count`.
    async fn fill(&self, count: i64) -> Result<u64, SqlError> {
        self.save_all(&(1..=count).map(user).collect::<Vec<_>>()).await
    }
}
