use beanpole::prelude::*;
use beanpole::sql::SqlError;

#[mapper(sqlite, postgres)]
trait Users {
    #[execute("COMMIT")]
    async fn commit(&self) -> Result<(), SqlError>;

    #[delete("DELETE FROM posts WHERE author = #{id}; DELETE FROM users WHERE id = #{id}")]
    async fn two(&self, id: i64) -> Result<(), SqlError>;

    #[select(postgres = "SELECT 1")]
    async fn not_for_sqlite(&self) -> Result<Vec<i64>, SqlError>;

    #[select("SELECT 1", mysql = "SELECT 2")]
    async fn unlisted(&self) -> Result<Vec<i64>, SqlError>;

    /// Has no SQL.
    async fn bare(&self) -> Result<Vec<i64>, SqlError>;

    #[select("SELECT 1")]
    fn blocking(&self) -> Result<i64, SqlError>;
}

fn main() {}
