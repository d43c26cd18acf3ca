use std::error::Error;
use std::sync::Arc;

use beanpole::http::HttpError;
use beanpole::prelude::*;
use beanpole::sql::SqlError;
use serde::{Deserialize, Serialize};

/// A supplier that never runs out of pages must not keep the program running for ever.
const MAX_PAGES: u32 = 100;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Record)]
pub struct Book {
    pub isbn: String,
    pub title: String,
}

#[http_client(base_url = "${supplier.url}", profile = "!test")]
trait Supplier {
    #[get("authors/{author}/books")]
    async fn books(&self, author: &str, #[query] page: Option<u32>)
    -> Result<Vec<Book>, HttpError>;
}

#[mapper(sqlite)]
trait Shelf {
    #[execute("CREATE TABLE IF NOT EXISTS books (isbn TEXT PRIMARY KEY, title TEXT NOT NULL)")]
    async fn create(&self) -> Result<(), SqlError>;

    #[insert(
        "INSERT INTO books (isbn, title) VALUES (#{book.isbn}, #{book.title})",
        "ON CONFLICT (isbn) DO NOTHING"
    )]
    async fn save(&self, book: &Book) -> Result<u64, SqlError>;

    #[select("SELECT isbn, title FROM books ORDER BY title")]
    async fn all(&self) -> Result<Vec<Book>, SqlError>;
}

#[component]
pub struct Restock {
    #[inject]
    supplier: Arc<dyn Supplier>,
    #[inject]
    shelf: Arc<dyn Shelf>,
    #[value("${restock.author:le-guin}")]
    author: String,
}

impl Restock {
    /// Shelves the author's books, up to the first page that is empty or repeats the one before.
    /// Returns how many were new, and the whole shelf.
    pub async fn run(&self) -> Result<(u64, Vec<Book>), Box<dyn Error>> {
        self.shelf.create().await?;
        let (mut added, mut previous) = (0, Vec::new());
        for page in 1..=MAX_PAGES {
            let books = self.supplier.books(&self.author, Some(page)).await?;
            if books.is_empty() || books == previous {
                return Ok((added, self.shelf.all().await?));
            }
            for book in &books {
                added += self.shelf.save(book).await?;
            }
            previous = books;
        }
        Err(format!("the supplier has more than {MAX_PAGES} pages for `{}`", self.author).into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[component(implements(Supplier), profile = "test")]
    struct FakeSupplier;

    #[async_trait]
    impl Supplier for FakeSupplier {
        async fn books(&self, author: &str, page: Option<u32>) -> Result<Vec<Book>, HttpError> {
            let book = |n| Book { isbn: format!("{n}"), title: format!("{author} {n}") };
            Ok(page.filter(|page| *page <= 2).map(book).into_iter().collect())
        }
    }

    #[beanpole::test(
        crate::App,
        profile = "test",
        property("restock.author" = "lem", "datasource.url" = "sqlite::memory:")
    )]
    async fn shelves_every_page_once(restock: Arc<Restock>) {
        let (added, shelf) = restock.run().await.unwrap();
        let titles: Vec<_> = shelf.iter().map(|book| book.title.as_str()).collect();
        assert_eq!((added, titles), (2, vec!["lem 1", "lem 2"]));
        assert_eq!(restock.run().await.unwrap(), (0, shelf));
    }
}
