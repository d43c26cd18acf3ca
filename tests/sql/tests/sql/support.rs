//! An empty database for each test.

use std::fmt::Debug;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use beanpole::sql::sqlx_0_9::sqlx::{self, AssertSqlSafe, Connection, Executor};
use beanpole::sql::{DataSource, Database, SqlError, SqlErrorKind};
use beanpole::{Container, ContainerBuilder};
use tempfile::TempDir;
use tokio::sync::RwLock;

use crate::users::Users;

pub const MIGRATIONS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/migrations");

/// Makes a test of each `async fn(Db)`, for each of the databases.
macro_rules! on {
    (all: $($test:ident),+ $(,)?) => { on!([sqlite, postgres, mysql]: $($test),+); };
    ($databases:tt: $($test:ident),+ $(,)?) => { $(mod $test { on!(@each $test $databases); })+ };
    (@each $test:ident [$($database:ident),+]) => { $(on!(@$database $test);)+ };
    (@sqlite $test:ident) => { on!(@test $test sqlite Sqlite); };
    (@postgres $test:ident) => { on!(@test $test postgres Postgres #[ignore = "needs scripts/with-services"]); };
    (@mysql $test:ident) => { on!(@test $test mysql MySql #[ignore = "needs scripts/with-services"]); };
    (@test $test:ident $name:ident $variant:ident $(#[$ignore:meta])?) => {
        #[test]
        $(#[$ignore])?
        fn $name() {
            $crate::support::run(beanpole::sql::Database::$variant, |db| Box::pin(super::$test(db)));
        }
    };
}

/// Held shared by every test that uses a server, and exclusively to restart one.
pub static SERVERS: RwLock<()> = RwLock::const_new(());

/// Restarts a server. The caller holds `SERVERS` exclusively.
pub fn restart(service: &str) {
    let script = std::env::var("TEST_SERVICES").expect("needs scripts/with-services");
    let status = std::process::Command::new(script).args(["--restart", service]).status();
    assert!(status.unwrap().success());
}

pub fn run(database: Database, test: fn(Db) -> std::pin::Pin<Box<dyn Future<Output = ()>>>) {
    let _servers_stay_up = (database != Database::Sqlite).then(|| SERVERS.blocking_read());
    let mut runtime = tokio::runtime::Builder::new_multi_thread();
    let runtime = runtime.worker_threads(2).enable_all().build().unwrap();
    runtime.block_on(async {
        let test = test(Db::create(database).await);
        tokio::time::timeout(Duration::from_mins(4), test).await.expect("the test hangs");
    });
}

pub struct Db {
    pub kind: Database,
    pub url: String,
    pub folder: TempDir,
}

impl Db {
    pub async fn create(kind: Database) -> Self {
        static COUNT: AtomicU32 = AtomicU32::new(0);
        let name = format!("test_{}_{}", std::process::id(), COUNT.fetch_add(1, Ordering::Relaxed));
        let server = |variable| std::env::var(variable).expect("needs scripts/with-services");
        let folder = TempDir::new().unwrap();
        let url = match kind {
            Database::Postgres => {
                let url = server("TEST_POSTGRES_URL");
                let mut admin = sqlx::PgConnection::connect(&url).await.unwrap();
                admin.execute(AssertSqlSafe(format!("CREATE SCHEMA {name}"))).await.unwrap();
                format!("{url}?options[search_path]={name}")
            }
            Database::MySql => {
                let url = server("TEST_MYSQL_URL");
                let mut admin = sqlx::MySqlConnection::connect(&url).await.unwrap();
                admin.execute(AssertSqlSafe(format!("CREATE DATABASE {name}"))).await.unwrap();
                format!("{}/{name}", url.rsplit_once('/').unwrap().0)
            }
            _ => format!("sqlite:{}", folder.path().join("test.db").display()),
        };
        Self { kind, url, folder }
    }

    /// Migrated and strictly verified, with the `Users` mapper.
    pub fn builder(&self) -> ContainerBuilder {
        blank()
            .property("datasource.url", &self.url)
            .property("datasource.migrations", MIGRATIONS)
            .property("datasource.lock-timeout", "60s")
            .property("datasource.verify", "strict")
            .add::<dyn Users>()
    }

    /// The same for a mapper that has mistakes on purpose.
    pub fn lenient(&self) -> ContainerBuilder {
        self.builder().property("datasource.verify", "true")
    }

    pub async fn users(&self) -> Arc<dyn Users> {
        start(self.builder()).await.0
    }
}

/// Starts a container, and takes a mapper from it.
pub async fn start<T: ?Sized + Send + Sync + 'static>(
    builder: ContainerBuilder,
) -> (Arc<T>, Container) {
    let container = builder.start().await.unwrap();
    (container.get::<T>().unwrap(), container)
}

/// The text of the error, which must be of this kind.
#[track_caller]
pub fn fails<T: Debug>(result: Result<T, SqlError>, kind: SqlErrorKind) -> String {
    let error = result.unwrap_err();
    assert_eq!(error.kind(), kind, "{error}");
    assert_eq!(format!("{error:?}"), error.to_string());
    error.to_string()
}

#[track_caller]
pub fn says(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "`{part}` is missing from:\n{text}");
    }
}

/// Waits until every connection is back. The test's time limit catches one that never is.
pub async fn pool_drains(container: &Container) {
    let source = container.get::<DataSource>().unwrap();
    while source.connections_in_use() > 0 {
        tokio::time::sleep(Duration::from_millis(5)).await;
    }
}

/// Polls a future at most `polls` times, and drops it if it is not done by then.
pub async fn cancel_after<T>(mut polls: usize, future: impl Future<Output = T>) -> Option<T> {
    let mut future = std::pin::pin!(future);
    std::future::poll_fn(|cx| {
        polls -= 1;
        match future.as_mut().poll(cx) {
            std::task::Poll::Pending if polls == 0 => std::task::Poll::Ready(None),
            other => other.map(Some),
        }
    })
    .await
}

/// A block of SQL in the manual's page on column types, whichever line ends the checkout has.
pub fn sql_of_the_manual(index: usize) -> String {
    let page = include_str!("../../../../docs/sql-types.md");
    page.split("```sql").nth(index + 1).unwrap().split("```").next().unwrap().to_owned()
}

/// An error that is not the database's.
pub fn oops() -> SqlError {
    SqlError::new(SqlErrorKind::Refused, "oops")
}

/// A builder that no variable or file of the machine can point at another database.
pub fn blank() -> ContainerBuilder {
    Container::builder().variables::<&str, &str>([]).without_config_files()
}

/// A connection that does not go through Beanpole.
pub enum Outsider {
    Sqlite(sqlx::SqliteConnection),
    Postgres(sqlx::PgConnection),
    MySql(sqlx::MySqlConnection),
}

impl Outsider {
    pub async fn try_run(&mut self, sql: &str) -> Result<(), sqlx::Error> {
        let sql = sqlx::raw_sql(AssertSqlSafe(sql.to_owned()));
        match self {
            Self::Sqlite(it) => sql.execute(it).await.map(drop),
            Self::Postgres(it) => sql.execute(it).await.map(drop),
            Self::MySql(it) => sql.execute(it).await.map(drop),
        }
    }

    pub async fn run(&mut self, sql: &str) {
        self.try_run(sql).await.expect(sql);
    }

    pub async fn numbers(&mut self, sql: &str) -> Vec<i64> {
        let text = AssertSqlSafe(sql.to_owned());
        let numbers = match self {
            Self::Sqlite(it) => sqlx::query_scalar(text).fetch_all(it).await,
            Self::Postgres(it) => sqlx::query_scalar(text).fetch_all(it).await,
            Self::MySql(it) => sqlx::query_scalar(text).fetch_all(it).await,
        };
        numbers.expect(sql)
    }

    /// The test's time limit catches a number that never comes.
    pub async fn waits_for(&mut self, sql: &str, number: i64) {
        while self.numbers(sql).await != [number] {
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
    }
}

impl Db {
    pub async fn outsider(&self) -> Outsider {
        let url = &self.url;
        match self.kind {
            Database::Postgres => {
                Outsider::Postgres(sqlx::PgConnection::connect(url).await.unwrap())
            }
            Database::MySql => Outsider::MySql(sqlx::MySqlConnection::connect(url).await.unwrap()),
            _ => Outsider::Sqlite(
                sqlx::SqliteConnection::connect(&format!("{url}?mode=rwc")).await.unwrap(),
            ),
        }
    }

    pub async fn run(&self, sql: &str) {
        self.outsider().await.run(sql).await;
    }

    pub async fn numbers(&self, sql: &str) -> Vec<i64> {
        self.outsider().await.numbers(sql).await
    }

    /// With no migrations, and one connection, so that each call meets what the last one left.
    pub fn bare(&self) -> ContainerBuilder {
        blank().property("datasource.url", &self.url).property("datasource.max-connections", "1")
    }

    /// Runs the statements, then starts with one more mapper.
    pub async fn with<T: ?Sized + beanpole::Bean + Send + Sync + 'static>(
        &self,
        schema: &str,
    ) -> Arc<T> {
        self.run(schema).await;
        start(self.builder().add::<T>()).await.0
    }

    /// Of its schema on PostgreSQL, and of its database on MySQL.
    pub fn name(&self) -> &str {
        self.url.rsplit(['=', '/']).next().unwrap()
    }

    /// The URL of a new account on PostgreSQL, whose name takes the place of `@` in `grants`.
    pub async fn account(&self, grants: &str) -> String {
        let (name, grants) = (self.name(), grants.replace('@', self.name()));
        self.run(&format!(
            "CREATE ROLE {name} LOGIN PASSWORD 'secret'; GRANT USAGE ON SCHEMA {name} TO {name}; {grants}"
        ))
        .await;
        format!("postgres://{name}:secret@{}", self.url.rsplit_once('@').unwrap().1)
    }

    /// Whether a write can have `RETURNING`. It can on MariaDB, and not on MySQL itself.
    pub async fn has_returning(&self) -> bool {
        self.kind != Database::MySql
            || self.numbers("SELECT VERSION() LIKE '%MariaDB%'").await == [1]
    }

    pub fn pick<T>(&self, sqlite: T, postgres: T, mysql: T) -> T {
        match self.kind {
            Database::Postgres => postgres,
            Database::MySql => mysql,
            _ => sqlite,
        }
    }
}

/// What is logged on this thread while it lives.
pub struct Log {
    file: tempfile::NamedTempFile,
    _active: (tracing::subscriber::DefaultGuard, tracing::Dispatch),
}

impl Log {
    pub fn capture() -> Self {
        let file = tempfile::NamedTempFile::new().unwrap();
        let subscriber =
            tracing_subscriber::fmt().with_ansi(false).with_max_level(tracing::Level::TRACE);
        let subscriber = subscriber.with_writer(Arc::new(file.reopen().unwrap())).finish();
        let active = tracing::subscriber::set_default(subscriber);
        // With a single subscriber, `tracing` would let the threads of other tests, which have none,
        // switch a call site off for everyone.
        let second = tracing::Dispatch::new(tracing::subscriber::NoSubscriber::new());
        Self { file, _active: (active, second) }
    }

    pub fn lines_with(&self, part: &str) -> Vec<String> {
        let text = std::fs::read_to_string(self.file.path()).unwrap();
        text.lines().filter(|line| line.contains(part)).map(str::to_owned).collect()
    }
}
