//! Server-sent events, as the HTML standard defines them.

use std::any::TypeId;
use std::marker::PhantomData;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use beanpole_container::BoxError;
use futures_util::Stream;
use serde::de::DeserializeOwned;
use serde::de::value::{Error as TextError, StrDeserializer};

use super::stream::{Lines, readable};
use super::{ByteStream, FromResponse, Reply};
use crate::HttpError;
use crate::convert::from_json;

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
/// It does not reconnect.
pub struct EventStream<T = String> {
    lines: Lines,
    name: String,
    /// Each line so far, with a line feed after it.
    data: String,
    id: Option<String>,
    retry: Option<Duration>,
    item: PhantomData<fn() -> T>,
}

readable!(EventStream<T> => Event<T>);

impl<T> From<ByteStream> for EventStream<T> {
    fn from(bytes: ByteStream) -> Self {
        let (name, data) = (String::new(), String::new());
        Self {
            lines: Lines::new(bytes, true),
            name,
            data,
            id: None,
            retry: None,
            item: PhantomData,
        }
    }
}

impl<T: DeserializeOwned + 'static> EventStream<T> {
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
        let (name, mut text) = (std::mem::take(&mut self.name), std::mem::take(&mut self.data));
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
            if !line.is_empty() {
                self.read_field(&String::from_utf8_lossy(&line))?;
            } else if let Some(event) = self.dispatch() {
                return Poll::Ready(Some(event));
            }
        }
        Poll::Ready(None)
    }
}

impl<T: DeserializeOwned + 'static, C> FromResponse<C> for EventStream<T> {
    const STREAMING: bool = true;
    const ACCEPT: Option<&'static str> = Some("text/event-stream");

    fn from_response(reply: Reply<'_, C>) -> Result<Self, BoxError> {
        Ok(reply.into_stream().into())
    }
}
