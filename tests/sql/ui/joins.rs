use beanpole::prelude::*;
use beanpole::sql::{Page, PageRequest, RowStream, SqlError};

#[derive(Record)]
struct Tag {
    #[record(id)]
    name: String,
}

#[derive(Record)]
struct Post {
    #[record(id)]
    id: i64,
    #[record(many)]
    tags: Vec<Tag>,
}

#[derive(Record)]
struct Wrapped {
    #[record(id, flatten)]
    post: Post,
}

#[mapper(sqlite)]
trait Partial {
    #[select("SELECT * FROM posts ORDER BY id", page(page))]
    async fn page(&self, page: PageRequest) -> Result<Page<Post>, SqlError>;
    #[select("SELECT * FROM posts ORDER BY id", page(page))]
    async fn cut(&self, page: PageRequest) -> Result<Vec<Wrapped>, SqlError>;
    #[select("SELECT * FROM posts")]
    async fn stream(&self) -> Result<RowStream<Post>, SqlError>;
}

#[derive(Record)]
struct WithoutId {
    #[record(many)]
    tags: Vec<Tag>,
    #[record(flatten)]
    post: Post,
}

#[derive(Record)]
struct BadItems {
    #[record(id)]
    id: i64,
    #[record(many)]
    names: Vec<String>,
    #[record(many)]
    tag: Tag,
}

fn main() {}
