//! Server-sent events, as the HTML standard defines them.

use std::any::TypeId;
use std::marker::PhantomData;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use beanpole_container::BoxError;
use futures_util::Stream;
use http::header::CONTENT_TYPE;
use serde::de::DeserializeOwned;
use serde::de::value::{Error as TextError, StrDeserializer};

use super::line_reader::LineReader;
use super::stream::readable;
use super::{ByteStream, FromResponse, Reply};
use crate::HttpError;
use crate::text::json::from_json;

const EVENTS: &str = "text/event-stream";
/// How much of a body that is no event stream is kept for the error.
const MAX_STRAY: usize = 64 << 10;

/// One server-sent event.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Event<T = String> {
    /// The event's type: `message` unless the server named one.
    pub name: String,
    /// The data.
    pub data: T,
    /// The last id that the server has sent.
    pub id: Option<String>,
    /// The last delay before reconnecting that the server has asked for.
    pub retry: Option<Duration>,
}

/// Server-sent events. Their data is text if `T` is `String`, and otherwise JSON.
///
/// Data that does not decode is an error item, and the stream goes on. Any other error ends it.
/// So does a body that is something else, such as an error in JSON. It does not reconnect.
pub struct EventStream<T = String> {
    lines: LineReader,
    name: String,
    /// Each line so far, with a line feed after it.
    data: String,
    id: Option<String>,
    retry: Option<Duration>,
    /// The lines so far, for as long as none of them has been a field of an event.
    stray: Option<Vec<u8>>,
    item: PhantomData<fn() -> T>,
}

readable!(EventStream<T> => Event<T>);

impl<T> From<ByteStream> for EventStream<T> {
    fn from(bytes: ByteStream) -> Self {
        let name = String::new();
        let data = String::new();
        Self {
            lines: LineReader::new(bytes, true),
            name,
            data,
            id: None,
            retry: None,
            stray: Some(Vec::new()),
            item: PhantomData,
        }
    }
}

impl<T: DeserializeOwned + 'static> EventStream<T> {
    /// The standard has unknown lines ignored, which would make any document an empty stream. So
    /// they are kept until a field shows that this is one. Many servers label their events wrongly,
    /// so a label alone refuses nothing, but one that names another format leaves no doubt.
    fn check_format(&mut self, line: &[u8]) -> Result<(), HttpError> {
        let Some(stray) = self.stray.as_mut().filter(|_| !line.is_empty()) else { return Ok(()) };
        let field = line.split(|&byte| byte == b':').next();
        if matches!(field, Some(b"" | b"data" | b"event" | b"id" | b"retry")) {
            self.stray = None;
            return Ok(());
        }
        if stray.len() < MAX_STRAY {
            stray.extend(line.iter().chain(b"\n"));
        }
        match self.label().as_deref() {
            None | Some("text/plain" | EVENTS) => Ok(()),
            Some(_) => self.refuse_stray(),
        }
    }

    /// Ends the stream with an error, if it has had content and no field.
    fn refuse_stray(&mut self) -> Result<(), HttpError> {
        let mut body = self.stray.take().unwrap_or_default();
        let label = self.label();
        // Under its own label, only what looks like JSON or markup is no event stream.
        let is_document = matches!(body.trim_ascii().first(), Some(b'{' | b'[' | b'<'));
        if body.trim_ascii().is_empty() || label.as_deref() == Some(EVENTS) && !is_document {
            return Ok(());
        }
        body.extend_from_slice(&self.lines.end());
        let label = label.map_or(String::new(), |label| format!(" (its type is `{label}`)"));
        let cause = format!("it is not an event stream{label}");
        Err(HttpError::undecodable(self.lines.head(), body.trim_ascii_end(), cause.into()))
    }

    /// The response's media type, without parameters.
    fn label(&self) -> Option<String> {
        let label = self.lines.head().headers.get(CONTENT_TYPE)?.to_str().ok()?;
        Some(label.split(';').next()?.trim().to_ascii_lowercase())
    }

    fn read_field(&mut self, line: &str) -> Result<(), HttpError> {
        let (field, value) = line.split_once(':').unwrap_or((line, ""));
        let value = value.strip_prefix(' ').unwrap_or(value);
        match field {
            "data" if self.data.len() + value.len() > self.lines.head().limit() => {
                return Err(self.lines.overflow());
            }
            "data" => self.data.extend([value, "\n"]),
            "event" => value.clone_into(&mut self.name),
            "id" if !value.contains('\0') => {
                self.id = (!value.is_empty()).then(|| value.to_owned())
            }
            "retry" if value.bytes().all(|byte| byte.is_ascii_digit()) => {
                self.retry = value.parse().map(Duration::from_millis).ok().or(self.retry);
            }
            _ => {}
        }
        Ok(())
    }

    fn dispatch(&mut self) -> Option<Result<Event<T>, HttpError>> {
        let name = std::mem::take(&mut self.name);
        let mut text = std::mem::take(&mut self.data);
        text.pop()?;
        let data = if TypeId::of::<T>() == TypeId::of::<String>() {
            T::deserialize(StrDeserializer::<TextError>::new(&text)).map_err(BoxError::from)
        } else {
            from_json(&text)
        };
        let name = if name.is_empty() { "message".to_owned() } else { name };
        Some(match data {
            Ok(data) => Ok(Event { name, data, id: self.id.clone(), retry: self.retry }),
            Err(cause) => Err(HttpError::undecodable(self.lines.head(), text.as_bytes(), cause)),
        })
    }
}

impl<T: DeserializeOwned + 'static> Stream for EventStream<T> {
    type Item = Result<Event<T>, HttpError>;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        while let Some(line) = ready!(self.lines.poll_line(cx)?) {
            self.check_format(&line)?;
            if !line.is_empty() {
                self.read_field(&String::from_utf8_lossy(&line))?;
            } else if let Some(event) = self.dispatch() {
                return Poll::Ready(Some(event));
            }
        }
        Poll::Ready(self.refuse_stray().err().map(Err))
    }
}

impl<T: DeserializeOwned + 'static, C> FromResponse<C> for EventStream<T> {
    const STREAMING: bool = true;
    const ACCEPT: Option<&'static str> = Some(EVENTS);

    fn from_response(reply: Reply<'_, C>) -> Result<Self, BoxError> {
        Ok(reply.into_stream().into())
    }
}
