//! Every annotated item in the program.

use std::sync::LazyLock;

use beanpole_container::__private::{Description, reveal_index};
use beanpole_container::Registry;

#[cfg(not(any(beanpole_inventory, target_family = "wasm")))]
pub mod backend {
    #![allow(missing_docs)]

    pub use linkme;

    use super::Description;

    #[linkme::distributed_slice]
    pub static BEANPOLE_0_1_BEANS: [&'static Description];

    pub(super) fn linked() -> impl Iterator<Item = &'static Description> {
        BEANPOLE_0_1_BEANS.iter().copied()
    }

    /// Enters a description in the index.
    #[doc(hidden)]
    #[macro_export]
    macro_rules! submit {
        ($description:expr) => {
            const _: () = {
                #[$crate::__private::linkme::distributed_slice(
                    $crate::__private::BEANPOLE_0_1_BEANS
                )]
                #[linkme(crate = $crate::__private::linkme)]
                static ENTRY: &$crate::__private::Description = $description;
            };
        };
    }
}

#[cfg(any(beanpole_inventory, target_family = "wasm"))]
pub mod backend {
    #![allow(missing_docs)]

    pub use inventory;

    use super::Description;

    pub struct Entry(pub &'static Description);

    inventory::collect!(Entry);

    pub(super) fn linked() -> impl Iterator<Item = &'static Description> {
        inventory::iter::<Entry>.into_iter().map(|entry| entry.0)
    }

    /// Enters a description in the index.
    #[doc(hidden)]
    #[macro_export]
    macro_rules! submit {
        ($description:expr) => {
            $crate::__private::inventory::submit!($crate::__private::Entry($description));
        };
    }
}

/// The index, sorted: link order differs between debug, release and LTO builds.
pub fn all() -> &'static [&'static Description] {
    static SORTED: LazyLock<Vec<&'static Description>> = LazyLock::new(|| {
        let mut all: Vec<_> = backend::linked().collect();
        all.sort_by_key(|item| (item.name, item.module, item.location));
        all
    });
    &SORTED
}

/// Registers the `auto` beans of every linked crate, once for each registry.
pub fn register_defaults(registry: &mut Registry) {
    if reveal_index(registry, all()) {
        for item in all().iter().filter(|item| item.auto) {
            registry.define(item.define(registry.environment()));
        }
    }
}
