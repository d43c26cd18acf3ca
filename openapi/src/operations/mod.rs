//! From the paths of a description to traits and their methods.
//!
//! This file finds the operations and groups them by tag. `swagger` restates one of Swagger 2.0 in
//! OpenAPI 3's terms. `methods` puts one together from its `path`, `parameters`, `body` or `form`,
//! `results` and `security`. `style` and `media` name what those have in common.

mod body;
mod form;
mod media;
mod methods;
mod parameters;
mod path;
mod results;
mod security;
mod style;
mod swagger;

use std::collections::BTreeMap;

use indexmap::IndexMap;

use crate::api::{Client, Docs};
use crate::error::{Result, Warning};
use crate::names::{Case, Scope, identifier};
use crate::schemas::{Schemas, docs};
use crate::source::{Files, Node};

const VERBS: [&str; 9] =
    ["get", "put", "post", "delete", "options", "head", "patch", "trace", "query"];

/// An operation, with its `$ref`s followed and with what it has from its path.
struct Operation {
    verb: &'static str,
    path: String,
    node: Node,
    tags: Vec<String>,
    parameters: Vec<Node>,
    body: Option<Node>,
    responses: Vec<(String, Node)>,
}

/// The clients, and the warnings that belong to none of their methods.
pub fn read(
    root: &Node,
    name: &str,
    schemas: &mut Schemas<'_>,
) -> Result<(Vec<Client>, Vec<Warning>)> {
    let mut warnings = Vec::new();
    let mut groups = BTreeMap::<String, Vec<Operation>>::new();
    for operation in operations(root, schemas.files, &mut warnings)? {
        // `pets` and `Pets` are one tag, spelled carelessly.
        let tag = identifier(&format!("{} api", operation.tags[0]), Case::Type);
        groups.entry(tag).or_default().push(operation);
    }
    for hooks in ["webhooks", "x-webhooks"]
        .iter()
        .filter_map(|key| root.get(key))
        .filter(|it| it.height() > 0)
    {
        warnings
            .push(hooks.warning("webhooks are requests from the server, so they get no methods"));
    }
    let names: Vec<_> = groups.keys().map(|tag| schemas.names.name(tag)).collect();

    let components = root.get("components").map(|it| schemas.files.follow(it)).transpose()?;
    let components = components.as_ref().unwrap_or(root);
    let (named, defined) = (
        section(components, "schemas", schemas.files)?,
        section(root, "definitions", schemas.files)?,
    );
    let declared: Vec<_> =
        named.iter().chain(&defined).map(|(key, node)| (key.as_str(), node)).collect();
    schemas.declare(&declared)?;
    let security = security::Security::read(root, components, name, schemas.files)?;

    let mut clients = Vec::new();
    for (group, trait_name) in groups.into_values().zip(names) {
        let ids: Vec<_> = group.iter().map(Operation::id).collect();
        let mut scope = Scope::new(Case::Method);
        let names = scope.names(&ids.iter().map(String::as_str).collect::<Vec<_>>());
        let mut methods = Vec::new();
        for (operation, name) in group.iter().zip(names) {
            methods.extend(methods::of(operation, name, &mut scope, &security, schemas)?);
        }
        clients.push(Client {
            name: trait_name,
            docs: client_docs(root, &group[0].tags[0], name),
            methods,
        });
    }
    Ok((clients, warnings))
}

/// The entries at `key`, which bundlers allow to be a `$ref` as a whole.
fn section(owner: &Node, key: &str, files: &Files) -> Result<Vec<(String, Node)>> {
    let own = |(key, node): (&str, &Node)| (key.to_owned(), node.clone());
    match owner.get(key).filter(|it| it.text("$ref").is_some()) {
        Some(reference) => Ok(files.follow(reference)?.entries().map(own).collect()),
        None => Ok(owner.map(key)?.map(own).collect()),
    }
}

fn operations(root: &Node, files: &Files, warnings: &mut Vec<Warning>) -> Result<Vec<Operation>> {
    let mut found = Vec::new();
    for (path, own) in
        section(root, "paths", files)?.into_iter().chain(section(root, "x-ms-paths", files)?)
    {
        if path.starts_with("x-") || own.is_null() {
            continue;
        }
        let shared = files.follow(&own)?;
        shared.expect_map()?;
        let item: IndexMap<_, _> = shared.entries().chain(own.entries()).collect();
        for (&key, &node) in &item {
            files.spend(node, 1)?;
            let is_known = ["$ref", "summary", "description", "parameters"].contains(&key)
                || key.starts_with("x-");
            match VERBS.iter().find(|verb| key.eq_ignore_ascii_case(verb)) {
                Some(verb) => {
                    let owner = if own.get("parameters").is_some() { &own } else { &shared };
                    let operation =
                        Operation::read(verb, &path, node, owner.list("parameters")?, files)?;
                    warnings.extend(
                        operation.node.get("servers").and_then(|it| other_servers(it, root)),
                    );
                    warnings.extend(operation.misplaced(root.get("openapi").is_some()));
                    found.push(if root.get("openapi").is_some() {
                        operation
                    } else {
                        swagger::restate(operation, root, warnings)?
                    });
                }
                None if is_known => {}
                None if key == "servers" => warnings.extend(other_servers(node, root)),
                None => warnings.push(
                    node.warning("this is no HTTP method that OpenAPI has, so it is left out"),
                ),
            }
        }
    }
    Ok(found)
}

