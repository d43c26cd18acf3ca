//! A request being filled in, one argument at a time.

use std::sync::Arc;

use beanpole_container::BoxError;
use http::header::{CONTENT_LENGTH, CONTENT_TYPE, HOST, TRANSFER_ENCODING};
use http::{Extensions, HeaderMap, HeaderName};
use serde::Serialize;
use url::Url;

use super::blueprint::Blueprint;
use super::draft_body::DraftBody;
use super::flatten::Node;
use super::payload::NamedParts;
use super::style::{PairTarget, Style};
use super::values::Value;
use crate::context::{Secret, Target};
use crate::message::{Multipart, RequestParts, cookie};
use crate::text::escape;
use crate::text::header::header;
use crate::text::origin::{base_url, same_origin};
use crate::{Body, CallInfo, ErrorKind, HttpError, ParamEncoder, Part, Request};

type Added = Result<(), HttpError>;

/// Collects the arguments of one call. Each method takes the argument's name, for its errors.
#[doc(hidden)]
pub struct Draft<'a> {
    blueprint: &'a Blueprint,
    /// Escaped values, in the order of the macro's numbering.
    path: Vec<(&'static str, String)>,
    secrets: Vec<Secret>,
    /// The `#[url]`, and whether its path was given from the root.
    link: Option<(Url, bool)>,
    query: String,
    headers: HeaderMap,
    payload: DraftBody,
    tags: Extensions,
    rare: Option<Box<RareParts>>,
}

/// What few calls have, apart so that the others need not carry it.
#[derive(Default)]
struct RareParts {
    /// As in the header.
    cookies: String,
    /// The declared headers that arguments take the place of.
    replaced: Vec<HeaderName>,
    key: Option<Arc<str>>,
    base: Option<Url>,
}

fn bad(argument: &str) -> impl Fn(String) -> HttpError {
    move |why| HttpError::invalid(format_args!("argument `{argument}`: {why}"))
}

fn unencodable(argument: &str) -> impl Fn(BoxError) -> HttpError {
    move |cause| {
        let context = format!("invalid request: cannot encode the argument `{argument}`");
        HttpError::caused(ErrorKind::InvalidRequest, &context, cause)
    }
}

impl<'a> Draft<'a> {
    pub(crate) fn new(blueprint: &'a Blueprint) -> Self {
        Self {
            blueprint,
            path: Vec::new(),
            secrets: Vec::new(),
            link: None,
            query: String::new(),
            headers: HeaderMap::new(),
            payload: DraftBody::None,
            tags: Extensions::new(),
            rare: None,
        }
    }

