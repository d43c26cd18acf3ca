//! `multipart/form-data`. Written here because a body must be able to go out again on a retry.

use std::fmt::{self, Write};
use std::path::PathBuf;

use super::Body;
use crate::text::header;

/// One part of a multipart body: content, and the file name and headers to send with it.
#[derive(Clone)]
pub struct Part {
    body: Body,
    file_name: Option<String>,
    headers: Vec<(String, String)>,
}

impl Part {
    /// A part with this content. A file is named after its path.
    pub fn new(body: impl Into<Body>) -> Self {
        let body = body.into();
        Self { file_name: body.file_name(), body, headers: Vec::new() }
    }

    /// A plain form field.
    pub fn text(text: impl Into<String>) -> Self {
        Self::new(Body::bytes(text.into()))
    }

    /// Bytes, as `application/octet-stream`.
    pub fn bytes(bytes: impl Into<bytes::Bytes>) -> Self {
        Self::new(Body::bytes(bytes)).with_content_type(OCTETS)
    }

    /// A streamed file, named after its path.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self::new(Body::file(path))
    }

    /// Sets the file name, which is sent as UTF-8.
    #[must_use]
    pub fn with_file_name(mut self, name: impl Into<String>) -> Self {
        self.file_name = Some(name.into());
        self
    }

    /// Servers tell a file from a text field by its having a name.
    pub(crate) fn or_file_name(mut self, name: &str) -> Self {
        self.file_name.get_or_insert_with(|| name.to_owned());
        self
    }

    /// Sets the media type.
    #[must_use]
    pub fn with_content_type(
        mut self,
        content_type: impl Into<std::borrow::Cow<'static, str>>,
    ) -> Self {
        self.body = self.body.with_content_type(content_type);
        self
    }

    /// Adds a header, such as `Content-ID`. A `Content-Type` or a `Content-Disposition` replaces the
    /// one that the part would have had. A name or a value that no header can have fails the call
    /// before anything is sent.
    #[must_use]
    pub fn with_header(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        let name = name.into();
        let value = value.into();
        if name.eq_ignore_ascii_case("content-type") {
            return self.with_content_type(value);
        }
        if is_disposition(&name) {
            self.headers.retain(|(other, _)| !is_disposition(other));
        }
        self.headers.push((name, value));
        self
    }
}

fn is_disposition(name: &str) -> bool {
    name.eq_ignore_ascii_case("content-disposition")
}

/// Leaves out the values of the headers, which may be credentials.
impl fmt::Debug for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut shown = f.debug_struct("Part");
        shown.field("body", &self.body).field("file_name", &self.file_name);
        if !self.headers.is_empty() {
            shown.field("headers", &self.headers.iter().map(|(name, _)| name).collect::<Vec<_>>());
        }
        shown.finish()
    }
}

impl Default for Part {
    /// No bytes.
    fn default() -> Self {
        Self::bytes(bytes::Bytes::new())
    }
}

const OCTETS: &str = "application/octet-stream";

/// A multipart body being put together.
pub(crate) struct Multipart {
    boundary: String,
    pieces: Vec<Body>,
}

impl Multipart {
    pub(crate) fn new() -> Self {
        // Content that could predict the boundary could add parts. The keys of the standard
        // hasher come from the operating system, unlike the seed of `fastrand`.
        let random = || std::hash::BuildHasher::hash_one(&std::hash::RandomState::new(), 0u8);
        Self { boundary: format!("{:016x}{:016x}", random(), random()), pieces: Vec::new() }
    }

    pub(crate) fn boundary(&self) -> &str {
        &self.boundary
    }

    pub(crate) fn push(&mut self, name: &str, part: Part) -> Result<(), String> {
        let mut head = format!("--{}", self.boundary);
        if !part.headers.iter().any(|(name, _)| is_disposition(name)) {
            head.push_str("\r\nContent-Disposition: form-data");
            push_parameter(&mut head, "name", name);
            if let Some(file_name) = &part.file_name {
                push_parameter(&mut head, "filename", file_name);
            }
        }
        let is_file = part.file_name.is_some() || part.body.as_bytes().is_none();
        if let Some(content_type) = part.body.content_type().or(is_file.then_some(OCTETS)) {
            header::content_type(content_type)?;
            head.push_str("\r\nContent-Type: ");
            head.push_str(content_type);
        }
        for (name, value) in &part.headers {
            header::header(name, value)?;
            let _ = write!(head, "\r\n{name}: {value}");
        }
        head.push_str("\r\n\r\n");
        self.pieces.extend([Body::bytes(head), part.body, Body::bytes("\r\n")]);
        Ok(())
    }

    pub(crate) fn finish(mut self) -> Body {
        self.pieces.push(Body::bytes(format!("--{}--\r\n", self.boundary)));
        let content_type = format!("multipart/form-data; boundary={}", self.boundary);
        Body::sequence(self.pieces).with_content_type(content_type)
    }
}

/// Escapes as browsers do. A backslash is doubled, or a final one would swallow the closing quote.
fn push_parameter(head: &mut String, name: &str, value: &str) {
    let _ = write!(head, "; {name}=\"");
    for character in value.chars() {
        match character {
            '\\' => head.push_str("\\\\"),
            '"' | '\0'..='\x1f' | '\x7f' => {
                let _ = write!(head, "%{:02X}", u32::from(character));
            }
            _ => head.push(character),
        }
    }
    head.push('"');
}
