use std::sync::Arc;

use beanpole::axum_0_8::{Inject, handler};
use beanpole::sql::{Migrations, SqlError, embed_migrations};
use beanpole::{ContainerBuilder, prelude::*};
use store::Storage;

#[component]
struct Shop {
    #[inject]
    storage: Arc<dyn Storage>,
    /// What the sign above the door says.
    #[value("${shop.name:Corner}")]
    name: String,
    #[init(panic!("a constructor ran"))]
    never: (),
}

#[config("till")]
#[derive(serde::Deserialize)]
struct Till {
    /// How many drawers there are.
    #[serde(default = "two")]
    drawers: u8,
    password: String,
}

fn two() -> u8 {
    2
}

#[component(profile = "prod")]
struct Vault(#[value("${vault.url}")] String);

#[mapper(sqlite, postgres)]
trait Items {
    #[select(
        "SELECT id FROM items",
        where(
            if cheap { "price < 10" },
            if named { "title <> ''" },
        )
    )]
    async fn find(&self, cheap: bool, named: bool) -> Result<Vec<i64>, SqlError>;
}

#[bean]
fn migrations() -> Migrations {
    embed_migrations!("migrations")
}

type Stock = Inject<dyn Items>;

#[handler]
async fn list(shop: Inject<Shop>, stock: Stock, body: String) -> String {
    body
}

#[enable_scan(crate, store)]
struct App;

#[beanpole::application(profiles("default", "prod"), supplied_later("vault"))]
fn app() -> ContainerBuilder {
    App::builder()
}

fn main() {
    panic!("main ran: {:?}", app());
}

#[test]
fn another_is_wired() {
    std::fs::write("another-test-ran", "").unwrap();
}
