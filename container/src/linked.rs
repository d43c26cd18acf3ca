//! The lists that the linker gathers from every crate of the program, in no set order.
//!
//! The scanner reads the beans. The planner reads the advised traits itself, so that no way of
//! filling a container can leave their advice out.
//!
//! No code refers to an entry, so a linker may take it for garbage. Each list therefore holds
//! markers, which such a linker loses with the other entries.
//!
//! The lists are `linkme`'s. `inventory` takes over on WebAssembly, on Windows with the GNU
//! toolchain, whose linker drops linkme's sections, and under `RUSTFLAGS="--cfg
//! beanpole_inventory"`. It is not the default because it runs code before `main`.

#![allow(missing_docs)]

use std::sync::LazyLock;

pub use backend::*;

use crate::advice::Weave;
use crate::definition::Description;

/// Every variant holds a reference. An entry without one would be read-only where the others are
/// relocated, and mold would make two sections of the list and bound only one.
pub enum Entry<T: 'static> {
    Item(&'static T),
    Marker(&'static Marker),
}

pub enum Marker {
    /// In each list. It is missing if the linker has dropped the list.
    List,
    /// From the facade, whose object files nothing refers to. It is missing if the linker took only
    /// some of the program's object files, as it does from a static library, and for WebAssembly
    /// from any library.
    Facade,
    /// Not a test of the linker: a generic component, which has no description until it is used.
    Generic(GenericItem),
}

pub struct GenericItem {
    pub module: &'static str,
    pub name: &'static str,
}

#[allow(unsafe_code, reason = "the lint sees linkme's `link_section` in the crate of the list")]
const _: () = {
    crate::enter!(BEANPOLE_0_1_BEANS: Description = Entry::Marker(&Marker::List));
    crate::enter!(BEANPOLE_0_1_WEAVES: Weave = Entry::Marker(&Marker::List));
};

/// Enters the description of a bean, or with `weave` that of an advised trait.
#[doc(hidden)]
#[macro_export]
macro_rules! submit {
    (facade) => {
        $crate::enter!(BEANPOLE_0_1_BEANS: Description =
            $crate::linked::Entry::Marker(&$crate::linked::Marker::Facade));
    };
    (generic $name:literal) => {
        $crate::enter!(BEANPOLE_0_1_BEANS: Description =
            $crate::linked::Entry::Marker(&$crate::linked::Marker::Generic(
                $crate::linked::GenericItem { module: ::core::module_path!(), name: $name }
            )));
    };
    (weave $weave:expr) => {
        $crate::enter!(BEANPOLE_0_1_WEAVES: Weave = $crate::linked::Entry::Item($weave));
    };
    ($description:expr) => {
        $crate::enter!(BEANPOLE_0_1_BEANS: Description = $crate::linked::Entry::Item($description));
    };
}

fn items<T: 'static>(
    list: impl Iterator<Item = &'static Entry<T>>,
) -> impl Iterator<Item = &'static T> {
    list.filter_map(|entry| match entry {
        Entry::Item(item) => Some(*item),
        Entry::Marker(_) => None,
    })
}

/// Every annotated item in the program, sorted: link order differs between debug, release and LTO
/// builds.
pub fn index() -> &'static [&'static Description] {
    static SORTED: LazyLock<Vec<&'static Description>> = LazyLock::new(|| {
        let mut all: Vec<_> = items(bean_entries()).collect();
        all.sort_by_key(|item| (item.name, item.module, item.location));
        all
    });
    &SORTED
}

/// Every generic component in the program that has no `#[each]`, in no set order.
pub fn generic_items() -> impl Iterator<Item = &'static GenericItem> {
    bean_entries().filter_map(|entry| match entry {
        Entry::Marker(Marker::Generic(item)) => Some(item),
        _ => None,
    })
}

/// Every advised trait in the program, sorted likewise.
pub(crate) fn weaves() -> &'static [&'static Weave] {
    static SORTED: LazyLock<Vec<&'static Weave>> = LazyLock::new(|| {
        let mut all: Vec<_> = items(weave_entries()).collect();
        all.sort_by_key(|weave| (weave.interface.key.full_name(), weave.location));
        all
    });
    &SORTED
}

/// What the lists that the linker has dropped were to hold, if it has dropped any.
pub(crate) fn dropped() -> Option<&'static str> {
    let has_beans = bean_entries().any(|entry| matches!(entry, Entry::Marker(Marker::List)));
    let has_weaves = weave_entries().any(|entry| matches!(entry, Entry::Marker(Marker::List)));
    match (has_beans, has_weaves) {
        (true, true) => None,
        (true, false) => Some("advised traits"),
        (false, true) => Some("beans"),
        (false, false) => Some("beans and advised traits"),
    }
}

/// Whether the linker may have left out object files that only hold entries.
pub(crate) fn may_be_partial() -> bool {
    !bean_entries().any(|entry| matches!(entry, Entry::Marker(Marker::Facade)))
}

#[cfg(not(any(beanpole_inventory, target_family = "wasm", all(windows, target_env = "gnu"))))]
mod backend {
    pub use linkme;

    use super::{Description, Entry, Weave};

    pub(crate) const USES_CONSTRUCTORS: bool = false;

    #[linkme::distributed_slice]
    pub static BEANPOLE_0_1_BEANS: [Entry<Description>];

    #[linkme::distributed_slice]
    pub static BEANPOLE_0_1_WEAVES: [Entry<Weave>];

    pub(super) fn bean_entries() -> impl Iterator<Item = &'static Entry<Description>> {
        BEANPOLE_0_1_BEANS.into_iter()
    }

    pub(super) fn weave_entries() -> impl Iterator<Item = &'static Entry<Weave>> {
        BEANPOLE_0_1_WEAVES.into_iter()
    }

    #[doc(hidden)]
    #[macro_export]
    macro_rules! enter {
        ($list:ident: $type:ident = $entry:expr) => {
            const _: () = {
                #[$crate::linked::linkme::distributed_slice($crate::linked::$list)]
                #[linkme(crate = $crate::linked::linkme)]
                static ENTRY: $crate::linked::Entry<$crate::__private::$type> = $entry;
            };
        };
    }
}

// WebAssembly has no sections to gather, and GNU ld for Windows drops those of linkme.
#[cfg(any(beanpole_inventory, target_family = "wasm", all(windows, target_env = "gnu")))]
mod backend {
    pub use inventory;

    use super::{Description, Entry, Weave};

    pub(crate) const USES_CONSTRUCTORS: bool = true;

    inventory::collect!(Entry<Description>);
    inventory::collect!(Entry<Weave>);

    pub(super) fn bean_entries() -> impl Iterator<Item = &'static Entry<Description>> {
        inventory::iter::<Entry<Description>>.into_iter()
    }

    pub(super) fn weave_entries() -> impl Iterator<Item = &'static Entry<Weave>> {
        inventory::iter::<Entry<Weave>>.into_iter()
    }

    #[doc(hidden)]
    #[macro_export]
    macro_rules! enter {
        ($list:ident: $type:ident = $entry:expr) => {
            const _: () = {
                const ENTRY: $crate::linked::Entry<$crate::__private::$type> = $entry;
                $crate::linked::inventory::submit!(ENTRY);
            };
        };
    }
}
