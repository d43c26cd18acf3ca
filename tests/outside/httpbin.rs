//! Calls a real httpbin through a proxy, stores the answers through a mapper, and reads them back.
//! `scripts/check-outside` builds this in a crate of its own.

use std::collections::BTreeMap;
use std::error::Error;

use beanpole::{http::HttpError, prelude::*, sql::SqlError};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
struct Order {
    count: u8,
}

#[derive(Deserialize)]
struct Echo {
    method: String,
    args: BTreeMap<String, String>,
    json: Option<Order>,
}

#[derive(Record)]
struct Answer {
    method: String,
    text: String,
}

#[http_client(base_url = "${httpbin.url}")]
trait Httpbin {
    #[get("anything/{shelf}")]
    async fn ask(&self, shelf: u8, #[query] text: &str) -> Result<Echo, HttpError>;

    #[post("anything")]
    async fn order(&self, #[body] order: &Order) -> Result<Echo, HttpError>;
}

#[mapper(sqlite)]
trait Answers {
    #[execute("CREATE TABLE answers (method TEXT NOT NULL, text TEXT NOT NULL)")]
    async fn create(&self) -> Result<(), SqlError>;

    #[insert("INSERT INTO answers VALUES (#{method}, #{text})")]
    async fn save(&self, method: &str, text: &str) -> Result<(), SqlError>;

    #[select("SELECT method, text FROM answers ORDER BY method")]
    async fn all(&self) -> Result<Vec<Answer>, SqlError>;
}

#[enable_scan]
struct App;

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    let container = App::builder().start().await?;
    let (httpbin, answers) = (container.get::<dyn Httpbin>()?, container.get::<dyn Answers>()?);
    answers.create().await?;
    let asked = httpbin.ask(1, "a/b & ç").await?;
    answers.save(&asked.method, &asked.args["text"]).await?;
    let ordered = httpbin.order(&Order { count: 7 }).await?;
    answers.save(&ordered.method, &ordered.json.ok_or("no body")?.count.to_string()).await?;

    let rows = answers.all().await?.into_iter().map(|row| format!("{} {}", row.method, row.text));
    println!("{}", rows.collect::<Vec<_>>().join("; "));
    Ok(container.shutdown().await?)
}
