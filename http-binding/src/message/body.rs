//! The content of a request or a response.

use std::any::Any;
use std::path::PathBuf;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::{fmt, io};

use beanpole_container::BoxError;
use bytes::{Buf, Bytes};
use futures_util::stream::{self, Stream, StreamExt, TryStreamExt};
use http_body::{Frame, SizeHint};
use parking_lot::Mutex;
use tokio::fs::File;
use tokio::io::{AsyncRead, AsyncSeekExt};

use super::file::{
    Chunks, is_rereadable, read_chunks, read_file, read_path, unreadable, visit_file,
};
use crate::{ErrorKind, HttpError};

/// Content with an optional media type: bytes, a file, or a stream.
///
/// Bytes and files can be sent again on a retry or redirect. A stream is *one-shot*: clones share
/// it, and only the first to be sent gets it.
#[derive(Clone, Default)]
pub struct Body {
    content: Content,
    content_type: Option<std::borrow::Cow<'static, str>>,
}

#[derive(Clone)]
enum Content {
    Bytes(Bytes),
    File(PathBuf),
    Once(Arc<Mutex<Option<Chunks>>>, Option<u64>),
    /// One-shot too, but it can tell its length. The second field is a declared one.
    OpenFile(Arc<Mutex<Option<File>>>, Option<u64>),
    Sequence(Vec<Body>),
}

impl Default for Content {
    fn default() -> Self {
        Self::Bytes(Bytes::new())
    }
}

impl Body {
    fn of(content: Content) -> Self {
        Self { content, content_type: None }
    }

    /// No content.
    pub fn empty() -> Self {
        Self::default()
    }

    /// Bytes, sent as `application/octet-stream` unless a type is set.
    pub fn bytes(bytes: impl Into<Bytes>) -> Self {
        Self::of(Content::Bytes(bytes.into()))
    }

    /// Text, sent as `text/plain; charset=utf-8`.
    pub fn text(text: impl Into<String>) -> Self {
        Self::bytes(text.into()).with_content_type("text/plain; charset=utf-8")
    }

