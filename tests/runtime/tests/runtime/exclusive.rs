//! One run among several processes that share a database.

use std::sync::{Arc, mpsc};
use std::time::Duration;

use beanpole::sql::sqlx_0_9::sqlx::{self, AssertSqlSafe, Connection};

use beanpole::ContainerBuilder;
use beanpole::prelude::*;
use beanpole::runtime::scheduled;

use crate::support::{
    Diary, Instance, Log, Running, next_line, next_such_line, says, soon, start, with_diary,
};

/// A new, empty database.
async fn database(server: Option<&str>, folder: &tempfile::TempDir) -> String {
    let Some(variable) = server else {
        return format!("sqlite:{}", folder.path().join("jobs.db").display());
    };
    let url = std::env::var(variable).expect("needs scripts/with-services");
    let name = format!(
        "jobs_{}",
        folder.path().to_str().unwrap().rsplit("tmp").next().unwrap().to_lowercase()
    );
    run(&url, &format!("CREATE DATABASE {name}")).await;
    format!("{}/{name}", url.rsplit_once('/').unwrap().0)
}

async fn run(url: &str, sql: &str) {
    soon(execute(url, sql)).await;
}

async fn execute(url: &str, sql: &str) {
    let sql = sqlx::raw_sql(AssertSqlSafe(sql));
    let outcome = match url.split(':').next() {
        Some("postgres") => {
            sql.execute(&mut sqlx::PgConnection::connect(url).await.unwrap()).await.map(drop)
        }
        Some("mysql") => {
            sql.execute(&mut sqlx::MySqlConnection::connect(url).await.unwrap()).await.map(drop)
        }
        _ => {
            let url = format!("{url}?mode=rwc");
            sql.execute(&mut sqlx::SqliteConnection::connect(&url).await.unwrap()).await.map(drop)
        }
    };
    outcome.unwrap();
}

/// The time and the process of a `begin` or an `end`.
fn mark(line: &str) -> (u64, u32) {
    let [_, time, process] = line.split(' ').collect::<Vec<_>>()[..] else { panic!("{line}") };
    (time.parse().unwrap(), process.parse().unwrap())
}

fn spawn(url: &str, time: &str, count: usize) -> (Vec<Instance>, mpsc::Receiver<String>) {
    let (sender, lines) = mpsc::channel();
    let variables = [("DATASOURCE_URL", url), ("DATASOURCE_JOB_LEASE", "3s"), ("RUN_TIME", time)];
    ((0..count).map(|_| Instance::spawn(&variables, &sender)).collect(), lines)
}

async fn runs_once_and_alone(server: Option<&str>) {
    let folder = tempfile::tempdir().unwrap();
    let url = database(server, &folder).await;

    // A run begins after its due time, and no two have the same one. So twenty take nineteen periods.
    let began = std::time::Instant::now();
    let (instances, lines) = spawn(&url, "0s", 3);
    (0..20).for_each(|_| drop(next_line(&lines, "begin ")));
    assert!(began.elapsed() >= Duration::from_millis(19 * 200), "{:?}", began.elapsed());
    drop(instances);

    // Each run outlasts many periods, and its lease.
    let (mut instances, lines) = spawn(&url, "4s", 3);
    let (begun, killed) = mark(&next_line(&lines, "begin "));
    std::thread::sleep(Duration::from_millis(500));
    instances.retain(|instance| instance.0.id() != killed);
    let (next, runner) = mark(&next_line(&lines, "begin "));
    assert!(next > begun && runner != killed);
    #[cfg(unix)]
    instances.iter().find(|it| it.0.id() == runner).unwrap().signal("TERM");
    let next_mark =
        || next_such_line(&lines, |it| it.starts_with("begin ") || it.starts_with("end "));
    let mut marks = [next_mark(), next_mark()].map(|line| (mark(&line), line));
    marks.sort_by_key(|((time, _), line)| (*time, line.starts_with("begin")));
    assert!(marks[0].1.starts_with("end ") && marks[0].0.1 == runner, "{marks:?}");
    #[cfg(unix)]
    assert_ne!(marks[1].0.1, runner);

    run(&url, "BEGIN; UPDATE beanpole_jobs SET holder = 'another'; COMMIT").await;
    // Its scope closes while its claim is given up, so these two come in either order.
    let is_news =
        |it: &str| it.contains("cut off") || it.starts_with("closed ") || it.starts_with("begin ");
    let news = [next_such_line(&lines, is_news), next_such_line(&lines, is_news)].join("\n");
    says(news, &["job `alone`", "its hold has been taken", "closed "]);
    run(&url, "DROP TABLE beanpole_jobs; CREATE TABLE beanpole_jobs (other INT)").await;
    says(next_line(&lines, "skipped"), &["job `alone`", "cannot be claimed"]);
}

#[tokio::test]
async fn on_sqlite() {
    runs_once_and_alone(None).await;
}

