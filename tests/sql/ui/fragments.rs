use beanpole::prelude::*;
use beanpole::sql::SqlError;

#[mapper(sqlite)]
#[fragment(named, "WHERE name = #{name}")]
#[fragment(recent, if let Some(since) = since { "WHERE id > #{since}" })]
#[fragment(endless, include(endless))]
trait Users {
    #[select("SELECT id FROM users", include(named))]
    async fn by_id(&self, id: i64) -> Result<i64, SqlError>;
    #[select("SELECT id FROM users", include(recent))]
    async fn all(&self) -> Result<i64, SqlError>;
    #[select("SELECT id FROM users", include(nmaed))]
    async fn misspelt(&self) -> Result<i64, SqlError>;
    #[select(include(endless))]
    async fn circle(&self) -> Result<i64, SqlError>;
}

#[mapper(postgres)]
#[fragment(named, "WHERE name = #{name}")]
trait Typed {
    #[select("SELECT id FROM users", include(named))]
    async fn by_path(&self, name: std::path::PathBuf) -> Result<i64, SqlError>;
    #[select("SELECT id FROM users WHERE id IN #{..paths} AND name = #{name.trmi()}")]
    async fn among(&self, paths: &[(i64, ())], name: &str) -> Result<i64, SqlError>;
}

fn main() {}
