//! What a mapper is at run time: a datasource, and the route from a statement to its result.

use std::sync::Arc;

use beanpole_container::__private::{Erased, weak_container};
use beanpole_container::proxy::Method;
use beanpole_container::{BoxError, Check, ConfigError, Definition};
use futures_util::future::BoxFuture;

use crate::answer::AnyAnswer;
use crate::driver::Outcome;
use crate::method::{Statement, Statements};
use crate::session_setup::{SessionSetup, SessionValues, Setups};
use crate::settings::{self, Settings};
use crate::statement::{Job, Sql, Want};
use crate::transaction::{Frame, transaction};
use crate::{DataSource, Database, SqlError, SqlErrorKind, source};

/// The definition of a mapper bean, which brings its datasource along.
pub fn definition<T: ?Sized + Send + Sync + 'static>(
    interface: &'static str,
    datasource: Option<&'static str>,
    databases: &'static [Database],
    statements: &'static [&'static Statement],
    wrap: fn(Mapper) -> Arc<T>,
) -> Definition {
    let make = Erased::new(move |route: &mut Route| Ok(wrap(Mapper::of(route))));
    let bean =
        define(interface, datasource.unwrap_or(settings::DEFAULT), databases, statements, &make);
    if datasource.is_some() {
        bean
    } else {
        bean.check(move |check| warn_of_namesake(interface, check))
    }
}

/// A mapper that was given the name of a datasource was most likely meant to use it.
fn warn_of_namesake(interface: &str, check: &Check<'_>) -> Result<(), BoxError> {
    let name = check.definition().name();
    let is_renamed = !name.replace('_', "").eq_ignore_ascii_case(interface);
    if is_renamed
        && name != settings::DEFAULT
        && check.environment().contains(&Settings::prefix(name))
    {
        let message = format!(
            "the mapper `{name}` uses the main datasource, and not its namesake: give `{interface}` \
             an `#[each(name = {name:?}, datasource = {name:?})]`"
        );
        check.warn("sql-mapper-datasource", message);
    }
    Ok(())
}

fn define(
    interface: &'static str,
    datasource: &'static str,
    databases: &'static [Database],
    statements: &'static [&'static Statement],
    make: &Erased<Route>,
) -> Definition {
    let mut bean = Definition::builder(interface);
    let source = bean.need_qualified::<Arc<DataSource>>("datasource", datasource);
    let setups = bean.need::<Vec<Arc<dyn SessionSetup>>>("session_setups");
    let definition = make.define(bean, move |mut needs| {
        let source = needs.take(source)?;
        // The datasource may come from another container, which `check` cannot see.
        supports(interface, databases, source.database())?;
        let beans = needs.take(setups)?;
        let container = weak_container(&needs);
        let setups = (!beans.is_empty()).then(|| Arc::new(Setups { beans, container }));
        Ok(Route { source, setups })
    });
    definition
        .check(move |check| {
            // The datasource's own check reports a URL that is missing or malformed.
            let key = Settings::key(datasource, "url");
            let url = check.environment().get::<String>(&key).unwrap_or_default();
            let Some(database) = Database::of_url(&url) else { return Ok(()) };
            supports(interface, databases, database)
                .map_err(|why| ConfigError::invalid(&key, why).into())
        })
        .with_annotation(Statements { datasource, databases, all: statements })
        .with_default(source::definition(datasource))
}

fn supports(interface: &str, listed: &[Database], database: Database) -> Result<(), String> {
    if listed.contains(&database) {
        return Ok(());
    }
    let keyword = database.keyword();
    Err(format!(
        "the database is {database}, but the `#[mapper]` of `{interface}` does not list `{keyword}`"
    ))
}

/// The state of a generated mapper.
///
/// rustc proves anew for each `async` method that all it holds is `Send`, down to the last field of
/// sqlx's pools, which took most of the time that a mapper needed to compile. It stops at a `dyn`.
pub struct Mapper(Box<dyn RunStatements>);

trait RunStatements: Send + Sync {
    fn settings(&self) -> &Settings;
    fn run<'a>(&'a self, sql: Sql, answer: &'a mut dyn AnyAnswer) -> BoxFuture<'a, ()>;
}

impl Mapper {
    fn of(route: &Route) -> Self {
        Self(Box::new(route.clone()))
    }

    /// Starts a method's statement for this mapper's database.
    #[must_use]
    pub fn sql(&self, statement: &Statement) -> Sql {
        let Settings { database, formats, .. } = *self.0.settings();
        let mut sql = Sql::new(statement.method, statement.template(database), database, formats);
        sql.go_to(0);
        sql
    }

    /// Runs a statement, in the task's transaction if there is one, and fills in its answer.
    pub fn run<'a>(&'a self, sql: Sql, answer: &'a mut dyn AnyAnswer) -> BoxFuture<'a, ()> {
        self.0.run(sql, answer)
    }
}

/// The way from a statement to its result.
#[derive(Clone)]
struct Route {
    source: Arc<DataSource>,
    setups: Option<Arc<Setups>>,
}

