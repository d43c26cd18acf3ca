//! Built-in converters, the user's, and the other beans that shape a call.

use beanpole::http::prost_0_14::Protobuf;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::support::*;

fn echo() -> Server {
    Server::new(|seen| Answer::ok(seen.body.clone()))
}

#[tokio::test]
async fn built_in_converters_are_chosen_by_trait_method_and_argument() {
    #[http_client]
    #[converter(Xml)]
    trait Api {
        #[post("")]
        async fn xml(&self, #[body] item: &Item) -> Outcome<Item>;
        #[post("")]
        #[converter(request = Json)]
        async fn json_out(&self, #[body] item: &Item) -> Outcome<String>;
        #[post("")]
        async fn xml_in(&self, #[body] bytes: &[u8]) -> Outcome<Item>;
        #[post("")]
        #[converter(response = Jsonp)]
        async fn jsonp(&self, #[body] text: &str) -> Outcome<Item>;
        #[post("")]
        #[converter(response = Text)]
        async fn number(
            &self,
            #[body]
            #[converter(Text)]
            number: f32,
        ) -> Outcome<u8>;
        // prost makes each scalar a message with one field.
        #[post("")]
        #[converter(Protobuf)]
        async fn proto(&self, #[body] number: &u32) -> Outcome<u32>;
    }
    let server = echo();
    let api = client!(server; dyn Api);
    let sent = || (server.last().header("content-type").unwrap().to_owned(), server.last().body);

    assert_eq!(api.xml(&mug()).await.unwrap(), mug());
    assert_eq!(
        sent(),
        ("application/xml".to_owned(), b"<Item><name>mug</name><count>2</count></Item>".to_vec())
    );
    assert_eq!(api.json_out(&mug()).await.unwrap(), MUG);
    let latin =
        b"<?xml version='1.0' encoding='ISO-8859-1'?><i><name>\xe9</name><count>1</count></i>";
    assert_eq!(api.xml_in(latin).await.unwrap().name, "é");
    assert_fails(api.xml_in(b"<i><name>").await, ErrorKind::Decode, &["Api::xml_in", "<i><name>"]);

    assert_eq!(api.jsonp(&format!("/**/ cb_1({MUG}) ;\n")).await.unwrap(), mug());
    assert_fails(api.jsonp(MUG).await, ErrorKind::Decode, &["expected JSONP"]);
    assert_eq!(api.number(7.0).await.unwrap(), 7);
    assert_fails(api.number(7.5).await, ErrorKind::Decode, &["invalid digit", "7.5"]);

    assert_eq!(api.proto(&150).await.unwrap(), 150);
    assert_eq!(sent(), ("application/x-protobuf".to_owned(), vec![0x08, 0x96, 0x01]));
    assert_eq!(api.proto(&0).await.unwrap(), 0);
}

#[component]
struct Cipher {
    #[value("${cipher.key}")]
    key: u8,
}

impl Cipher {
    fn apply(&self, bytes: &[u8]) -> Vec<u8> {
        bytes.iter().map(|byte| byte ^ self.key).collect()
    }
}

impl<T: Serialize> Encode<T> for Cipher {
    fn encode(&self, value: &T, _: &CallInfo) -> Result<Body, BoxError> {
        Ok(Body::bytes(self.apply(&serde_json::to_vec(value)?)))
    }
}

impl<T: DeserializeOwned> Decode<T> for Cipher {
    fn decode(&self, response: &Buffered, call: &CallInfo) -> Result<T, BoxError> {
        Json.decode(&response.with_body(self.apply(response.body())), call)
    }
}

#[tokio::test]
async fn a_converter_is_a_bean() {
    #[http_client]
    #[converter(Cipher)]
    trait Vault {
        #[post("")]
        async fn echo(&self, #[body] item: Item) -> Outcome<Item>;
    }
    let server = echo();
    assert_eq!(
        client!(server; dyn Vault, Cipher; "cipher.key" = 1).echo(mug()).await.unwrap(),
        mug()
    );
    assert_eq!(server.last().text(), "z#o`ld#;#ltf#-#bntou#;3|");
    assert_says(
        container!(server; dyn Vault).plan().unwrap_err(),
        &["missing bean", "Cipher", "#[converter]"],
    );
}

#[derive(Debug, PartialEq)]
struct Refused(u32, String);

impl std::fmt::Display for Refused {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "code {}: {}", self.0, self.1)
    }
}

impl std::error::Error for Refused {}

#[component]
struct Envelope;

impl<T: DeserializeOwned> Decode<T> for Envelope {
    fn decode(&self, response: &Buffered, call: &CallInfo) -> Result<T, BoxError> {
        #[derive(Deserialize)]
        struct Outer {
            code: u32,
            msg: String,
            #[serde(default)]
            data: serde_json::Value,
        }
        match Json.decode(response, call)? {
            Outer { code: 0, data, .. } => Ok(serde_json::from_value(data)?),
            Outer { code, msg, .. } => Err(Refused(code, msg).into()),
        }
    }
}

#[tokio::test]
async fn an_envelope_gives_the_data_or_a_typed_error() {
    #[http_client]
    #[converter(response = Envelope, always)]
    trait Api {
        #[post("")]
        async fn item(&self, #[body] answer: &str) -> Outcome<Item>;
        #[post("")]
        async fn text(&self, #[body] answer: &str) -> Outcome<String>;
        #[post("")]
        async fn unit(&self, #[body] answer: &str) -> Outcome;
    }
    let server = echo();
    let api = client!(server; dyn Api, Envelope);
    assert_eq!(api.item(&format!(r#"{{"code":0,"msg":"","data":{MUG}}}"#)).await.unwrap(), mug());
    assert_eq!(api.text(r#"{"code":0,"msg":"","data":"inner"}"#).await.unwrap(), "inner");
    api.unit(r#"{"code":0,"msg":""}"#).await.unwrap();

    let error = assert_fails(
        api.unit(r#"{"code":7,"msg":"sold out"}"#).await,
        ErrorKind::Decode,
        &["code 7: sold out"],
    );
    assert_eq!(error.cause_as::<Refused>().unwrap().0, 7);
    let error = error.into_cause::<std::fmt::Error>().unwrap_err();
    assert_eq!(error.into_cause::<Refused>().unwrap(), Refused(7, "sold out".to_owned()));
}

#[tokio::test]
async fn a_response_is_mapped_and_an_argument_kind_is_added() {
    #[component]
    struct FirstName;

    impl MapResponse<String> for FirstName {
        type Input = Vec<Item>;

        fn map(&self, items: Vec<Item>, _: &CallInfo) -> Result<String, BoxError> {
            Ok(items.into_iter().next().ok_or("the list is empty")?.name)
        }
    }

    #[component]
    struct Paging;

    impl ParamEncoder<std::ops::Range<u32>> for Paging {
        fn encode(
            &self,
            range: &std::ops::Range<u32>,
            request: &mut Request,
        ) -> Result<(), BoxError> {
            request.append_query("from here", &range.start.to_string());
            Ok(request.set_header(
                "X-Count",
                &range.end.checked_sub(range.start).ok_or("backwards")?.to_string(),
            )?)
        }
    }

    #[http_client]
    trait Api {
        #[post("?a=b")]
        #[map_response(FirstName)]
        async fn first(
            &self,
            #[param(Paging)] range: std::ops::Range<u32>,
            #[body] items: &[Item],
        ) -> Outcome<String>;
    }
    let server = echo();
    let api = client!(server; dyn Api, FirstName, Paging);
    assert_eq!(api.first(5..8, &[mug()]).await.unwrap(), "mug");
    assert_eq!(
        (&*server.last().target, server.last().header("x-count")),
        ("/?a=b&from%20here=5", Some("3"))
    );
    assert_fails(
        api.first(5..8, &[]).await,
        ErrorKind::Decode,
        &["Api::first", "the list is empty"],
    );
    let backwards = std::ops::Range { start: 8, end: 5 };
    assert_fails(
        api.first(backwards, &[]).await,
        ErrorKind::InvalidRequest,
        &["`range`", "backwards"],
    );
}
