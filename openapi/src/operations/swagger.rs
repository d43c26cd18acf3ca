//! Swagger 2.0's bodies and responses, restated as OpenAPI 3 has them.

use super::media::{FORM, Family, MULTIPART};
use super::operation::Operation;
use crate::error::{Result, Warning};
use crate::source::{Node, Value};

/// How many of `consumes` and of `produces` are read, since each body repeats them.
const MOST_TYPES: usize = 32;

pub(crate) fn restate(
    mut operation: Operation,
    root: &Node,
    warnings: &mut Vec<Warning>,
) -> Result<Operation> {
    let mut listed = |key| {
        let own = operation.node.list(key)?;
        let types = if own.is_empty() { root.list(key)? } else { own };
        if let Some(next) = types.get(MOST_TYPES) {
            warnings.push(next.warning("the media types from here on are left out"));
        }
        Ok(types.iter().take(MOST_TYPES).filter_map(Node::scalar).collect::<Vec<_>>())
    };
    let consumes = listed("consumes")?;
    let produces = listed("produces")?;
    let is_form = |media: &&str| matches!(Family::of(media), Family::Form | Family::Multipart);

    let all = std::mem::take(&mut operation.parameters).into_iter();
    let (fields, others): (Vec<_>, Vec<_>) = all.partition(|it| it.text("in") == Some("formData"));
    let (bodies, others): (Vec<_>, _) =
        others.into_iter().partition(|it| it.text("in") == Some("body"));
    operation.parameters = others;
    operation.body = match (bodies.first(), fields.first()) {
        (Some(body), Some(_)) => {
            return Err(body.error("an operation has a `body` or `formData`, not both"));
        }
        (Some(body), None) => {
            let whole: Vec<_> = consumes.iter().copied().filter(|media| !is_form(media)).collect();
            Some(with_content(
                body,
                if whole.is_empty() { &consumes } else { &whole },
                body.get("schema"),
            ))
        }
        (None, Some(first)) => {
            let offers = |family| consumes.iter().any(|media| Family::of(media) == family);
            let has_file = fields.iter().any(|field| field.text("type") == Some("file"));
            let is_multipart = has_file || offers(Family::Multipart) && !offers(Family::Form);
            Some(form(first, if is_multipart { MULTIPART } else { FORM }, &fields))
        }
        (None, None) => None,
    };
    for (_, response) in &mut operation.responses {
        if let Some(schema) = response.get("schema") {
            *response = with_content(response, &produces, Some(schema));
        }
    }
    Ok(operation)
}

fn map<'k>(at: &Node, entries: impl IntoIterator<Item = (&'k str, Node)>) -> Node {
    at.beside(Value::map(entries.into_iter().map(|(key, node)| (key.to_owned(), node))))
}

/// `owner`, with `schema` as its content in each of `types`.
fn with_content(owner: &Node, types: &[&str], schema: Option<&Node>) -> Node {
    let media = map(owner, schema.map(|schema| ("schema", schema.clone())));
    let is_file = schema.is_some_and(|it| it.text("type") == Some("file"));
    let usual = [if is_file { "*/*" } else { "application/json" }];
    let types = if types.is_empty() { &usual } else { types };
    let content = map(owner, types.iter().map(|name| (*name, media.clone())));
    let kept = ["description", "headers", "required"]
        .into_iter()
        .filter_map(|key| Some((key, owner.get(key)?.clone())));
    map(owner, kept.chain([("content", content)]))
}

/// A parameter has the keywords of a schema and those of an encoding, so it serves as both.
fn form(at: &Node, media: &str, fields: &[Node]) -> Node {
    let properties =
        map(at, fields.iter().filter_map(|field| Some((field.text("name")?, field.clone()))));
    let required =
        fields.iter().filter(|it| it.flag("required")).filter_map(|it| it.get("name").cloned());
    let schema = map(
        at,
        [
            ("properties", properties.clone()),
            ("required", at.beside(Value::List(required.collect()))),
        ],
    );
    let content = map(at, [(media, map(at, [("schema", schema), ("encoding", properties)]))]);
    // A form with no field is as good as none.
    map(at, [("content", content), ("required", at.beside(Value::Bool(true)))])
}
