//! Advice above `#[http_client]` and `#[mapper]`.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

use beanpole::http::HttpError;
use beanpole::prelude::*;
use beanpole::sql::SqlError;

use super::advice::{Label, Noted, noted};

#[advised(Noted)]
#[http_client(base_url = "${echo.url}")]
#[headers("Accept: text/plain")]
trait Echo {
    #[get("say/{word}")]
    #[annotate(Label("http:"))]
    async fn say(&self, word: &str, #[query] n: Option<&str>) -> Result<String, HttpError>;
}

#[tokio::test]
async fn a_client_is_advised() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let server = std::thread::spawn(move || {
        let (mut stream, _) = listener.accept().unwrap();
        let lines = BufReader::new(&stream).lines().map(Result::unwrap);
        let head: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
        write!(stream, "HTTP/1.1 200 OK\r\nContent-Length: {}\r\n\r\n{}", head[0].len(), head[0])
    });
    let (builder, journal) = noted();
    let container = builder.add::<dyn Echo>().property("echo.url", url).start().await.unwrap();
    let said = container.get::<dyn Echo>().unwrap().say("hi", Some("2")).await.unwrap();
    assert_eq!(said, "GET /say/hi?n=2 HTTP/1.1");
    assert_eq!(journal.events(), [r#"http:echo.say("hi", Some("2"))"#]);
    server.join().unwrap().unwrap();
}

#[advised(Noted)]
#[mapper(sqlite)]
#[mockall::automock]
trait Notes {
    #[execute("CREATE TABLE notes (text TEXT PRIMARY KEY)")]
    async fn create(&self) -> Result<(), SqlError>;

    #[insert("INSERT INTO notes (text) VALUES (#{text})")]
    async fn add(&self, text: &str) -> Result<(), SqlError>;

    #[select("SELECT count(*) FROM notes")]
    async fn count(&self) -> Result<i64, SqlError>;

    #[transactional]
    async fn add_twice(&self, text: &str) -> Result<(), SqlError> {
        self.add(text).await?;
        self.add(text).await
    }
}

#[tokio::test]
async fn a_mapper_is_advised_outside_its_transaction() {
    let (builder, journal) = noted();
    let builder = builder.add::<dyn Notes>().property("datasource.url", "sqlite::memory:");
    let container = builder.start().await.unwrap();
    let notes = container.get::<dyn Notes>().unwrap();
    notes.create().await.unwrap();
    notes.add_twice("a").await.unwrap_err();
    assert_eq!(notes.count().await.unwrap(), 0);
    assert_eq!(journal.events(), ["notes.create()", r#"notes.add_twice("a",)"#, "notes.count()"]);
    container.shutdown().await.unwrap();
}
