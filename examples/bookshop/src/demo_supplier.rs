//! A supplier on loopback, so that the example runs with nothing set up.

use axum::extract::{Path, Query};
use axum::{Json, Router, routing::get};
use serde::Deserialize;
use tokio::net::TcpListener;

use crate::restock::Book;

const PAGE_SIZE: usize = 2;

/// The numbers are placeholders, not these books' ISBNs.
const CATALOGUE: &[(&str, &str, &str)] = &[
    ("le-guin", "0-00-000001", "A Wizard of Earthsea"),
    ("le-guin", "0-00-000002", "The Left Hand of Darkness"),
    ("le-guin", "0-00-000003", "The Dispossessed"),
    ("lem", "0-00-000004", "Solaris"),
];

#[derive(Deserialize)]
struct Paging {
    page: Option<usize>,
}

async fn books(Path(author): Path<String>, Query(paging): Query<Paging>) -> Json<Vec<Book>> {
    let skipped = paging.page.unwrap_or(1).saturating_sub(1).saturating_mul(PAGE_SIZE);
    let rows = CATALOGUE.iter().filter(|row| row.0 == author).skip(skipped).take(PAGE_SIZE);
    Json(rows.map(|&(_, isbn, title)| Book { isbn: isbn.into(), title: title.into() }).collect())
}

/// Starts the supplier, and returns its URL.
pub async fn start() -> std::io::Result<String> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let url = format!("http://{}", listener.local_addr()?);
    let routes = Router::new().route("/authors/{author}/books", get(books));
    tokio::spawn(axum::serve(listener, routes).into_future());
    Ok(url)
}
