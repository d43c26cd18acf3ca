//! Events, from the bean that publishes one to its listeners.
//!
//! This file is the publisher's side. `listener` calls one function in the way that it asked for,
//! with its `arguments`.
//! What is delivered in the background waits in the container's `event_queue`, and `storing` is the
//! way to a binding that keeps events in a database.

pub(crate) mod arguments;
mod listener;
mod storing;

use std::any::type_name;
use std::error::Error;
use std::fmt;
use std::sync::{Arc, OnceLock, Weak};

use beanpole_container::__private::{Target, WeakContainer, Wiring, each_later, providers};
use beanpole_container::{BoxError, Inject};

use listener::{Function, GONE};
pub use listener::{Listener, gone};
pub use storing::{Store, Storing};

/// Publishes events of the type `E` to every `#[listener]` of that type.
///
/// Inject it as `Events<E>`, with no `Arc`. Its `Default` has no listeners, for a test that makes
/// its holder by hand.
pub struct Events<E>(Arc<Audience<E>>);

/// The listeners are held weakly, since one may hold the bean that publishes. The plan cannot rule
/// that out: any bean that a listener needs may be handed a publisher later.
struct Audience<E> {
    owner: WeakContainer,
    listeners: OnceLock<Box<[Subscription<E>]>>,
}

enum Subscription<E> {
    Listener {
        listener: Weak<Listener<E>>,
        /// Its function, if that is called at once. It keeps nothing alive.
        immediate: Option<Arc<Function<E>>>,
    },
    /// The durable listeners of one place.
    Stored(Store<E>),
}

impl<E: Send + Sync + 'static> Events<E> {
    /// Calls the listeners by `order`, in this task. One that is `after_commit` or `background` is
    /// only handed the event, and a full queue makes this wait. For one that is `durable`, the event
    /// is written to the database, in the task's transaction if there is one.
    ///
    /// # Errors
    ///
    /// With the first listener that fails, after which no other is called. Also once the container
    /// is gone.
    pub async fn publish(&self, event: E) -> Result<(), EventError> {
        let listeners = match self.0.listeners.get() {
            Some(listeners) => listeners,
            None => Box::pin(self.find_listeners()).await?,
        };
        for (at, subscription) in listeners.iter().enumerate() {
            let function = match subscription {
                Subscription::Listener { listener, immediate: Some(function) }
                    if listener.strong_count() > 0 =>
                {
                    function
                }
                _ => return Box::pin(Self::share(Arc::new(event), &listeners[at..])).await,
            };
            function.call(&event).await.map_err(|cause| EventError::of(function, cause))?;
        }
        Ok(())
    }

    async fn share(event: Arc<E>, listeners: &[Subscription<E>]) -> Result<(), EventError> {
        for subscription in listeners {
            match subscription {
                Subscription::Listener { listener, .. } => {
                    let listener = listener.upgrade().ok_or_else(EventError::gone::<E>)?;
                    let delivered = listener.deliver(&event).await;
                    delivered.map_err(|cause| EventError::of(&listener.function, cause))?;
                }
                Subscription::Stored(store) => {
                    store(&event).await.map_err(|cause| EventError::new::<E>(None, cause))?;
                }
            }
        }
        Ok(())
    }

    async fn find_listeners(&self) -> Result<&[Subscription<E>], EventError> {
        let container = self.0.owner.container().ok_or_else(EventError::gone::<E>)?;
        let failed = |cause| EventError::new::<E>(None, cause);
        let all = Vec::from_iter(providers::<Listener<E>>(&container));
        let mut found = Vec::new();
        let mut places = Vec::new();
        for (bean, provider) in &all {
            let Some(&Storing::<E> { place, open }) = bean.definition().annotation() else {
                let listener = provider.resolve().await.map_err(|cause| failed(cause.into()))?;
                let immediate = listener.is_immediate().then(|| listener.function.clone());
                found.push(Subscription::Listener {
                    listener: Arc::downgrade(&listener),
                    immediate,
                });
                continue;
            };
            if !places.contains(&place) {
                places.push(place);
                let names = all.iter().map(|(bean, _)| bean.definition()).filter_map(|bean| {
                    let storing = bean.annotation::<Storing<E>>()?;
                    (storing.place == place).then(|| bean.name().to_owned())
                });
                let store = open(container.clone(), place, names.collect());
                found.push(Subscription::Stored(store.await.map_err(failed)?));
            }
        }
        Ok(self.0.listeners.get_or_init(|| found.into()))
    }
}

#[diagnostic::do_not_recommend]
impl<E: Send + Sync + 'static> Inject for Events<E> {
    const TARGET: Target = each_later::<Listener<E>>();

    fn take(wiring: &mut Wiring<'_>) -> Self {
        Self(Arc::new(Audience { owner: WeakContainer::take(wiring), listeners: OnceLock::new() }))
    }
}

impl<E> Default for Events<E> {
    fn default() -> Self {
        Self(Arc::new(Audience {
            owner: WeakContainer::default(),
            listeners: Box::<[_]>::default().into(),
        }))
    }
}

impl<E> Clone for Events<E> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<E> fmt::Debug for Events<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Events<{}>", type_name::<E>())
    }
}

/// Why an event did not reach all its listeners. Its `source` is the listener's own error.
pub struct EventError(Box<Failure>);

struct Failure {
    event: &'static str,
    listener: Option<&'static str>,
    cause: BoxError,
}

impl EventError {
    /// The name of the listener that failed, unless none could be called.
    #[must_use]
    pub fn listener(&self) -> Option<&str> {
        self.0.listener
    }

    /// The listener's own error, if it is a `T`.
    #[must_use]
    pub fn cause_as<T: Error + 'static>(&self) -> Option<&T> {
        self.0.cause.downcast_ref()
    }

    #[cold]
    fn new<E>(listener: Option<&'static str>, cause: BoxError) -> Self {
        Self(Box::new(Failure { event: type_name::<E>(), listener, cause }))
    }

    fn of<E>(listener: &Function<E>, cause: BoxError) -> Self {
        Self::new::<E>(Some(listener.name), cause)
    }

    fn gone<E>() -> Self {
        Self::new::<E>(None, GONE.into())
    }
}

impl fmt::Display for EventError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Failure { event, listener, cause } = &*self.0;
        match listener {
            Some(listener) => write!(f, "listener `{listener}` of `{event}` failed: {cause}"),
            None => write!(f, "cannot publish `{event}`: {cause}"),
        }
    }
}

impl fmt::Debug for EventError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Error for EventError {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        Some(&*self.0.cause)
    }
}
