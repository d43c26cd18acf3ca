//! A client that `build.rs` generates from `library.yaml`, and a bean that uses it.
//! `cargo run -p library-client` runs it against a stand-in for the library.

use std::sync::Arc;

use axum::http::{HeaderMap, StatusCode};
use beanpole::BoxError;
use beanpole::http::HttpError;
use beanpole::prelude::*;
use library::{BookState, BooksApi, FindBooksOptions};

mod library {
    include!(concat!(env!("OUT_DIR"), "/library/mod.rs"));
}

#[component]
struct Adviser {
    #[inject]
    books: Arc<dyn BooksApi>,
}

impl Adviser {
    async fn available(&self, author: &str) -> Result<Vec<String>, HttpError> {
        let books = self.books.find_books(author, &FindBooksOptions { limit: Some(10) }).await?;
        let shelved = books.into_iter().filter(|book| book.state == BookState::Shelved);
        Ok(shelved.map(|book| book.title).collect())
    }
}

#[enable_scan]
struct App;

#[beanpole::application(supplied_later("library"))]
fn app() -> beanpole::ContainerBuilder {
    App::builder()
}

async fn run() -> Result<Vec<String>, BoxError> {
    let builder = app().property("library.url", stand_in().await?);
    let container = builder.property("library.auth.card", "1929").build()?;
    Ok(container.get::<Adviser>()?.available("le-guin").await?)
}

/// Starts a library that wants a card, and gives its URL.
async fn stand_in() -> Result<String, BoxError> {
    let books = async |headers: HeaderMap| {
        headers.get("x-card").ok_or(StatusCode::UNAUTHORIZED)?;
        Ok::<_, StatusCode>(axum::Json(serde_json::json!([
            {"title": "Lavinia", "state": "shelved"},
            {"title": "Malafrena", "state": "at the binder's"},
        ])))
    };
    let app = axum::Router::new().route("/authors/{author}/books", axum::routing::get(books));
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await?;
    let url = format!("http://{}", listener.local_addr()?);
    tokio::spawn(async { axum::serve(listener, app).await });
    Ok(url)
}

#[tokio::main]
async fn main() -> Result<(), BoxError> {
    println!("on the shelf: {}", run().await?.join(", "));
    Ok(())
}

#[cfg(test)]
#[tokio::test]
async fn only_shelved_books_are_advised() {
    assert_eq!(run().await.unwrap(), ["Lavinia"]);
}
