//! The service from outside, with its neighbours swapped in three ways.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use axum::{Router, routing::get};
use beanpole::ContainerBuilder;
use beanpole::axum_0_8::Server;
use beanpole::http::{HttpError, StatusCode};
use beanpole::prelude::*;
use serde_json::{Value, json};
use storefront::App;
use storefront_domain::{
    Basket, Inventory, Line, MockInventory, MockShipping, Shipping, Shop, ShopError,
};
use tokio::net::TcpListener;

#[component(implements(Shipping), profile = "test")]
struct FreeShipping;

#[async_trait]
impl Shipping for FreeShipping {
    async fn quote(&self, _: &str, _: u32) -> Result<u32, HttpError> {
        Ok(0)
    }
}

#[enable_scan(self, kinds(component), import(App))]
struct WithFakes;

#[http_client(base_url = "${api.url}")]
trait Api {
    #[get("products")]
    async fn products(&self) -> Result<Value, HttpError>;

    #[get("products")]
    async fn products_of(&self, #[header("X-Shop")] shop: &str) -> Result<Value, HttpError>;

    #[post("orders")]
    async fn order(&self, #[body] basket: &Value) -> Result<Value, HttpError>;
}

async fn spawn(router: Router) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(axum::serve(listener, router).into_future());
    url
}

async fn api(service: ContainerBuilder) -> Arc<dyn Api> {
    let url = spawn(Server::new(service.start().await.unwrap()).unwrap().into_router()).await;
    Container::builder().add::<dyn Api>().property("api.url", url).build().unwrap().get().unwrap()
}

fn basket(lines: &[(&str, u16)]) -> Value {
    let lines = lines.iter().map(|(sku, quantity)| json!({ "sku": sku, "quantity": quantity }));
    json!({ "country": "NO", "lines": lines.collect::<Value>() })
}

fn costing(cents: u32) -> Arc<dyn Shipping> {
    let mut shipping = MockShipping::new();
    shipping.expect_quote().withf(|country, _| country == "NO").returning(move |_, _| Ok(cents));
    Arc::new(shipping)
}

/// An order is stored whole, or not at all.
async fn sells_what_is_in_stock(api: &dyn Api) {
    let refused = api.order(&basket(&[("kettle", 1), ("mug", 11)])).await.unwrap_err();
    assert_eq!(refused.status(), Some(StatusCode::CONFLICT));
    let order = api.order(&basket(&[("mug", 2), ("kettle", 1)])).await.unwrap();
    assert_eq!(order["cents"], 2 * 1200 + 4500 + 500);
    assert_eq!(api.products().await.unwrap(), json!([{ "sku": "mug", "cents": 1200, "stock": 8 }]));
    let empty = api.order(&basket(&[])).await.unwrap_err();
    assert_eq!(empty.status(), Some(StatusCode::UNPROCESSABLE_ENTITY));
}

#[tokio::test]
async fn orders_on_sqlite() {
    let service =
        App::builder().property("datasource.url", "sqlite::memory:").replace(costing(500));
    sells_what_is_in_stock(&*api(service).await).await;
}

#[tokio::test]
#[ignore = "needs scripts/with-services"]
async fn orders_on_postgres() {
    use beanpole::sql::sqlx_0_9::sqlx::{self, AssertSqlSafe, Connection, Executor};

    let server = std::env::var("TEST_POSTGRES_URL").unwrap();
    let name = format!("storefront_{}", std::process::id());
    let mut owner = sqlx::PgConnection::connect(&server).await.unwrap();
    let set_up = format!(
        "CREATE SCHEMA {name}; SET search_path = {name}; CREATE ROLE {name} LOGIN PASSWORD 'a/b#c';
        GRANT USAGE ON SCHEMA {name} TO {name};
        ALTER DEFAULT PRIVILEGES IN SCHEMA {name} GRANT SELECT, INSERT, UPDATE, DELETE ON TABLES TO {name};
        ALTER DEFAULT PRIVILEGES IN SCHEMA {name} GRANT USAGE ON SEQUENCES TO {name}"
    );
    owner.execute(AssertSqlSafe(set_up)).await.unwrap();
    let (account, place) = server.strip_prefix("postgres://").unwrap().split_once('@').unwrap();
    let (migrator, password) = account.split_once(':').unwrap();
    let service = || {
        App::builder().profile("prod").replace(costing(500)).variables([
            ("DATABASE_URL", &*format!("postgres://{place}?options[search_path]={name}")),
            ("DATASOURCE_USERNAME", &name),
            ("DATASOURCE_PASSWORD", "a/b#c"),
            ("DATASOURCE_MIGRATION_USERNAME", migrator),
            ("DATASOURCE_MIGRATION_PASSWORD", password),
            ("SHOP_NAMES", "main,outlet"),
        ])
    };
    let too_early = service().start().await.unwrap_err();
    assert!(too_early.to_string().contains("not run"), "{too_early}");
    storefront::migrate(service()).await.unwrap();
    owner.execute("INSERT INTO products VALUES ('mug', 600, 3, 'outlet')").await.unwrap();

    let api = api(service()).await;
    sells_what_is_in_stock(&*api).await;
    let outlet = api.products_of("outlet").await.unwrap();
    assert_eq!(outlet, json!([{ "sku": "mug", "cents": 600, "stock": 3 }]));
    assert_eq!(api.products_of("other").await.unwrap_err().status(), Some(StatusCode::NOT_FOUND));
}

#[beanpole::test(WithFakes, profile = "test")]
async fn the_test_profile_ships_for_free(shop: Arc<Shop>) {
    let lines = vec![Line { sku: "mug".to_owned(), quantity: 1 }];
    assert_eq!(shop.order(&Basket { country: "NO".to_owned(), lines }).await.unwrap().cents, 1200);
}

#[tokio::test]
async fn a_storage_failure_is_not_shown_to_the_customer() {
    let mut inventory = MockInventory::new();
    inventory.expect_products().returning(|| Err(ShopError::Failed("disk on fire".into())));
    // With the inventory replaced, nothing opens a database.
    let service = App::builder().property("datasource.url", "not a URL");
    let error = api(service.replace::<dyn Inventory>(Arc::new(inventory))).await.products().await;
    let error = error.unwrap_err();
    assert_eq!(error.status(), Some(StatusCode::SERVICE_UNAVAILABLE));
    assert!(!error.to_string().contains("fire"), "{error}");
}

#[tokio::test]
async fn a_failing_carrier_is_retried_then_left_alone_and_the_flat_rate_applies() {
    let calls = Arc::new(AtomicUsize::new(0));
    let counter = calls.clone();
    // Only the second request succeeds.
    let quote = async move || match counter.fetch_add(1, SeqCst) {
        1 => Ok("300"),
        _ => Err(StatusCode::SERVICE_UNAVAILABLE),
    };
    let carrier = spawn(Router::new().route("/quotes/NO", get(quote))).await;
    let service = App::builder().property("datasource.url", "sqlite::memory:");
    let api = api(service.property("shipping.url", carrier)).await;
    for shipping in [300, 900, 900, 900] {
        assert_eq!(api.order(&basket(&[("mug", 1)])).await.unwrap()["cents"], 1200 + shipping);
    }
    assert_eq!(calls.load(SeqCst), 6, "the breaker opens at its sixth call");
}

#[test]
fn every_profile_is_wired() {
    let builder = App::builder().variables::<&str, &str>([]);
    let builder = builder.supplied_later("database.url").supplied_later("shipping.url");
    let plans = builder.plan_profiles(&[&[], &["prod"]]).unwrap();
    assert!(plans[0].awaited_properties().is_empty());
    assert_eq!(plans[1].awaited_properties(), ["database.url", "shipping.url"]);
    assert!(plans.iter().all(|plan| plan.warnings().is_empty()), "{plans:?}");
}