fn other_servers(servers: &Node, root: &Node) -> Option<Warning> {
    fn url(servers: &Node) -> Option<&str> {
        servers.items().first()?.text("url")
    }
    let why = "these servers are not used; to send a method elsewhere, set \
               `http.clients.<trait>.methods.<method>.base-url`";
    let differs = url(servers).is_some_and(|own| Some(own) != root.get("servers").and_then(url));
    differs.then(|| servers.warning(why))
}

impl Operation {
    fn read(
        verb: &'static str,
        path: &str,
        node: &Node,
        inherited: &[Node],
        files: &Files,
    ) -> Result<Self> {
        let follow = |node: &Node| {
            let end = files.follow(node)?;
            files.spend(node, 20)?;
            end.expect_map().map(|()| end)
        };
        let node = follow(node)?;
        let mut parameters = IndexMap::new();
        for parameter in inherited.iter().chain(node.list("parameters")?) {
            let parameter = follow(parameter)?;
            let key = match (parameter.text("in"), parameter.text("name")) {
                (Some("header"), Some(name)) => ("header".to_owned(), name.to_ascii_lowercase()),
                (Some("body"), _) => ("body".to_owned(), String::new()),
                (Some(place), Some(name)) => (place.to_owned(), name.to_owned()),
                _ => return Err(parameter.error("a parameter needs `name` and `in`")),
            };
            parameters.insert(key, parameter);
        }
        let mut tags: Vec<_> =
            node.list("tags")?.iter().filter_map(Node::scalar).map(str::to_owned).collect();
        tags.retain(|tag| !tag.trim().is_empty());
        if tags.is_empty() {
            tags.push("default".to_owned());
        }
        let mut responses = section(&node, "responses", files)?;
        responses.retain(|(status, _)| !status.starts_with("x-"));
        for (_, response) in responses.iter_mut().filter(|(_, response)| !response.is_null()) {
            *response = follow(response)?;
        }
        let body = node.get("requestBody").map(follow).transpose()?;
        Ok(Self {
            verb,
            path: path.to_owned(),
            tags,
            parameters: parameters.into_values().collect(),
            body,
            responses,
            node,
        })
    }

    /// Warnings for the bodies that are written as the other version has them, and are not read.
    fn misplaced(&self, is_openapi: bool) -> Vec<Warning> {
        let bodies = self.body.iter().chain(self.responses.iter().map(|(_, response)| response));
        let (found, why): (Vec<_>, _) = if is_openapi {
            let bare = bodies.filter(|it| it.get("content").is_none());
            let why = "OpenAPI 3 has a schema under `content`, so this one is left out";
            (bare.filter_map(|it| it.get("schema")).collect(), why)
        } else {
            (self.body.iter().collect(), "Swagger 2.0 has no `requestBody`, so it is left out")
        };
        found.into_iter().map(|node| node.warning(why)).collect()
    }

    /// What its method is named after.
    fn id(&self) -> String {
        let id = self.node.text("operationId").filter(|id| !id.trim().is_empty());
        id.map_or_else(|| format!("{} {}", self.verb, self.path.replace('/', " ")), str::to_owned)
    }
}

fn client_docs(root: &Node, tag: &str, name: &str) -> Docs {
    let mut tags = root.get("tags").into_iter().flat_map(Node::items);
    let mut docs = tags.find(|it| it.text("name") == Some(tag)).map(docs).unwrap_or_default();
    let server = root.get("servers").and_then(|servers| servers.items().first()?.text("url"));
    let swagger =
        [root.text("host"), root.text("basePath")].into_iter().flatten().collect::<String>();
    let server: String = server.unwrap_or(&swagger).chars().take(200).collect();
    docs.paragraphs.push(match server.as_str() {
        "" => format!("The key `{name}.url` is the server's URL."),
        _ => format!("The key `{name}.url` is the server's URL, with its path. The description has `{server}`."),
    });
    docs
}
