//! The method of an operation, and one more for each other way to send or receive its body.

use indexmap::IndexSet;

use super::body::{self, Body};
use super::operation::Operation;
use super::parameters::{self, Inputs};
use super::results::{self, Outcome, Results};
use super::security::Security;
use crate::api::{Attribute, Docs, Field, Method};
use crate::error::Result;
use crate::names::Scope;
use crate::schemas::{Schemas, docs};

/// `scope` names the further methods.
pub(crate) fn of(
    operation: &Operation,
    name: String,
    scope: &mut Scope,
    security: &Security,
    schemas: &mut Schemas<'_>,
) -> Result<Vec<Method>> {
    let stem = name.trim_start_matches("r#").to_owned();
    let (security, key_headers) = security.attributes(operation, schemas)?;
    let inputs = parameters::read(operation, &stem, &key_headers, schemas)?;
    let (bodies, unsent) = match &operation.body {
        Some(body) if operation.verb == "head" => {
            schemas.warn(body, "a HEAD request has no body, so this one is left out");
            Default::default()
        }
        Some(body) => body::read(body, &stem, schemas)?,
        None => Default::default(),
    };
    let Results { first, others, unused, errors } = results::read(operation, &stem, schemas)?;
    if let Some(callbacks) = operation.node.get("callbacks").filter(|node| node.height() > 0) {
        schemas.warn(callbacks, "callbacks are requests from the server, so they get no methods");
    }

    let size = inputs.required.len() + security.len() + operation.tags.len();
    schemas.files.spend(&operation.node, bodies.len().saturating_sub(1) * size)?;

    let mut described = docs(&operation.node);
    for (verb, types) in [("sent", unsent), ("asked for", unused)] {
        let types: IndexSet<_> = types.iter().map(|name| format!("`{name}`")).collect();
        if !types.is_empty() {
            described.paragraphs.push(format!(
                "Described, but never {verb}: {}.",
                Vec::from_iter(types).join(", ")
            ));
        }
    }
    let method = |name: String, docs: Docs, body: Option<&Body>, outcome: &Outcome| Method {
        name,
        docs,
        tags: operation.tags.clone(),
        route: route(&operation.verb, &inputs.template, body.is_some()),
        accept: outcome.accept.clone(),
        content_type: body.and_then(|body| body.content_type.clone()),
        converts_text: outcome.converts_text,
        security: security.clone(),
        arguments: arguments(&inputs, body),
        result: outcome.ty.clone(),
        errors: Vec::new(),
        warnings: Vec::new(),
    };
    let mut further = |suffix: &str, how: &str, body, outcome| {
        let docs = Docs {
            paragraphs: vec![format!("As `{stem}`, {how}.")],
            deprecated: described.deprecated,
        };
        let mut method = method(scope.name(&format!("{stem} {suffix}")), docs, body, outcome);
        method.arguments.iter_mut().for_each(|argument| argument.docs = Docs::default());
        method
    };

    let warnings = std::mem::take(&mut schemas.warnings);
    let mut methods = vec![Method {
        errors,
        warnings,
        ..method(name, described.clone(), bodies.first(), &first)
    }];
    for body in bodies.iter().skip(1) {
        methods.push(further(&body.suffix, "with another kind of body", Some(body), &first));
    }
    for outcome in &others {
        let how = match outcome.suffix {
            "with headers" => {
                "with the status and headers. No status is an error until `into_result()`"
            }
            _ if outcome.accept == first.accept || outcome.accept.as_deref() == Some("*/*") => {
                "but it reads the content as it arrives"
            }
            _ => "but it asks for another media type, and reads it as it arrives",
        };
        methods.push(further(outcome.suffix, how, bodies.first(), outcome));
    }
    if !bodies.is_empty() && operation.body.as_ref().is_some_and(|body| !body.flag("required")) {
        methods.push(further("without body", "with no body", None, &first));
    }
    Ok(methods)
}

fn route(verb: &str, template: &str, has_body: bool) -> Attribute {
    let own = ["get", "put", "post", "delete", "options", "head", "patch"];
    match own.into_iter().find(|own| *own == verb) {
        Some(own) if own != "get" || !has_body => Attribute::new(own, [format!("{template:?}")]),
        _ => Attribute::new(
            "http",
            [format!("method = {:?}", verb.to_uppercase()), format!("path = {template:?}")],
        ),
    }
}

fn arguments(inputs: &Inputs, body: Option<&Body>) -> Vec<Field> {
    let body = body.map(|body| Field {
        name: inputs.body.clone(),
        ty: body.ty.clone(),
        docs: Docs::default(),
        attributes: body.attributes.clone(),
    });
    inputs.required.iter().cloned().chain(body).chain(inputs.options.clone()).collect()
}
