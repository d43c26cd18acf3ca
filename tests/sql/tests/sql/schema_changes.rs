//! A schema that another connection changes under a running service.

use beanpole::prelude::*;
use beanpole::sql::SqlErrorKind::{Conflict, Refused};
use beanpole::sql::{Key, Returning, RowStream, SqlError, transaction};
use futures_util::TryStreamExt;

use crate::support::{Db, fails, oops, start};

#[derive(Clone, Debug, PartialEq, Record)]
struct Person {
    name: String,
    email: String,
}

#[mapper(sqlite, postgres, mysql)]
trait People {
    #[select("SELECT * FROM people")]
    async fn all(&self) -> Result<Vec<Person>, SqlError>;
    #[select("SELECT p.*", if filter { "FROM people p WHERE 1 = 1" } else { "FROM people p" })]
    async fn stream(&self, filter: bool) -> Result<RowStream<Person>, SqlError>;
    #[delete("DELETE FROM people RETURNING *")]
    async fn take(&self) -> Result<Returning<Person>, SqlError>;
    #[delete("DELETE FROM people RETURNING *")]
    async fn clear(&self) -> Result<u64, SqlError>;
    #[insert("INSERT INTO people (name, email) VALUES ('Ada', 'ada@x')")]
    async fn add(&self) -> Result<(), SqlError>;
    #[execute("ALTER TABLE people DROP COLUMN old")]
    async fn drop_old(&self) -> Result<(), SqlError>;
    #[insert("INSERT INTO tickets DEFAULT VALUES")]
    async fn ticket(&self) -> Result<Key<i64>, SqlError>;
}

const PEOPLE: &str = "CREATE TABLE people (old TEXT, name TEXT, email TEXT, secret TEXT);
    INSERT INTO people VALUES ('-', 'Ada', 'ada@x', 'hunter2')";

fn ada() -> Person {
    Person { name: "Ada".into(), email: "ada@x".into() }
}

on!(all: fields_follow_their_columns);
on!([sqlite, postgres]: a_change_that_is_rolled_back_is_forgotten);
on!([postgres]: a_widened_key_is_read);

async fn fields_follow_their_columns(db: Db) {
    db.run(PEOPLE).await;
    let (people, _) = start::<dyn People>(db.bare().add::<dyn People>()).await;
    let read = async |way| match way {
        0 => people.all().await,
        1 => people.stream(true).await?.try_collect().await,
        2 => transaction(|| people.all()).await,
        3 => {
            transaction(|| async {
                people.all().await.and(people.stream(false).await)?.try_collect().await
            })
            .await
        }
        4 => people.take().await.map(|taken| vec![taken.0]),
        5 => transaction(|| async { people.all().await.and(people.take().await) })
            .await
            .map(|it| vec![it.0]),
        _ => people.clear().await.map(|count| vec![ada(); count as usize]),
    };
    for way in 0..if db.has_returning().await { 7 } else { 4 } {
        db.run(&format!("DROP TABLE people; {PEOPLE}")).await;
        for change in
            ["", "DROP COLUMN old", "ADD COLUMN a TEXT", "ADD COLUMN b TEXT", "DROP COLUMN secret"]
        {
            if !change.is_empty() {
                db.run(&format!("ALTER TABLE people {change}")).await;
            }
            assert_eq!(read(way).await.unwrap(), [ada()], "way {way} after `{change}`");
            if way >= 4 {
                people.add().await.unwrap();
            }
        }
    }
}

async fn a_change_that_is_rolled_back_is_forgotten(db: Db) {
    db.run(PEOPLE).await;
    let (people, _) = start::<dyn People>(db.bare().add::<dyn People>()).await;
    let undone = transaction(|| async {
        people.all().await?;
        people.drop_old().await?;
        assert_eq!(people.all().await?, [ada()]);
        Err::<(), _>(oops())
    });
    fails(undone.await, Refused);
    db.run("ALTER TABLE people DROP COLUMN secret").await;
    assert_eq!(transaction(|| people.all()).await.unwrap(), [ada()]);
}

async fn a_widened_key_is_read(db: Db) {
    db.run(&format!("{PEOPLE}; CREATE TABLE tickets (id SMALLSERIAL)")).await;
    let (people, _) = start::<dyn People>(db.bare().add::<dyn People>()).await;
    assert_eq!(people.ticket().await.unwrap(), Key(1));
    db.run("ALTER TABLE tickets ALTER id TYPE INT").await;
    assert_eq!(people.ticket().await.unwrap(), Key(2));

    db.run("ALTER TABLE tickets ALTER id TYPE BIGINT").await;
    let later = || transaction(|| async { people.add().await.and(people.ticket().await) });
    fails(later().await, Conflict);
    assert_eq!(later().await.unwrap(), Key(3));
}
