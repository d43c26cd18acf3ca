//! `SessionSetup`: its values hold for one transaction or statement, and for no other.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::time::Duration;

use beanpole::prelude::*;
use beanpole::sql::SqlErrorKind::{self, Refused};
use beanpole::sql::{RowStream, Session, SessionSetup, SqlError, Transaction, transaction};
use beanpole::{BoxError, ContainerBuilder, Scopes};
use futures_util::FutureExt;

use crate::relay::Relay;
use crate::support::{Db, Log, cancel_after, fails, oops, pool_drains, says};

/// What to set for this request.
#[component(scope = request)]
struct Wanted(#[init(Vec::new())] Vec<(&'static str, String)>);

#[component(implements(SessionSetup))]
struct Setup {
    #[inject]
    wanted: Provider<Wanted>,
    #[init(AtomicU32::new(0))]
    asked: AtomicU32,
}

impl SessionSetup for Setup {
    fn set_up(&self, session: &mut Session) -> Result<(), BoxError> {
        assert_eq!(session.datasource(), "default");
        self.asked.fetch_add(1, SeqCst);
        for (name, value) in &self.wanted.get()?.0 {
            session.set(name, value);
        }
        Ok(())
    }
}

#[mapper(sqlite, postgres, mysql)]
#[fragment(
    tenant,
    sqlite = "''",
    postgres = "coalesce(current_setting('app.tenant', true), '')",
    mysql = "CAST(coalesce(@app.tenant, '') AS CHAR)"
)]
trait Notes {
    #[select("SELECT", include(tenant))]
    async fn tenant(&self) -> Result<String, SqlError>;
    #[select("SELECT", include(tenant), "FROM notes a, notes b, notes c, notes d")]
    async fn stream(&self) -> Result<RowStream<String>, SqlError>;
    #[select("SELECT tenant FROM notes")]
    async fn owners(&self) -> Result<Vec<String>, SqlError>;
    #[insert("INSERT INTO notes VALUES (", include(tenant), ")")]
    async fn add(&self) -> Result<(), SqlError>;
    #[update("UPDATE notes SET tenant = #{tenant}")]
    async fn take_over(&self, tenant: &str) -> Result<u64, SqlError>;
    #[select("SELECT nothing FROM notes")]
    async fn wrong(&self) -> Result<String, SqlError>;
    #[select("SELECT * FROM notes LIMIT 1")]
    async fn first(&self) -> Result<Note, SqlError>;
}

#[derive(Record)]
struct Note {
    tenant: String,
}

#[derive(Clone)]
struct Service {
    notes: Arc<dyn Notes>,
    container: Container,
}

impl Service {
    async fn start(builder: ContainerBuilder) -> Self {
        let builder = builder.add::<dyn Notes>().add::<Wanted>().add::<Setup>();
        let container = builder.start().await.unwrap();
        Self { notes: container.get().unwrap(), container }
    }

    /// With one connection, and 20 rows.
    async fn on(db: &Db) -> Self {
        let rows = ["('')"; 20].join(", ");
        db.run(&format!(
            "CREATE TABLE notes (tenant VARCHAR(99)); INSERT INTO notes VALUES {rows}"
        ))
        .await;
        Self::start(db.bare()).await
    }

