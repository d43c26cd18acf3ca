//! The responses of an operation, as what its methods return.

use super::body::{is_same, is_string, json_type};
use super::media::{Family, JSON, Media, shared_name};
use super::operation::Operation;
use crate::api::{Answer, Shape, Ty};
use crate::error::Result;
use crate::schemas::{Flat, Schemas};
use crate::source::{Node, Value};

/// One way to receive the response.
#[derive(Clone)]
pub(crate) struct Outcome {
    /// What tells its method from that of the first way.
    pub suffix: &'static str,
    pub ty: Ty,
    pub accept: Option<String>,
    pub converts_text: bool,
}

pub(crate) struct Results {
    pub first: Outcome,
    pub others: Vec<Outcome>,
    /// Media types that get no method, because they are the same data in another format.
    pub unused: Vec<String>,
    pub errors: Vec<(String, Ty)>,
}

const DOWNLOAD: Ty = Ty::Http("ByteStream");

pub(crate) fn read(
    operation: &Operation,
    method: &str,
    schemas: &mut Schemas<'_>,
) -> Result<Results> {
    let has = |class| operation.responses.iter().any(|(status, _)| status.starts_with(class));
    let is_success =
        |status: &str| status.starts_with('2') || status == "default" && !has('2') && !has('3');
    let (mut successes, failures): (Vec<_>, Vec<_>) =
        operation.responses.iter().partition(|(status, _)| is_success(status));
    // A range comes after the statuses in it.
    successes.sort_by_key(|(status, _)| (status.parse::<u16>().is_err(), status));

    let mut firsts = Vec::new();
    let mut others = Vec::<Outcome>::new();
    let mut unused = Vec::new();
    let mut may_have_more = false;
    let mut streamed = None;
    for (index, (status, response)) in successes.iter().enumerate() {
        let has_body = operation.verb != "head" && !matches!(&**status, "204" | "205");
        let all = if has_body { Media::all(response, schemas)? } else { Vec::new() };
        let Some((first, rest)) = all.split_first() else {
            firsts.push(Outcome { suffix: "", ty: Ty::UNIT, accept: None, converts_text: false });
            may_have_more |= has_body;
            continue;
        };
        let hint = if let Some(name) = shared_name(response) {
            name.to_owned()
        } else if index == 0 {
            format!("{method} response")
        } else {
            format!("{method} {} response", variant(status))
        };
        let mut own = outcome(first, &hint, schemas)?;
        if first.family == Family::Json && is_streamed(response, first, schemas)? {
            let ty = Ty::Around("JsonLines", Box::new(own.ty.clone()));
            streamed = Some(Outcome { suffix: "lines", ty, converts_text: false, ..own.clone() });
        }
        for media in rest {
            let is_stream = matches!(media.family, Family::Events | Family::Lines);
            let is_download =
                matches!(media.family, Family::Text | Family::Bytes | Family::Multipart);
            if media.family == first.family {
                accept_also(&mut own, media, first, &mut unused, schemas)?;
            } else if is_stream
                || is_download
                    && !is_same(media, first, schemas)?
                    && !(own.converts_text && media.family == Family::Text)
            {
                let mut other = outcome(media, &hint, schemas)?;
                if is_download {
                    (other.suffix, other.ty) = ("download", DOWNLOAD);
                }
                match others.iter_mut().find(|it| it.suffix == other.suffix) {
                    Some(earlier) => add_accept(earlier, &media.name),
                    None => others.push(other),
                }
            } else {
                unused.push(media.name.clone());
            }
        }
        firsts.push(own);
    }

    let first = match firsts.split_first() {
        // A redirect is followed, to content that the description does not tell.
        None if has('3') && operation.verb != "head" => Outcome {
            suffix: "",
            ty: DOWNLOAD,
            accept: Some("*/*".to_owned()),
            converts_text: false,
        },
        None => Outcome { suffix: "", ty: Ty::UNIT, accept: None, converts_text: false },
        Some((first, rest)) if rest.iter().all(|it| it.ty == first.ty) => first.clone(),
        Some(_) => by_status(&successes, &firsts, operation, method, schemas)?,
    };
    if successes.iter().any(|(_, response)| has_headers(response)) {
        let ty = Ty::Around("Response", Box::new(first.ty.clone()));
        others.push(Outcome { suffix: "with headers", ty, ..first.clone() });
    }

    // A success with no content described may have some all the same.
    let accept = Some("*/*".to_owned());
    let download = Outcome { suffix: "download", ty: DOWNLOAD, accept, converts_text: false };
    let download = Some(download).filter(|_| may_have_more && first.ty != DOWNLOAD);
    for outcome in streamed.into_iter().chain(download) {
        if others.iter().all(|other| other.suffix != outcome.suffix) {
            others.push(outcome);
        }
    }

    let mut errors = Vec::new();
    for (status, response) in failures {
        let all = Media::all(response, schemas)?;
        if let Some(media) =
            all.first().filter(|it| it.family == Family::Json && it.schema.is_some())
        {
            let hint = shared_name(response)
                .map_or_else(|| format!("{method} {status} error"), str::to_owned);
            errors.push((status.clone(), json_type(media, &hint, schemas)?));
        }
    }
    Ok(Results { first, others, unused, errors })
}

