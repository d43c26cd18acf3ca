//! The constant data that a macro emits for a bean.

use std::any::Any;
use std::borrow::Cow;

use super::{BeanType, Definition, Made, Make, Maker};
use crate::type_key::TypeKey;
use crate::wiring::{Dependency, Instance, Wiring};
use crate::{Environment, Location};

/// An annotated struct or proxy trait, which can be added to a container without a scan.
///
/// Only Beanpole's macros implement it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not annotated as a bean",
    label = "expected a `#[component]` or `#[config]` struct, or `dyn` and a proxy trait",
    note = "with `#[each]`, only the types that it lists are beans",
    note = "a value that exists already goes in with `instance(Arc::new(..))`"
)]
pub trait Bean {
    #[doc(hidden)]
    const DESCRIPTION: &'static Description;

    /// The further beans that `#[each]` makes of this type.
    #[doc(hidden)]
    const OTHERS: &'static [&'static Description] = &[];

    // Named functions compile faster than closures, which each need a shim to become a pointer.
    #[doc(hidden)]
    fn __make(_: &mut Wiring<'_>) -> Made {
        Err("the bean is not a struct".into())
    }

    #[doc(hidden)]
    fn __cast(_: &dyn Any, _: usize) -> Option<Instance> {
        None
    }
}

/// As [`Bean`], for the `#[each]` with this number.
#[doc(hidden)]
pub trait Each<const NUMBER: usize> {
    const DESCRIPTION: &'static Description;

    fn __make(_: &mut Wiring<'_>) -> Made {
        Err("the bean is not a struct".into())
    }

    fn __cast(_: &dyn Any, _: usize) -> Option<Instance> {
        None
    }
}

#[doc(hidden)]
pub struct Description {
    pub name: &'static str,
    pub kind: &'static str,
    pub module: &'static str,
    pub location: Location,
    pub auto: bool,
    pub source: Source,
    pub options: Option<fn(Definition) -> Definition>,
    pub generics: Generics,
}

#[doc(hidden)]
pub enum Source {
    Wired {
        types: &'static [BeanType],
        needs: &'static [Dependency],
        make: fn(&mut Wiring<'_>) -> Made,
    },
    Defined(fn(&Environment) -> Definition),
}

impl Description {
    pub fn define(&self, environment: &Environment) -> Definition {
        let mut definition = match self.source {
            Source::Wired { types, needs, make } => {
                Definition::new("", types.into(), needs.into(), Maker::Function(Make::Sync(make)))
            }
            Source::Defined(define) => define(environment),
        };
        definition.name = Cow::Borrowed(self.name);
        definition.kind = self.kind;
        definition.module = self.module;
        definition.location = self.location;
        definition.auto = self.auto;
        match self.options {
            Some(apply) => apply(definition),
            None => definition,
        }
    }
}

/// For each need of a bean, the generic component that it requires, if any.
///
/// The linker cannot list a generic struct, since only its users know its types. So a macro asks
/// rustc about each need. The answers are functions, since components may require each other.
pub type Generics = &'static [Option<fn() -> GenericUse>];

/// A generic `#[component]` that has no `#[each]`.
pub trait Generic: Bean + 'static {
    /// As those of its description, but asked with more known of its type parameters.
    const GENERICS: Generics;
}

/// A generic component with all its types.
#[derive(Clone, Copy)]
pub struct GenericUse {
    pub(crate) key: TypeKey,
    pub(crate) description: &'static Description,
    pub(crate) generics: Generics,
}

impl GenericUse {
    pub(crate) fn of<T: Generic>() -> Self {
        Self { key: TypeKey::of::<T>(), description: T::DESCRIPTION, generics: T::GENERICS }
    }
}
