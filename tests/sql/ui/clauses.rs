use beanpole::prelude::*;
use beanpole::sql::SqlError;

#[mapper(sqlite, postgres)]
trait Users {
    #[select("SELECT id FROM users", where("AND id = 1"))]
    async fn joiner(&self) -> Result<Vec<i64>, SqlError>;

    #[select("SELECT id FROM users WHERE", where("id = 1"))]
    async fn keyword(&self) -> Result<Vec<i64>, SqlError>;

    #[select("SELECT id FROM users", where("(id = 1", "id = 2)"))]
    async fn split(&self) -> Result<Vec<i64>, SqlError>;

    #[insert("INSERT INTO users VALUES", for id in ids { values("(#{id})") })]
    async fn looped(&self, ids: &[i64]) -> Result<(), SqlError>;
}

fn main() {}
