//! The ways round advice: each is closed, refused or warned of.

use std::sync::Arc;

use beanpole::prelude::*;
use beanpole::{ProblemKind, Scanner};

use super::advice::{Cards, Fees, Noted, noted};
use crate::support::{assert_has, kinds, logged, report};

#[advised(Noted)]
trait Vault {
    fn open(&self) -> u8;
}

#[advised]
trait Bank: Vault {
    fn lend(&self) -> u8;
}

#[advised(Noted)]
trait Branch: Bank + Vault {
    fn queue(&self) -> u8;
}

trait Tunnel: Vault {}

#[advised]
trait Shaft: Tunnel {}

impl<T: Vault> Tunnel for T {}

macro_rules! vaults {
    ($($name:ident: $($traits:ident),*;)*) => {$(
        #[component(implements($($traits),*))]
        struct $name;

        impl Vault for $name {
            fn open(&self) -> u8 {
                1
            }
        }
    )*};
}

vaults! {
    Safe: Vault;
    Local: Branch;
    Dug: Tunnel;
    Both: Vault, Tunnel;
    Deep: Shaft;
}

impl Shaft for Deep {}

impl Bank for Local {
    fn lend(&self) -> u8 {
        2
    }
}

impl Branch for Local {
    fn queue(&self) -> u8 {
        3
    }
}

#[test]
fn an_advised_subtrait_keeps_the_advice_of_those_above_it() {
    let (builder, journal) = noted();
    let branch = builder.add::<Local>().build().unwrap().get::<dyn Branch>().unwrap();
    assert_eq!([branch.open(), branch.lend(), branch.queue()], [1, 2, 3]);
    assert_eq!((branch as Arc<dyn Vault>).open(), 1);
    assert_eq!(journal.events(), ["local.open()", "local.queue()", "local.open()"]);
}

mod made {
    use super::*;

    #[bean]
    fn tunnel() -> Result<Arc<dyn Tunnel>, String> {
        Ok(Arc::new(Safe))
    }

    #[bean(implements(Tunnel))]
    fn safe() -> Safe {
        Safe
    }
}

#[test]
fn a_subtrait_that_is_not_advised_is_refused() {
    let function = |name: &'static str| {
        let scan = Scanner::new(module_path!()).root("made");
        noted().0.import(scan.filter(move |bean| bean.name() == name))
    };
    let (dug, deep) = (noted().0.add::<Dug>(), noted().0.add::<Deep>());
    for builder in [dug, deep, function("tunnel"), function("safe")] {
        let error = builder.plan().unwrap_err();
        assert_eq!(kinds(&error), [ProblemKind::Rejected]);
        assert_has(error, &["`dyn Tunnel` has the methods", "put `#[advised]` on `Tunnel`"]);
    }
}

#[test]
fn a_bean_with_an_advised_trait_too_is_refused_only_as_the_subtrait() {
    #[component]
    struct Robber(#[inject] Lazy<dyn Tunnel>);

    let container = noted().0.add::<Both>().build().unwrap();
    assert_eq!(container.get::<dyn Vault>().unwrap().open(), 1);
    for _ in 0..2 {
        assert_has(report(container.get::<dyn Tunnel>()), &["advice would be skipped"]);
        assert_has(report(container.get_all::<dyn Tunnel>()), &["advice would be skipped"]);
    }
    assert_has(report(noted().0.add::<Both>().add::<Robber>().plan()), &["needed by", "Robber.0"]);
}

#[test]
fn the_trait_with_markers_is_refused() {
    let builder = noted().0.instance::<dyn Vault + Send + Sync>(Arc::new(Safe));
    assert_has(report(builder.plan()), &["write `dyn Vault` alone"]);
}

#[test]
fn a_need_for_the_concrete_type_is_a_warning() {
    #[component(depends_on(Safe))]
    struct Patient(#[inject] Arc<dyn Vault>);
    #[component]
    struct Direct(#[inject] Arc<Safe>);

    let builder = noted().0.add::<Safe>().add::<Patient>();
    assert_eq!(builder.plan().unwrap().warnings(), [""; 0]);
    let plan = builder.add::<Direct>().plan().unwrap();
    let [warning] = plan.warnings() else { panic!("{plan}") };
    assert_has(
        warning,
        &["Direct.0", "`Safe` by its own type", "`dyn Vault`", "[advice-bypassed]"],
    );
}

#[test]
fn getting_the_concrete_type_warns_once_unless_that_is_allowed() {
    let warnings = |allow: &str| {
        let builder = noted().0.add::<Safe>().property("beanpole.allow", allow);
        let container = builder.build().unwrap();
        let log = logged(|| (0..3).for_each(|_| drop(container.get::<Safe>().unwrap())));
        log.matches("[advice-bypassed]").count()
    };
    assert_eq!([warnings("unread-key"), warnings("advice-bypassed")], [1, 0]);
}

#[test]
fn taking_a_route_past_its_router_is_a_warning() {
    #[component]
    struct Table(#[inject] Routes<dyn Fees>);

    let plan = noted().0.add::<dyn Fees>().add::<Cards>().add::<Table>().plan().unwrap();
    assert_has(plan.warnings().join("\n"), &["Table.0", "the route Cards", "[advice-bypassed]"]);
}

#[test]
fn a_supertrait_in_a_where_clause_keeps_its_advice() {
    #[advised]
    trait Cellar
    where
        Self: Vault,
    {
    }
    impl Cellar for Safe {}

    let (builder, journal) = noted();
    let container = builder.instance::<dyn Cellar>(Arc::new(Safe)).build().unwrap();
    assert_eq!(container.get::<dyn Cellar>().unwrap().open(), 1);
    assert_eq!(journal.events(), ["cellar.open()"]);
}

#[test]
fn a_need_for_a_box_of_the_trait_is_a_warning() {
    #[component]
    struct Porter(#[inject] Arc<Box<dyn Vault>>, #[inject] Arc<Arc<dyn Vault + Send>>);

    let builder = noted().0.add::<Porter>().instance::<Box<dyn Vault>>(Arc::new(Box::new(Safe)));
    let plan = builder.instance::<Arc<dyn Vault + Send>>(Arc::new(Arc::new(Safe))).plan().unwrap();
    let parts = ["Porter.0", "Porter.1", "give an `Arc<dyn Vault>`", "[advice-bypassed]"];
    assert_has(plan.warnings().join("\n"), &parts);
}
