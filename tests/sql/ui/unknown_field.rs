use beanpole::prelude::*;
use beanpole::sql::SqlError;

struct User {
    name: String,
}

#[mapper(sqlite, postgres)]
trait Users {
    #[select("SELECT id FROM users WHERE name = #{user.nmae}")]
    async fn find(&self, user: &User) -> Result<Vec<i64>, SqlError>;
}

fn main() {}
