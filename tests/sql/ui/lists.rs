use beanpole::prelude::*;
use beanpole::sql::SqlError;

#[mapper(sqlite, postgres)]
trait Users {
    #[select("SELECT id FROM users WHERE id IN #{ids}")]
    async fn no_dots(&self, ids: &[i64]) -> Result<Vec<i64>, SqlError>;

    #[select("SELECT #{..ids}")]
    async fn no_in(&self, ids: &[i64]) -> Result<Vec<i64>, SqlError>;
}

fn main() {}
