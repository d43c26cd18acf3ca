//! The parameters of an operation, as arguments and as a struct of options.

use std::collections::{HashMap, HashSet};

use indexmap::IndexSet;

use super::media::{Family, Media, is_token};
use super::operation::Operation;
use super::path::Path;
use super::pattern::demands_slash;
use super::style;
use crate::api::{Attribute, Docs, Field, Shape, Ty};
use crate::error::Result;
use crate::names::{Case, Scope};
use crate::schemas::{Kind, Schemas, docs};
use crate::source::Node;

/// The headers that a method gives a value by itself.
pub(crate) const OWN_HEADERS: [&str; 3] = ["accept", "content-type", "authorization"];

pub(crate) struct Inputs {
    pub template: String,
    /// Those of the path in its order, and then the other required ones.
    pub required: Vec<Field>,
    /// The name for the argument that is the body.
    pub body: String,
    pub options: Option<Field>,
}

struct Parameter<'o> {
    role: &'static str,
    name: &'o str,
    /// `None` for a variable of the path that is not declared.
    node: Option<&'o Node>,
    is_required: bool,
}

/// `key_headers` are the headers, in lower case, that may have a configured key.
pub(crate) fn read(
    operation: &Operation,
    method: &str,
    key_headers: &HashSet<String>,
    schemas: &mut Schemas<'_>,
) -> Result<Inputs> {
    let mut path = Path::parse(&operation.path);
    if path.climbs() {
        return Err(operation
            .node
            .error("the path has a `..`, which would lead out of the server's URL"));
    }
    let (required, optional): (Vec<_>, Vec<_>) =
        sorted(operation, &path, schemas).into_iter().partition(|it| it.is_required);
    // `/blobs?comp=list` may declare `comp` as well, which is sent once.
    path.without_pairs(
        &required.iter().filter(|it| it.role == "query").map(|it| it.name).collect(),
    );

    let mut scope = schemas.scope(Case::Field);
    let mut arguments = fields(&required, &mut scope, method, schemas)?;
    let variables =
        required.iter().zip(&arguments).filter(|(parameter, _)| parameter.role == "path");
    let variables: HashMap<_, _> =
        variables.map(|(it, field)| (it.name, field.name.trim_start_matches("r#"))).collect();
    let template =
        path.template(|variable| variables.get(variable).copied().unwrap_or_default().to_owned());
    for argument in &mut arguments {
        argument.ty = argument.ty.clone().borrowed();
    }

    let body = scope.name("body");
    let mut options = None;
    if !optional.is_empty() {
        let mut fields = fields(&optional, &mut schemas.scope(Case::Field), method, schemas)?;
        for (field, parameter) in fields.iter_mut().zip(&optional) {
            field.ty = field.ty.clone().option();
            let name = parameter.name.to_ascii_lowercase();
            let is_set = OWN_HEADERS.contains(&&*name) || key_headers.contains(&name);
            if parameter.role == "header" && is_set {
                field.attributes.iter_mut().for_each(|it| it.arguments.push("replace".to_owned()));
            }
        }
        let summary = format!("The optional parameters of `{method}`.");
        let ty = schemas.define(
            &format!("{method} options"),
            summary,
            Shape::Params(fields),
            &operation.node,
        )?;
        let attributes = vec![Attribute::bare("params")];
        options = Some(Field {
            name: scope.name("options"),
            ty: ty.borrowed(),
            docs: Docs::default(),
            attributes,
        });
    }
    Ok(Inputs { template, required: arguments, body, options })
}

/// The parameters that can be sent, with those of the path first.
fn sorted<'o>(
    operation: &'o Operation,
    path: &Path<'o>,
    schemas: &mut Schemas<'_>,
) -> Vec<Parameter<'o>> {
    let named = |node: &'o Node| {
        (node.text("in").unwrap_or_default(), node.text("name").unwrap_or_default())
    };
    let mut unplaced: HashMap<_, _> =
        operation.parameters.iter().map(|node| (named(node), node)).collect();
    let mut all = Vec::new();
    for name in path.variables().collect::<IndexSet<_>>() {
        // `{+path}` and `{path+}` are two ways to say that it may hold slashes.
        let node = [name, name.trim_matches(['+', '*'])]
            .into_iter()
            .find_map(|name| unplaced.remove(&("path", name)));
        if node.is_none() {
            schemas.warn(
                &operation.node,
                format_args!("`{{{name}}}` is not declared, so it is taken for a string"),
            );
        }
        all.push(Parameter { role: "path", name, node, is_required: true });
    }
    for &(name, variable) in &path.query_variables {
        if !unplaced.contains_key(&("query", name)) {
            all.push(Parameter {
                role: "query",
                name,
                node: unplaced.remove(&("path", variable)),
                is_required: true,
            });
        }
    }
    for node in operation.parameters.iter().filter(|node| unplaced.contains_key(&named(node))) {
        let (place, name) = named(node);
        let is_any = |names: &[&str]| {
            place == "header" && names.iter().any(|it| name.eq_ignore_ascii_case(it))
        };
        let role = match place {
            "header" | "cookie" if !is_token(name) => {
                Err(format!("`{name}` cannot be the name of a {place}"))
            }
            _ if is_any(&["Host", "Content-Length", "Transfer-Encoding"]) => {
                Err(format!("the client sets `{name}` itself"))
            }
            "query" => Ok("query"),
            "header" => Ok("header"),
            "cookie" => Ok("cookie"),
            "path" => Err(format!("the path has no `{{{name}}}`")),
            _ => Err(format!("`in: {place}` is no place for a parameter")),
        };
        let is_required = node.flag("required") && !is_any(&OWN_HEADERS);
        match role {
            Ok(role) => all.push(Parameter { role, name, node: Some(node), is_required }),
            Err(why) => schemas.warn(node, format_args!("{why}, so this parameter is left out")),
        }
    }
    all
}