    /// A file, opened and streamed on each attempt.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self::of(Content::File(path.into()))
    }

    /// A one-shot body that is read from `reader` while it is sent. A `tokio::fs::File` is sent
    /// from its position to its end, with that length.
    pub fn reader(reader: impl AsyncRead + Send + 'static) -> Self {
        let mut reader = Some(reader);
        let file = (&mut reader as &mut dyn Any).downcast_mut().and_then(Option::<File>::take);
        match reader {
            Some(reader) => Self::from_chunks(read_chunks(reader)),
            None => Self::of(Content::OpenFile(Arc::new(Mutex::new(file)), None)),
        }
    }

    /// A one-shot body of chunks from any `http_body::Body`.
    pub fn wrap<B>(body: B) -> Self
    where
        B: http_body::Body<Error: Into<BoxError>> + Send + 'static,
    {
        let length = body.size_hint().exact();
        let mut body = Box::pin(body);
        let chunks = stream::poll_fn(move |cx| {
            body.as_mut().poll_frame(cx).map(|frame| {
                frame.map(|frame| match frame.map_err(Into::into)?.into_data() {
                    Ok(mut data) => Ok(data.copy_to_bytes(data.remaining())),
                    Err(_trailers) => Ok(Bytes::new()),
                })
            })
        });
        Self::of(Content::Once(Arc::new(Mutex::new(Some(chunks.boxed()))), length))
    }

    pub(crate) fn from_stream<B, E>(
        chunks: impl Stream<Item = Result<B, E>> + Send + 'static,
    ) -> Self
    where
        B: Into<Bytes>,
        E: Into<BoxError>,
    {
        Self::from_chunks(Box::pin(chunks.map(|chunk| chunk.map(Into::into).map_err(Into::into))))
    }

    pub(crate) fn from_chunks(chunks: Chunks) -> Self {
        Self::of(Content::Once(Arc::new(Mutex::new(Some(chunks))), None))
    }

    /// The bodies one after another. Bytes alone stay bytes, which a signing interceptor can read.
    pub(crate) fn sequence(bodies: Vec<Self>) -> Self {
        match bodies.iter().map(Self::as_bytes).collect::<Option<Vec<_>>>() {
            Some(slices) => Self::bytes(slices.concat()),
            None => Self::of(Content::Sequence(bodies)),
        }
    }

    /// Sets the media type. One that does not parse fails the call before anything is sent.
    #[must_use]
    pub fn with_content_type(
        mut self,
        content_type: impl Into<std::borrow::Cow<'static, str>>,
    ) -> Self {
        self.content_type = Some(content_type.into());
        self
    }

    /// Declares the length of a one-shot body, which is otherwise sent in chunks.
    #[must_use]
    pub fn with_length(mut self, length: u64) -> Self {
        if let Content::Once(_, declared) | Content::OpenFile(_, declared) = &mut self.content {
            *declared = Some(length);
        }
        self
    }

    /// The media type, if one is set.
    pub fn content_type(&self) -> Option<&str> {
        self.content_type.as_deref()
    }

    /// The content, unless it is streamed.
    pub fn as_bytes(&self) -> Option<&[u8]> {
        self.in_memory().map(|bytes| &bytes[..])
    }

    /// Whether the body can be sent only once.
    pub fn is_one_shot(&self) -> bool {
        match &self.content {
            Content::Bytes(_) | Content::File(_) => false,
            Content::Once(..) | Content::OpenFile(..) => true,
            Content::Sequence(bodies) => bodies.iter().any(Self::is_one_shot),
        }
    }

    /// Shows the content to `visit`, a chunk at a time, and leaves the body as able to be sent as it
    /// was. This is how an interceptor hashes a file or a multipart body.
    ///
    /// # Errors
    /// If a file cannot be read, or the content is a stream or a pipe, which reading would use up.
    pub async fn for_each_chunk(&self, mut visit: impl FnMut(&[u8])) -> Result<(), HttpError> {
        self.visit_all(&mut visit).await.map_err(|cause| {
            let context = "invalid request: cannot read the body before it is sent";
            HttpError::caused(ErrorKind::InvalidRequest, context, cause)
        })
    }

    async fn visit_all(&self, visit: &mut impl FnMut(&[u8])) -> Result<(), BoxError> {
        let mut left = vec![self];
        while let Some(body) = left.pop() {
            match &body.content {
                Content::Bytes(bytes) => visit(bytes),
                Content::File(path) => {
                    let read = async {
                        // Even to open a pipe would be noticed at its other end.
                        is_rereadable(&tokio::fs::metadata(path).await?)?;
                        visit_file(&mut File::open(path).await?, visit).await
                    };
                    read.await.map_err(|error| unreadable(path, &error))?;
                }
                Content::OpenFile(slot, _) => {
                    // It is out of its slot meanwhile, so that it cannot be sent from the middle.
                    let mut file = slot.lock().take().ok_or(SPENT)?;
                    let checked = file.metadata().await.and_then(|found| is_rereadable(&found));
                    if checked.is_ok() {
                        let start = file.stream_position().await?;
                        visit_file(&mut file, visit).await?;
                        file.seek(io::SeekFrom::Start(start)).await?;
                    }
                    *slot.lock() = Some(file);
                    checked?;
                }
                Content::Once(..) => return Err("a stream can be read only once".into()),
                Content::Sequence(bodies) => left.extend(bodies.iter().rev()),
            }
        }
        Ok(())
    }

    pub(crate) fn in_memory(&self) -> Option<&Bytes> {
        match &self.content {
            Content::Bytes(bytes) => Some(bytes),
            _ => None,
        }
    }

    pub(crate) fn file_name(&self) -> Option<String> {
        match &self.content {
            Content::File(path) => Some(path.file_name()?.to_string_lossy().into_owned()),
            _ => None,
        }
    }

    /// Opens every file, so that a missing one fails before anything is sent, and finds the length.
    pub(crate) async fn open(self) -> Result<(Chunks, Option<u64>), BoxError> {
        match self.content {
            Content::Bytes(bytes) => {
                let length = bytes.len() as u64;
                Ok((stream::iter([Ok(bytes)]).boxed(), Some(length)))
            }
            Content::File(path) => {
                read_path(&path).await.map_err(|error| unreadable(&path, &error))
            }
            Content::Once(slot, length) => Ok((slot.lock().take().ok_or(SPENT)?, length)),
            Content::OpenFile(slot, declared) => {
                let file = slot.lock().take().ok_or(SPENT)?;
                match declared {
                    Some(_) => Ok((read_chunks(file), declared)),
                    None => Ok(read_file(file).await?),
                }
            }
            Content::Sequence(bodies) => {
                let mut all = Vec::new();
                let mut total = Some(0u64);
                for body in bodies {
                    let (chunks, length) = Self::open_boxed(body).await?;
                    total = total.zip(length).and_then(|(total, length)| total.checked_add(length));
                    all.push(chunks);
                }
                Ok((stream::iter(all).flatten().boxed(), total))
            }
        }
    }

    fn open_boxed(self) -> crate::BoxFuture<'static, Result<(Chunks, Option<u64>), BoxError>> {
        Box::pin(self.open())
    }

    pub(crate) fn into_chunks(self) -> Chunks {
        if let Content::Once(slot, _) = &self.content
            && let Some(chunks) = slot.lock().take()
        {
            return chunks;
        }
        stream::once(self.open_boxed()).map_ok(|(chunks, _)| chunks).try_flatten().boxed()
    }
}