    pub fn call(&self) -> &'a CallInfo {
        &self.blueprint.call
    }

    pub fn path(&mut self, name: &'static str, value: Value, style: Style) -> Added {
        let value = value.map_err(bad(name))?;
        let is_secret = self.blueprint.secret_variables.contains(&name) || self.has_secret(&value);
        let escaped = style
            .in_path(name, value)
            .map_err(|why| HttpError::invalid(format_args!("the path value `{name}` {why}")))?;
        if is_secret {
            self.secrets.push(Secret::InPath(escaped.clone()));
        }
        self.path.push((name, escaped));
        Ok(())
    }

    /// Whether there is a credential inside a value, as a field of a struct or of JSON.
    fn has_secret(&self, value: &Node) -> bool {
        let redactor = self.call().redactor();
        match value {
            Node::Text(text) => redactor.hides_in_json(text),
            Node::Map(entries) => entries.iter().any(|entry| match entry {
                (_, Node::Absent) => false,
                (key, _) => matches!(key, Node::Text(key) if redactor.hides(key)),
            }),
            _ => false,
        }
    }

    /// The argument that `per = ..` names.
    pub fn key(&mut self, argument: &str, value: Value) -> Added {
        self.rare.get_or_insert_default().key = match value.map_err(bad(argument))? {
            Node::Absent => None,
            Node::Text(key) => Some(key.into()),
            _ => return Err(bad(argument)("`per` needs a single value".to_owned())),
        };
        Ok(())
    }

    pub fn url(&mut self, argument: &str, value: Value) -> Added {
        let Node::Text(link) = value.map_err(bad(argument))? else {
            return Err(bad(argument)("expected one URL".to_owned()));
        };
        let url = Url::options().base_url(self.blueprint.link_base.as_ref()).parse(&link);
        let url = url.map_err(|error| bad(argument)(format!("the URL does not parse: {error}")))?;
        if !matches!(url.scheme(), "http" | "https") {
            return Err(bad(argument)("the URL's scheme is not http or https".to_owned()));
        }
        let is_rooted = link.trim_start().starts_with('/') || Url::parse(&link).is_ok();
        self.link = Some((url, is_rooted));
        Ok(())
    }

    /// With `None`, the call goes to the client's own base.
    pub fn base_url(&mut self, argument: &str, value: Value) -> Added {
        let base = match value.map_err(bad(argument))? {
            Node::Absent if self.blueprint.template.is_some() => return Ok(()),
            Node::Absent => {
                Err("it is `None`, and the client has no base URL of its own".to_owned())
            }
            Node::Text(text) => base_url(&text),
            _ => Err("expected one URL".to_owned()),
        };
        self.rare.get_or_insert_default().base = Some(base.map_err(bad(argument))?);
        Ok(())
    }

    pub fn pair(
        &mut self,
        target: PairTarget,
        argument: &str,
        name: &str,
        value: Value,
        style: Style,
    ) -> Added {
        value.and_then(|value| self.push(target, name, value, style)).map_err(bad(argument))
    }

    pub fn pairs(
        &mut self,
        target: PairTarget,
        argument: &str,
        entries: Value,
        style: Style,
    ) -> Added {
        for (name, value) in entries.and_then(Node::into_entries).map_err(bad(argument))? {
            let reserved = [HOST, CONTENT_LENGTH, TRANSFER_ENCODING];
            let pushed = match target {
                PairTarget::Header if reserved.iter().any(|header| header == &*name) => {
                    Err("a map cannot set this header".to_owned())
                }
                _ => self.push(target, &name, value, style),
            };
            pushed.map_err(|why| bad(argument)(format!("at {name:?}: {why}")))?;
        }
        Ok(())
    }

    fn push(
        &mut self,
        target: PairTarget,
        name: &str,
        value: Node,
        style: Style,
    ) -> Result<(), String> {
        if self.has_secret(&value) {
            self.secrets.push(Secret::Under(name.to_owned()));
        }
        style.spread(target, name, value, &mut |name, texts| {
            match (target, &mut self.payload) {
                (PairTarget::Query, _) => {
                    escape::push_pair(&mut self.query, name, texts, style.encoded)
                }
                (PairTarget::Field, DraftBody::Form(form)) => {
                    escape::push_pair(form, name, texts, style.encoded)
                }
                (PairTarget::Field, _) => return Err("the body is not a form".to_owned()),
                (PairTarget::Header, _) => self.push_header(name, texts, style.replace)?,
                (PairTarget::Cookie, _) => {
                    let cookies = &mut self.rare.get_or_insert_default().cookies;
                    escape::push_cookie(cookies, name, texts, style.encoded)?;
                }
            }
            Ok(())
        })
    }

    fn push_header(&mut self, name: &str, texts: &[String], replaces: bool) -> Result<(), String> {
        let (name, value) = match texts {
            [text] => header(name, text)?,
            _ => header(name, &texts.join(","))?,
        };
        if replaces {
            self.rare.get_or_insert_default().replaced.push(name.clone());
        }
        let added = if name == CONTENT_TYPE {
            self.headers.try_insert(name, value).map(drop)
        } else {
            self.headers.try_append(name, value).map(drop)
        };
        added.map_err(|_| "there are too many headers".to_owned())
    }

    pub fn query_name(&mut self, argument: &str, value: Value, encoded: bool) -> Added {
        for name in value.and_then(Node::into_texts).map_err(bad(argument))? {
            escape::push_pair(&mut self.query, &name, &[""; 0], encoded);
        }
        Ok(())
    }

    pub fn body(&mut self, argument: &str, body: Result<Body, BoxError>) -> Added {
        if !matches!(self.payload, DraftBody::None) {
            return Err(bad(argument)("the request has a body already".to_owned()));
        }
        self.payload = DraftBody::Whole(body.map_err(unencodable(argument))?);
        Ok(())
    }

    pub fn start_form(&mut self) {
        if matches!(self.payload, DraftBody::None) {
            self.payload = DraftBody::Form(String::new());
        }
    }

    pub fn start_multipart(&mut self) {
        if matches!(self.payload, DraftBody::None) {
            self.payload = DraftBody::Multipart(Multipart::new());
        }
    }

    pub fn start_json(&mut self) {
        if matches!(self.payload, DraftBody::None) {
            self.payload = DraftBody::Json(vec![b'{']);
        }
    }

    pub fn part(
        &mut self,
        argument: &str,
        name: &str,
        is_file: bool,
        part: Result<Option<Part>, BoxError>,
    ) -> Added {
        match (&mut self.payload, part.map_err(unencodable(argument))?) {
            (DraftBody::Multipart(parts), Some(part)) => {
                let part = if is_file { part.or_file_name(name) } else { part };
                parts.push(name, part).map_err(bad(argument))
            }
            (_, Some(_)) => Err(bad(argument)("the body is not multipart".to_owned())),
            (_, None) => Ok(()),
        }
    }

    pub fn parts(&mut self, argument: &str, parts: NamedParts) -> Added {
        let mut parts = parts.map_err(bad(argument))?.into_iter();
        parts.try_for_each(|(name, part)| self.part(argument, &name, false, Ok(Some(part))))
    }

    pub fn json_field<T: Serialize + ?Sized>(
        &mut self,
        argument: &str,
        name: &str,
        value: &T,
    ) -> Added {
        let DraftBody::Json(object) = &mut self.payload else {
            return Err(bad(argument)("the body is not a JSON object".to_owned()));
        };
        if object.len() > 1 {
            object.push(b',');
        }
        let written = serde_json::to_writer(&mut *object, name).and_then(|()| {
            object.push(b':');
            serde_json::to_writer(object, value)
        });
        written.map_err(|error| unencodable(argument)(error.into()))
    }

    pub fn tag<T: ToOwned<Owned: Clone + Send + Sync + 'static> + ?Sized>(&mut self, tag: &T) {
        self.tags.insert(tag.to_owned());
    }

    pub fn finish(self) -> Result<Request, HttpError> {
        let Self {
            blueprint,
            path,
            secrets,
            link,
            query,
            headers: mut given,
            payload,
            tags,
            mut rare,
        } = self;
        let base = rare.as_mut().and_then(|rare| rare.base.take());
        let cookies = rare.as_ref().map(|rare| &rare.cookies).filter(|cookies| !cookies.is_empty());
        if let Some(cookies) = cookies {
            cookie::add(&mut given, cookies)?;
        }
        let mut foreign = None;
        let is_rooted_link = link.as_ref().is_some_and(|link| link.1);
        let mut rebased = None;
        let origin = base.as_ref().map(|base| base.origin().ascii_serialization().into());
        if let Some((base, rebase)) = base.zip(blueprint.rebase.as_ref()) {
            if !blueprint.origins.is_home(&base) {
                foreign = Some(Box::new(given.clone()));
            }
            let template = rebase.template(base, &blueprint.origins, &blueprint.call);
            rebased = Some(template.map_err(HttpError::invalid)?);
        }
        let url = match (link, rebased.as_ref().or(blueprint.template.as_ref())) {
            (Some((mut url, _)), _) => {
                if blueprint.link_base.as_ref().is_some_and(|base| !same_origin(base, &url)) {
                    foreign = Some(Box::new(given.clone()));
                }
                if !query.is_empty() {
                    let own = url.query().filter(|own| !own.is_empty());
                    url.set_query(Some(&own.map_or(query.clone(), |own| format!("{own}&{query}"))));
                }
                url
            }
            (None, Some(template)) => template.expand(&path, &query).map_err(HttpError::invalid)?,
            (None, None) => return Err(HttpError::invalid("there is no URL")),
        };

        let mut headers = given;
        if !blueprint.headers.is_empty() {
            let given = std::mem::replace(&mut headers, blueprint.headers.clone());
            if given.contains_key(CONTENT_TYPE) {
                headers.remove(CONTENT_TYPE);
            }
            for name in rare.iter().flat_map(|rare| &rare.replaced) {
                headers.remove(name);
            }
            for (name, value) in &given {
                headers.try_append(name, value.clone()).map_err(HttpError::invalid)?;
            }
            if cookies.is_some() {
                cookie::add(&mut headers, "")?;
            }
        }
        blueprint.propagation.add_to(&mut headers).map_err(HttpError::invalid)?;
        let body = payload.finish(&mut headers).map_err(HttpError::invalid)?;

        let call = blueprint.call.clone();
        let target = Target { verb: call.verb().clone(), url, secrets, call };
        let key = rare.and_then(|rare| rare.key);
        Ok(Request(Box::new(RequestParts {
            target,
            headers,
            body,
            tags,
            foreign,
            is_rooted_link,
            key,
            base: origin,
        })))
    }

    /// Applies a `#[param]` argument.
    pub fn param<T: ?Sized>(
        request: &mut Request,
        argument: &str,
        value: &T,
        encoder: &impl ParamEncoder<T>,
    ) -> Added {
        encoder.encode(value, request).map_err(unencodable(argument))
    }
}
