//! SQLite beside rusqlite, both on a thread that may block and in the calling task itself.

use std::sync::Mutex;

use harness::{Target, interleave, row, time};
use rusqlite::Connection;
use tokio::runtime::Runtime;
use tokio::task::spawn_blocking;

use crate::{User, Users, selects};

const ONE: &str = "SELECT id, name, email FROM users WHERE id = ?";
const HUNDRED: &str = "SELECT id, name, email FROM users WHERE id >= ? ORDER BY id LIMIT 100";

pub fn run(runtime: &Runtime, path: &str, users: &'static dyn Users) {
    let connection = &*Box::leak(Box::new(Mutex::new(Connection::open(path).unwrap())));
    for (work, sql) in [("Select by key", ONE), ("Select 100 rows", HUNDRED)] {
        let with_mapper = move |id| async move {
            match sql {
                ONE => users.get(id).await.unwrap(),
                _ => users.from(id).await.unwrap().swap_remove(0),
            }
        };
        let first = move |id| select(&connection.lock().unwrap(), sql, id).swap_remove(0);
        let on_a_thread = move |id| async move { spawn_blocking(move || first(id)).await.unwrap() };
        let [ours, beside, in_place] = interleave(
            31,
            [
                &mut || selects(runtime, with_mapper),
                &mut || selects(runtime, on_a_thread),
                &mut || selects(runtime, move |id| async move { first(id) }),
            ],
        );
        let [mine, theirs, bare] = [&ours, &beside, &in_place].map(|it| time(it.median()));
        row(
            &format!("{work}, SQLite: throughput against rusqlite under `spawn_blocking`"),
            Target::None("×"),
            beside.over(&ours),
            format!("{mine} against {theirs}; {bare} if it blocks the caller's thread"),
        );
    }
}

fn select(connection: &Connection, sql: &str, id: i64) -> Vec<User> {
    let mut statement = connection.prepare_cached(sql).unwrap();
    let rows = statement
        .query_map([id], |row| Ok(User { id: row.get(0)?, name: row.get(1)?, email: row.get(2)? }));
    rows.unwrap().map(Result::unwrap).collect()
}
