use beanpole::prelude::*;
use beanpole::sql::SqlError;

#[mapper()]
trait Users {
    #[select("SELECT 1")]
    async fn one(&self) -> Result<Vec<i64>, SqlError>;
}

fn main() {}
