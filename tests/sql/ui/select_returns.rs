use beanpole::prelude::*;
use beanpole::sql::SqlError;

struct User;

#[mapper(sqlite, postgres)]
trait Users {
    #[select("SELECT * FROM users")]
    async fn all(&self) -> Result<Vec<User>, SqlError>;
}

fn main() {}
