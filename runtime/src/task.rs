//! An async function as a bean. Each run builds the bean anew, and so has arguments of its own.

use std::marker::PhantomData;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use beanpole_container::__private::{Instance, Made, panicked};
use beanpole_container::{BoxError, Provider, Scope};
use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use parking_lot::Mutex;

/// What such a function may return.
#[diagnostic::on_unimplemented(
    message = "this function cannot return `{Self}`",
    label = "expected `()`, or `Result<(), E>` with an error type `E`"
)]
pub trait Outcome {
    /// As a result.
    fn into_result(self) -> Result<(), BoxError>;
}

impl Outcome for () {
    fn into_result(self) -> Result<(), BoxError> {
        Ok(())
    }
}

#[diagnostic::do_not_recommend]
impl<E: Into<BoxError>> Outcome for Result<(), E> {
    fn into_result(self) -> Result<(), BoxError> {
        self.map_err(Into::into)
    }
}

/// One call of a function of the kind `K`, not yet begun.
pub struct Call<K>(Mutex<Option<BoxFuture<'static, Result<(), BoxError>>>>, PhantomData<fn() -> K>);

impl<K: 'static> Call<K> {
    /// The bean for this call.
    pub fn made(call: BoxFuture<'static, Result<(), BoxError>>) -> Made {
        Ok(Instance::new(Arc::new(Self(Mutex::new(Some(call)), PhantomData))))
    }

    /// Takes the arguments and calls the function. A panic is an error like any other.
    pub(crate) async fn run(from: &Provider<Self>, scope: Option<&Scope>) -> Result<(), BoxError> {
        caught(async {
            let bean = match scope {
                Some(scope) => from.resolve_in(scope).await?,
                None => from.resolve().await?,
            };
            let call = bean.0.lock().take();
            call.ok_or("its bean was given a scope that keeps it, so it can run only once")?.await
        })
        .await
    }
}

/// Makes a panic an error like any other.
pub async fn caught(call: impl Future<Output = Result<(), BoxError>>) -> Result<(), BoxError> {
    AssertUnwindSafe(call)
        .catch_unwind()
        .await
        .unwrap_or_else(|panic| Err(panicked(&*panic).into()))
}
