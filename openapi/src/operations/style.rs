//! From `style`, `explode` and `collectionFormat` to the attribute of an argument.

use crate::api::Attribute;
use crate::schemas::{Kind, Schemas};
use crate::source::Node;

/// The name of a query parameter or a field, as a literal in which `${` is only text.
pub(crate) fn literal(name: &str) -> String {
    format!("{:?}", name.replace("${", "\\${"))
}

/// The attribute for a value of these `kinds`. `role` is `path`, `query`, `header`, `cookie` or
/// `field`, and `rules` is the parameter, or the encoding of a field.
pub(crate) fn attribute(
    role: &'static str,
    name: &str,
    kinds: &[Kind],
    rules: Option<&Node>,
    schemas: &mut Schemas<'_>,
) -> Attribute {
    let is_list = kinds.contains(&Kind::Array);
    let is_object = kinds.contains(&Kind::Object);
    let is_pair = matches!(role, "query" | "field");
    let usual = if is_pair || role == "cookie" { "form" } else { "simple" };
    let (style, explode) = rules.map_or((usual, true), |rules| declared(rules, usual));
    let style = match (role, style) {
        ("path", "label" | "matrix") | ("query" | "field", "deepObject") => style,
        (_, "spaceDelimited" | "pipeDelimited" | "tabDelimited") => style,
        _ => {
            if let Some(rules) = rules.filter(|_| style != usual && (is_list || is_object)) {
                schemas.warn(
                    rules,
                    format_args!(
                        "the style `{style}` is not one for a {role}, so it is sent as `{usual}`"
                    ),
                );
            }
            usual
        }
    };

    let mut arguments = if role == "path" { Vec::new() } else { vec![literal(name)] };
    let mut options = Vec::new();
    if matches!(style, "label" | "matrix") {
        options.push(style);
    }
    match style {
        _ if !is_list && !is_object => {}
        "deepObject" => options.push("deep"),
        "spaceDelimited" | "pipeDelimited" if explode && is_pair && !is_object => {}
        "spaceDelimited" => options.push(r#"delimiter = " ""#),
        "pipeDelimited" => options.push(r#"delimiter = "|""#),
        "tabDelimited" => options.push(r#"delimiter = "\t""#),
        "label" | "matrix" if !explode => {}
        _ if !explode => options.push("comma"),
        "form" if kinds == [Kind::Object] => {
            return Attribute::bare(match role {
                "query" => "query_map",
                "cookie" => "cookie_map",
                _ => "field_map",
            });
        }
        "form" if is_object => options.push(if is_pair { "deep" } else { "comma" }),
        "form" => {}
        _ => options.push("explode"),
    }
    arguments.extend(options.into_iter().map(str::to_owned));
    Attribute { name: role, arguments }
}

/// Whether `rules` ask for anything but a name and a value for each item.
pub(crate) fn joins(rules: &Node) -> bool {
    declared(rules, "form") != ("form", true)
}

/// The style, and whether it explodes.
fn declared<'n>(rules: &'n Node, usual: &'static str) -> (&'n str, bool) {
    // Only Swagger 2.0 gives a parameter a `type`.
    if rules.get("type").is_some() && rules.get("schema").is_none() {
        return match rules.text("collectionFormat").unwrap_or("csv") {
            "csv" => (usual, false),
            "multi" => (usual, true),
            "ssv" => ("spaceDelimited", false),
            "tsv" => ("tabDelimited", false),
            "pipes" => ("pipeDelimited", false),
            other => (other, false),
        };
    }
    let style = rules.text("style").unwrap_or(usual);
    (style, rules.switch("explode").unwrap_or(style == "form"))
}
