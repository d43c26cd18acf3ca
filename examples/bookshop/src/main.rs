//! Restocks a SQLite shelf from a supplier's HTTP API.
//!
//! Properties come from `--key=value` arguments, variables or an `application.toml`:
//!
//! | Key | Default |
//! |---|---|
//! | `supplier.url` | a supplier that this program starts on loopback |
//! | `datasource.url` | `sqlite::memory:` |
//! | `restock.author` | `le-guin` |
//!
//! `--graph` prints the wiring as Mermaid and does nothing else.

mod demo_supplier;
mod restock;

use beanpole::prelude::*;

use crate::restock::Restock;

#[enable_scan]
struct App;

#[beanpole::application(supplied_later("supplier.url", "datasource.url"))]
fn app() -> beanpole::ContainerBuilder {
    App::builder()
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut builder = app().args(std::env::args_os());
    let given = builder.environment()?;
    if !given.contains("supplier.url") {
        builder = builder.property("supplier.url", demo_supplier::start().await?);
    }
    if !given.contains("datasource.url") {
        builder = builder.property("datasource.url", "sqlite::memory:");
    }
    if std::env::args_os().any(|argument| argument == "--graph") {
        print!("{}", builder.plan()?.to_mermaid());
        return Ok(());
    }

    let container = builder.start().await?;
    let outcome = container.get::<Restock>()?.run().await;
    container.shutdown().await?;
    let (added, shelf) = outcome?;
    println!("Added {added} books. The shelf now holds:");
    for book in shelf {
        println!("  {}  {}", book.isbn, book.title);
    }
    Ok(())
}
