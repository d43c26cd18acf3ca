//! The contract between an advised trait and the beans that wrap its calls.

use std::any::Any;
use std::fmt;

use futures_util::future::BoxFuture;

use crate::method::{Method, Prepared};
use crate::{BoxError, Environment};

/// Wraps the non-async methods of `#[advised]` traits.
///
/// `A` is the tuple of a method's arguments (`()` for none), and `R` its return type.
#[diagnostic::on_unimplemented(
    message = "advice `{Self}` cannot serve this method",
    label = "no `impl Advice<{A}, {R}> for {Self}` applies",
    note = "add such an impl, or name the advice on just the methods that it fits; \
            an `async fn` is served by `AsyncAdvice`"
)]
pub trait Advice<A, R> {
    /// Runs in the place of one call. It calls `proceed` any number of times, or not at all.
    fn around(&self, method: &'static Method, args: A, proceed: Proceed<'_, A, R>) -> R;

    /// Runs once for each method when the container is planned. `around` gets the result from
    /// [`Proceed::prepared`].
    ///
    /// # Errors
    ///
    /// An error joins the start report.
    fn prepare(method: &'static Method, environment: &Environment) -> Result<Prepared, BoxError> {
        _ = (method, environment);
        Ok(Prepared::default())
    }

    #[doc(hidden)]
    #[inline]
    fn __run(
        &self,
        method: &'static Method,
        prepared: &Prepared,
        bean: &str,
        args: A,
        next: impl Fn(A) -> R + Sync,
    ) -> R {
        self.around(method, args, Proceed { next: &next, prepared, bean })
    }
}

/// Wraps the async methods of `#[advised]` traits. Implement it with a plain `async fn`.
///
/// `A` is the tuple of a method's arguments (`()` for none), and `R` its return type.
#[diagnostic::on_unimplemented(
    message = "advice `{Self}` cannot serve this method",
    label = "no `impl AsyncAdvice<{A}, {R}> for {Self}` applies",
    note = "add such an impl, or name the advice on just the methods that it fits; \
            a method without `async` is served by `Advice`"
)]
pub trait AsyncAdvice<A, R>: Sync {
    /// Runs in the place of one call. It calls `proceed` any number of times, or not at all.
    fn around(
        &self,
        method: &'static Method,
        args: A,
        proceed: AsyncProceed<'_, A, R>,
    ) -> impl Future<Output = R> + Send;

    /// Runs once for each method when the container is planned. `around` gets the result from
    /// [`AsyncProceed::prepared`].
    ///
    /// # Errors
    ///
    /// An error joins the start report.
    fn prepare(method: &'static Method, environment: &Environment) -> Result<Prepared, BoxError> {
        _ = (method, environment);
        Ok(Prepared::default())
    }

    // The future is boxed here, where the types are generic. Proving it `Send` in the user's
    // crate fails for some borrowed arguments.
    #[doc(hidden)]
    fn __run<'a>(
        &'a self,
        method: &'static Method,
        prepared: &'a Prepared,
        bean: &'a str,
        args: A,
        next: impl Fn(A) -> BoxFuture<'a, R> + Send + Sync + 'a,
    ) -> BoxFuture<'a, R>
    where
        A: Send + 'a,
        R: 'a,
    {
        Box::pin(async move {
            let next = |args| -> BoxFuture<'_, R> { next(args) };
            self.around(method, args, AsyncProceed { next: &next, prepared, bean }).await
        })
    }
}

/// What an [`Advice`] wraps: the next advice, or the bean.
pub struct Proceed<'a, A, R> {
    next: &'a (dyn Fn(A) -> R + Sync),
    prepared: &'a Prepared,
    bean: &'a str,
}

/// What an [`AsyncAdvice`] wraps: the next advice, or the bean.
pub struct AsyncProceed<'a, A, R> {
    next: &'a (dyn Fn(A) -> BoxFuture<'a, R> + Sync),
    prepared: &'a Prepared,
    bean: &'a str,
}

impl<A, R> Proceed<'_, A, R> {
    /// Makes the call, with these arguments.
    #[inline]
    pub fn call(&self, args: A) -> R {
        (self.next)(args)
    }
}

impl<'a, A, R> AsyncProceed<'a, A, R> {
    /// Makes the call, with these arguments.
    #[inline]
    pub fn call(&self, args: A) -> impl Future<Output = R> + Send + use<'a, A, R> {
        (self.next)(args)
    }
}

macro_rules! common {
    ($($proceed:ident),*) => {$(
        impl<'a, A, R> $proceed<'a, A, R> {
            /// What this advice's `prepare` made for this method, if that is a `T`.
            #[inline]
            pub fn prepared<T: Any>(&self) -> Option<&'a T> {
                self.prepared.get()
            }

            /// The name of the bean that is being called. All beans of a trait share one advice,
            /// so a cache needs this in its keys.
            #[inline]
            pub fn bean_name(&self) -> &'a str {
                self.bean
            }
        }

        impl<A, R> Clone for $proceed<'_, A, R> {
            fn clone(&self) -> Self {
                *self
            }
        }

        impl<A, R> Copy for $proceed<'_, A, R> {}

        impl<A, R> fmt::Debug for $proceed<'_, A, R> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($proceed)).finish_non_exhaustive()
            }
        }
    )*};
}

common!(Proceed, AsyncProceed);
