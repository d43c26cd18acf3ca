//! Finds the operations, and makes a client of those with the same first tag.

use std::collections::BTreeMap;

use indexmap::IndexMap;

use super::operation::{Operation, section};
use super::{methods, security, swagger};
use crate::api::{Client, Docs};
use crate::error::{Result, Warning};
use crate::names::{Case, identifier};
use crate::schemas::{Schemas, docs};
use crate::source::{Files, Node};

const VERBS: [&str; 9] =
    ["get", "put", "post", "delete", "options", "head", "patch", "trace", "query"];

/// The clients, and the warnings that belong to none of their methods.
pub(crate) fn read(
    root: &Node,
    name: &str,
    schemas: &mut Schemas<'_>,
) -> Result<(Vec<Client>, Vec<Warning>)> {
    let mut warnings = Vec::new();
    let mut groups = BTreeMap::<String, Vec<Operation>>::new();
    for operation in operations(root, schemas.files, &mut warnings)? {
        // `pets` and `Pets` are one tag, spelled carelessly.
        let tag = identifier(&format!("{} api", operation.tags[0]), Case::Type, schemas.options);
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
    let named = section(components, "schemas", schemas.files)?;
    let defined = section(root, "definitions", schemas.files)?;
    let declared: Vec<_> =
        named.iter().chain(&defined).map(|(key, node)| (key.as_str(), node)).collect();
    schemas.declare(&declared)?;
    let security = security::Security::read(root, components, name, schemas.files)?;

    let mut clients = Vec::new();
    for (group, trait_name) in groups.into_values().zip(names) {
        let ids: Vec<_> = group.iter().map(Operation::id).collect();
        let mut scope = schemas.scope(Case::Method);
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
        // OpenAPI 3.2 has the operations of other methods in a map of their own.
        let others = item.get("additionalOperations").filter(|_| is_openapi_3_2(root));
        let usual =
            item.iter().filter(|(key, _)| others.is_none() || **key != "additionalOperations");
        let others = others.into_iter().flat_map(|all| all.entries()).map(|it| (it, true));
        for ((key, node), is_other) in usual.map(|(key, node)| ((*key, *node), false)).chain(others)
        {
            files.spend(node, 1)?;
            let is_known = ["$ref", "summary", "description", "parameters"].contains(&key)
                || key.starts_with("x-");
            let is_verb = VERBS.iter().any(|verb| key.eq_ignore_ascii_case(verb))
                || is_other
                    && !key.is_empty()
                    && key.bytes().all(|it| it.is_ascii_uppercase() || it == b'-');
            match Some(key).filter(|_| is_verb) {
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

fn is_openapi_3_2(root: &Node) -> bool {
    root.text("openapi").is_some_and(|version| version.starts_with("3.2"))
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
