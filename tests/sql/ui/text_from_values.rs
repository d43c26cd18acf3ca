use beanpole::prelude::*;
use beanpole::sql::SqlError;

#[mapper(sqlite, postgres)]
trait Users {
    #[select("SELECT id FROM ${table}")]
    async fn pasted(&self, table: &str) -> Result<Vec<i64>, SqlError>;

    #[select("SELECT id FROM", table)]
    async fn variable(&self, table: &str) -> Result<Vec<i64>, SqlError>;
}

fn main() {}
