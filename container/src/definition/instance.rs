//! Beans with their types erased, and the functions that make and convert them.

use std::any::Any;
use std::sync::Arc;

use futures_util::future::BoxFuture;

use crate::BoxError;
use crate::run::Wiring;
use crate::type_key::TypeKey;

/// An `Arc<T>`, where `T` may be a trait.
///
/// Each generic function here is compiled once for each bean of the user's, so they call as few
/// others as they can, and generated code uses the field itself.
#[doc(hidden)]
pub struct Instance(pub Box<dyn Any + Send + Sync>);

impl Instance {
    #[inline]
    #[doc(hidden)]
    pub fn new<T: ?Sized + Send + Sync + 'static>(bean: Arc<T>) -> Self {
        Self(Box::new(bean))
    }

    /// Stands for a prototype that its caller has already.
    #[inline]
    #[doc(hidden)]
    #[must_use]
    pub fn handed_over() -> Self {
        Self(Box::new(()))
    }

    #[inline]
    pub(crate) fn as_any(&self) -> &dyn Any {
        &*self.0
    }

    #[inline]
    pub(crate) fn peek<T: ?Sized + 'static>(&self) -> Option<&Arc<T>> {
        self.as_any().downcast_ref()
    }
}

/// A type that a bean is injectable as.
#[derive(Clone)]
pub struct View {
    pub(crate) key: TypeKey,
    cast: Cast,
    /// Whether a macro has seen that the type, if it is a trait, has advised methods.
    pub(crate) has_advice: bool,
}

/// Gives the bean as its view of this number, given an `Arc` of its own type.
pub type CastFn = fn(&dyn Any, usize) -> Option<Instance>;
type SharedCast = Arc<dyn Fn(&Instance) -> Option<Instance> + Send + Sync>;

#[derive(Clone)]
enum Cast {
    Own,
    Function(CastFn),
    Closure(SharedCast),
}

impl View {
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

    /// The bean as this type, which is its view number `at`, given the bean as its own.
    #[inline]
    pub(crate) fn of(&self, at: usize, own: &Instance) -> Option<Instance> {
        match &self.cast {
            Cast::Own => None,
            Cast::Function(cast) => cast(own.as_any(), at),
            Cast::Closure(cast) => cast(own),
        }
    }
}

#[doc(hidden)]
pub type Made = Result<Instance, BoxError>;
/// An async constructor takes its needs at once, so its future borrows nothing.
type Begun = Result<BoxFuture<'static, Made>, BoxError>;

/// A constructor that a macro wrote.
#[derive(Clone, Copy)]
#[doc(hidden)]
pub enum Make {
    Sync(fn(&mut Wiring<'_>) -> Made),
    Async(fn(&mut Wiring<'_>) -> Begun),
}

type Shared<R> = Arc<dyn Fn(&mut Wiring<'_>) -> R + Send + Sync>;

#[derive(Clone)]
pub enum Maker {
    Function(Make),
    Closure(Shared<Made>),
    AsyncClosure(Shared<Begun>),
}

impl Maker {
    /// Hands out a bean that exists already.
    pub fn ready<T: ?Sized + Send + Sync + 'static>(bean: Arc<T>) -> Self {
        Self::Closure(Arc::new(move |_| Ok(Instance::new(bean.clone()))))
    }

    #[inline]
    pub fn is_async(&self) -> bool {
        matches!(self, Self::Function(Make::Async(_)) | Self::AsyncClosure(_))
    }

    #[inline]
    pub fn make_now(&self, wiring: &mut Wiring<'_>) -> Made {
        match self {
            Self::Function(Make::Sync(make)) => make(wiring),
            Self::Closure(make) => make(wiring),
            _ => Err("the constructor is async".into()),
        }
    }

    pub fn begin(&self, wiring: &mut Wiring<'_>) -> Begun {
        match self {
            Self::Function(Make::Async(begin)) => begin(wiring),
            Self::AsyncClosure(begin) => begin(wiring),
            _ => Ok(Box::pin(std::future::ready(self.make_now(wiring)))),
        }
    }
}