const SPENT: &str = "its one-shot body has already been sent";

impl http_body::Body for Body {
    type Data = Bytes;
    type Error = BoxError;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, BoxError>>> {
        match &mut self.content {
            Content::Bytes(bytes) if bytes.is_empty() => Poll::Ready(None),
            Content::Bytes(bytes) => Poll::Ready(Some(Ok(Frame::data(std::mem::take(bytes))))),
            Content::Once(slot, _) => match slot.lock().as_mut() {
                Some(chunks) => chunks.poll_next_unpin(cx).map_ok(Frame::data),
                None => Poll::Ready(Some(Err(SPENT.into()))),
            },
            unopened => {
                *unopened =
                    Self::from_chunks(Self::of(std::mem::take(unopened)).into_chunks()).content;
                self.poll_frame(cx)
            }
        }
    }

    fn is_end_stream(&self) -> bool {
        self.as_bytes().is_some_and(<[u8]>::is_empty)
    }

    fn size_hint(&self) -> SizeHint {
        match &self.content {
            Content::Bytes(bytes) => SizeHint::with_exact(bytes.len() as u64),
            Content::Once(_, Some(length)) | Content::OpenFile(_, Some(length)) => {
                SizeHint::with_exact(*length)
            }
            _ => SizeHint::default(),
        }
    }
}

impl From<String> for Body {
    fn from(text: String) -> Self {
        Self::text(text)
    }
}

impl From<&str> for Body {
    fn from(text: &str) -> Self {
        Self::text(text)
    }
}

impl From<Vec<u8>> for Body {
    fn from(bytes: Vec<u8>) -> Self {
        Self::bytes(bytes)
    }
}

impl From<Bytes> for Body {
    fn from(bytes: Bytes) -> Self {
        Self::bytes(bytes)
    }
}

/// Shows the size, never the content.
impl fmt::Debug for Body {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.content {
            Content::Bytes(bytes) => write!(f, "Body({} bytes)", bytes.len()),
            Content::File(path) => write!(f, "Body({})", path.display()),
            Content::Once(..) | Content::OpenFile(..) | Content::Sequence(_) => {
                f.write_str("Body(streamed)")
            }
        }
    }
}
