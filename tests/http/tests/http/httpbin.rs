//! The client against a real httpbin, which parses what we send with code that is not ours.

use std::sync::Arc;

use futures_util::TryStreamExt;
use serde_json::{Value, json};

use crate::support::*;

#[http_client]
trait Httpbin {
    #[get("anything/{segment}")]
    async fn get(
        &self,
        segment: &str,
        #[query] q: &[&str],
        #[header("X-Note")] note: &str,
    ) -> Outcome<Value>;
    #[post("post")]
    async fn json(&self, #[body] item: &Item) -> Outcome<Value>;
    #[put("put")]
    async fn form(&self, #[field] note: &str) -> Outcome<Value>;
    #[patch("patch")]
    async fn multipart(&self, #[part] note: &str, #[part] file: Part) -> Outcome<Value>;
    #[get("{path}")]
    fn fetch(&self, #[path(encoded)] path: &str) -> Outcome<Option<Value>>;
    #[get("stream/{count}")]
    async fn lines(&self, count: u8) -> Outcome<JsonLines<Value>>;
    #[get("delay/2")]
    #[timeout("100ms")]
    async fn slow(&self) -> Outcome;
}

fn httpbin(user: &str) -> Arc<dyn Httpbin> {
    let url = std::env::var("TEST_HTTPBIN_URL").expect("run this under scripts/with-services");
    client!(url.replace("http://", &format!("http://{user}")); dyn Httpbin)
}

#[tokio::test]
#[ignore = "needs scripts/with-services"]
async fn it_reads_our_requests() {
    let (api, text) = (httpbin(""), "1+1=2 & \"é\"");
    let got = api.get("red mug", &[text, ""], "a, b").await.unwrap();
    assert_eq!(
        (&got["args"], &got["headers"]["X-Note"]),
        (&json!({ "q": [text, ""] }), &json!("a, b"))
    );
    assert_eq!(api.json(&mug()).await.unwrap()["json"], json!(mug()));
    assert_eq!(api.form(text).await.unwrap()["form"], json!({ "note": text }));
    let got = api.multipart(text, Part::bytes("content").with_file_name("résumé\\")).await.unwrap();
    assert_eq!(
        (&got["form"], &got["files"]),
        (&json!({ "note": text }), &json!({ "file": "content" }))
    );
}

#[tokio::test]
#[ignore = "needs scripts/with-services"]
async fn we_read_its_responses() {
    let api = httpbin("me:p%40ss@");
    for (path, flag) in [
        ("gzip", "gzipped"),
        ("deflate", "deflated"),
        ("brotli", "brotli"),
        ("basic-auth/me/p@ss", "authenticated"),
    ] {
        assert_eq!(api.fetch(path).unwrap().unwrap()[flag], true, "{path}");
    }
    assert_says(&api.fetch("redirect/3").unwrap().unwrap()["url"], &["/get"]);
    assert_eq!(api.fetch("status/404").unwrap(), None);
    assert_fails(api.fetch("status/418"), ErrorKind::Status, &["teapot"]);
    assert_fails(api.fetch("html"), ErrorKind::Decode, &["<!DOCTYPE html>"]);
    let ids: Vec<_> =
        api.lines(3).await.unwrap().map_ok(|line| line["id"].clone()).try_collect().await.unwrap();
    assert_eq!(ids, [0, 1, 2]);
    assert_fails(api.slow().await, ErrorKind::Timeout, &["Httpbin::slow"]);
}
