//! The options that have to know the bean's type.

use std::marker::PhantomData;
use std::sync::Arc;

use crate::advice::HasAdvice;
use crate::definition::{BeanType, Factory, Generic, GenericUse, Make, Maker, Naming, Role};
use crate::type_key::TypeKey;
use crate::wiring::Dependency;
use crate::{Definition, Hook, Lazy, Provider};

/// Names a bean's type, which a macro cannot always spell.
pub struct Of<T: ?Sized>(PhantomData<fn() -> Arc<T>>);

#[diagnostic::on_unimplemented(
    message = "a decorator returns the type that it wraps",
    label = "the first parameter has to be `Arc<{T}>`"
)]
pub trait Wraps<T: ?Sized> {}

#[diagnostic::do_not_recommend]
impl<T: ?Sized> Wraps<T> for Arc<T> {}

impl<T: ?Sized + HasAdvice + 'static> Of<T> {
    pub const HAS_ADVICE: bool = true;

    /// Notes that the bean's type `T` has advised methods, if it is a trait.
    pub fn note_advice(&self, bean: Definition) -> Definition {
        note_advice(bean, TypeKey::of::<T>())
    }
}

fn note_advice(mut bean: Definition, key: TypeKey) -> Definition {
    if key.is_trait() {
        let types = bean.types.to_mut().iter_mut();
        types
            .filter(|provided| provided.key.id == key.id)
            .for_each(|provided| provided.has_advice = true);
    }
    bean
}

/// A need that cannot do without a generic component.
pub trait Requires {
    type Component: Generic;
}

impl<T: Generic> Requires for Arc<T> {
    type Component = T;
}

impl<T: Generic> Requires for Lazy<T> {
    type Component = T;
}

impl<T: Generic> Requires for Provider<T> {
    type Component = T;
}

impl<I: Requires> Of<I> {
    pub const GENERIC: Option<fn() -> GenericUse> = Some(GenericUse::of::<I::Component>);
}

/// What the compiler falls back on for a type that lacks [`HasAdvice`] or [`Requires`].
pub trait Ordinary {
    const HAS_ADVICE: bool = false;
    const GENERIC: Option<fn() -> GenericUse> = None;

    fn note_advice(&self, bean: Definition) -> Definition {
        bean
    }
}

impl<T: ?Sized> Ordinary for Of<T> {}

impl<T: ?Sized + 'static> Of<T> {
    pub const TYPE: Self = Self(PhantomData);

    pub fn define(&self, needs: &'static [Dependency], make: Make) -> Definition {
        let types = const { &[BeanType::own(TypeKey::of::<T>())] }.as_slice();
        Definition::new("", types.into(), needs.into(), Maker::Function(make))
    }

    /// As `define`, for a function that the runtime calls.
    pub fn task(&self, needs: &'static [Dependency], make: Make, naming: Naming) -> Definition {
        let mut bean = self.define(needs, make);
        bean.extras_mut().task = Some(naming);
        bean
    }

    pub fn implements<V: ?Sized + Send + Sync + 'static>(
        &self,
        mut bean: Definition,
        cast: fn(Arc<T>) -> Arc<V>,
    ) -> Definition {
        // A function that returns `Arc<dyn V>` may say `implements(V)` as well.
        if !bean.provides::<V>() {
            bean.types.to_mut().push(BeanType::between(cast));
        }
        bean
    }

    pub fn on_start<Form>(&self, mut bean: Definition, hook: impl Hook<T, Form>) -> Definition {
        bean.extras_mut().on_start = Some(hook.into_callback());
        bean
    }

    pub fn on_stop<Form>(&self, mut bean: Definition, hook: impl Hook<T, Form>) -> Definition {
        bean.extras_mut().on_stop = Some(hook.into_callback());
        bean
    }

    pub fn factory<Form>(&self, mut bean: Definition) -> Definition
    where
        T: Factory<Form>,
    {
        bean.extras_mut().product = Some(T::product());
        bean
    }

    pub fn decorator<Inner: Wraps<T>>(&self, mut bean: Definition) -> Definition {
        bean.role = Role::Decorator;
        bean
    }
}
