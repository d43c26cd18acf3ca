//! How a binding takes over the delivery to a listener, by storing its events.

use beanpole_container::{BoxError, Container};
use futures_util::future::BoxFuture;

/// Stores an event for some listeners.
pub type Store<E> = Box<dyn for<'e> Fn(&'e E) -> BoxFuture<'e, Result<(), BoxError>> + Send + Sync>;

/// Gives the `Store` for the listeners of these names in one place.
type Open<E> =
    fn(Container, &'static str, Vec<String>) -> BoxFuture<'static, Result<Store<E>, BoxError>>;

/// The annotation of a listener that publishers never call.
pub struct Storing<E> {
    /// The listeners of one place share one `Store`, which is called in the turn of the first.
    pub place: &'static str,
    /// Called once for each publisher.
    pub open: Open<E>,
}
