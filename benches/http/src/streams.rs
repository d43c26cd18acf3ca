//! The memory that streaming 1 GiB takes. Each direction has a process of its own, since a peak
//! cannot be reset; the figure includes the server's buffers.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use beanpole::http::{ByteStream, HttpError};
use beanpole::prelude::*;
use harness::{Target, peak_memory, row, time};

use crate::server::{self, GIB};

#[http_client]
trait Store {
    #[put("large")]
    async fn upload(&self, #[body] file: &Path) -> Result<u64, HttpError>;
    #[get("large")]
    async fn download(&self) -> Result<ByteStream, HttpError>;
}

pub fn rows() {
    for direction in ["up", "down"] {
        let child =
            Command::new(std::env::current_exe().unwrap()).args(["stream", direction]).status();
        assert!(child.unwrap().success());
    }
}

pub fn measure(direction: &str) {
    let builder = Container::builder().property("http.base-url", server::start());
    let store = builder.add::<dyn Store>().build().unwrap().get::<dyn Store>().unwrap();
    let sparse = tempfile::NamedTempFile::new().unwrap();
    sparse.as_file().set_len(GIB).unwrap();

    let (runtime, before, began) = (crate::runtime(), peak_memory(), Instant::now());
    let moved = runtime.block_on(async {
        if direction == "up" {
            return store.upload(sparse.path()).await.unwrap();
        }
        let (mut chunks, mut moved) = (store.download().await.unwrap(), 0);
        while let Some(chunk) = chunks.next().await {
            moved += chunk.unwrap().len() as u64;
        }
        moved
    });
    assert_eq!(moved, GIB);
    let extra = (peak_memory() - before) as f64 / f64::from(1 << 20);
    let work = format!("Extra memory to stream 1 GiB {direction}");
    row(
        &work,
        Target::AtMost(32.0, " MiB"),
        extra,
        format!("in {}", time(began.elapsed().as_secs_f64())),
    );
}
