//! Security schemes, as attributes that send a token or a configured key.

use std::collections::{HashMap, HashSet};

use indexmap::IndexSet;

use super::media::is_token;
use super::operation::{Operation, section};
use super::parameters::OWN_HEADERS;
use crate::api::Attribute;
use crate::error::Result;
use crate::names::{Case, Scope};
use crate::options::Options;
use crate::schemas::Schemas;
use crate::source::{Files, Node};

pub(crate) struct Security {
    /// Also the kind of the tokens.
    name: String,
    root: Node,
    /// Each scheme, and the key of its secret.
    schemes: HashMap<String, (Node, String)>,
}

impl Security {
    pub(crate) fn read(root: &Node, components: &Node, name: &str, files: &Files) -> Result<Self> {
        let mut all = section(components, "securitySchemes", files)?;
        all.extend(section(root, "securityDefinitions", files)?);
        // These are keys of the configuration, which no revision changes.
        let words = Scope::new(Case::Field, Options::default())
            .names(&all.iter().map(|(key, _)| key.as_str()).collect::<Vec<_>>());
        let mut schemes = HashMap::new();
        for ((scheme, node), word) in all.iter().zip(words) {
            let word = word.trim_start_matches("r#").trim_end_matches('_').replace('_', "-");
            schemes.insert(scheme.clone(), (files.follow(node)?, format!("{name}.auth.{word}")));
        }
        Ok(Self { name: name.to_owned(), root: root.clone(), schemes })
    }

    /// The attributes for every scheme that the operation allows. What is configured is sent.
    /// With them come the headers that take a key, in lower case.
    pub(crate) fn attributes(
        &self,
        operation: &Operation,
        schemas: &mut Schemas<'_>,
    ) -> Result<(Vec<Attribute>, HashSet<String>)> {
        let node = &operation.node;
        let owner = if node.get("security").is_some() { node } else { &self.root };
        let place_of = |node: &Node| {
            let place = node.text("in").unwrap_or_default().to_ascii_lowercase();
            let name = node.text("name").unwrap_or_default();
            let name = if place == "header" { name.to_ascii_lowercase() } else { name.to_owned() };
            (place, name)
        };
        let required = operation.parameters.iter().filter(|it| it.flag("required")).map(place_of);
        let passed: HashSet<_> = required
            .filter(|(place, name)| place != "header" || !OWN_HEADERS.contains(&&**name))
            .collect();
        let mut names = IndexSet::new();
        for (name, requirement) in owner.list("security")?.iter().flat_map(Node::entries) {
            schemas.files.spend(requirement, 1)?;
            match self.schemes.get(name) {
                Some(_) => drop(names.insert(name)),
                None => schemas.warn(
                    requirement,
                    "no security scheme has this name, so nothing is sent for it",
                ),
            }
        }
        let mut attributes = Vec::new();
        let mut headers = HashSet::new();
        let mut takes_token = false;
        for (scheme, key) in names.into_iter().filter_map(|name| self.schemes.get(name)) {
            let lower = |key| scheme.text(key).unwrap_or_default().to_ascii_lowercase();
            let kind = lower("type");
            let place = lower("in");
            let name = scheme.text("name").unwrap_or_default();
            let how = match (&*kind, &*lower("scheme"), &*place) {
                ("basic", ..) | ("http", "basic", _) => "basic".to_owned(),
                ("oauth2" | "openidconnect", ..) | ("http", "bearer", _) => "bearer".to_owned(),
                ("http", ..) => {
                    schemas.warn(scheme, format_args!("the client does not speak this scheme, so `{key}` is the whole `Authorization` header"));
                    r#"header = "Authorization""#.to_owned()
                }
                ("apikey", ..) if passed.contains(&place_of(scheme)) => {
                    schemas.warn(
                        node,
                        format_args!("`{name}` is a required parameter, so `{key}` is not sent"),
                    );
                    continue;
                }
                ("apikey", _, "header" | "cookie") if is_token(name) => {
                    if place == "header" {
                        headers.insert(name.to_ascii_lowercase());
                    }
                    format!("{place} = {name:?}")
                }
                ("apikey", _, "query") if !name.is_empty() => format!("query = {name:?}"),
                ("mutualtls", ..) => {
                    schemas.warn(
                        scheme,
                        "mutual TLS is set by the keys `client-certificate` and `client-key`",
                    );
                    continue;
                }
                _ => {
                    schemas.warn(scheme, "this scheme names no known type, or no valid place for its key, so nothing is sent for it");
                    continue;
                }
            };
            takes_token |= kind != "apikey" || name.eq_ignore_ascii_case("authorization");
            attributes.push(Attribute::new("credential", [format!("{key:?}"), how]));
        }
        if takes_token {
            attributes.insert(
                0,
                Attribute::new(
                    "authenticated",
                    [format!("{:?}", self.name), "optional".to_owned()],
                ),
            );
        }
        Ok((attributes, headers))
    }
}
