use std::any::TypeId;
use std::sync::Arc;

use crate::method::{Method, Prepare, Prepared, refusal};
use crate::{BoxError, Definition, Environment};

/// Serves the non-async methods of `#[proxy]` traits.
///
/// `A` is the tuple of a method's arguments (`()` for none), and `R` its return type.
#[diagnostic::on_unimplemented(
    message = "handler `{Self}` cannot serve this method",
    label = "no `impl Handler<{A}, {R}> for {Self}` applies",
    note = "give the method arguments and a return type that one of the handler's impls accepts, \
            or add such an impl; an `async fn` is served by `AsyncHandler`"
)]
pub trait Handler<A, R> {
    /// Handles one call.
    fn invoke(&self, method: &'static Method, args: A) -> R;

    /// Looks at a method when the container is planned.
    ///
    /// # Errors
    ///
    /// An error joins the start report.
    fn check(method: &'static Method) -> Result<(), BoxError> {
        _ = method;
        Ok(())
    }

    /// Runs once for each method when the container is planned. `invoke` finds the result in
    /// the [`Preparations`](super::Preparations) that the handler has injected.
    ///
    /// # Errors
    ///
    /// An error joins the start report.
    fn prepare(method: &'static Method, environment: &Environment) -> Result<Prepared, BoxError> {
        _ = (method, environment);
        Ok(Prepared::default())
    }
}

/// Serves the async methods of `#[proxy]` traits. Implement it with a plain `async fn`.
///
/// `A` is the tuple of a method's arguments (`()` for none), and `R` its return type.
#[diagnostic::on_unimplemented(
    message = "handler `{Self}` cannot serve this method",
    label = "no `impl AsyncHandler<{A}, {R}> for {Self}` applies",
    note = "give the method arguments and a return type that one of the handler's impls accepts, \
            or add such an impl; a method without `async` is served by `Handler`"
)]
pub trait AsyncHandler<A, R> {
    /// Handles one call.
    fn invoke(&self, method: &'static Method, args: A) -> impl Future<Output = R> + Send;

    /// Looks at a method when the container is planned.
    ///
    /// # Errors
    ///
    /// An error joins the start report.
    fn check(method: &'static Method) -> Result<(), BoxError> {
        _ = method;
        Ok(())
    }

    /// Runs once for each method when the container is planned. `invoke` finds the result in
    /// the [`Preparations`](super::Preparations) that the handler has injected.
    ///
    /// # Errors
    ///
    /// An error joins the start report.
    fn prepare(method: &'static Method, environment: &Environment) -> Result<Prepared, BoxError> {
        _ = (method, environment);
        Ok(Prepared::default())
    }
}

/// The type that implements every proxy trait whose handler is `H`. Being one type, it has a
/// trait's supertraits too. `RANK` tells apart the beans that `#[each]` makes of one type.
#[doc(hidden)]
pub struct Proxy<H: ?Sized, const RANK: usize> {
    pub handler: Arc<H>,
}

type MethodCheck = fn(&'static Method) -> Result<(), BoxError>;

impl<H: ?Sized + Send + Sync + 'static, const RANK: usize> Proxy<H, RANK> {
    pub fn define<T: ?Sized + Send + Sync + 'static>(
        cast: fn(Arc<Self>) -> Arc<T>,
        methods: &[(&'static Method, MethodCheck, Prepare)],
    ) -> Definition {
        let mut bean = Definition::builder::<T>("");
        let handler = bean.need("handler");
        let proxy =
            bean.build(move |mut needs| Ok(cast(Arc::new(Self { handler: needs.take(handler)? }))));
        methods.iter().fold(proxy, |proxy, &(method, check, prepare)| {
            proxy.check(move |context| {
                (check(method).and_then(|()| context.prepare(method, TypeId::of::<H>(), prepare)))
                    .map_err(|cause| refusal("the handler".to_owned(), method, cause))
            })
        })
    }
}
