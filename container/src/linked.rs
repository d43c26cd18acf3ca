//! The lists that the linker gathers from every crate of the program, in no set order.
//!
//! The scanner reads the beans. The planner reads the advised traits itself, so that no way of
//! filling a container can leave their advice out.

#![allow(missing_docs)]

use std::sync::LazyLock;

pub use backend::*;

use crate::definition::Description;

/// Every annotated item in the program, sorted: link order differs between debug, release and LTO
/// builds.
pub fn index() -> &'static [&'static Description] {
    static SORTED: LazyLock<Vec<&'static Description>> = LazyLock::new(|| {
        let mut all: Vec<_> = beans().collect();
        all.sort_by_key(|item| (item.name, item.module, item.location));
        all
    });
    &SORTED
}

#[cfg(not(any(beanpole_inventory, target_family = "wasm")))]
mod backend {
    pub use linkme;

    use crate::advice::Weave;
    use crate::definition::Description;

    #[linkme::distributed_slice]
    pub static BEANPOLE_0_1_BEANS: [&'static Description];

    #[linkme::distributed_slice]
    pub static BEANPOLE_0_1_WEAVES: [&'static Weave];

    pub(super) fn beans() -> impl Iterator<Item = &'static Description> {
        BEANPOLE_0_1_BEANS.iter().copied()
    }

    pub fn weaves() -> impl Iterator<Item = &'static Weave> {
        BEANPOLE_0_1_WEAVES.iter().copied()
    }

    /// Enters the description of a bean, or with `weave` that of an advised trait.
    #[doc(hidden)]
    #[macro_export]
    macro_rules! submit {
        (weave $weave:expr) => {
            $crate::submit!(BEANPOLE_0_1_WEAVES: Weave = $weave);
        };
        ($list:ident: $type:ident = $value:expr) => {
            const _: () = {
                #[$crate::__private::linked::linkme::distributed_slice(
                    $crate::__private::linked::$list
                )]
                #[linkme(crate = $crate::__private::linked::linkme)]
                static ENTRY: &$crate::__private::$type = $value;
            };
        };
        ($description:expr) => {
            $crate::submit!(BEANPOLE_0_1_BEANS: Description = $description);
        };
    }
}

#[cfg(any(beanpole_inventory, target_family = "wasm"))]
mod backend {
    pub use inventory;

    use crate::advice::Weave;
    use crate::definition::Description;

    pub struct BeanEntry(pub &'static Description);
    pub struct WeaveEntry(pub &'static Weave);

    inventory::collect!(BeanEntry);
    inventory::collect!(WeaveEntry);

    pub(super) fn beans() -> impl Iterator<Item = &'static Description> {
        inventory::iter::<BeanEntry>.into_iter().map(|entry| entry.0)
    }

    pub fn weaves() -> impl Iterator<Item = &'static Weave> {
        inventory::iter::<WeaveEntry>.into_iter().map(|entry| entry.0)
    }

    /// Enters the description of a bean, or with `weave` that of an advised trait.
    #[doc(hidden)]
    #[macro_export]
    macro_rules! submit {
        (weave $weave:expr) => {
            $crate::__private::linked::inventory::submit!($crate::__private::linked::WeaveEntry(
                $weave
            ));
        };
        ($description:expr) => {
            $crate::__private::linked::inventory::submit!($crate::__private::linked::BeanEntry(
                $description
            ));
        };
    }
}
