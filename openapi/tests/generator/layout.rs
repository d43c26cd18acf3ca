use std::process::Command;

use serde_json::json;

use crate::Project;

/// Every kind of line, at every length around rustfmt's limits.
#[test]
fn rustfmt_changes_nothing_whatever_the_length_of_the_names() {
    let mut description = json!({"openapi": "3.1.0"});
    for length in 1..=110 {
        let long = |letter: &str| letter.repeat(length);
        let reference = json!({"$ref": format!("#/components/schemas/{}", long("s"))});
        let content = json!({"content": {"application/json": {"schema": reference}}});
        let (text, list) =
            (json!({"type": "string"}), json!({"type": "array", "items": reference}));
        let schemas = &mut description["components"]["schemas"];
        schemas[long("s")] = json!({"properties": {"a": list}});
        schemas[format!("F{length}")] = json!({"properties": {long("f"): text}});
        schemas[format!("L{length}")] = list;
        schemas[long("t")] = text.clone();
        schemas[format!("U{length}")] = json!({"oneOf": [reference, {"enum": [long("e"), "b"]}]});
        description["components"]["securitySchemes"][long("k")] =
            json!({"type": "apiKey", "in": "query", "name": "k"});
        let parameter = |name: String, required| json!([{"name": name, "in": "query", "required": required, "schema": text}]);
        description["paths"][format!("/{}", long("p"))] = json!({"get": {"operationId": format!("a{length}")}, "trace": {"operationId": format!("b{length}")}});
        description["paths"][format!("/{length}")] = json!({
            "get": {"operationId": long("m")},
            "put": {"parameters": parameter(long("q"), true)},
            "post": {"parameters": parameter(long("Q"), true), "tags": [long("g")]},
            "patch": {"parameters": parameter(long("Q"), false), "security": [{long("k"): []}]},
            "delete": {"responses": {"200": content}},
            "options": {"requestBody": content, "responses": {"200": content, "204": {}}},
        });
    }
    let project = Project::new(description.to_string());
    assert_eq!(project.run(&[]), (0, String::new()));
    project.write("rustfmt.toml", "");
    for edition in ["2021", "2024"] {
        let output = Command::new("rustfmt")
            .args(["--check", "--edition", edition])
            .arg(project.path("out/mod.rs"))
            .output()
            .unwrap();
        assert!(
            output.status.success(),
            "{}",
            String::from_utf8_lossy(&[output.stdout, output.stderr].concat())
        );
    }
}
