use beanpole::prelude::*;
use beanpole::sql::SqlError;

#[mapper(sqlite, postgres)]
trait Users {
    #[select("SELECT id FROM users WHERE name LIKE '%#{name}%'")]
    async fn find(&self, name: &str) -> Result<Vec<i64>, SqlError>;
}

fn main() {}
