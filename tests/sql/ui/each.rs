use beanpole::prelude::*;
use beanpole::sql::SqlError;

#[mapper(sqlite)]
#[each(T = i64, fragment(table, "a"))]
#[each(T = String)]
#[each(T = bool, fragment(table, "b WHERE c = #{nothing}"))]
trait Table<T> {
    #[select("SELECT v FROM", include(table))]
    async fn all(&self) -> Result<Vec<T>, SqlError>;
    #[select("SELECT count(*) FROM", include(table))]
    async fn count(&self) -> Result<i64, SqlError>;
}

#[mapper(sqlite)]
#[each(name = "live")]
#[each(name = "all", fragment(fitler, "WHERE 1"))]
#[fragment(filter, "WHERE NOT deleted")]
trait Misspelt {
    #[select("SELECT count(*) FROM a", include(filter))]
    async fn count(&self) -> Result<i64, SqlError>;
}

trait Base {
    fn base(&self);
}

#[mapper(sqlite)]
trait Derived: Base {}

fn main() {}