#[tokio::test]
#[ignore = "needs scripts/with-services"]
async fn on_postgres() {
    runs_once_and_alone(Some("TEST_POSTGRES_URL")).await;
}

#[tokio::test]
#[ignore = "needs scripts/with-services"]
async fn on_mysql() {
    // As a server can have it by default. A claim must be stored all the same.
    let url = std::env::var("TEST_MYSQL_URL").expect("needs scripts/with-services");
    run(&url, "SET GLOBAL autocommit = 0").await;
    let outcome = tokio::task::LocalSet::new()
        .run_until(async {
            tokio::task::spawn_local(runs_once_and_alone(Some("TEST_MYSQL_URL"))).await
        })
        .await;
    run(&url, "SET GLOBAL autocommit = 1").await;
    outcome.unwrap();
}

#[tokio::test]
#[ignore = "needs scripts/with-services"]
async fn behind_a_pooler() {
    runs_once_and_alone(Some("TEST_PGBOUNCER_URL")).await;
}

#[enable_scan]
struct App;

/// Its first run goes as `${how}` says.
#[scheduled(every = "100ms", exclusive)]
async fn bill(diary: Arc<Diary>, #[value("${how:quick}")] how: String) {
    if !diary.lines().is_empty() {
        return diary.note("again");
    }
    diary.note("begin");
    let began = std::time::Instant::now();
    match &*how {
        "busy" => {
            while began.elapsed() < 2 * LEASE {
                std::thread::sleep(Duration::from_millis(10));
                tokio::task::coop::consume_budget().await;
            }
        }
        "blocking" => std::thread::sleep(2 * LEASE),
        "waiting" => diary.has("go on").await,
        _ => {}
    }
    diary.note("end");
}

const LEASE: Duration = Duration::from_secs(2);

fn instance(url: &str) -> ContainerBuilder {
    with_diary(App::builder(), "default").property("datasource.url", url)
}

#[tokio::test]
async fn a_job_that_is_busy_or_blocks_keeps_its_lease() {
    for how in ["busy", "blocking"] {
        let folder = tempfile::tempdir().unwrap();
        let url = database(None, &folder).await;
        let builder = instance(&url).property("datasource.job-lease", format!("{LEASE:?}"));
        let (container, diary) = start(builder.property("how", how)).await;
        // The first instance has one thread, which is its job's.
        let first = std::thread::spawn({
            let diary = diary.clone();
            let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
            move || {
                runtime.unwrap().block_on(async {
                    let running = Running::run(container);
                    diary.has("end").await;
                    running.stop().await
                })
            }
        });
        diary.has("begin").await;
        let second = Running::run(start(instance(&url).replace(diary.clone())).await.0);
        diary.has("again").await;
        assert_eq!(diary.lines()[..3], ["begin", "end", "again"], "{how}");
        assert_eq!((second.stop().await, first.join().unwrap()), (Ok(()), Ok(())));
    }
}

#[tokio::test]
async fn a_release_that_fails_is_tried_again() {
    let folder = tempfile::tempdir().unwrap();
    let url = database(None, &folder).await;
    let builder = instance(&url).property("datasource.job-lease", "1h");
    let (container, diary) = start(builder.property("how", "waiting")).await;
    let running = Running::run(container);
    diary.has("begin").await;
    run(&url, "ALTER TABLE beanpole_jobs RENAME TO away").await;
    diary.note("go on");
    tokio::time::sleep(Duration::from_millis(600)).await;
    run(&url, "ALTER TABLE away RENAME TO beanpole_jobs").await;
    diary.has("again").await;
    running.stop().await.unwrap();
}

#[tokio::test]
async fn the_manuals_table_serves_and_a_claim_of_a_wrong_clock_is_logged_once() {
    let manual = include_str!("../../../../docs/runtime.md");
    let table = manual.split("```sql").nth(1).unwrap().split("```").next().unwrap();
    for (minutes, runs, effect) in
        [(30, false, "does not run until then"), (90, true, "passed over")]
    {
        let (folder, log) = (tempfile::tempdir().unwrap(), Log::capture());
        let url = database(None, &folder).await;
        let due = format!("(unixepoch() + {minutes} * 60) * 1000");
        run(&url, &format!("{table} INSERT INTO beanpole_jobs VALUES ('bill', {due}, 'x', 0)"))
            .await;
        let (container, diary) = start(instance(&url)).await;
        let running = Running::run(container);
        soon(async {
            while !log.text().contains(effect) {
                tokio::time::sleep(Duration::from_millis(10)).await;
            }
        })
        .await;
        tokio::time::sleep(Duration::from_millis(500)).await;
        running.stop().await.unwrap();
        assert_eq!(!diary.lines().is_empty(), runs);
        assert_eq!(log.text().matches("job `bill` is claimed for a time").count(), 1);
    }
}
