//! Every proxy trait stays an ordinary trait, for mocks and for fakes.

use std::sync::Arc;

use beanpole::prelude::*;
use beanpole::proxy::NoRoute;

use super::handlers::Echo;
use crate::support::bare;

#[proxy(handler = Echo)]
#[mockall::automock]
trait Search {
    fn count(&self, text: &str, tags: &[&str]) -> String;
    async fn find(&self, text: &str, tag: Option<&str>) -> String;
}

#[router]
#[mockall::automock]
trait Notifier {
    async fn send(&self, #[route] channel: &str, subject: Option<&str>) -> Result<u8, NoRoute>;
}

#[tokio::test]
async fn a_mock_goes_in_through_replace() {
    let mut search = MockSearch::new();
    search.expect_count().returning(|text, tags| format!("{text} {}", tags.len()));
    search.expect_find().withf(|_, tag| *tag == Some("new")).returning(|text, _| text.to_owned());
    let mut notifier = MockNotifier::new();
    notifier.expect_send().times(1).returning(|_, _| Ok(3));

    let builder = bare().add::<dyn Search>().add::<dyn Notifier>();
    let builder = builder.replace::<dyn Search>(Arc::new(search));
    let container = builder.replace::<dyn Notifier>(Arc::new(notifier)).build().unwrap();
    let search = container.get::<dyn Search>().unwrap();
    assert_eq!([search.count("a", &["x"]), search.find("b", Some("new")).await], ["a 1", "b"]);
    assert_eq!(container.get::<dyn Notifier>().unwrap().send("sms", None).await, Ok(3));
}

#[tokio::test]
async fn a_fake_is_a_plain_impl_with_elided_lifetimes() {
    struct Fake;

    #[async_trait]
    impl Search for Fake {
        fn count(&self, text: &str, _: &[&str]) -> String {
            text.to_owned()
        }

        async fn find(&self, text: &str, tag: Option<&str>) -> String {
            tag.unwrap_or(text).to_owned()
        }
    }

    let container =
        bare().add::<dyn Search>().replace::<dyn Search>(Arc::new(Fake)).build().unwrap();
    assert_eq!(container.get::<dyn Search>().unwrap().find("a", Some("b")).await, "b");
}
