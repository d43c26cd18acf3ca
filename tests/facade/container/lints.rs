//! Wiring that starts and is hardly what was meant.

use std::sync::Arc;

use beanpole::prelude::*;
use beanpole::{ContainerBuilder, Scanner};

use crate::support::{assert_has, bare, report};

fn warnings(builder: ContainerBuilder) -> String {
    builder.plan().unwrap().warnings().join("\n")
}

fn scan(module: &str) -> ContainerBuilder {
    bare().import(Scanner::new(module_path!()).root(&format!("self::{module}")))
}

trait Fees: Send + Sync {}

#[component(implements(Fees), route("visa"))]
struct Cards;
impl Fees for Cards {}

#[test]
fn a_route_that_no_table_has() {
    #[component(route("cash"))]
    struct Cash;
    #[component(profile = "!test")]
    struct Till(#[inject] Routes<dyn Fees>);
    let builder = || bare().add::<Cards>().add::<Till>();
    assert_eq!(warnings(builder()) + &warnings(builder().profile("test")), "");
    assert_has(
        warnings(builder().add::<Cash>()),
        &["Cash (", "add `implements(..)`", "[stray-route]"],
    );
    assert_has(warnings(bare().add::<Cards>()), &["Cards (", "`Routes` for `dyn Fees`"]);
}

mod decorated {
    use super::*;

    #[decorator(qualifier = "cards", qualifier = "crads", qualifier = "vouchers")]
    fn audited(inner: Arc<dyn Fees>) -> Arc<dyn Fees> {
        inner
    }

    #[component(implements(Fees), profile = "sale")]
    struct Vouchers;
    impl Fees for Vouchers {}
}

#[test]
fn a_decorators_qualifier_that_no_bean_has() {
    let found =
        warnings(scan("decorated").add::<Cards>().property("beanpole.allow", "stray-route"));
    assert_eq!(found.lines().count(), 1);
    assert_has(found, &["named \"crads\"; did you mean \"cards\"?", "[idle-decorator]"]);
}

#[test]
fn a_trait_with_send_and_sync_is_another_type() {
    #[component]
    struct All(#[inject] Vec<Arc<dyn Fees + Send + Sync>>);
    #[component]
    struct Maybe(#[inject] Option<Arc<dyn Fees + Send>>);
    #[component]
    struct Plain(#[inject] Vec<Arc<dyn Fees>>);
    let builder = || bare().add::<Cards>().property("beanpole.allow", "stray-route");
    assert_eq!(warnings(builder().add::<Plain>()), "");
    assert_has(
        warnings(builder().add::<All>()),
        &["`dyn Fees + Send + Sync`", "misses Cards", "[auto-trait-mismatch]"],
    );
    assert_has(warnings(builder().add::<Maybe>()), &["Maybe ("]);
    let marked = builder().add::<Plain>().instance::<dyn Fees + Sync>(Arc::new(Cards));
    assert_has(warnings(marked), &["Plain (", "provides `dyn Fees + Sync`"]);
}

mod optional {
    #[beanpole::bean]
    fn cache() -> Result<Option<u8>, std::fmt::Error> {
        Ok(Some(1))
    }
}

#[test]
fn a_bean_function_that_returns_an_option() {
    #[component]
    struct Knowing(#[inject] Arc<Option<u8>>);
    assert_has(warnings(scan("optional")), &["`Option<u8>`", "`if_property`", "[optional-bean]"]);
    assert_eq!(warnings(scan("optional").add::<Knowing>()), "");
}

#[test]
fn a_value_that_is_a_key_without_its_placeholder() {
    #[component]
    struct Greeter(#[value("shop.name")] String, #[value("user")] String);
    let builder = || bare().add::<Greeter>().variables([("USER", "root")]);
    assert_eq!(warnings(builder()), "");
    assert_has(
        warnings(builder().variables([("SHOP_NAME", "x")])),
        &["write `#[value(\"${shop.name}\")]` [literal-key]"],
    );
}

#[test]
fn a_primary_bean_that_wraps_the_other_gets_help_that_works() {
    #[component(primary, implements(Fees))]
    struct Cached(#[inject] Arc<dyn Fees>);
    impl Fees for Cached {}
    #[component(primary, implements(Fees))]
    struct Helped(#[inject(qualifier = "cards")] Arc<dyn Fees>);
    impl Fees for Helped {}
    assert_has(
        report(bare().add::<Cards>().add::<Cached>().plan()),
        &["`#[inject(qualifier = \"cards\")]`"],
    );
    bare().add::<Cards>().add::<Helped>().build().unwrap();
}
