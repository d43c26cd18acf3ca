//! Settings, migrations and verification.

use std::fs;
use std::sync::Arc;

use beanpole::ContainerBuilder;
use beanpole::prelude::*;
use beanpole::sql::{Key, Migrations, RowStream, SqlError, embed_migrations};

use crate::support::{Db, blank, says, start};
use crate::users::{User, Users, user};

#[mapper(sqlite, postgres, mysql)]
#[allow(dead_code, reason = "verified, never called")]
trait Broken {
    #[select("SELECT id FROM nowhere WHERE id IN #{..ids}")]
    async fn no_table(&self, ids: &[i64]) -> Result<Vec<i64>, SqlError>;
    #[select("SELECT COUNT(*) FROM users")]
    async fn sound(&self) -> Result<i64, SqlError>;
    #[update("UPDATE users", set("nickname = #{user.name}"), where("id = #{user.id}"))]
    async fn no_column(&self, user: &User) -> Result<(), SqlError>;
    #[select("SELECT id, name FROM users")]
    async fn short_row(&self) -> Result<Vec<User>, SqlError>;
}

#[mapper(sqlite)]
#[mockall::automock]
trait Notes {
    #[insert("INSERT INTO tags (name) VALUES (COALESCE(#{name}, 'none'))")]
    async fn add(&self, name: Option<&str>) -> Result<Key<i64>, SqlError>;
    #[select("SELECT * FROM users")]
    async fn all(&self) -> Result<RowStream<User>, SqlError>;
    #[cfg(any())]
    #[select("SELECT * FROM nowhere")]
    async fn configured_out(&self) -> Result<Missing, SqlError>;
}

mod app {
    use super::*;

    #[enable_scan(crate::start::app, crate::users)]
    pub struct App;

    #[bean]
    fn migrations() -> Migrations {
        embed_migrations!("migrations")
    }
}

async fn refusal(builder: ContainerBuilder) -> String {
    builder.start().await.unwrap_err().to_string()
}

on!(all: verification_reports_every_failure, verification_is_optional, migrations_run_once,
    embedded_migrations_run);
on!([postgres, mysql]: a_wrong_password_is_named_but_not_shown);
on!([sqlite]: bad_migration_folders);

async fn verification_reports_every_failure(db: Db) {
    let report = refusal(db.builder().add::<dyn Broken>()).await;
    let place = |method: &str| {
        let declaration = format!("async fn {method}(");
        let line = include_str!("start.rs").lines().position(|line| line.contains(&declaration));
        format!("Broken::{method} ({}:{})", file!(), line.unwrap() + 1)
    };
    says(
        &report,
        &["3 statements failed", &place("no_table"), &place("no_column"), &place("short_row")],
    );
    says(&report, &["nowhere", "nickname", "no column `email`"]);
}

async fn verification_is_optional(db: Db) {
    let bare = || blank().property("datasource.url", &db.url).add::<dyn Broken>();
    bare().start().await.unwrap();
    says(&refusal(bare().property("datasource.verify", "true")).await, &["4 statements failed"]);
    let off = db.builder().add::<dyn Broken>().property("datasource.verify", "false");
    assert_eq!(start::<dyn Broken>(off).await.0.sound().await.unwrap(), 0);
}

async fn migrations_run_once(db: Db) {
    let folder = db.folder.path();
    let write = |name, text| fs::write(folder.join(name), text).unwrap();
    let builder = || db.builder().property("datasource.migrations", folder.to_str().unwrap());
    write("1_users.sql", "CREATE TABLE users (id INTEGER, name TEXT, email TEXT)");
    write("2_first.up.sql", "INSERT INTO users (id) VALUES (1)");
    write("2_first.down.sql", "DELETE FROM users");
    assert_eq!(start::<dyn Users>(builder()).await.0.ids().await.unwrap(), [1]);
    write("10_double.sql", "UPDATE users SET id = id * 2");
    for _ in 0..2 {
        assert_eq!(start::<dyn Users>(builder()).await.0.ids().await.unwrap(), [2]);
    }

    write("10_double.sql", "UPDATE users SET id = id * 3");
    says(&refusal(builder()).await, &["10_double.sql was changed"]);
    write("10_double.sql", "UPDATE users SET id = id * 2");
    write("11_bad.sql", "UPDATE nowhere SET id = 1");
    says(&refusal(builder()).await, &["11_bad.sql failed", "nowhere"]);
}

