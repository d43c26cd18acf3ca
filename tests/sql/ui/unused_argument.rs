use beanpole::prelude::*;
use beanpole::sql::SqlError;

#[mapper(sqlite, postgres)]
trait Users {
    #[delete("DELETE FROM users")]
    async fn remove(&self, id: i64) -> Result<(), SqlError>;
}

fn main() {}
