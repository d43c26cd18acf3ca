//! Events and other work that wait for a transaction.

use std::sync::Arc;

use beanpole::BoxError;
use beanpole::prelude::*;
use beanpole::runtime::{Events, listener};
use beanpole::sql::{SqlError, Transaction, after_commit, transaction};

use crate::support::{Diary, Log, says, soon, start, with_diary};

#[enable_scan]
struct App;

#[mapper(sqlite)]
trait Notes {
    #[execute("CREATE TABLE notes (text TEXT)")]
    async fn create(&self) -> Result<(), SqlError>;
    #[insert("INSERT INTO notes VALUES (#{text})")]
    async fn add(&self, text: &str) -> Result<(), SqlError>;
    #[select("SELECT text FROM notes")]
    async fn all(&self) -> Result<Vec<String>, SqlError>;
}

struct Noted(&'static str);

#[component]
struct Publisher(#[inject] Events<Noted>);

impl Publisher {
    async fn publish(&self, text: &'static str, succeeds: bool) -> Result<(), BoxError> {
        self.0.publish(Noted(text)).await?;
        if succeeds { Ok(()) } else { Err("given up".into()) }
    }
}

#[listener]
async fn inside(event: &Noted, notes: Arc<dyn Notes>) -> Result<(), SqlError> {
    notes.add(event.0).await
}

#[listener(after_commit, profile = "held")]
async fn afterwards(
    event: &Noted,
    notes: Arc<dyn Notes>,
    diary: Arc<Diary>,
) -> Result<(), BoxError> {
    diary.note(event.0);
    notes.add("afterwards").await?;
    Err("only logged".into())
}

#[listener(after_commit, background, profile = "queued")]
async fn queued(event: &Noted, diary: Arc<Diary>) {
    diary.note(event.0);
}

#[listener(after_commit, profile = "slow")]
async fn slowly(event: &Noted, diary: Arc<Diary>) {
    diary.note("begun");
    tokio::time::sleep(std::time::Duration::from_millis(200)).await;
    diary.note(event.0);
}

async fn setup(profile: &str) -> (Container, Arc<Diary>, Arc<dyn Notes>, Arc<Publisher>) {
    let (container, diary) =
        start(with_diary(App::builder(), profile).property("datasource.url", "sqlite::memory:"))
            .await;
    let (notes, publisher) = (container.get::<dyn Notes>().unwrap(), container.get().unwrap());
    notes.create().await.unwrap();
    (container, diary, notes, publisher)
}

#[tokio::test]
async fn an_event_is_held_until_the_outermost_commit() {
    let log = Log::capture();
    for profile in ["held", "queued"] {
        let (container, diary, notes, publisher) = setup(profile).await;
        let nested = Transaction::new().nested();
        transaction(|| publisher.publish("rolled back", false)).await.unwrap_err();
        let outer = transaction(|| async {
            transaction(|| publisher.publish("joined", true)).await?;
            nested.run(|| publisher.publish("undone", false)).await.unwrap_err();
            let around = nested.run(|| async {
                nested.run(|| publisher.publish("inner", true)).await.and(Err::<(), _>("no".into()))
            });
            around.await.unwrap_err();
            nested.run(|| publisher.publish("kept", true)).await?;
            assert_eq!(diary.lines(), [""; 0]);
            Ok::<_, BoxError>(())
        });
        outer.await.unwrap();
        publisher.publish("outside", true).await.unwrap();
        let stored = notes.all().await.unwrap();
        assert_eq!(
            Vec::from_iter(stored.iter().filter(|it| *it != "afterwards")),
            ["joined", "kept", "outside"]
        );
        assert_eq!(stored.len(), if profile == "held" { 6 } else { 3 });
        soon(container.shutdown()).await.unwrap();
        assert_eq!(diary.lines(), ["joined", "kept", "outside"]);
    }
    says(log.text(), &["listener `afterwards`", "only logged", "statement{method=Notes::add"]);
}

#[tokio::test]
async fn work_after_a_separate_transaction_is_outside_the_one_around_it() {
    let (_container, _, notes, _) = setup("default").await;
    let outer = Transaction::new().read_only().run(|| async {
        let inner = Transaction::new().requires_new().run(|| async {
            let notes = notes.clone();
            after_commit(async { panic!("only logged") as () }).await;
            after_commit(async move { notes.add("stored").await }).await;
            Ok::<_, BoxError>(())
        });
        inner.await.and(Err::<(), _>("given up".into()))
    });
    says(outer.await.unwrap_err(), &["given up"]);
    assert_eq!(notes.all().await.unwrap(), ["stored"]);
}

#[tokio::test]
async fn a_caller_that_leaves_during_the_commit_loses_no_event() {
    let (_container, diary, notes, publisher) = setup("held").await;
    let (committing, is_committing) = tokio::sync::oneshot::channel();
    let call = transaction(|| async {
        publisher.publish("committed", true).await?;
        committing.send(()).map_err(|()| BoxError::from("nobody listens"))
    });
    tokio::select! {
        biased;
        _ = call => panic!("the commit cannot have ended within one poll"),
        _ = is_committing => {}
    }
    diary.has("committed").await;
    assert_eq!(notes.all().await.unwrap()[0], "committed");
}

#[tokio::test]
async fn a_shutdown_waits_for_the_events_of_a_caller_that_has_left() {
    let (container, diary, _, publisher) = setup("slow").await;
    let call = transaction(|| async {
        publisher.publish("first", true).await?;
        publisher.publish("second", true).await
    });
    tokio::select! {
        _ = call => {}
        () = diary.has("begun") => {}
    }
    soon(container.shutdown()).await.unwrap();
    assert_eq!(diary.lines(), ["begun", "first", "begun", "second"]);
}
