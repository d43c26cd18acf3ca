//! An interceptor that reads a body before it is sent.

use std::io::{Seek, SeekFrom, Write};

use sha2::{Digest, Sha256};

use crate::support::*;

#[component]
struct Hash;

#[async_trait]
impl Interceptor for Hash {
    async fn intercept(&self, mut request: Request, next: Next<'_>) -> Outcome<RawResponse> {
        let mut hash = Sha256::new();
        let read = request.body().unwrap().for_each_chunk(|chunk| hash.update(chunk)).await;
        let value = match read {
            Ok(()) => format!("{:?}", &hash.finalize()[..]),
            Err(error) => error.to_string(),
        };
        request.set_header("X-Hash", &value)?;
        next.run(request).await
    }
}

#[http_client]
#[intercept(Hash)]
#[retry(backoff = "1ms")]
trait Store {
    #[put("a")]
    async fn put(&self, #[body] body: Body) -> Outcome;
    #[put("a")]
    async fn parts(&self, #[part] note: &str, #[part] file: Part) -> Outcome;
}

fn file() -> tempfile::NamedTempFile {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(&(0..300_000).map(|at| (at % 251) as u8).collect::<Vec<_>>()).unwrap();
    file
}

#[track_caller]
fn assert_signed(seen: &Seen) {
    assert_eq!(seen.header("x-hash").unwrap(), format!("{:?}", &Sha256::digest(&seen.body)[..]));
    assert_eq!(seen.header("content-length").unwrap(), seen.body.len().to_string());
}

#[tokio::test]
async fn a_hashed_body_is_still_sent_and_retried() {
    let server = Server::new(|seen| Answer::status(if seen.number % 2 == 0 { 503 } else { 200 }));
    let (store, file) = (client!(server; dyn Store, Hash), file());
    store.put(Body::file(file.path())).await.unwrap();
    store.put(Body::text("mug")).await.unwrap();
    store.parts("hi", Part::file(file.path())).await.unwrap();
    assert_eq!((server.count(), server.seen()[1].body.len()), (6, 300_000));
    server.seen().iter().for_each(assert_signed);
}

#[tokio::test]
async fn an_open_file_is_put_back_where_it_was() {
    let server = Server::saying("");
    let mut open = file().reopen().unwrap();
    open.seek(SeekFrom::Start(1000)).unwrap();
    let body = Body::reader(tokio::fs::File::from_std(open));
    client!(server; dyn Store, Hash).put(body).await.unwrap();
    assert_eq!(server.last().body.len(), 299_000);
    assert_signed(&server.last());
}

#[tokio::test]
async fn what_reading_would_use_up_is_refused_and_left_whole() {
    let server = Server::saying("");
    let store = client!(server; dyn Store, Hash);
    store.put(Body::reader(&b"mug"[..])).await.unwrap();
    assert_says(server.last().header("x-hash").unwrap(), &["a stream can be read only once"]);
    assert_eq!(server.last().text(), "mug");

    let folder = tempfile::tempdir().unwrap();
    for (path, why) in [(folder.path(), "no regular file"), (&*folder.path().join("gone"), "gone")]
    {
        let read = Body::file(path).for_each_chunk(|_| {}).await;
        assert_fails(read, ErrorKind::InvalidRequest, &[why]);
    }
}
