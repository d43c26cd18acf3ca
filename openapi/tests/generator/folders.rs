use crate::{Project, SHOP};

const QUIET: (i32, String) = (0, String::new());

#[test]
fn a_tag_keeps_its_models_and_only_our_other_files_go() {
    let project = Project::new(SHOP);
    assert_eq!(project.run(&[]), QUIET);
    let whole = project.output();
    project.write("out/mine.rs", "fn mine() {}");
    project.write("out/copy.rs", &whole["store_api.rs"]);

    assert_eq!(project.run(&["--tag", "animal"]), QUIET);
    let part = project.output();
    let names = "copy.rs json.rs mine.rs mod.rs model.rs models.rs pet_api.rs shape.rs";
    assert!(part.keys().eq(names.split(' ')), "{:?}", part.keys());
    assert_eq!(part["pet_api.rs"], whole["pet_api.rs"]);
    assert!(part["models.rs"].contains("struct Owner") && !part["models.rs"].contains("Order"));

    let unknown = "error: api.yaml:2: no operation has the tag `pets`; the tags are: `animal`, `pet`, `store`\n";
    assert_eq!(project.run(&["--tag", "pets"]), (1, unknown.to_owned()));
}

#[test]
fn check_writes_nothing_and_fails_on_any_difference() {
    let project = Project::new(SHOP);
    assert_eq!(project.run(&["--check"]).0, 1);
    assert!(!project.path("out").exists());
    project.run(&[]);
    project.write("out/mod.rs", project.output()["mod.rs"].replace('\n', "\r\n"));
    assert_eq!(project.run(&["--check"]), QUIET);

    project.write("out/pet_api.rs", project.output()["pet_api.rs"].clone() + "// edited");
    let before = project.output();
    let (code, report) = project.run(&["--check"]);
    assert_eq!((code, report.lines().count()), (1, 1));
    assert!(report.contains("pet_api.rs: out of date"));
    assert!(project.run(&["--check", "--tag", "pet"]).1.contains("store_api.rs"));
    assert_eq!(project.output(), before);
}

#[test]
fn a_file_of_someone_elses_stops_everything() {
    let project = Project::new(SHOP);
    project.write("out/models.rs", "struct Mine;");
    let (code, report) = project.run(&[]);
    assert!(code == 1 && report.contains("models.rs: this was not written by"), "{report}");
    assert_eq!(project.output(), [("models.rs".to_owned(), "struct Mine;".to_owned())].into());
}

#[test]
fn the_encoding_of_a_description_changes_nothing() {
    let windows = format!("\u{FEFF}{}", SHOP.replace('\n', "\r\n"));
    let wide: Vec<_> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let [plain, windows, wide] = [SHOP.as_bytes(), windows.as_bytes(), &wide].map(|bytes| {
        let project = Project::new(bytes);
        assert_eq!(project.run(&[]), QUIET);
        project.output()
    });
    assert!(plain == windows && plain == wide);
}

#[test]
fn references_are_relative_to_their_own_file() {
    let project =
        Project::new("{openapi: 3.1.0, components: {schemas: {Pet: {$ref: parts/my%20pet.yaml}}}}");
    project.write("parts/my pet.yaml", "properties: {owner: {$ref: '../people.json#/Owner'}}");
    project.write(
        "people.json",
        r#"{"Owner": {"properties": {"pet": {"$ref": "parts/my pet.yaml"}}}}"#,
    );
    assert_eq!(project.run(&[]), QUIET);
    let models = &project.output()["models.rs"];
    assert!(
        models.contains("pub owner: Option<Box<Owner>>")
            && models.contains("pub pet: Option<Box<Pet>>"),
        "{models}"
    );
    let module = beanpole_openapi::Generator::new(project.path("api.yaml"), "shop").generate();
    assert_eq!(module.unwrap().sources().len(), 3);
}