fn fields(
    parameters: &[Parameter<'_>],
    scope: &mut Scope,
    method: &str,
    schemas: &mut Schemas<'_>,
) -> Result<Vec<Field>> {
    let names = scope.names(&parameters.iter().map(|it| it.name).collect::<Vec<_>>());
    parameters
        .iter()
        .zip(names)
        .map(|(parameter, name)| field(parameter, name, method, schemas))
        .collect()
}

fn field(
    parameter: &Parameter<'_>,
    name: String,
    method: &str,
    schemas: &mut Schemas<'_>,
) -> Result<Field> {
    let &Parameter { role, name: wire, node, .. } = parameter;
    let mut ty = Ty::String;
    let mut kinds = Vec::new();
    let mut is_json = false;
    let mut described = Docs::default();
    let mut needs_slashes = false;
    if let Some(node) = node {
        let hint = format!("{method} {wire}");
        described = docs(node);
        match (
            Media::all(node, schemas)?.into_iter().next(),
            node.get("schema").or(node.get("type").and(Some(node))),
        ) {
            (Some(media), _) if media.family == Family::Json => {
                is_json = true;
                ty = super::body::json_type(&media, &hint, schemas)?;
            }
            (Some(media), _) if media.family == Family::Text => {}
            (Some(media), _) => schemas.warn(
                &media.node,
                "no type is made for this media type, so the parameter is a string",
            ),
            (None, Some(schema)) => {
                (ty, kinds) = (schemas.parameter(schema, &hint)?, schemas.kinds(schema)?);
                let flat = schemas.flat(schema)?;
                needs_slashes = ty == Ty::String && flat.text("pattern").is_some_and(demands_slash);
                let items = flat.get("items").map(|items| schemas.flat(items)).transpose()?;
                let values: Vec<_> = items
                    .as_ref()
                    .unwrap_or(&flat)
                    .texts()
                    .iter()
                    .map(|it| format!("`{it}`"))
                    .collect();
                if (1..=50).contains(&values.len()) {
                    described.paragraphs.push(format!("Values: {}.", values.join(", ")));
                }
                // No style says how to write a list of objects or of lists.
                if flat
                    .get("items")
                    .map(|items| schemas.kinds(items))
                    .transpose()?
                    .is_some_and(|it| it.contains(&Kind::Object) || it == [Kind::Array])
                    && node.text("style") != Some("deepObject")
                {
                    schemas.warn(
                        node,
                        "no style is defined for a list of objects or lists, so it is sent as JSON",
                    );
                    is_json = true;
                }
            }
            (None, None) => {
                schemas.warn(node, "the parameter has no schema, so it is taken for a string")
            }
        }
    }

    let mut attribute =
        style::attribute(role, wire, if is_json { &[] } else { &kinds }, node, schemas);
    if is_json {
        attribute.arguments.push("json".to_owned());
    }
    let has_slashes =
        wire.contains(['+', '*']) || node.is_some_and(|it| it.flag("x-ms-skip-url-encoding"));
    if role == "path" && has_slashes && !is_json {
        attribute.arguments.push("encoded".to_owned());
        described.paragraphs.push("It may hold `/`, and is percent-encoded already.".to_owned());
    } else if role == "path" && needs_slashes {
        attribute.arguments.push("slashes".to_owned());
    }
    // The attribute's own default for the name will do.
    if role != "header"
        && attribute.arguments.first() == Some(&format!("{:?}", name.trim_start_matches("r#")))
    {
        attribute.arguments.remove(0);
    }
    let attributes =
        if role == "path" && attribute.arguments.is_empty() { Vec::new() } else { vec![attribute] };
    Ok(Field { name, ty, docs: described, attributes })
}
