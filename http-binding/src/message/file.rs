//! Reading a file, or any reader, in chunks.

use std::io;
use std::path::Path;

use beanpole_container::BoxError;
use bytes::{Bytes, BytesMut};
use futures_util::stream::{self, BoxStream, StreamExt};
use tokio::fs::File;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncSeekExt};

/// How much of a file is read at a time.
const CHUNK: usize = 128 * 1024;

pub(crate) type Chunks = BoxStream<'static, Result<Bytes, BoxError>>;

pub(super) fn unreadable(path: &Path, error: &io::Error) -> BoxError {
    format!("cannot read {}: {error}", path.display()).into()
}

pub(super) fn is_rereadable(metadata: &std::fs::Metadata) -> io::Result<()> {
    metadata.is_file().then_some(()).ok_or_else(|| io::Error::other("it is no regular file"))
}

pub(super) async fn visit_file(file: &mut File, visit: &mut impl FnMut(&[u8])) -> io::Result<()> {
    let mut chunk = Vec::with_capacity(CHUNK);
    while file.read_buf(&mut chunk).await? > 0 {
        visit(&chunk);
        chunk.clear();
    }
    Ok(())
}

pub(super) async fn read_path(path: &Path) -> io::Result<(Chunks, Option<u64>)> {
    // Windows refuses to open a directory, and says only that access is denied.
    if tokio::fs::metadata(path).await?.is_dir() {
        return Err(io::ErrorKind::IsADirectory.into());
    }
    read_file(File::open(path).await?).await
}

/// The rest of `file`, and its length if that can be known.
pub(super) async fn read_file(mut file: File) -> io::Result<(Chunks, Option<u64>)> {
    let metadata = file.metadata().await?;
    if metadata.is_dir() {
        return Err(io::ErrorKind::IsADirectory.into());
    }
    if !metadata.is_file() {
        return Ok((read_chunks(file), None));
    }
    let left = metadata.len().saturating_sub(file.stream_position().await?);
    if left > 0 {
        return Ok((read_chunks(file.take(left)), Some(left)));
    }
    // The files of virtual file systems report no length but have content, so only a read can tell.
    let mut start = Vec::with_capacity(CHUNK);
    Ok(match file.read_buf(&mut start).await? {
        0 => (stream::empty().boxed(), Some(0)),
        _ => (read_chunks(AsyncReadExt::chain(io::Cursor::new(start), file)), None),
    })
}

pub(super) fn read_chunks(reader: impl AsyncRead + Send + 'static) -> Chunks {
    let chunks = stream::try_unfold(Box::pin(reader), async |mut reader| {
        let mut chunk = BytesMut::with_capacity(CHUNK);
        let read = reader.read_buf(&mut chunk).await?;
        Ok((read > 0).then(|| (chunk.freeze(), reader)))
    });
    chunks.boxed()
}