fn outcome(media: &Media, hint: &str, schemas: &mut Schemas<'_>) -> Result<Outcome> {
    let mut accept = media.name.clone();
    let (suffix, ty) = match media.family {
        Family::Json => {
            accept = media.exact_name().unwrap_or(JSON).to_owned();
            match &media.schema {
                Some(schema) => ("", schemas.ty(schema, hint)?),
                None => ("", json_type(media, hint, schemas)?),
            }
        }
        Family::Text => ("", Ty::String),
        Family::Bytes => ("", DOWNLOAD),
        Family::Events | Family::Lines => {
            let hint = format!("{} event", hint.trim_end_matches(" response"));
            let own = item_schema(media, schemas)?;
            let items = match &media.schema {
                _ if own.is_some() => own,
                Some(schema) => schemas.flat(schema)?.get("items").cloned(),
                None => None,
            };
            let is_text = media.schema.is_none() || is_string(media, schemas)?;
            let item = match items {
                Some(items) => schemas.ty(&items, &hint)?,
                None if is_text && media.family == Family::Events => Ty::String,
                None if is_text => {
                    schemas.untyped(&media.node, "the schema does not describe a line, so each")
                }
                None => json_type(media, &hint, schemas)?,
            };
            let (suffix, name) = if media.family == Family::Events {
                ("stream", "EventStream")
            } else {
                ("lines", "JsonLines")
            };
            (suffix, Ty::Around(name, Box::new(item)))
        }
        Family::Form | Family::Multipart | Family::Foreign => {
            schemas
                .warn(&media.node, "no types are made for this media type, so the result is bytes");
            ("", Ty::Http("Bytes"))
        }
    };
    let converts_text = media.family == Family::Json && is_string(media, schemas)?;
    Ok(Outcome { suffix, ty, accept: Some(accept), converts_text })
}

/// Whether the JSON is marked as gRPC gateways mark a stream, which has one value on each line.
fn is_streamed(response: &Node, media: &Media, schemas: &Schemas<'_>) -> Result<bool> {
    let schema = media.schema.as_ref().map(|it| schemas.files.follow(it)).transpose()?;
    let title = schema.as_ref().and_then(|schema| schema.text("title"));
    Ok(response.text("description").is_some_and(|text| text.contains("(streaming responses)"))
        || title.is_some_and(|title| title.starts_with("Stream result of ")))
}

/// OpenAPI 3.2's schema of one line, or of the JSON in one event's data.
fn item_schema(media: &Media, schemas: &mut Schemas<'_>) -> Result<Option<Node>> {
    let Some(item) = media.node.get("itemSchema") else { return Ok(None) };
    if media.family == Family::Lines {
        return Ok(Some(item.clone()));
    }
    let event = schemas.flat(item)?;
    let mut contents = Vec::new();
    let mut content_of = |event: &Flat, schemas: &mut Schemas<'_>| -> Result<bool> {
        let data = event.members()?.into_iter().find(|(key, _)| *key == "data");
        let data = data.map(|(_, data)| schemas.flat(data)).transpose()?;
        let content = data.and_then(|data| data.get("contentSchema").cloned());
        let is_json = content.is_some();
        contents.extend(content);
        Ok(is_json)
    };
    if !content_of(&event, schemas)? {
        for kind in schemas.leaves(&event)? {
            // With one kind of event that is plain text, every event is read as text.
            if !content_of(&kind, schemas)? {
                return Ok(None);
            }
        }
    }
    Ok(match &contents[..] {
        [] | [_] => contents.pop(),
        _ => Some(
            item.beside(Value::map([("anyOf".to_owned(), item.beside(Value::List(contents)))])),
        ),
    })
}

