//! Which files a module has, and its `mod.rs`.

use std::collections::BTreeMap;

use heck::ToSnakeCase;

use super::{clients, models};
use crate::api::{Api, Shape};
use crate::names::{Case, Scope};
use crate::options::Options;

/// What a description can cause in any module: items that a program does not use, and names and
/// sizes that are not ours to choose.
const ALLOWED: &str = "\
#[allow(dead_code, deprecated, missing_docs, unused_imports, unused_macros)]
#[allow(rustdoc::bare_urls, clippy::upper_case_acronyms)]
";

const FOR_MODELS: &str = "\
#[allow(clippy::enum_variant_names, clippy::large_enum_variant)]
#[allow(clippy::type_complexity, clippy::box_collection)]
";

const FOR_CLIENTS: &str = "\
#[allow(clippy::too_many_arguments, clippy::disallowed_names)]
#[allow(clippy::wrong_self_convention, clippy::new_ret_no_self)]
";

/// The text of each file, by its name.
pub(crate) fn module(
    api: &Api,
    name: &str,
    options: Options,
) -> Result<BTreeMap<String, String>, String> {
    let mut files = BTreeMap::new();
    let mut support = Vec::new();
    let kept = || api.models.iter().filter(|model| model.is_kept);
    let has_models = kept().any(|model| model.shape.is_json());
    if has_models {
        let formats =
            [(options.chrono, "dates"), (options.uuid, "uuids"), (options.decimal, "decimals")];
        let formats: Vec<_> = formats.into_iter().filter(|it| it.0).map(|it| it.1).collect();
        files.insert("models".to_owned(), models::file(api, &formats)?);
        if !formats.is_empty() {
            support.push(("formats", include_str!("../../support/formats.rs")));
        }
        support.push(("json", include_str!("../../support/json.rs")));
        support.push(("model", include_str!("../../support/model.rs")));
        support.push(("shape", include_str!("../../support/shape.rs")));
    }
    if kept().any(|model| matches!(model.shape, Shape::Reply(_))) {
        support.push(("reply", include_str!("../../support/reply.rs")));
    }
    let mut stems = Scope::new(Case::Field, options);
    for taken in ["mod", "models", "json", "model", "shape", "reply", "formats"] {
        stems.name(taken);
    }
    for client in &api.clients {
        files.insert(
            stems.name(&client.name.to_snake_case()),
            clients::file(api, client, name, options)?,
        );
    }

    // No inner attribute and no inner doc comment, which `include!` would refuse.
    let mut index = Vec::new();
    for stem in files.keys() {
        let more = if stem == "models" { "" } else { FOR_CLIENTS };
        index.push(format!(
            "{ALLOWED}{FOR_MODELS}{more}mod {stem};\n#[allow(unused_imports)]\npub use {stem}::*;\n"
        ));
    }
    for (stem, text) in support {
        index.push(format!("#[allow(dead_code, unused_imports, unused_macros)]\nmod {stem};\n"));
        files.insert(stem.to_owned(), text.replace("\r\n", "\n"));
    }
    files.insert("mod".to_owned(), index.join("\n"));
    Ok(files.into_iter().map(|(stem, text)| (stem + ".rs", text)).collect())
}
