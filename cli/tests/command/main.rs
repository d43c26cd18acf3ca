//! `cargo beanpole`, run on a workspace with mistakes put into it.

mod support;

use serde_json::Value;

use crate::support::{CONFIG, MAIN, STORE, Shop};

const JSON: &str = "check --message-format=json";
const DISK: &str = "#[component(implements(Storage), profile = \"!prod\")]";

#[test]
fn a_sound_application_passes_and_leaves_nothing_to_rebuild() {
    let shop = Shop::new();
    shop.run("check")
        .expect(0, &["Checked app::app under the profiles [default] and [prod], with 0 warnings"]);
    assert!(!shop.root.join("app/another-test-ran").exists());
    for words in ["check", "test --lib --bins app_is_wired"] {
        let stderr = shop.cargo(words).expect(0, &[]).stderr.clone();
        assert!(!stderr.contains("Compiling") && !stderr.contains("Checking"), "{stderr}");
    }
    let quiet = shop.run("check -q");
    assert_eq!((quiet.code, &*quiet.stdout, &*quiet.stderr), (Some(0), "", ""));
}

#[test]
fn a_missing_bean_is_shown_on_its_field_from_any_folder() {
    let shop = Shop::new();
    shop.edit(STORE, DISK, "");
    let expected = "\
error[beanpole::missing]: missing bean: nothing provides `dyn Storage`
  --> app/src/main.rs:11:5
   |
11 |     storage: Arc<dyn Storage>,
   |     ^^^^^^^^^^^^^^^^^^^^^^^^^ needed by `Shop.storage`
   |
   = note: under the profiles [default]
   = help: add `implements(Storage)` to a component, or supply one with `.instance::<dyn Storage>(..)`
";
    shop.run_in("app/src", "check")
        .expect(1, &[expected, "--> store/src/lib.rs:11:12", "has 1 error"]);
    shop.run("check --message-format short")
        .expect(1, &["app/src/main.rs:11:5: error[beanpole::missing]"]);
    shop.run("check --color always").expect(1, &["\u{1b}[1m\u{1b}[91merror[beanpole::missing]"]);
    shop.run("check --profiles prod").expect(0, &[]);
    shop.cargo("test --lib --bins app_is_wired")
        .expect(101, &["needed by `Shop.storage` (app/src/main.rs:11)"]);

    // The other commands work all the same.
    shop.run("why Storage")
        .expect(0, &["gets nothing", "profile `prod` does not match [default]", "gets Bucket"]);
    shop.run("why Storrage").expect(1, &["did you mean `Storage`?"]);
    shop.run("graph").expect(0, &["flowchart LR", "has 1 error"]);
    shop.run("graph --format dot").expect(0, &["digraph"]);
    shop.run("config").expect(0, &["shop.name"]);
}

#[test]
fn a_problem_of_several_sets_is_reported_once_and_a_handlers_alias_is_seen() {
    let shop = Shop::new();
    shop.edit(MAIN, "Inject<dyn Items>", "Inject<u8>");
    let output = shop.run(JSON);
    assert_eq!(shop.marks(&output), ["error missing app/src/main.rs `stock: Stock`"]);
    output.expect(1, &["under the profiles [default] and [prod]"]);
    assert!(output.stdout.ends_with("{\"reason\":\"build-finished\",\"success\":false}\n"));
}

#[test]
fn mistakes_in_files_are_shown_on_their_keys_without_the_values() {
    let shop = Shop::new();
    let sound = shop.read(CONFIG);
    shop.write(CONFIG, &format!("{sound}drawers = 300\n[shop]\n  nmae = 'hunter2'"));
    shop.write("app/application-prod.yaml", "vault:\n  url: ${shop.nowhere}");
    let output = shop.run_in("app/src", JSON);
    assert_eq!(
        shop.marks(output.expect(1, &["did you mean `shop.name`?"])),
        [
            "error config app/application.toml `drawers`",
            "warning unread-key app/application.toml `nmae`",
            "error config app/application-prod.yaml `url`",
        ]
    );

    shop.write(CONFIG, &format!("{sound}password = 'hunter2"));
    shop.run("check").expect(1, &["--> app/application.toml:6:1"]);
    shop.run("config").expect(1, &["could not be planned at all"]);
}

#[test]
fn a_deployment_has_only_its_own_variables() {
    let shop = Shop::new();
    shop.write("prod.env", "BEANPOLE_PROFILES=prod\nSHOP_NAEM=hunter2");
    let output = shop.run(&format!("{JSON} --env-file prod.env"));
    assert_eq!(
        shop.marks(output.expect(1, &["`vault.url` is not set"])),
        ["error config app/src/main.rs `String`", "warning unread-key prod.env `SHOP_NAEM`"]
    );
    shop.write("prod.env", "BEANPOLE_PROFILES=prod\nVAULT_URL=x");
    shop.run("check --env-file prod.env").expect(0, &["under the profiles [prod],"]);
    shop.run("check --env-file none.env").expect(1, &["cannot read none.env"]);
}

