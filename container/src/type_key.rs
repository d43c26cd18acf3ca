//! Types as values.

use std::any::{TypeId, type_name};
use std::collections::HashMap;
use std::fmt;
use std::hash::{BuildHasherDefault, Hash, Hasher};

pub(crate) use beanpole_config::__private::near::without_modules;

/// A type's identity and name. It displays without module paths.
#[derive(Clone, Copy)]
pub struct TypeKey {
    pub id: TypeId,
    name: fn() -> &'static str,
}

impl TypeKey {
    pub const fn of<T: ?Sized + 'static>() -> Self {
        Self { id: TypeId::of::<T>(), name: type_name::<T> }
    }

    pub fn full_name(&self) -> &'static str {
        (self.name)()
    }

    /// The name without `dyn`, modules or type arguments.
    pub fn bare_name(&self) -> &'static str {
        let path = self.full_name().trim_start_matches("dyn ").split(['<', ' ']).next();
        path.and_then(|path| path.rsplit("::").next()).unwrap_or_default()
    }

    /// The full name without type arguments, or anything after them.
    pub fn path(&self) -> &'static str {
        let name = self.without_auto_traits();
        name.split_once('<').map_or(name, |(path, _)| path)
    }

    /// The full name of a trait object, less any `+ Send`, `+ Sync` and their kin.
    pub fn without_auto_traits(&self) -> &'static str {
        let mut name = self.full_name();
        while let Some((rest, _)) =
            name.rsplit_once(" + ").filter(|(_, last)| !last.contains(['>', ')']))
        {
            name = rest;
        }
        name
    }

    pub fn is_trait(&self) -> bool {
        self.full_name().starts_with("dyn ")
    }
}

impl fmt::Display for TypeKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&without_modules(self.full_name()))
    }
}

pub(crate) type TypeMap<V> = HashMap<TypeId, V, BuildHasherDefault<Unhashed>>;

#[inline]
pub(crate) fn hash_of(id: TypeId) -> u64 {
    let mut hasher = Unhashed(0);
    id.hash(&mut hasher);
    hasher.0
}

/// A `TypeId` is a hash already.
#[derive(Default)]
pub(crate) struct Unhashed(u64);

impl Hasher for Unhashed {
    #[inline]
    fn write_u64(&mut self, hash: u64) {
        self.0 ^= hash;
    }

    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().fold(self.0, |hash, byte| hash.rotate_left(8) ^ u64::from(*byte));
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }
}