    fn with<F: Future>(
        &self,
        values: &[(&'static str, &str)],
        work: F,
    ) -> impl Future<Output = F::Output> + use<F> {
        let scope = Scopes::from(&self.container).open().unwrap();
        let values = values.iter().map(|&(name, value)| (name, value.to_owned()));
        scope.supply(Arc::new(Wanted(values.collect()))).unwrap();
        scope.enter(work)
    }

    fn acting_for<F: Future>(
        &self,
        tenant: &str,
        work: F,
    ) -> impl Future<Output = F::Output> + use<F> {
        self.with(&[("app.tenant", tenant)], work)
    }

    /// What a caller who sets nothing finds.
    async fn left_over(&self) -> String {
        self.with(&[], self.notes.tenant()).await.unwrap()
    }

    fn asked(&self) -> u32 {
        self.container.get::<Setup>().unwrap().asked.swap(0, SeqCst)
    }
}

on!([postgres, mysql]: a_value_is_text_and_reaches_no_other_caller, a_transaction_has_one_answer);
on!([postgres, mysql]: a_statement_takes_few_round_trips, a_bad_name_is_an_error);
on!(all: nothing_is_sent_after_a_failure);
on!([sqlite]: sqlite_has_nothing_to_set);
on!([mysql]: a_variable_gets_its_old_value_back);
on!([postgres]: rows_stay_with_their_tenants, rows_stay_with_their_tenants_behind_pgbouncer);
on!([postgres]: each_tenant_has_its_schema_and_role, each_schema_has_its_own_types);
on!([postgres, mysql]: work_after_a_commit_keeps_its_tenant);

async fn a_value_is_text_and_reaches_no_other_caller(db: Db) {
    let service = Service::on(&db).await;
    let notes = &service.notes;
    let log = Log::capture();
    let odd = "hunter'; \\ \"?$1 /* \u{1F980}";
    assert_eq!(service.acting_for(odd, notes.tenant()).await.unwrap(), odd);
    assert_eq!(service.acting_for(odd, transaction(|| notes.tenant())).await.unwrap(), odd);
    assert_eq!(log.lines_with("hunter"), [""; 0]);
    assert_eq!(service.left_over().await, "");

    service.acting_for("north", notes.wrong()).await.unwrap_err();
    assert_eq!(service.left_over().await, "");

    let mut rows = service.acting_for("north", notes.stream()).await.unwrap();
    assert_eq!(rows.try_next().await.unwrap().unwrap(), "north");
    drop(rows);
    assert_eq!(service.left_over().await, "");

    let panics = transaction::<(), SqlError, _>(|| async {
        notes.add().await?;
        std::panic::resume_unwind(Box::new(()))
    });
    AssertUnwindSafe(service.acting_for("north", panics)).catch_unwind().await.unwrap_err();
    assert_eq!(service.left_over().await, "");

    for polls in 1..4 {
        cancel_after(polls, service.acting_for("north", notes.tenant())).await;
        cancel_after(polls, service.acting_for("north", transaction(|| notes.tenant()))).await;
        assert_eq!(service.left_over().await, "");
    }
    service.acting_for("south", notes.add()).await.unwrap();
    assert_eq!(db.numbers("SELECT count(*) FROM notes WHERE tenant <> ''").await, [1]);
}

async fn a_transaction_has_one_answer(db: Db) {
    Service::on(&db).await;
    let service = Service::start(db.bare().property("datasource.max-connections", "2")).await;
    let notes = &service.notes;
    let work = transaction(|| async {
        // The first statement is in a part that is rolled back, which must not take the values along.
        let undone = Transaction::new()
            .nested()
            .run(|| async { notes.add().await.and(Err::<(), _>(oops())) });
        fails(undone.await, Refused);
        assert_eq!(notes.tenant().await?, "north");
        assert_eq!(service.asked(), 1);

        assert_eq!(service.acting_for("north", notes.tenant()).await?, "north");
        let other = service.acting_for("south", notes.tenant()).await;
        says(&fails(other, SqlErrorKind::Transaction), &["answers otherwise", "Notes::tenant"]);
        fails(service.with(&[], notes.tenant()).await, SqlErrorKind::Transaction);
        let separate = Transaction::new().requires_new().run(|| notes.tenant());
        assert_eq!(service.acting_for("south", separate).await?, "south");
        notes.tenant().await
    });
    assert_eq!(service.acting_for("north", work).await.unwrap(), "north");

    // The scope that counts is that of the first statement.
    let late = transaction(|| service.acting_for("east", notes.tenant()));
    assert_eq!(late.await.unwrap(), "east");
}

async fn a_statement_takes_few_round_trips(db: Db) {
    let relay = Relay::to(&db.url).await;
    let service = Service::start(db.bare().property("datasource.url", &relay.url)).await;
    let mut fewest = [usize::MAX; 2];
    // The first call prepares, and one that comes late tests the connection.
    for _ in 0..50 {
        for (values, fewest) in
            [&[][..], &[("app.tenant", "north"), ("app.user", "ada")]].iter().zip(&mut fewest)
        {
            let before = relay.requests();
            service.with(values, service.notes.tenant()).await.unwrap();
            *fewest = (relay.requests() - before).min(*fewest);
        }
    }
    assert_eq!(fewest, [1, db.pick(0, 4, 3)]);
}

async fn a_bad_name_is_an_error(db: Db) {
    let service = Service::on(&db).await;
    let values = [("app.tenant", "north"), ("a` = 1, @`b", "1")];
    let alone = service.with(&values, service.notes.add()).await;
    let joined = service.with(&values, transaction(|| service.notes.add())).await;
    for error in [alone.unwrap_err(), joined.unwrap_err()] {
        says(&error.to_string(), &["Notes::add", "`SessionSetup`", "a` = 1"]);
    }
    assert_eq!(db.numbers("SELECT count(*) FROM notes").await, [20]);
    assert_eq!(service.left_over().await, "");
}

async fn nothing_is_sent_after_a_failure(db: Db) {
    let service = Service::on(&db).await;
    says(
        &fails(service.notes.add().await, Refused),
        &["Notes::add", "`SessionSetup` failed", "Wanted"],
    );
    let swallowed = transaction(|| async { service.notes.add().await.or(Ok(())) });
    fails(swallowed.await, SqlErrorKind::RolledBack);
    fails(service.notes.stream().await, Refused);
    assert_eq!(service.container.get::<beanpole::sql::DataSource>().unwrap().connections(), 0);
}

async fn sqlite_has_nothing_to_set(db: Db) {
    let service = Service::on(&db).await;
    let error = fails(service.acting_for("north", service.notes.tenant()).await, Refused);
    says(&error, &["cannot set `app.tenant`", "SQLite"]);
    assert_eq!(service.left_over().await, "");

    let scopes = Scopes::from(&service.container);
    service.container.shutdown().await.unwrap();
    says(&scopes.open().unwrap_err().to_string(), &["shut down"]);
}

async fn a_variable_gets_its_old_value_back(db: Db) {
    let service =
        Service::start(db.bare().property("datasource.on-connect", "SET @app.tenant = 'nobody'"))
            .await;
    let twice = [("app.tenant", "south"), ("APP.tenant", "north")];
    assert_eq!(service.with(&twice, service.notes.tenant()).await.unwrap(), "north");
    assert_eq!(service.left_over().await, "nobody");
}

/// Returns the URL of an account that the policy binds, though it owns the table.
async fn secure(db: &Db) -> String {
    db.run(
        "CREATE TABLE notes (tenant text); INSERT INTO notes VALUES ('a'), ('b'), ('b'), ('c'), ('c'), ('c');
        ALTER TABLE notes ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
        CREATE POLICY own ON notes USING (tenant = current_setting('app.tenant', true))",
    )
    .await;
    db.account("ALTER TABLE notes OWNER TO @").await
}

async fn rows_stay_with_their_tenants(db: Db) {
    let builder = db.bare().property("datasource.url", secure(&db).await);
    interleave(builder, &[], 10_000).await;
}

async fn rows_stay_with_their_tenants_behind_pgbouncer(db: Db) {
    secure(&db).await;
    let url = std::env::var("TEST_PGBOUNCER_URL").expect("needs scripts/with-services");
    let builder = db.bare().property("datasource.url", format!("{url}?statement-cache-capacity=0"));
    interleave(builder, &[("search_path", db.name()), ("role", db.name())], 2_000).await;
}

/// Three tenants, and a caller without any, share three connections.
async fn interleave(builder: ContainerBuilder, more: &[(&'static str, &str)], calls: u64) {
    const CALLERS: u64 = 8;
    let service = Service::start(builder.property("datasource.max-connections", "3")).await;
    let caller = async |seed| {
        let (notes, mut random) = (&service.notes, fastrand::Rng::with_seed(seed));
        let mut cancelled = 0;
        for _ in 0..calls / CALLERS {
            let rows = random.usize(..4);
            let tenant = ["", "a", "b", "c"][rows];
            let mut values = more.to_vec();
            if rows > 0 {
                values.push(("app.tenant", tenant));
            }
            let kind = random.u8(..5);
            let call = service.with(&values, async {
                match kind {
                    0 => assert_eq!(transaction(|| notes.owners()).await?, vec![tenant; rows]),
                    1 => assert_eq!(notes.take_over(tenant).await?, rows as u64),
                    2 => {
                        let (mut stream, mut count) = (notes.stream().await?, 0);
                        while let Some(seen) = stream.try_next().await? {
                            assert_eq!(seen, tenant);
                            count += 1;
                        }
                        assert_eq!(count, rows.pow(4));
                    }
                    _ => assert_eq!(notes.owners().await?, vec![tenant; rows]),
                }
                Ok::<_, SqlError>(())
            });
            let limit = if random.u8(..40) == 0 { random.u64(..4_000) } else { u32::MAX.into() };
            match tokio::time::timeout(Duration::from_micros(limit), call).await {
                Ok(result) => result.unwrap(),
                Err(_) => cancelled += 1,
            }
        }
        cancelled
    };
    let cancelled = futures_util::future::join_all((0..CALLERS).map(caller)).await;
    assert!(cancelled.iter().sum::<u32>() > 0);
    pool_drains(&service.container).await;
}

async fn each_tenant_has_its_schema_and_role(db: Db) {
    let tenants = ["a", "b"].map(|letter| format!("{}_{letter}", db.name()));
    // The tables differ, so each change of tenant makes a prepared statement out of date.
    for (tenant, more) in tenants.iter().zip(["", ", extra int"]) {
        db.run(&format!(
            "CREATE ROLE {tenant}; CREATE SCHEMA AUTHORIZATION {tenant}; SET ROLE {tenant};
            CREATE TABLE {tenant}.notes (tenant text{more}); INSERT INTO {tenant}.notes VALUES (current_user)"
        ))
        .await;
    }
    let service = Service::start(db.bare()).await;
    let notes = &service.notes;
    for tenant in tenants.iter().cycle().take(8) {
        let values = [("role", &**tenant), ("search_path", tenant)];
        assert_eq!(&service.with(&values, notes.first()).await.unwrap().tenant, tenant);
    }
    for tenant in tenants.iter().cycle().take(4) {
        let values = [("role", &**tenant), ("search_path", tenant)];
        let first = service.with(&values, transaction(|| notes.first()));
        assert_eq!(&first.await.unwrap().tenant, tenant);
    }
    let mixed = [("role", &*tenants[0]), ("search_path", &tenants[1])];
    says(&service.with(&mixed, notes.owners()).await.unwrap_err().to_string(), &["does not exist"]);
}

async fn each_schema_has_its_own_types(db: Db) {
    let tenants = ["a", "b"].map(|letter| format!("{}_{letter}", db.name()));
    for tenant in &tenants {
        db.run(&format!(
            "CREATE SCHEMA {tenant}; SET search_path = {tenant}; CREATE DOMAIN word AS text;
            CREATE TABLE notes (tenant word); INSERT INTO notes VALUES ('{tenant}')"
        ))
        .await;
    }
    let service = Service::start(db.bare()).await;
    for tenant in tenants.iter().cycle().take(4) {
        // Only the first statement of a transaction could be tried again.
        let second = transaction(|| async {
            service.notes.tenant().await?;
            service.notes.owners().await
        });
        assert_eq!(service.with(&[("search_path", tenant)], second).await.unwrap(), [&**tenant]);
    }
}

async fn work_after_a_commit_keeps_its_tenant(db: Db) {
    let service = Service::on(&db).await;
    let notes = service.notes.clone();
    let later = beanpole::sql::after_commit(async move { notes.add().await });
    let on_behalf = transaction::<_, SqlError, _>(|| async {
        service.acting_for("south", later).await;
        Ok(())
    });
    service.acting_for("north", on_behalf).await.unwrap();
    let owners = service.with(&[], service.notes.owners()).await.unwrap();
    assert_eq!(Vec::from_iter(owners.iter().filter(|it| !it.is_empty())), ["south"]);
}
