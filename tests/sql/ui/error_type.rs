use beanpole::prelude::*;
use beanpole::sql::SqlError;

type _Used = SqlError;

#[mapper(sqlite, postgres)]
trait Users {
    #[select("SELECT 1")]
    async fn one(&self) -> Result<i64, String>;
}

fn main() {}
