//! The constant data that a macro emits for a bean.

use std::any::Any;
use std::borrow::Cow;

use super::{BeanType, Definition, Made, Make, Maker};
use crate::wiring::{Dependency, Instance, Wiring};
use crate::{Environment, Location};

/// An annotated struct or proxy trait, which can be added to a container without a scan.
///
/// Only Beanpole's macros implement it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not annotated as a bean",
    label = "expected a `#[component]` or `#[config]` struct, or `dyn` and a proxy trait",
    note = "a value that exists already goes in with `instance(Arc::new(..))`"
)]
pub trait Bean {
    #[doc(hidden)]
    const DESCRIPTION: &'static Description;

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

#[doc(hidden)]
pub struct Description {
    pub name: &'static str,
    pub kind: &'static str,
    pub module: &'static str,
    pub location: Location,
    pub auto: bool,
    pub source: Source,
    pub options: Option<fn(Definition) -> Definition>,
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
