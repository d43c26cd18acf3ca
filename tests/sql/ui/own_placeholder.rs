use beanpole::prelude::*;
use beanpole::sql::SqlError;

#[mapper(sqlite, postgres)]
trait Users {
    #[select("SELECT id FROM users WHERE id = ?")]
    async fn find(&self, id: i64) -> Result<Vec<i64>, SqlError>;
}

fn main() {}
