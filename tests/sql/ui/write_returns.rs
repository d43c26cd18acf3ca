use beanpole::prelude::*;
use beanpole::sql::SqlError;

#[mapper(sqlite, postgres)]
trait Users {
    #[insert("INSERT INTO users (name) VALUES ('a')")]
    async fn add(&self) -> Result<i64, SqlError>;

    #[delete("DELETE FROM users")]
    async fn take(&self) -> Result<beanpole::sql::Returning<Vec<i64>>, SqlError>;
}

fn main() {}
