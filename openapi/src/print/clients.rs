//! A trait, and the types that only its methods use.

use heck::ToSnakeCase;
use indexmap::{IndexMap, IndexSet};

use super::code::Code;
use super::models;
use crate::api::{Api, Attribute, Client, Docs, Field, Method, Ty};
use crate::options::Options;

const IMPORTS: &str = "\
use std::collections::BTreeMap;

use beanpole::http::{self, HttpError};
use beanpole::prelude::http_client;

use super::*;

";

const JSON: &str = "application/json";

/// What stands on the trait, and so on none of its methods.
struct Shared<'c> {
    accepts_json: bool,
    security: &'c [Attribute],
}

pub(crate) fn file(
    api: &Api,
    client: &Client,
    name: &str,
    options: Options,
) -> Result<String, String> {
    let methods = &client.methods;
    let security = methods.first().map_or(&[][..], |method| &method.security);
    let shared = Shared {
        accepts_json: methods.iter().any(|method| method.accept.as_deref() == Some(JSON)),
        security: if methods.iter().all(|method| method.security == security) {
            security
        } else {
            &[]
        },
    };
    let mut code = Code::new(api, IMPORTS);
    code.item(&client.docs, |code| {
        let mut arguments = vec![format!("base_url = \"${{{name}.url}}\"")];
        if options.prefix_beans {
            arguments
                .push(format!("name = {:?}", format!("{name} {}", client.name).to_snake_case()));
        }
        code.attribute(&Attribute::new("http_client", arguments));
        if shared.accepts_json {
            code.attribute(&header("Accept", JSON));
        }
        shared.security.iter().for_each(|attribute| code.attribute(attribute));
        code.block(&format!("pub trait {}", client.name), |code| {
            for (index, it) in methods.iter().enumerate() {
                if index > 0 {
                    code.free("");
                }
                code.item(&docs(code, it), |code| method(code, it, &shared));
            }
        });
    });
    let used: IndexSet<_> = methods.iter().flat_map(Method::types).filter_map(Ty::model).collect();
    for model in used.into_iter().map(|id| &api.models[id.0]).filter(|model| !model.shape.is_json())
    {
        models::model(&mut code, model);
    }
    code.finish()
}

fn header(name: &str, value: &str) -> Attribute {
    Attribute::new("headers", [format!("{:?}", format!("{name}: {value}"))])
}

/// With what the description says of the arguments and the errors.
fn docs(code: &Code<'_>, method: &Method) -> Docs {
    let mut docs = method.docs.clone();
    for Field { name, docs: own, .. } in &method.arguments {
        let text = own.paragraphs.join(" ") + if own.deprecated { " Deprecated." } else { "" };
        if !text.trim().is_empty() {
            docs.paragraphs.push(format!("`{}`: {text}", name.trim_start_matches("r#")));
        }
    }
    let mut errors = IndexMap::<_, Vec<_>>::new();
    for (status, ty) in &method.errors {
        errors.entry(code.ty(ty)).or_default().push(status.as_str());
    }
    let errors: Vec<_> =
        errors.iter().map(|(ty, statuses)| format!("`{ty}` ({})", statuses.join(", "))).collect();
    if !errors.is_empty() {
        docs.paragraphs.push(format!("`HttpError::json` reads {}.", errors.join(", ")));
    }
    docs
}

fn method(code: &mut Code<'_>, method: &Method, shared: &Shared<'_>) {
    code.attribute(&method.route);
    if let Some(accept) = method.accept.as_deref().filter(|it| *it != JSON) {
        code.attribute(&header("Accept", accept));
    }
    if let Some(content_type) = &method.content_type {
        code.attribute(&header("Content-Type", content_type));
    }
    if method.converts_text {
        code.attribute(&Attribute::new("converter", ["response = http::JsonOrText", "always"]));
    }
    if shared.security.is_empty() {
        method.security.iter().for_each(|attribute| code.attribute(attribute));
    }

    let mut arguments = vec![(Vec::new(), "&self".to_owned())];
    for Field { name, ty, attributes, .. } in &method.arguments {
        let attributes = attributes.iter().map(|attribute| code.inline(attribute)).collect();
        arguments.push((attributes, format!("{name}: {}", code.ty(ty))));
    }
    let joined = |(attributes, rest): &(Vec<String>, String)| {
        [&attributes[..], std::slice::from_ref(rest)].concat().join(" ")
    };
    let head = format!("async fn {}(", method.name);
    let tail = format!(") -> Result<{}, HttpError>;", code.ty(&method.result));
    let whole =
        format!("{head}{}{tail}", arguments.iter().map(joined).collect::<Vec<_>>().join(", "));
    if whole.len() <= code.room() && arguments.iter().all(|(attributes, _)| attributes.len() < 2) {
        return code.tight(&whole);
    }
    code.line(&head);
    code.indented(|code| {
        for argument @ (attributes, rest) in &arguments {
            if attributes.len() < 2 {
                code.tight(&format!("{},", joined(argument)));
            } else {
                attributes.iter().for_each(|attribute| code.line(attribute));
                code.line(&format!("{rest},"));
            }
        }
    });
    code.tight(&tail);
}
