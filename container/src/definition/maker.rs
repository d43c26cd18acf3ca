//! Constructors, with their types erased.

use std::sync::Arc;

use futures_util::future::BoxFuture;

use crate::BoxError;
use crate::type_key::TypeKey;
use crate::wiring::{Instance, Target, Wiring};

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
pub(crate) enum Maker {
    Function(Make),
    Closure(Shared<Made>),
    AsyncClosure(Shared<Begun>),
}

impl Maker {
    /// Hands out a bean that exists already.
    pub(crate) fn ready<T: ?Sized + Send + Sync + 'static>(bean: Arc<T>) -> Self {
        Self::Closure(Arc::new(move |_| Ok(Instance::new(bean.clone()))))
    }

    #[inline]
    pub(crate) fn is_async(&self) -> bool {
        matches!(self, Self::Function(Make::Async(_)) | Self::AsyncClosure(_))
    }

    #[inline(always)]
    pub(crate) fn make_now(&self, wiring: &mut Wiring<'_>) -> Made {
        match self {
            Self::Function(Make::Sync(make)) => make(wiring),
            Self::Closure(make) => make(wiring),
            _ => not_sync(),
        }
    }

    pub(crate) fn begin(&self, wiring: &mut Wiring<'_>) -> Begun {
        match self {
            Self::Function(Make::Async(begin)) => begin(wiring),
            Self::AsyncClosure(begin) => begin(wiring),
            _ => Ok(Box::pin(std::future::ready(self.make_now(wiring)))),
        }
    }
}

#[cold]
fn not_sync() -> Made {
    Err("the constructor is async".into())
}

/// The object of a factory.
#[derive(Clone)]
pub struct Product {
    pub key: TypeKey,
    pub(super) factory: Target,
    pub(super) make: Make,
    pub(super) singleton: bool,
}
