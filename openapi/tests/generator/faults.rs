use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::{Project, SHOP};

fn schemas(yaml: &str) -> String {
    format!("openapi: 3.1.0\ncomponents:\n  schemas:\n    {}", yaml.replace('\n', "\n    "))
}

fn offering(count: usize) -> String {
    let types: String = (0..count).map(|n| format!("a/b{n}: {{}}, ")).collect();
    format!(
        "openapi: 3.1.0\npaths: {{/a: {{get: {{responses: {{200: {{content: {{{types}}}}}}}}}}}}}"
    )
}

#[test]
fn many_media_types_make_no_header_that_a_server_refuses() {
    let project = Project::new(offering(1000));
    assert_eq!(project.run(&[]).0, 0);
    let client = &project.output()["default_api.rs"];
    assert!(client.len() < 2000 && client.contains(", */*\""), "{client}");
}

#[test]
fn a_fault_names_its_place_and_leaves_the_old_output() {
    let project = Project::new(SHOP);
    project.run(&[]);
    let before = project.output();
    let chain: String =
        (0..200).map(|n| format!("A{n}: {{$ref: '#/components/schemas/A{}'}}\n", n + 1)).collect();
    let aliases: String = (1..40).map(|n| format!("x{n}: &x{n} [*x{0}, *x{0}]\n", n - 1)).collect();
    let cases = [
        (String::new(), "api.yaml: the file is empty"),
        ("name: shop".to_owned(), "it has no `openapi` or `swagger` key"),
        ("openapi: 4.0.0".to_owned(), "api.yaml:1: at #/openapi: version `4.0.0` is not"),
        ("openapi: 3.0.0\npaths: [a\nb: 1".to_owned(), "api.yaml:3: cannot read the YAML"),
        ("openapi: 3.0.0\npaths: 7".to_owned(), "api.yaml:2: at #/paths: expected a map"),
        ("openapi: 3.0.0\n---\nopenapi: 3.0.0".to_owned(), "api.yaml:3: a second YAML document"),
        (
            "openapi: 3.0.0\npaths: {/a/../b: {get: {}}}".to_owned(),
            "at #/paths/~1a~1..~1b/get: the path has a `..`",
        ),
        (
            schemas("A: {$ref: '#/B'}"),
            "api.yaml:4: at #/components/schemas/A/$ref: cannot follow `#/B`: there is no `B`",
        ),
        (schemas("A: {$ref: b.yaml}"), "cannot follow `b.yaml`: cannot read the file"),
        (schemas("A: {$ref: 'https://example.invalid/a'}"), "nothing is fetched"),
        (schemas("A: {$ref: /a.yaml}"), "a file is named by a relative path"),
        (schemas("A: {$ref: out}"), "it is not a regular file"),
        (
            schemas("A: {allOf: [{$ref: '#/components/schemas/A'}]}"),
            "at #/components/schemas/A: this `$ref` is endless",
        ),
        (schemas("A: &a [*a]"), "api.yaml:4: this alias is inside its own anchor"),
        (schemas(&(chain + "A200: {}")), "passes the limit of 120 links"),
        (
            schemas(&format!("A: {}{{}}{}", "{items: ".repeat(200), "}".repeat(200))),
            "the limit of 120 levels",
        ),
        (offering(1001), "content/a~1b1000: this passes the limit of 1000 media types"),
        (format!("x0: &x0 []\n{aliases}{}", schemas("A: {$ref: '#a'}")), "expand past the limit"),
    ];
    for (description, expected) in cases {
        project.write("api.yaml", description);
        let (code, report) = project.run(&[]);
        assert!(code == 1 && report.contains(expected), "{expected:?} is not in {report:?}");
    }
    std::fs::File::create(project.path("api.yaml")).unwrap().set_len(65 << 20).unwrap();
    assert!(project.run(&[]).1.contains("larger than the limit of 64 MiB"));
    assert_eq!(project.output(), before);
}

#[test]
fn what_is_untyped_or_left_out_gets_one_line() {
    let paths = "paths:\n  /a/{id}:\n    get: {parameters: [{name: \"a\\nb\", in: header}]}\n";
    let project = Project::new(format!("{paths}{}", schemas("A: {not: {type: string}}")));
    let expected = "\
warning: api.yaml:3: at #/paths/~1a~1{id}/get: `{id}` is not declared, so it is taken for a string
warning: api.yaml:3: at #/paths/~1a~1{id}/get/parameters/0: `a\\nb` cannot be the name of a header, so this parameter is left out
warning: api.yaml:7: at #/components/schemas/A: this `not` gives no Rust type, so the value is a `serde_json::Value`
";
    assert_eq!(project.run(&[]), (0, expected.to_owned()));
}

