//! Content codings (RFC 9110 8.4): asking for them, and taking them off a body.

use std::io;

#[cfg(feature = "brotli")]
use async_compression::tokio::bufread::BrotliDecoder;
use async_compression::tokio::bufread::{DeflateDecoder, GzipDecoder, ZlibDecoder};
use bytes::{Bytes, BytesMut};
use futures_util::future::Either;
use futures_util::stream::{self, BoxStream};
use futures_util::{Stream, StreamExt, TryStreamExt};
use http::header::{ACCEPT_ENCODING, CONTENT_ENCODING, CONTENT_LENGTH, CONTENT_RANGE, RANGE};
use http::{HeaderMap, HeaderValue, Method, StatusCode};
use tokio::io::{AsyncBufReadExt, AsyncReadExt};
use tokio_util::io::StreamReader;

use crate::{ErrorKind, HttpError};

const ACCEPTED: &str = if cfg!(feature = "brotli") { "gzip,deflate,br" } else { "gzip,deflate" };
/// Each coding holds a decoder's memory, and multiplies what a small body can grow to.
const MAX_CODINGS: usize = 4;
/// The most that is decoded at a time, and so the most by which a body can pass its limit.
const CHUNK: usize = 32 << 10;
/// How much may follow the end of the coded data. Some servers pad it, or add a line end.
const MAX_PADDING: u64 = 64 << 10;

/// Sets `Accept-Encoding`, unless the request has it. A range counts coded bytes, and HEAD is asked
/// for the length of the content, so those two ask for no coding.
pub(super) fn ask(
    verb: &Method,
    headers: &mut HeaderMap,
    decompress: bool,
    is_left_to_carrier: bool,
) -> Result<(), HttpError> {
    let accepted = match !decompress || verb == Method::HEAD || headers.contains_key(RANGE) {
        true => HeaderValue::from_static("identity"),
        false if is_left_to_carrier => return Ok(()),
        false => HeaderValue::from_static(ACCEPTED),
    };
    let entry = headers.try_entry(ACCEPT_ENCODING).map_err(HttpError::invalid)?;
    entry.or_try_insert(accepted).map(drop).map_err(HttpError::invalid)
}

#[derive(Clone, Copy)]
enum Coding {
    Gzip,
    Deflate,
    #[cfg(feature = "brotli")]
    Brotli,
}

/// The codings of one body, in the order in which they were put on.
#[derive(Default)]
pub(super) struct Codings(Vec<Coding>);

impl Codings {
    /// Takes them out of `headers`, with the length that they gave the body. A body that cannot be
    /// decoded, since a coding is unknown or it is a part of the coded bytes, keeps its headers.
    pub(super) fn take(status: StatusCode, headers: &mut HeaderMap) -> Result<Self, HttpError> {
        let codings = listed(headers).unwrap_or_default();
        if codings.is_empty() || status == StatusCode::PARTIAL_CONTENT && !is_whole(headers) {
            return Ok(Self::default());
        }
        if codings.len() > MAX_CODINGS {
            let message = format!("{UNREADABLE}: it has more than {MAX_CODINGS} content codings");
            return Err(HttpError::new(ErrorKind::Decode, message));
        }
        headers.remove(CONTENT_ENCODING);
        headers.remove(CONTENT_LENGTH);
        Ok(Self(codings))
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn decode(
        self,
        chunks: impl Stream<Item = Result<Bytes, HttpError>> + Send + Unpin + 'static,
    ) -> impl Stream<Item = Result<Bytes, HttpError>> + Send + Unpin + 'static {
        if self.is_empty() {
            return Either::Left(chunks);
        }
        let coded = chunks.map_err(io::Error::other).boxed();
        Either::Right(self.0.into_iter().rev().fold(coded, decoded).map_err(|error| {
            error.downcast::<HttpError>().unwrap_or_else(|corrupt| {
                HttpError::caused(ErrorKind::Decode, UNREADABLE, corrupt.into())
            })
        }))
    }
}

const UNREADABLE: &str = "cannot decompress the body";

/// `None` if one is unknown.
fn listed(headers: &HeaderMap) -> Option<Vec<Coding>> {
    let mut codings = Vec::new();
    for list in headers.get_all(CONTENT_ENCODING) {
        for name in list.to_str().ok()?.to_ascii_lowercase().split(',') {
            match name.trim() {
                "gzip" | "x-gzip" => codings.push(Coding::Gzip),
                "deflate" | "x-deflate" => codings.push(Coding::Deflate),
                #[cfg(feature = "brotli")]
                "br" => codings.push(Coding::Brotli),
                "identity" | "" => {}
                _ => return None,
            }
        }
    }
    Some(codings)
}