async fn embedded_migrations_run(db: Db) {
    let (users, _) = start::<dyn Users>(
        app::App::builder().variables::<&str, &str>([]).property("datasource.url", &db.url),
    )
    .await;
    users.add(1).await.unwrap();
    // The files on disk are the same migrations.
    assert_eq!(db.users().await.ids().await.unwrap(), [1]);
}

async fn bad_migration_folders(db: Db) {
    let folder = db.folder.path().join("steps");
    let builder = || db.builder().property("datasource.migrations", folder.to_str().unwrap());
    says(&refusal(builder()).await, &["datasource.migrations", "cannot read", "steps"]);
    fs::create_dir(&folder).unwrap();
    for name in ["1_a.sql", "01_b.sql"] {
        fs::write(folder.join(name), "SELECT 1").unwrap();
    }
    says(&refusal(builder()).await, &["1_a.sql", "01_b.sql", "same version"]);
    fs::rename(folder.join("01_b.sql"), folder.join("V2__b.sql")).unwrap();
    says(&refusal(builder()).await, &["V2__b.sql is not named like"]);
}

async fn a_wrong_password_is_named_but_not_shown(db: Db) {
    let url = db.url.replacen("test:", "test:hunter2", 1);
    let report = refusal(db.builder().property("datasource.url", url)).await;
    says(&report, &["cannot connect to", "127.0.0.1:", "password"]);
    assert!(!report.contains("hunter2"), "{report}");
}

fn with_url(url: &str) -> ContainerBuilder {
    blank().add::<dyn Users>().property("datasource.url", url)
}

#[tokio::test]
async fn a_server_that_is_down_or_silent_is_named() {
    let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let closed = tokio::net::TcpSocket::new_v4().unwrap();
    closed.bind("127.0.0.1:0".parse().unwrap()).unwrap();
    for scheme in ["postgres", "mysql"] {
        for (address, patience, cause) in [
            (closed.local_addr().unwrap(), "30s", "refused"),
            (silent.local_addr().unwrap(), "50ms", "no answer within 50ms"),
        ] {
            let builder = with_url(&format!("{scheme}://me:hunter2@{address}/db"));
            let report = refusal(builder.property("datasource.acquire-timeout", patience)).await;
            says(&report, &["cannot connect to", &address.to_string(), cause]);
            assert!(!report.contains("hunter2"), "{report}");
        }
    }
}

/// Only planned, so nothing connects.
#[test]
fn bad_settings_are_found_by_planning() {
    let report = |builder: ContainerBuilder| builder.plan().unwrap_err().to_string();
    says(&report(blank().add::<dyn Users>()), &["datasource.url"]);
    for (url, complaint) in [
        ("oracle://me:hunter2@db.invalid", "must start with"),
        ("postgres://me:hunter2@db.invalid:port", "not a valid URL"),
        ("sqlite:", "names no file"),
    ] {
        let report = report(with_url(url));
        says(&report, &["1 problem", "datasource.url", complaint]);
        assert!(!report.contains("hunter2"), "{report}");
    }
    let unlisted = with_url("mysql://db.invalid/db").add::<dyn Notes>();
    says(&report(unlisted), &["1 problem", "`Notes` does not list `mysql`"]);

    let several = with_url("sqlite::memory:")
        .property("datasource.max-connections", "0")
        .property("datasource.acquire-timeout", "soon")
        .property("datasource.lock-timeout", "0s");
    says(&report(several), &["3 problems", "max-connections", "acquire-timeout", "lock-timeout"]);
}

#[tokio::test]
async fn a_replaced_mapper_needs_no_database() {
    let mut mock = MockNotes::new();
    mock.expect_add().returning(|_| Ok(Key(7)));
    mock.expect_all().returning(|| Ok([Ok(user(1))].into_iter().collect()));
    let builder = blank().add::<dyn Notes>().replace::<dyn Notes>(Arc::new(mock));
    let notes = builder.build().unwrap().get::<dyn Notes>().unwrap();
    assert_eq!(beanpole::sql::transaction(|| notes.add(None)).await.unwrap(), Key(7));
    assert_eq!(notes.all().await.unwrap().try_next().await.unwrap(), Some(user(1)));
}