/// For a media type of the same family as the `first`.
fn accept_also(
    own: &mut Outcome,
    media: &Media,
    first: &Media,
    unused: &mut Vec<String>,
    schemas: &Schemas<'_>,
) -> Result<()> {
    let is_untyped = matches!(media.family, Family::Text | Family::Bytes);
    if is_untyped {
        add_accept(own, &media.name);
    } else if media.exact_name().is_some() || !is_same(media, first, schemas)? {
        unused.push(media.name.clone());
    }
    Ok(())
}

fn add_accept(outcome: &mut Outcome, name: &str) {
    match &mut outcome.accept {
        Some(accept) if accept.split(", ").any(|other| other == name) => {}
        // Servers refuse a header of some kilobytes.
        Some(accept) if accept.len() > 1024 && accept.ends_with("*/*") => {}
        Some(accept) if accept.len() > 1024 => accept.push_str(", */*"),
        Some(accept) => accept.extend([", ", name]),
        None => outcome.accept = Some(name.to_owned()),
    }
}

fn by_status(
    successes: &[&(String, Node)],
    outcomes: &[Outcome],
    operation: &Operation,
    method: &str,
    schemas: &mut Schemas<'_>,
) -> Result<Outcome> {
    let mut with_body = outcomes.iter().filter(|it| it.ty != Ty::UNIT);
    // A stream can be empty, and must not be gathered into memory.
    if let Some(first) = with_body.next()
        && (first.ty == DOWNLOAD || matches!(first.ty, Ty::Around(..)))
        && with_body.all(|it| it.ty == first.ty)
    {
        return Ok(first.clone());
    }
    let mut whole = Outcome { suffix: "", ty: Ty::UNIT, accept: None, converts_text: false };
    let mut answers = Vec::<Answer>::new();
    for ((status, response), outcome) in successes.iter().zip(outcomes) {
        outcome.accept.iter().for_each(|name| add_accept(&mut whole, name));
        let body = match &outcome.ty {
            &Ty::UNIT => None,
            Ty::Http(_) | Ty::Around(..) => Some((Ty::Http("Bytes"), "bytes")),
            Ty::String if !outcome.converts_text => Some((Ty::String, "text")),
            ty if outcome.converts_text => Some((ty.clone(), "string")),
            ty => Some((ty.clone(), "json")),
        };
        let name = variant(status);
        if answers.iter().any(|other| other.name == name) {
            return Err(response.error("this status is given twice, or is no status"));
        }
        let status = status.parse::<u16>().map_or("200..=299".to_owned(), |code| code.to_string());
        answers.push(Answer { name, status, body });
    }
    let summary = format!("The result of `{method}`, by its status.");
    whole.ty = schemas.define(
        &format!("{method} outcome"),
        summary,
        Shape::Reply(answers),
        &operation.node,
    )?;
    Ok(whole)
}

fn variant(status: &str) -> String {
    let name = match status.parse::<u16>() {
        Ok(200) => "Ok",
        Ok(201) => "Created",
        Ok(202) => "Accepted",
        Ok(204) => "NoContent",
        Ok(205) => "ResetContent",
        Ok(206) => "PartialContent",
        Ok(207) => "MultiStatus",
        Ok(code) => return format!("Status{code}"),
        Err(_) => "Success",
    };
    name.to_owned()
}

/// Whether it declares a header that a caller may want.
fn has_headers(response: &Node) -> bool {
    let names = response.get("headers").into_iter().flat_map(Node::entries);
    let mut names = names.map(|(name, _)| name.to_ascii_lowercase());
    names.any(|name| !name.starts_with("access-control-") && name != "content-type")
}
