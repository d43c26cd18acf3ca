//! What `#[advised]` runs on.
//!
//! For each trait the macro declares a *layer*: a struct with the advice beans and what they have
//! prepared. [`Advised`] holds a bean, the layer of its trait and those of the supertraits.
//!
//! Each advised trait has a hidden marker as a supertrait, by which a macro can tell that a
//! subtrait has advised methods.
//!
//! A bean from another container may have its advice already. Only its `type_name` shows that. Rust
//! does not promise the form of that name, so a test checks it.

#![allow(missing_docs)]

use std::any::{Any, type_name};
use std::fmt;
use std::sync::Arc;

use crate::definition::{BeanType, Generics, Made, Maker, Role};
use crate::method::{Method, Prepare, Prepared, refusal};
use crate::type_key::TypeKey;
use crate::wiring::{Dependency, Injection, Instance, Target, Wiring};
use crate::{Check, Definition, Inject, Location};

/// A supertrait of every advised trait. A trait object has it only through such a trait, which
/// lets a macro tell that a subtrait has advised methods.
pub trait HasAdvice {
    /// Whether the value behind the trait object is an [`Advised`].
    fn __runs_advice(&self) -> bool;
}

impl<T> HasAdvice for T {
    // A `TypeId` would need `T: 'static`, and could not match the wrapper of a subtrait.
    fn __runs_advice(&self) -> bool {
        let path = |name: &'static str| name.split('<').next();
        path(type_name::<T>()) == path(type_name::<Advised<(), ()>>())
    }
}

pub(crate) type Layer = Box<dyn Any + Send + Sync>;

/// Takes the needs of every layer, the trait's own first.
pub(crate) type TakeLayers<'a> = &'a dyn Fn(&mut Wiring<'_>) -> Vec<Layer>;

/// The description of an advised trait.
pub struct Weave {
    pub interface: BeanType,
    pub module: &'static str,
    pub location: Location,
    pub supertraits: &'static [BeanType],
    /// One for each advice.
    pub needs: &'static [Dependency],
    pub generics: Generics,
    /// Each advice on each method. A layer has what they prepared in this order.
    pub uses: fn() -> Vec<Use>,
    pub layer: fn(&mut Wiring<'_>, Box<[Prepared]>) -> Layer,
    pub wrap: fn(&mut Wiring<'_>, TakeLayers<'_>) -> Made,
}

pub struct Use {
    advice: TypeKey,
    method: &'static Method,
    prepare: Prepare,
}

impl Use {
    pub fn new<V: ?Sized + 'static>(method: &'static Method, prepare: Prepare) -> Self {
        Self { advice: TypeKey::of::<V>(), method, prepare }
    }

    fn check(&self, context: &Check<'_>) {
        if let Err(cause) = context.prepare(self.method, self.advice.id, self.prepare) {
            context.report(refusal(format!("advice `{}`", self.advice), self.method, cause));
        }
    }
}

impl Weave {
    /// The wrapper of a bean of this trait, as a decorator. `lineage` is this trait, and then the
    /// advised traits above it.
    pub(crate) fn define(&'static self, lineage: &[&'static Self]) -> Definition {
        let key = self.interface.key;
        let inner = Dependency::new(Target::Bean(key, Injection::One), "inner".into(), 0, None);
        let advice = lineage.iter().flat_map(|weave| weave.needs).cloned();
        let needs: Vec<_> = std::iter::once(inner).chain(advice).collect();
        let parts: Arc<[_]> = lineage.iter().map(|weave| (weave.layer, (weave.uses)())).collect();
        let checked = Arc::clone(&parts);
        let layers = move |wiring: &mut Wiring<'_>| {
            let table = &wiring.resolver.graph().preparations.0;
            let find = |it: &Use| table.find(it.method, it.advice.id).cloned().unwrap_or_default();
            parts
                .iter()
                .map(|(layer, uses)| layer(wiring, uses.iter().map(find).collect()))
                .collect()
        };
        let maker = Maker::Closure(Arc::new(move |wiring| (self.wrap)(wiring, &layers)));
        let name = format!("advised {}", key.bare_name());
        let mut wrapper =
            Definition::new(name, vec![BeanType::own(key)].into(), needs.into(), maker);
        (wrapper.kind, wrapper.role) = ("advice", Role::Decorator);
        (wrapper.module, wrapper.location) = (self.module, self.location);
        wrapper.check(move |context| {
            checked.iter().flat_map(|(_, uses)| uses).for_each(|it| it.check(context));
            Ok(())
        })
    }
}

/// The type that implements the advised trait `T`, whose layer is `L`. Being one type, it has the
/// advised supertraits of `T` too.
pub struct Advised<T: ?Sized, L> {
    pub inner: Arc<T>,
    pub bean: Box<str>,
    own: L,
    inherited: Vec<Layer>,
}

impl<T: ?Sized + HasAdvice + Send + Sync + 'static, L: Any> Advised<T, L> {
    pub fn wrap(
        wiring: &mut Wiring<'_>,
        layers: TakeLayers<'_>,
        cast: fn(Arc<Self>) -> Arc<T>,
    ) -> Made {
        let bean = wiring.wrapped_name().into();
        let inner: Arc<T> = Inject::take(wiring);
        // A bean that came from another container has its advice around it already.
        let undecorated = wiring.wrapped_bean().and_then(Instance::peek::<T>);
        if T::__runs_advice(undecorated.unwrap_or(&inner)) {
            return Ok(Instance::new(inner));
        }
        let mut layers = layers(wiring).into_iter();
        let own = layers.next().and_then(|own| own.downcast().ok());
        let own = *own.ok_or("the advice is not of the type that it declared")?;
        Ok(Instance::new(cast(Arc::new(Self { inner, bean, own, inherited: layers.collect() }))))
    }

    /// The layer of `T` or of a supertrait. For that of `T`, this compiles to a field access.
    #[inline]
    pub fn layer<Wanted: Any>(&self) -> &Wanted {
        let own: &dyn Any = &self.own;
        match own.downcast_ref().or_else(|| self.inherited.iter().find_map(|it| it.downcast_ref()))
        {
            Some(layer) => layer,
            None => unreachable!("the plan refuses a trait with a supertrait that has no layer"),
        }
    }
}

impl<T: ?Sized + fmt::Debug, L> fmt::Debug for Advised<T, L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.inner.fmt(f)
    }
}

impl<T: ?Sized + fmt::Display, L> fmt::Display for Advised<T, L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.inner.fmt(f)
    }
}