#[test]
fn the_keys_are_listed_and_have_a_schema() {
    let shop = Shop::new();
    let output = shop.run("config");
    let words = |line: &str| Vec::from_iter(line.split_whitespace()).join(" ");
    let rows: Vec<_> = output.expect(0, &[]).stdout.lines().map(words).collect();
    for row in [
        "shop.name String Corner - - Shop.name",
        "till.drawers u8 2 - - Till",
        "till.password String - *** application.toml:5 Till",
        "datasource.max-connections u32 10 - - datasource",
        "beanpole.strict bool false - - Beanpole",
    ] {
        assert!(rows.iter().any(|it| it == row), "no {row:?} in {rows:#?}");
    }

    let schema: Value =
        serde_json::from_str(&shop.run("config --schema").expect(0, &[]).stdout).unwrap();
    let entry = |table: &str, key: &str| &schema["properties"][table]["properties"][key];
    let says = |entry: &Value, text| entry["description"].as_str().unwrap().starts_with(text);
    assert!(says(entry("shop", "name"), "What the sign above the door says."));
    assert!(says(entry("till", "drawers"), "How many drawers there are."));
    assert_eq!(entry("till", "drawers")["default"], 2);
    assert!(entry("vault", "url").is_object(), "every set of profiles counts");
}

fn misspelt_column_is_on_its_arm(shop: &Shop, database: &str) {
    shop.run("check --sql -q").expect(0, &[database]);
    shop.edit(MAIN, "title <>", "titel <>");
    let output = shop.run(&format!("{JSON} --sql"));
    assert_eq!(
        shop.marks(output.expect(1, &["titel"])),
        ["error sql-branch app/src/main.rs `if named { \"titel <> ''\" },`"]
    );
}

#[test]
fn sql_is_verified_on_a_throwaway_under_the_first_profiles() {
    let shop = Shop::new();
    shop.write(
        "app/application-prod.toml",
        "datasource.url = 'sqlite:prod.db'\ndatasource.migrations = ''",
    );
    misspelt_column_is_on_its_arm(&shop, "Verifying `datasource` on a throwaway SQLite database");
    shop.run("check --sql --profiles prod").expect(0, &["has no migrations"]);
    assert!(!shop.root.join("app/shop.db").exists() && !shop.root.join("app/prod.db").exists());
}

#[test]
#[ignore = "needs PostgreSQL"]
fn sql_is_verified_beside_the_configured_database_of_a_server() {
    let shop = Shop::new();
    shop.edit(CONFIG, "sqlite:shop.db", "${TEST_POSTGRES_URL}");
    // It would fail in the configured database.
    let guard = "SELECT 1 / (current_database() LIKE 'beanpole_test_%')::int;";
    shop.write("app/migrations/2_guard.sql", guard);
    misspelt_column_is_on_its_arm(&shop, "throwaway PostgreSQL database at 127.0.0.1:");
    // It would fail the check if it ran.
    shop.write("app/migrations/3_role.sql", "ALTER ROLE nobody SET search_path = a;");
    shop.edit(MAIN, "titel <>", "title <>");
    shop.run("check --sql").expect(0, &["sql-unchecked", "3_role.sql has `ALTER ROLE`"]);
}

#[test]
fn a_profile_of_the_builder_that_no_set_has_gets_a_warning() {
    let shop = Shop::new();
    shop.edit(MAIN, "    App::builder()\n", "    App::builder().profile(\"eu\")\n");
    shop.run("check").expect(0, &["unchecked-profile", "turns on the profile `eu`"]);
}

#[test]
fn what_keeps_the_check_from_running_is_said() {
    let shop = Shop::new();
    shop.run("check -p store").expect(1, &["there is no `#[beanpole::application]` in `store`"]);
    shop.run("chek").expect(1, &["a similar subcommand exists: 'check'"]);

    let second = "#[cfg(feature = \"extra\")]\n#[beanpole::application]\n\
                  fn admin() -> ContainerBuilder { panic!(\"no admin\") }\n";
    let newer = "#[test]\nfn newer() { std::hint::black_box(\"\\0beanpole-application:2:store::s_is_wired\\0\"); }";
    shop.write(MAIN, &(shop.read(MAIN) + second));
    shop.write(STORE, &(shop.read(STORE) + newer));
    shop.run("check -p store")
        .expect(1, &["writes version 2 of the message format", "reads version 1"]);
    shop.run("check -p app --features extra")
        .expect(1, &["several applications", "app::admin", "app::app"]);
    let panicked = [
        "error[beanpole::panic]: the application `app::admin` panicked: no admin",
        "--> app/src/main.rs:",
    ];
    shop.run("check -p app -F extra --application admin").expect(1, &panicked);

    shop.edit(MAIN, "    2\n", "    \"two\"\n");
    shop.run("check").expect(1, &["error[E0308]", "since `cargo check` failed"]);
    shop.run("graph").expect(1, &["error[E0308]", "its tests could not be built"]);
}
