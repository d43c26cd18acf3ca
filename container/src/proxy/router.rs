//! What `#[router]` runs on.

use std::sync::Arc;

use crate::definition::Role;
use crate::method::Method;
use crate::routes::NoRoute;
use crate::{Definition, Routes};

/// A bean that picks the route for the methods of a `#[router(selector = ..)]` trait that have no
/// `#[route]` argument. `A` is the tuple of the method's arguments.
#[diagnostic::on_unimplemented(
    message = "selector `{Self}` cannot pick a route for this method",
    label = "no `impl RouteSelector<{A}> for {Self}` applies",
    note = "add such an impl, or mark an argument with `#[route]`"
)]
pub trait RouteSelector<A> {
    /// The key for this call, or `None` for the default route.
    fn select(&self, method: &'static Method, args: &A) -> Option<String>;
}

/// The type that implements a router trait `T`. Without a selector, `S` is `()`.
#[doc(hidden)]
pub struct Router<T: ?Sized, S: ?Sized> {
    pub routes: Routes<T>,
    pub selector: Arc<S>,
}

fn as_router(definition: Definition) -> Definition {
    let mut router = definition.with_primary(true);
    router.role = Role::Router;
    router
}

impl<T: ?Sized + Send + Sync + 'static> Router<T, ()> {
    pub fn define(cast: fn(Arc<Self>) -> Arc<T>) -> Definition {
        let mut bean = Definition::builder::<T>("");
        let routes = bean.need("routes");
        as_router(bean.build(move |mut needs| {
            Ok(cast(Arc::new(Self { routes: needs.take(routes)?, selector: Arc::new(()) })))
        }))
    }
}

impl<T: ?Sized + Send + Sync + 'static, S: ?Sized + Send + Sync + 'static> Router<T, S> {
    pub fn define_selected(cast: fn(Arc<Self>) -> Arc<T>) -> Definition {
        let mut bean = Definition::builder::<T>("");
        let routes = bean.need("routes");
        let selector = bean.need("selector");
        as_router(bean.build(move |mut needs| {
            Ok(cast(Arc::new(Self {
                routes: needs.take(routes)?,
                selector: needs.take(selector)?,
            })))
        }))
    }
}

/// The implementation for what a selector chose.
pub fn selected<T: ?Sized + 'static>(
    routes: &Routes<T>,
    key: Option<String>,
) -> Result<Arc<T>, NoRoute> {
    routes.find(key.as_deref())
}

/// The return type of a routed method.
#[diagnostic::on_unimplemented(
    message = "a routed method cannot return `{Self}`",
    label = "expected `Result<T, E>` where `E: From<NoRoute>`",
    note = "a call whose key has no route has to be able to say so"
)]
#[doc(hidden)]
pub trait Routed {
    fn no_route(error: NoRoute, method: &'static Method) -> Self;
}

#[diagnostic::do_not_recommend]
impl<T, E: From<NoRoute>> Routed for Result<T, E> {
    fn no_route(error: NoRoute, method: &'static Method) -> Self {
        Err(error.during(method).into())
    }
}