#[test]
fn a_body_or_a_key_that_is_not_sent_gets_a_warning() {
    let many = format!("produces: [{}]", "a/b, ".repeat(33));
    let post =
        |version: &str, rest: &str| format!("{version}\npaths: {{/a: {{post: {{{rest}}}}}}}\n");
    let part = "requestBody: {content: {multipart/form-data: \
                {schema: {properties: {a: {}}}, encoding: {a: {headers: {X-A: {}}}}}}}";
    let key = "security: [{k: []}], parameters: [{name: K, in: header, required: true, schema: {type: string}}]";
    let scheme = "components: {securitySchemes: {k: {type: apiKey, in: header, name: k}}}";
    for (description, expected) in [
        (post("openapi: 3.0.0", "responses: {200: {schema: {}}}"), "200/schema: OpenAPI 3 has"),
        (post("openapi: 3.0.0", "requestBody: {schema: {}}"), "requestBody/schema: OpenAPI 3 has"),
        (post("swagger: '2.0'", "requestBody: {}"), "requestBody: Swagger 2.0 has no"),
        (post("swagger: '2.0'", &many), "produces/32: the media types from here on"),
        (post("openapi: 3.0.0", part), "encoding/a/headers: the headers of a part"),
        (post("openapi: 3.0.0", key) + scheme, "so `shop.auth.k` is not sent"),
    ] {
        let (code, report) = Project::new(description).run(&[]);
        assert!(code == 0 && report.contains(expected), "{expected:?} is not in {report:?}");
    }
}

#[test]
fn a_range_of_statuses_hides_none_of_them() {
    let responses = "{2**: {content: {text/plain: {}}}, 204: {}}";
    let project =
        Project::new(format!("openapi: 3.1.0\npaths: {{/a: {{get: {{responses: {responses}}}}}}}"));
    assert_eq!(project.run(&[]).0, 0);
    let client = &project.output()["default_api.rs"];
    assert!(client.contains("204 => NoContent, 200..=299 => Success text"), "{client}");
}

#[test]
fn a_long_chain_of_models_needs_no_stack() {
    let link = |n| {
        format!(
            "A{n}: {{properties: {{a: {{$ref: '#/components/schemas/A{}'}}}}}}\n",
            (n + 1) % 3000
        )
    };
    let project = Project::new(schemas(&(0..3000).map(link).collect::<String>()));
    assert_eq!(project.run(&[]).0, 0);
    assert_eq!(project.output()["models.rs"].matches("Option<Box<A").count(), 3000);
}

fn any_schema() -> impl Strategy<Value = String> {
    let leaf = r"\{\$ref: '#/components/schemas/[ABC]'\}|\{type: (string|object|null|\[integer, array\])\}|\{enum: \[a, 1, null\]\}|true|a|\[\]";
    leaf.prop_recursive(3, 12, 3, |inner| {
        let forms = r"(allOf|oneOf|anyOf): \[@, @\]|(allOf|oneOf): \[@\]|(items|additionalProperties): @|properties: \{a: @\}|required: \[a\]|discriminator: \{propertyName: a\}";
        let entry = (forms, inner.clone(), inner).prop_map(|(form, a, b)| form.replacen('@', &a, 1).replacen('@', &b, 1));
        prop::collection::vec(entry, 1..3).prop_map(|entries| format!("{{{}}}", entries.join(", ")))
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(20), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_schemas_give_the_same_module_twice_or_an_error_with_a_place(a in any_schema(), b in any_schema(), c in any_schema()) {
        let project = Project::new(schemas(&format!("A: {a}\nB: {b}\nC: {c}")));
        let generator = beanpole_openapi::Generator::new(project.path("api.yaml"), "shop");
        match generator.generate() {
            Ok(module) => {
                module.write(project.path("out")).unwrap();
                prop_assert!(generator.generate().unwrap().differences(project.path("out")).unwrap().is_empty());
            }
            Err(error) => prop_assert!(error.to_string().contains(": at #/components/schemas/"), "{}", error),
        }
    }

    #[test]
    fn any_text_is_refused_with_the_name_of_its_file(text in r#"(&a |\*a|<<: |---\n|[-\[\]{}:,"'#? \n\ta1\\é]){0,16}"#) {
        let project = Project::new(text);
        let error = beanpole_openapi::Generator::new(project.path("api.yaml"), "shop").generate().unwrap_err();
        prop_assert!(error.to_string().contains("api.yaml"), "{}", error);
    }
}

#[test]
fn a_list_that_the_parser_would_hold_whole_is_refused_before_it_fills_the_memory() {
    let project = Project::new(format!("openapi: 3.1.0\nx:\n- [{}]", ",".repeat(3_100_000)));
    let (code, report) = project.run(&[]);
    assert!(code == 1 && report.contains("more than the limit of 9000000 values"), "{report}");
}

#[test]
fn revision_1_warns_of_what_only_revision_2_gets_right() {
    let project = Project::new(schemas(
        "A: {oneOf: [{const: 1, title: One}, {const: 2, title: Two}]}\n\
         B: {allOf: [{properties: {b: {properties: {c: {type: string}}}}}, {properties: {b: {properties: {d: {type: string}}}}}]}",
    ));
    assert_eq!(project.run(&[]).1.matches("revision 2").count(), 2);
    assert_eq!(project.run(&["--revision", "2"]), (0, String::new()));
    let (code, report) = project.run(&["--revision", "3"]);
    assert!(code == 1 && report.contains("revision 3: this release writes"), "{report}");
}
