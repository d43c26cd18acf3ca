//! Several clients of one trait.

use std::fmt::Debug;

use crate::support::*;

#[http_client(base_url = "${shop.url}", path = "things")]
#[each(T = Item, path = "items", headers("X-Kind: item"))]
#[each(T = Vec<u8>, retry(enabled = false))]
#[each(T = Item, name = "archive", base_url = "${archive.url}")]
#[headers("X-Api: 2")]
#[retry(retries = 1, backoff = "1ms")]
#[breaker(min_calls = 2)]
trait Resource<T>: Debug {
    #[get("{id}")]
    async fn get(&self, id: u64) -> Outcome<Response<T>>;
    #[put("{id}")]
    async fn put(&self, id: u64, #[body] value: &T) -> Outcome;
}

#[tokio::test]
async fn each_has_its_own_path_settings_and_breakers() {
    let shop =
        Server::new(
            |seen| if seen.method == "PUT" { Answer::status(503) } else { Answer::ok(MUG) },
        );
    let archive = Server::saying(MUG);
    let container = builder()
        .property("shop.url", &shop)
        .property("archive.url", &archive)
        .property("http.clients.archive.headers.X-Old", "yes")
        .add::<dyn Resource<Item>>()
        .add::<dyn Resource<Vec<u8>>>()
        .build()
        .unwrap();
    let items = container.get_named::<dyn Resource<Item>>("resource_item").unwrap();
    let old = container.get_named::<dyn Resource<Item>>("archive").unwrap();
    assert_eq!(format!("{old:?}"), r#"Resource { name: "archive", .. }"#);

    items.get(1).await.unwrap();
    let seen = shop.last();
    assert_eq!(seen.target, "/items/1");
    assert_eq!(
        ["x-api", "x-kind", "x-old"].map(|it| seen.header(it)),
        [Some("2"), Some("item"), None]
    );
    old.get(2).await.unwrap();
    let seen = archive.last();
    assert_eq!((&*seen.target, seen.header("x-old")), ("/things/2", Some("yes")));

    assert_fails(items.put(1, &mug()).await, ErrorKind::Status, &["Resource<Item>::put"]);
    assert_eq!(shop.count(), 3);
    let bytes = container.get::<dyn Resource<Vec<u8>>>().unwrap();
    assert_fails(bytes.put(1, &vec![]).await, ErrorKind::Status, &["Resource<Vec<u8>>::put"]);
    assert_eq!(shop.count(), 4);
    let breakers = container.get::<Breakers>().unwrap();
    assert_eq!(breakers.state("resource_item.put"), Some(BreakerState::Open));
    assert_eq!(breakers.state("resource_vec_u8.put"), Some(BreakerState::Closed));
}

#[test]
fn a_type_that_no_each_lists_is_told_of_each() {
    let builder = builder().property("shop.url", "http://shop").add::<dyn Resource<Vec<u8>>>();
    let error = builder.build().unwrap().get::<dyn Resource<u8>>().unwrap_err();
    assert_says(error, &["give `Resource` an `#[each]` for these types"]);
}
