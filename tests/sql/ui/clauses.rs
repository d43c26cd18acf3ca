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

    #[select("SELECT id FROM users GROUP BY id HAVING", having("id = 1"))]
    async fn second_having(&self) -> Result<Vec<i64>, SqlError>;

    #[select("SELECT id FROM users", where(any("id = 1 OR", "id = 2")))]
    async fn own_or(&self) -> Result<Vec<i64>, SqlError>;

    #[update("UPDATE users", set(any("id = 1")))]
    async fn any_in_set(&self) -> Result<(), SqlError>;

    #[select("SELECT id FROM users", where(any("id = 1"), list("id = 2")))]
    async fn list_in_where(&self) -> Result<Vec<i64>, SqlError>;

    #[select("SELECT id FROM users", verify = true)]
    async fn verified(&self) -> Result<Vec<i64>, SqlError>;
}

fn main() {}
