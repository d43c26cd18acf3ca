use beanpole::prelude::*;
use beanpole::sql::SqlError;

#[mapper(sqlite, postgres)]
trait Users {
    #[select("SELECT id FROM users WHERE name = #{nmae}")]
    async fn typo(&self, name: &str) -> Result<Vec<i64>, SqlError>;

    #[select("SELECT id FROM users", if let Some(n) = most { "LIMIT #{n}" }, "OFFSET #{n}")]
    async fn out_of_scope(&self, most: Option<i64>) -> Result<Vec<i64>, SqlError>;
}

fn main() {}
