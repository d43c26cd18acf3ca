//! One run among several processes that share a database.

use std::sync::mpsc;
use std::time::Duration;

use beanpole::sql::sqlx_0_9::sqlx::{self, AssertSqlSafe, Connection};

use crate::support::{Instance, next_line, says};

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
    instances.iter().find(|it| it.0.id() == runner).unwrap().signal("TERM");
    let mut marks =
        lines.iter().filter(|line| line.starts_with("begin ") || line.starts_with("end "));
    let mut marks: Vec<_> = marks.by_ref().take(2).map(|line| (mark(&line), line)).collect();
    marks.sort_by_key(|((time, _), line)| (*time, line.starts_with("begin")));
    assert!(
        marks[0].1.starts_with("end ") && marks[0].0.1 == runner && marks[1].0.1 != runner,
        "{marks:?}"
    );

    run(&url, "BEGIN; UPDATE beanpole_jobs SET holder = 'another'; COMMIT").await;
    says(next_line(&lines, "cut off"), &["job `alone`", "its hold has been taken"]);
    let mut marks = lines.iter().filter(|it| it.starts_with("closed ") || it.starts_with("begin "));
    says(marks.next().unwrap(), &["closed "]);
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

#[tokio::test]
async fn the_manuals_table_serves_and_a_wrong_clock_does_not_block_it() {
    let folder = tempfile::tempdir().unwrap();
    let url = database(None, &folder).await;
    let manual = include_str!("../../../../docs/runtime.md");
    run(&url, manual.split("```sql\n").nth(1).unwrap().split("```").next().unwrap()).await;
    run(
        &url,
        "INSERT INTO beanpole_jobs VALUES ('alone', 99999999999999, 'a clock in the year 5138', 0)",
    )
    .await;
    let (instances, lines) = spawn(&url, "0s", 1);
    assert_eq!(mark(&next_line(&lines, "begin ")).1, instances[0].0.id());
}