/// Whether the range is `bytes 0-(n - 1)/n`.
fn is_whole(headers: &HeaderMap) -> bool {
    let range = headers.get(CONTENT_RANGE).and_then(|range| range.to_str().ok());
    let ends = range.and_then(|range| range.strip_prefix("bytes 0-")?.split_once('/'));
    let ends = ends.and_then(|(last, all)| last.parse::<u64>().ok().zip(all.parse::<u64>().ok()));
    ends.is_some_and(|(last, all)| all.checked_sub(1) == Some(last))
}

type IoChunks = BoxStream<'static, io::Result<Bytes>>;
type Input = StreamReader<IoChunks, Bytes>;

enum Decoder {
    Gzip(GzipDecoder<Input>),
    Zlib(ZlibDecoder<Input>),
    RawDeflate(DeflateDecoder<Input>),
    #[cfg(feature = "brotli")]
    Brotli(Box<BrotliDecoder<Input>>),
}

fn decoded(coded: IoChunks, coding: Coding) -> IoChunks {
    let chunks = stream::once(Decoder::start(coded, coding)).map_ok(|decoder| {
        stream::try_unfold((decoder, BytesMut::new()), async |(mut decoder, mut buffer)| {
            while let Some(mut current) = decoder {
                // Members with no content give nothing to return, and must not hold the thread.
                tokio::task::coop::consume_budget().await;
                if current.read(&mut buffer).await? > 0 {
                    return Ok(Some((buffer.split().freeze(), (Some(current), buffer))));
                }
                decoder = current.next_member().await?;
            }
            Ok(None)
        })
    });
    chunks.try_flatten().boxed()
}

impl Decoder {
    /// `None` for an empty body, which servers label with a coding too.
    async fn start(coded: IoChunks, coding: Coding) -> io::Result<Option<Self>> {
        let mut coded = coded.fuse();
        let mut start = Vec::new();
        while start.len() < 2
            && let Some(chunk) = coded.try_next().await?
        {
            start.extend_from_slice(&chunk);
        }
        let has_zlib_header = match start[..] {
            [] => return Ok(None),
            // RFC 1950 2.2. Some servers send the deflate data bare (RFC 9110 8.4.1.2).
            [method, flags, ..] => {
                method & 0x8f == 8 && u16::from_be_bytes([method, flags]).is_multiple_of(31)
            }
            [_] => false,
        };
        let input = StreamReader::new(stream::iter([Ok(start.into())]).chain(coded).boxed());
        Ok(Some(match coding {
            Coding::Gzip => Self::Gzip(GzipDecoder::new(input)),
            Coding::Deflate if has_zlib_header => Self::Zlib(ZlibDecoder::new(input)),
            Coding::Deflate => Self::RawDeflate(DeflateDecoder::new(input)),
            #[cfg(feature = "brotli")]
            Coding::Brotli => Self::Brotli(Box::new(BrotliDecoder::new(input))),
        }))
    }

    async fn read(&mut self, buffer: &mut BytesMut) -> io::Result<usize> {
        if buffer.capacity() < CHUNK / 8 {
            buffer.reserve(CHUNK);
        }
        match self {
            Self::Gzip(decoder) => decoder.read_buf(buffer).await,
            Self::Zlib(decoder) => decoder.read_buf(buffer).await,
            Self::RawDeflate(decoder) => decoder.read_buf(buffer).await,
            #[cfg(feature = "brotli")]
            Self::Brotli(decoder) => decoder.read_buf(buffer).await,
        }
    }

    /// A gzip body is a series of members (RFC 1952 2.2). After the last, the message is read to its
    /// end, so that a cut is noticed and the connection can be used again.
    async fn next_member(self) -> io::Result<Option<Self>> {
        let is_gzip = matches!(self, Self::Gzip(_));
        let mut input = match self {
            Self::Gzip(decoder) => decoder.into_inner(),
            Self::Zlib(decoder) => decoder.into_inner(),
            Self::RawDeflate(decoder) => decoder.into_inner(),
            #[cfg(feature = "brotli")]
            Self::Brotli(decoder) => decoder.into_inner(),
        };
        if is_gzip && input.fill_buf().await?.first() == Some(&0x1f) {
            return Ok(Some(Self::Gzip(GzipDecoder::new(input))));
        }
        let mut padding = input.take(MAX_PADDING + 1);
        if tokio::io::copy_buf(&mut padding, &mut tokio::io::sink()).await? > MAX_PADDING {
            return Err(io::Error::other("it goes on after the end of the compressed data"));
        }
        Ok(None)
    }
}
