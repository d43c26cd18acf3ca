//! The types of a bean, and the casts to them.

use std::any::Any;
use std::sync::Arc;

use crate::type_key::TypeKey;
use crate::wiring::Instance;

/// A type that a bean is injectable as.
#[derive(Clone)]
pub struct BeanType {
    pub(crate) key: TypeKey,
    cast: Cast,
    /// Whether a macro has seen that the type, if it is a trait, has advised methods.
    pub(crate) has_advice: bool,
}

/// Gives the bean as its type of this number, given an `Arc` of its own type.
pub(crate) type CastFn = fn(&dyn Any, usize) -> Option<Instance>;
type SharedCast = Arc<dyn Fn(&Instance) -> Option<Instance> + Send + Sync>;

#[derive(Clone)]
enum Cast {
    Own,
    Function(CastFn),
    Closure(SharedCast),
}

impl BeanType {
    pub(crate) const fn own(key: TypeKey) -> Self {
        Self { key, cast: Cast::Own, has_advice: false }
    }

    pub(crate) const fn new(key: TypeKey, cast: CastFn) -> Self {
        Self { key, cast: Cast::Function(cast), has_advice: false }
    }

    pub(crate) fn between<T, V>(cast: fn(Arc<T>) -> Arc<V>) -> Self
    where
        T: ?Sized + 'static,
        V: ?Sized + Send + Sync + 'static,
    {
        let cast = move |own: &Instance| Some(Instance::new(cast(own.peek::<T>()?.clone())));
        Self { key: TypeKey::of::<V>(), cast: Cast::Closure(Arc::new(cast)), has_advice: false }
    }

    pub const fn with_advice(mut self, has_advice: bool) -> Self {
        self.has_advice = has_advice;
        self
    }

    /// The bean as this type, which is its type number `at`, given the bean as its own.
    #[inline]
    pub(crate) fn of(&self, at: usize, own: &Instance) -> Option<Instance> {
        match &self.cast {
            Cast::Own => None,
            Cast::Function(cast) => cast(own.as_any(), at),
            Cast::Closure(cast) => cast(own),
        }
    }
}
