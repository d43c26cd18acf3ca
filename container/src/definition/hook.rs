//! `on_start` and `on_stop`.

use std::sync::Arc;

use futures_util::future::BoxFuture;

use crate::BoxError;
use crate::wiring::Instance;

type Done = Result<(), BoxError>;
type SyncCallback = Arc<dyn Fn(&Instance) -> Done + Send + Sync>;
type AsyncCallback = Arc<dyn for<'a> Fn(&'a Instance) -> BoxFuture<'a, Done> + Send + Sync>;

#[derive(Clone)]
pub enum Callback {
    Sync(SyncCallback),
    Async(AsyncCallback),
}

impl Callback {
    pub async fn call(&self, bean: &Instance) -> Done {
        match self {
            Self::Sync(hook) => hook(bean),
            Self::Async(hook) => hook(bean).await,
        }
    }
}

/// A function that can be the `on_start` or `on_stop` hook of a `T`.
///
/// It takes `&T` or `Arc<T>`, is sync or async, and returns `()` or `Result<(), E>`. `Form` is inferred.
#[diagnostic::on_unimplemented(
    message = "this is not a hook for `{T}`",
    label = "expected a sync or async `fn(&self)` or `fn(self: Arc<Self>)` that returns `()` or `Result<(), E>`",
    note = "the future of an async hook has to be `Send`"
)]
pub trait Hook<T: ?Sized, Form> {
    #[doc(hidden)]
    fn into_callback(self) -> Callback;
}

pub struct Plain;
pub struct Awaited;
pub struct Shared;

pub trait Outcome {
    fn into_result(self) -> Done;
}

impl Outcome for () {
    fn into_result(self) -> Done {
        Ok(())
    }
}

impl<E: Into<BoxError>> Outcome for Result<(), E> {
    fn into_result(self) -> Done {
        self.map_err(Into::into)
    }
}

/// An async function of `&'a T`. Unlike `AsyncFn`, it lets the future be required to be `Send`.
pub trait Borrowing<'a, T: ?Sized + 'a>: Fn(&'a T) -> Self::Future {
    type Future: Future<Output: Outcome> + Send + 'a;
}

impl<'a, T: ?Sized + 'a, F, R> Borrowing<'a, T> for F
where
    F: Fn(&'a T) -> R,
    R: Future<Output: Outcome> + Send + 'a,
{
    type Future = R;
}

fn typed<T: ?Sized + 'static>(bean: &Instance) -> Result<&Arc<T>, BoxError> {
    Ok(bean.peek::<T>().ok_or("the hook is for another type")?)
}

#[diagnostic::do_not_recommend]
impl<T: ?Sized + 'static, F, R: Outcome> Hook<T, (Plain, R)> for F
where
    F: Fn(&T) -> R + Send + Sync + 'static,
{
    fn into_callback(self) -> Callback {
        Callback::Sync(Arc::new(move |bean| self(typed::<T>(bean)?).into_result()))
    }
}

#[diagnostic::do_not_recommend]
impl<T: ?Sized + 'static, F> Hook<T, Awaited> for F
where
    F: for<'a> Borrowing<'a, T> + Send + Sync + 'static,
{
    fn into_callback(self) -> Callback {
        Callback::Async(Arc::new(move |bean| {
            let call = typed::<T>(bean).map(|bean| self(bean));
            Box::pin(async move { call?.await.into_result() })
        }))
    }
}

#[diagnostic::do_not_recommend]
impl<T: ?Sized + 'static, F, R: Outcome> Hook<T, (Shared, Plain, R)> for F
where
    F: Fn(Arc<T>) -> R + Send + Sync + 'static,
{
    fn into_callback(self) -> Callback {
        Callback::Sync(Arc::new(move |bean| self(Arc::clone(typed(bean)?)).into_result()))
    }
}

#[diagnostic::do_not_recommend]
impl<T: ?Sized + 'static, F, R> Hook<T, (Shared, Awaited, R)> for F
where
    F: Fn(Arc<T>) -> R + Send + Sync + 'static,
    R: Future<Output: Outcome> + Send + 'static,
{
    fn into_callback(self) -> Callback {
        Callback::Async(Arc::new(move |bean| {
            let call = typed(bean).cloned().map(&self);
            Box::pin(async move { call?.await.into_result() })
        }))
    }
}
