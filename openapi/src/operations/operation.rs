//! One operation, as the description has it.

use indexmap::IndexMap;

use crate::error::{Result, Warning};
use crate::source::{Files, Node};

/// An operation, with its `$ref`s followed and with what it has from its path.
pub(super) struct Operation {
    /// In lower case.
    pub verb: String,
    pub path: String,
    pub node: Node,
    pub tags: Vec<String>,
    pub parameters: Vec<Node>,
    pub body: Option<Node>,
    pub responses: Vec<(String, Node)>,
}

/// The entries at `key`, which bundlers allow to be a `$ref` as a whole.
pub(super) fn section(owner: &Node, key: &str, files: &Files) -> Result<Vec<(String, Node)>> {
    let own = |(key, node): (&str, &Node)| (key.to_owned(), node.clone());
    match owner.get(key).filter(|it| it.text("$ref").is_some()) {
        Some(reference) => Ok(files.follow(reference)?.entries().map(own).collect()),
        None => Ok(owner.map(key)?.map(own).collect()),
    }
}

impl Operation {
    pub(crate) fn read(
        verb: &str,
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
            verb: verb.to_ascii_lowercase(),
            path: path.to_owned(),
            tags,
            parameters: parameters.into_values().collect(),
            body,
            responses,
            node,
        })
    }

    /// Warnings for the bodies that are written as the other version has them, and are not read.
    pub(crate) fn misplaced(&self, is_openapi: bool) -> Vec<Warning> {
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
    pub(crate) fn id(&self) -> String {
        let id = self.node.text("operationId").filter(|id| !id.trim().is_empty());
        id.map_or_else(|| format!("{} {}", self.verb, self.path.replace('/', " ")), str::to_owned)
    }
}
