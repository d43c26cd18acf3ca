use std::sync::{Arc, Mutex};

use axum::http::Request;
use beanpole::axum_0_8::RequestHead;

use super::*;

async fn start(ttl: &str) -> Container {
    App::builder().property("cache.ttl", ttl).start().await.unwrap()
}

async fn price_for(container: &Container, roles: &str, sku: &str) -> Result<u64, PriceError> {
    let request = Request::builder().header("x-roles", roles).body(()).unwrap();
    let scope = container.scope();
    scope.supply(Arc::new(RequestHead::of(&request))).unwrap();
    let prices = container.get::<dyn Prices>().unwrap();
    let price = scope.enter(prices.price(sku.to_owned())).await;
    scope.close().await.unwrap();
    price
}

fn lookups(container: &Container) -> u64 {
    container.get::<dyn Prices>().unwrap().lookups()
}

#[tokio::test]
async fn concurrent_misses_share_one_load_and_errors_are_not_kept() {
    let container = start("1m").await;
    let price = |sku| price_for(&container, "admin, buyer", sku);
    assert_eq!(tokio::join!(price("bean"), price("bean")), (Ok(250), Ok(250)));
    assert_eq!((price("bean").await, lookups(&container)), (Ok(250), 1));
    for count in [2, 3] {
        assert_eq!((price("pea").await, lookups(&container)), (Err(PriceError::Unknown), count));
    }
}

#[tokio::test]
async fn a_result_expires() {
    let container = start("10ms").await;
    for count in [1, 2] {
        price_for(&container, "buyer", "bean").await.unwrap();
        assert_eq!(lookups(&container), count);
        tokio::time::sleep(Duration::from_millis(30)).await;
    }
}

#[tokio::test]
async fn a_cached_result_still_takes_the_role() {
    let container = start("1m").await;
    assert_eq!(price_for(&container, "buyer", "bean").await, Ok(250));
    assert_eq!(price_for(&container, "buyers", "bean").await, Err(PriceError::Forbidden));
    let outside_a_request = container.get::<dyn Prices>().unwrap().price("bean".into()).await;
    assert_eq!(outside_a_request, Err(PriceError::Forbidden));
}

#[test]
fn a_bad_time_to_live_is_in_the_report() {
    for ttl in ["soon", "999999d"] {
        let error = App::builder().property("cache.ttl", ttl).plan().unwrap_err().to_string();
        assert!(error.contains("advice `Cached` refuses `Prices::price`"), "{error}");
    }
}

#[tokio::test]
async fn each_call_is_timed() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let logger = tracing_subscriber::fmt().with_ansi(false);
    logger.with_writer(Mutex::new(file.reopen().unwrap())).init();
    price_for(&start("1m").await, "buyer", "bean").await.unwrap();
    let log = std::fs::read_to_string(file.path()).unwrap();
    assert!(log.contains("method=Prices::price took="), "{log}");
}
