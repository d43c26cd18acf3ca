//! A scan, advice and a property, for `scripts/check-platforms` to link in every way. It panics if one
//! is missing, and uses nothing that WebAssembly lacks.

#![deny(warnings)]

use beanpole::ContainerBuilder;
use beanpole::prelude::*;

mod advice {
    use beanpole::proxy::{Advice, Method, Proceed};

    #[beanpole::component]
    pub struct Double;

    impl<A> Advice<A, u32> for Double {
        fn around(&self, _: &'static Method, args: A, proceed: Proceed<'_, A, u32>) -> u32 {
            proceed.call(args) * 2
        }
    }
}

mod api {
    #[beanpole::advised(super::advice::Double)]
    pub trait Stock {
        fn count(&self) -> u32;
    }
}

mod beans {
    use super::api::Stock;

    #[beanpole::component(implements(Stock))]
    pub struct Shelf(#[value("${shelf.count:21}")] u32);

    impl Stock for Shelf {
        fn count(&self) -> u32 {
            self.0
        }
    }
}

/// No code refers to this module.
mod unnamed {
    #[beanpole::bean]
    fn aisle() -> u8 {
        7
    }
}

#[enable_scan]
struct App;

fn main() {
    let build = |builder: ContainerBuilder| builder.build().unwrap_or_else(|it| panic!("{it}"));
    let by_hand = build(Container::builder().add::<beans::Shelf>().add::<advice::Double>());
    let scanned = build(App::builder().property("beanpole.strict", "true"));
    for container in [&by_hand, &scanned] {
        assert_eq!(container.get::<dyn api::Stock>().unwrap().count(), 42, "advice is missing");
    }
    assert_eq!(*scanned.get::<u8>().unwrap(), 7);
}
