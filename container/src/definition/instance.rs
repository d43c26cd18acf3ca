//! Beans with their types erased, and the functions that make and convert them.

use std::any::Any;
use std::sync::Arc;

use futures_util::future::BoxFuture;

use crate::BoxError;
use crate::run::Wiring;
use crate::type_key::TypeKey;

/// An `Arc<T>`, where `T` may be a trait.
#[doc(hidden)]
pub struct Instance(Box<dyn Any + Send + Sync>);

impl Instance {
    #[inline]
    pub fn new<T: ?Sized + Send + Sync + 'static>(bean: Arc<T>) -> Self {
        Self(Box::new(bean))
    }

    #[inline]
    pub fn get<T: ?Sized + 'static>(&self) -> Option<Arc<T>> {
        self.peek().cloned()
    }

    #[inline]
    pub(crate) fn peek<T: ?Sized + 'static>(&self) -> Option<&Arc<T>> {
        self.0.downcast_ref()
    }

    #[inline]
    pub(crate) fn into_arc<T: ?Sized + 'static>(self) -> Option<Arc<T>> {
        self.0.downcast().ok().map(|bean| *bean)
    }
}

/// A type that a bean is injectable as.
#[derive(Clone)]
pub struct View {
    pub(crate) key: TypeKey,
    cast: Cast,
}

type SharedCast = Arc<dyn Fn(&Instance) -> Option<Instance> + Send + Sync>;

#[derive(Clone)]
enum Cast {
    Own,
    Function(fn(&Instance) -> Option<Instance>),
    Closure(SharedCast),
}

impl View {
    pub(crate) const fn own(key: TypeKey) -> Self {
        Self { key, cast: Cast::Own }
    }

    pub(crate) const fn new(key: TypeKey, cast: fn(&Instance) -> Option<Instance>) -> Self {
        Self { key, cast: Cast::Function(cast) }
    }

    pub(crate) fn between<T, V>(cast: fn(Arc<T>) -> Arc<V>) -> Self
    where
        T: ?Sized + 'static,
        V: ?Sized + Send + Sync + 'static,
    {
        let cast = move |own: &Instance| Some(Instance::new(cast(own.get()?)));
        Self { key: TypeKey::of::<V>(), cast: Cast::Closure(Arc::new(cast)) }
    }

    /// The bean as this type, given the bean as its own.
    pub(crate) fn of(&self, own: &Instance) -> Option<Instance> {
        match &self.cast {
            Cast::Own => None,
            Cast::Function(cast) => cast(own),
            Cast::Closure(cast) => cast(own),
        }
    }
}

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
