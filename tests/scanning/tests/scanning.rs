//! Scans, under whichever index and build profile this is compiled with.

use beanpole::prelude::*;
use beanpole::{ContainerBuilder, ProblemKind, Registrar, Scanner};

fn report<T>(result: Result<T, beanpole::Error>) -> String {
    result.err().expect("this should have failed").to_string()
}

#[track_caller]
fn assert_has(text: impl ToString, parts: &[&str]) {
    let text = text.to_string();
    assert!(parts.iter().all(|part| text.contains(part)), "{parts:?} are not all in:\n{text}");
}

struct Tier(u8);

mod app {
    pub mod user {
        #[beanpole::component]
        #[annotate(crate::Tier(1))]
        pub struct Login;

        #[beanpole::enable_scan(self)]
        pub struct OnlyHere;

        #[beanpole::enable_scan(crate)]
        pub struct Everything;

        #[beanpole::enable_scan(super)]
        pub struct Parent;

        #[beanpole::enable_scan(super::users)]
        pub struct Sibling;
    }

    pub mod users {
        #[beanpole::component]
        #[annotate(crate::Tier(2))]
        pub struct Directory;

        #[beanpole::bean]
        fn page_size() -> usize {
            20
        }
    }

    mod r#final {
        #[beanpole::component]
        pub struct Fax;
    }

    pub use r#final::Fax;

    pub mod empty {}
}

fn names(builder: ContainerBuilder) -> Vec<String> {
    let plan = builder.plan().unwrap();
    let beans = plan.beans().filter(|bean| bean.is_needed());
    beans.map(|bean| bean.definition().name().to_owned()).collect()
}

fn found(registrar: impl Registrar + Send + Sync + 'static) -> Vec<String> {
    names(Container::builder().import(registrar))
}

macro_rules! scan {
    ($(#[$attr:meta])+) => {{
        $(#[$attr])+
        struct App;
        App
    }};
}

const ALL: [&str; 4] = ["directory", "fax", "login", "page_size"];

#[test]
fn roots_match_whole_segments() {
    assert_eq!(found(scan!(#[enable_scan(app::user)])), ["login"]);
    assert_eq!(found(scan!(#[enable_scan(crate::app::user)])), ["login"]);
}

#[test]
fn crate_self_super_and_no_root_are_relative() {
    assert_eq!(found(app::user::OnlyHere), ["login"]);
    assert_eq!(found(app::user::Parent), ALL);
    assert_eq!(found(app::user::Sibling), ["directory", "page_size"]);
    assert_eq!(found(scan!(#[enable_scan])), ALL);
    assert_eq!(found(app::user::Everything), ALL);
}

#[test]
fn excludes_and_kinds_narrow_a_scan() {
    assert_eq!(found(scan!(#[enable_scan(app, exclude(app::r#final, app::users))])), ["login"]);
    assert_eq!(found(scan!(#[enable_scan(app, kinds(bean))])), ["page_size"]);
}

#[test]
fn stacked_and_overlapping_scans_register_a_bean_once() {
    let stacked = scan!(#[enable_scan(app, app::user)] #[enable_scan(app::users, kinds(bean))]);
    assert_eq!(
        names(Container::builder().import(stacked).add::<app::Fax>().import(app::user::Parent)),
        ALL
    );
}

#[test]
fn applications_can_import_each_other() {
    #[enable_scan(app::user, import(Second))]
    struct First;
    #[enable_scan(app::users, import(First))]
    struct Second;
    assert_eq!(found(First), ["directory", "login", "page_size"]);
}

#[test]
fn beside_reaches_private_modules() {
    assert_eq!(
        found(scan!(#[enable_scan(beside(app::Fax, neighbour::Ledger))])),
        ["fax", "ledger"]
    );
}

#[test]
fn another_crate_is_scanned() {
    assert_eq!(found(scan!(#[enable_scan(neighbour::billing)])), ["invoices"]);
    assert_eq!(found(scan!(#[enable_scan(::neighbour)])), ["invoices", "ledger"]);
}

#[test]
fn a_scanner_filters_on_annotations() {
    let scanner = Scanner::new(module_path!())
        .root("app")
        .filter(|bean| bean.annotation::<Tier>().is_some_and(|tier| tier.0 > 1));
    let container = Container::builder().import(scanner).build().unwrap();
    assert!(container.get::<app::users::Directory>().is_ok());
    assert_has(report(container.get::<app::user::Login>()), &["the scanner's filter refused it"]);
}

#[test]
fn a_root_without_beans_lists_the_nearest_modules() {
    let error = Container::builder().import(scan!(#[enable_scan(app::empty)])).plan().unwrap_err();
    assert_eq!(error.problems()[0].kind(), ProblemKind::Registration);
    assert_has(error, &["scanning::app::empty` holds no beans", "scanning::app::user"]);

    let reexport = Container::builder().import(scan!(#[enable_scan(neighbour::exports)])).plan();
    assert_has(report(reexport), &["neighbour::hidden", "beside(SomeType)"]);

    let kind = Container::builder().import(scan!(#[enable_scan(app, kinds(mapper))])).plan();
    assert_has(report(kind), &["holds no beans of the kinds [mapper]"]);
}

#[test]
fn a_renamed_crate_is_pointed_to_its_own_name() {
    use neighbour as renamed;
    let error = report(Container::builder().import(scan!(#[enable_scan(renamed::billing)])).plan());
    assert_has(error, &["`renamed::billing` holds no beans", "that do: neighbour::billing"]);
}

#[test]
fn an_exclude_that_matches_nothing_warns() {
    let plan = Container::builder().import(scan!(#[enable_scan(app, exclude(app::gone))])).plan();
    assert_has(plan.unwrap().warnings().join(""), &["app::gone`, which holds none of its beans"]);
}

#[test]
fn a_missing_bean_is_traced_to_the_scan() {
    let container = Container::builder()
        .import(scan!(#[enable_scan(app, exclude(app::user), kinds(component))]));
    let container = container.build().unwrap();
    assert_has(report(container.get::<app::user::Login>()), &["the scan excludes"]);
    assert_has(report(container.get::<usize>()), &["takes only the kinds [component]"]);
    assert_has(report(container.get::<neighbour::Ledger>()), &["help: scan `neighbour::hidden`"]);
}

fn output(program: &str) -> String {
    let output = std::process::Command::new(program).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap().trim().to_owned()
}

#[test]
fn a_crate_that_only_the_scan_names_is_linked() {
    assert_eq!(output(env!("CARGO_BIN_EXE_other-crate")), "invoices");
}

#[test]
fn a_program_without_beans_links_and_builds() {
    assert_eq!(output(env!("CARGO_BIN_EXE_no-beans")), "0 0");
}

#[test]
fn advice_is_found_for_beans_that_are_scanned_or_added() {
    assert_eq!(output(env!("CARGO_BIN_EXE_advised")), "");
}
