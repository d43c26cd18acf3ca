use beanpole::prelude::*;
use beanpole::sql::SqlError;

struct User;

#[mapper(sqlite, postgres)]
trait Users {
    #[select("SELECT id FROM users WHERE id = #{user}")]
    async fn find(&self, user: User) -> Result<Vec<i64>, SqlError>;
}

fn main() {}
