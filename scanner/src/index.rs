//! Every annotated item in the program.

use std::sync::LazyLock;

use beanpole_container::__private::{Description, linked, reveal_index};
use beanpole_container::Registry;

/// The index, sorted: link order differs between debug, release and LTO builds.
pub fn all() -> &'static [&'static Description] {
    static SORTED: LazyLock<Vec<&'static Description>> = LazyLock::new(|| {
        let mut all: Vec<_> = linked::beans().collect();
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
