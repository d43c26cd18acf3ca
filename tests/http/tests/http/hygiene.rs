//! Generated code beside the user's own names, lints and attributes.

use std::sync::Arc as Shared;

use crate::support::{Item, MUG, Server, builder, mug};

mod hostile {
    #![deny(warnings, clippy::pedantic)]
    #![allow(dead_code, reason = "these names exist to get in the way")]

    use beanpole::http::{Call, Next, RawResponse, Request};

    use crate::support::{Item, Outcome};

    struct Result;
    struct Option;
    struct Arc;
    struct Vec;
    struct Ok;
    struct Err;
    struct Some;
    struct None;
    struct Json;

    #[beanpole::component]
    pub struct Pass;

    #[beanpole::async_trait]
    impl beanpole::http::Interceptor for Pass {
        async fn intercept(&self, request: Request, next: Next<'_>) -> Outcome<RawResponse> {
            next.run(request).await
        }
    }

    #[beanpole::http::http_client(primary, qualifier = "odd")]
    #[intercept(Pass)]
    pub trait Odd {
        #[post("{type}/{request}")]
        async fn r#move<'a>(
            &self,
            r#type: &'a str,
            request: u8,
            #[part("p")] _: &'a [Item],
        ) -> Outcome<Item>;
        #[get("")]
        fn later(
            &self,
            #[query] draft: u8,
            #[header("X-A")] value: std::option::Option<&str>,
        ) -> Call<()>;
        #[cfg(any())]
        #[get("")]
        #[converter(Missing)]
        #[intercept(Missing)]
        async fn absent(&self) -> Missing;

        fn provided(&self) -> u8 {
            7
        }
    }
}

#[tokio::test]
async fn it_works_beside_the_users_names() {
    let server = Server::saying(MUG);
    let odd = client!(server; dyn hostile::Odd, hostile::Pass);
    assert_eq!((odd.r#move("a", 1, &[]).await.unwrap(), odd.provided()), (mug(), 7));
    assert_eq!(server.last().target, "/a/1");
}

#[beanpole::http::http_client(base_url = "${never.set}")]
#[mockall::automock]
trait Supplier {
    #[get("items/{id}")]
    async fn item(
        &self,
        id: &str,
        #[query] note: Option<&str>,
    ) -> Result<Item, beanpole::http::HttpError>;
}

#[tokio::test]
async fn a_mock_replaces_a_client_and_its_settings_are_not_checked() {
    let mut mock = MockSupplier::new();
    mock.expect_item().withf(|id, note| id == "7" && note.is_none()).returning(|_, _| Ok(mug()));
    let container =
        builder().add::<dyn Supplier>().replace::<dyn Supplier>(Shared::new(mock)).build().unwrap();
    assert_eq!(container.get::<dyn Supplier>().unwrap().item("7", None).await.unwrap(), mug());
}