/// Runs a statement of the library's own as a mapper's would run, but without asking `SessionSetup`.
#[cfg(feature = "runtime")]
pub(crate) async fn run_own(
    source: &Arc<DataSource>,
    sql: Sql,
    want: Want,
) -> Result<Outcome, SqlError> {
    let mut outcome = Outcome::default();
    let mut keep = |got| {
        outcome = got;
        Ok(())
    };
    Route { source: source.clone(), setups: None }.send(sql, want, &mut keep).await?;
    Ok(outcome)
}

/// Turns an outcome into the return type, and keeps that.
type Read<'a> = &'a mut (dyn FnMut(Outcome) -> Result<(), SqlError> + Send);

impl RunStatements for Route {
    fn settings(&self) -> &Settings {
        self.source.settings()
    }

    fn run<'a>(&'a self, mut sql: Sql, answer: &'a mut dyn AnyAnswer) -> BoxFuture<'a, ()> {
        Box::pin(async move {
            sql.judge();
            let method = sql.method;
            let want = answer.want();
            let read = &mut |outcome| answer.read(outcome);
            let result = match want {
                Want::Page => Box::pin(self.paged(sql, read)).await,
                _ => self.send(sql, want, read).await,
            };
            if let Err(error) = result {
                answer.fail(error.in_method(method));
            }
        })
    }
}

impl Route {
    /// The total takes the place of the rows affected.
    async fn paged(&self, sql: Sql, read: Read<'_>) -> Result<(), SqlError> {
        let request = sql.page;
        let counting = sql.unordered()?;
        let mut page = Outcome::default();
        let mut keep = |outcome| {
            page = outcome;
            Ok(())
        };
        self.send(sql, Want::All, &mut keep).await?;
        let found = page.rows.len() as u64;
        let (least, most) = request.map_or((found, found), |it| it.bounds_of_total(found));
        let mut total = least;
        if least < most {
            let mut count = |got: Outcome| {
                total = got.rows.first().map_or(Ok(got.affected), |row| row.get(0))?;
                Ok(())
            };
            self.send(counting, Want::Total, &mut count).await?;
        }
        // Someone may have written between the two statements.
        read(Outcome { affected: total.clamp(least, most), ..page })
    }

    async fn send(&self, sql: Sql, want: Want, read: Read<'_>) -> Result<(), SqlError> {
        let method = sql.method;
        let writes = sql.facts.writes();
        // Each future on the way would hold a copy of a job that was not boxed.
        match (sql.render(want).map(Box::new), Frame::current()) {
            (Ok(job), _) if job.queries.len() == 0 => read(Outcome::default()),
            (Ok(job), Some(frame)) => self.joined(&frame, job, read).await,
            (Ok(job), None) if job.needs_transaction() => {
                Box::pin(self.atomically(job, read)).await
            }
            (Ok(job), None) => {
                let values = self.values(None)?;
                self.source.run(job, values).await.and_then(|got| read(self.watched(got)))
            }
            (Err(error), Some(frame)) if writes => {
                let error = error.in_method(method);
                frame.doom(&error);
                Err(error)
            }
            (Err(error), _) => Err(error),
        }
    }

    /// What `SessionSetup` wants set.
    fn values(&self, frame: Option<&Frame>) -> Result<Option<SessionValues>, SqlError> {
        match (&self.setups, frame) {
            (None, _) => Ok(None),
            (Some(setups), Some(frame)) => frame.values(setups, &self.source),
            (Some(setups), None) => setups.ask(self.source.settings()),
        }
    }

    fn watched(&self, outcome: Outcome) -> Outcome {
        Outcome { watch: self.source.watch.clone(), ..outcome }
    }

    async fn atomically(&self, job: Box<Job>, read: Read<'_>) -> Result<(), SqlError> {
        transaction(|| async {
            match Frame::current() {
                Some(frame) => self.joined(&frame, job, read).await,
                None => Err(SqlError::new(SqlErrorKind::Transaction, "no transaction began")),
            }
        })
        .await
    }

    /// The worker dooms the transaction when the database reports an error. A write dooms it
    /// too when it is refused, cancelled or its result is unreadable, since the caller then
    /// cannot know what would be committed.
    async fn joined(&self, frame: &Frame, job: Box<Job>, read: Read<'_>) -> Result<(), SqlError> {
        let method = job.method;
        let mut write = PendingWrite { frame: job.facts.writes().then_some(frame), method };
        let outcome = match self.values(Some(frame)) {
            Ok(values) => frame.run(&self.source, job, values).await,
            Err(error) => Err(error),
        };
        let result = outcome.and_then(|got| read(self.watched(got)));
        let result = result.map_err(|error| error.in_method(method));
        if let (Some(frame), Err(error)) = (write.frame.take(), &result)
            && error.kind() != SqlErrorKind::NotFound
        {
            frame.doom(error);
        }
        result
    }
}

struct PendingWrite<'a> {
    frame: Option<&'a Frame>,
    method: &'static Method,
}

impl Drop for PendingWrite<'_> {
    fn drop(&mut self) {
        if let Some(frame) = self.frame {
            let error = SqlError::new(SqlErrorKind::Transaction, "the write was cancelled");
            frame.doom(&error.in_method(self.method));
        }
    }
}
