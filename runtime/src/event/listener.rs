//! One function that listens, and the ways in which an event reaches it.

use std::any::type_name;
use std::sync::Arc;

use beanpole_container::__private::{
    Dependency, Instance, Made, Make, Naming, Of, WeakContainer, Wiring, is_injected,
};
use beanpole_container::{BoxError, Definition};
use futures_util::future::BoxFuture;
use tracing::level_filters::LevelFilter;
use tracing::{Instrument, Span};

use super::arguments::Arguments;
use crate::event_queue::Queue;
use crate::service::Service;
use crate::settings::Settings;
use crate::task::caught;

/// Holds work until the task's transaction has committed. The facade brings it from the SQL binding.
pub type Defer = fn(BoxFuture<'static, ()>) -> BoxFuture<'static, ()>;

pub(super) const GONE: &str = "the container has been dropped";

/// What a listener's function gives if its arguments are no more.
#[must_use]
pub fn gone() -> BoxFuture<'static, Result<(), BoxError>> {
    Box::pin(std::future::ready(Err(GONE.into())))
}

type Body<E> = dyn for<'e> Fn(&'e E) -> BoxFuture<'e, Result<(), BoxError>> + Send + Sync;

pub(super) struct Function<E> {
    pub(super) name: &'static str,
    body: Box<Body<E>>,
}

impl<E> Function<E> {
    fn span(&self) -> Span {
        tracing::info_span!(target: "beanpole::runtime", "event", event = type_name::<E>(), listener = self.name)
    }

    pub(super) fn call<'e>(&self, event: &'e E) -> BoxFuture<'e, Result<(), BoxError>> {
        let call = (self.body)(event);
        // Even a span that is disabled takes time to make and to drop.
        if LevelFilter::current() < LevelFilter::INFO { call } else { self.traced(call) }
    }

    fn traced<'e, T: 'e>(&self, call: BoxFuture<'e, T>) -> BoxFuture<'e, T> {
        let span = self.span();
        if span.is_disabled() { call } else { Box::pin(call.instrument(span)) }
    }
}

/// The bean of a `#[listener]`.
pub struct Listener<E> {
    pub(super) function: Arc<Function<E>>,
    _arguments: Arguments,
    after_commit: Option<Defer>,
    background: bool,
    /// `None` for one that is called at once.
    queue: Option<Arc<Queue>>,
}

impl<E: Send + Sync + 'static> Listener<E> {
    /// Its definition.
    pub fn define(needs: &'static [Dependency], make: Make) -> Definition {
        Of::<Self>::TYPE.task(needs, make, Naming::Free).check(|check| {
            let bean = check.definition();
            if !is_injected(check, bean) {
                let (name, location, event) = (bean.name(), bean.location(), type_name::<E>());
                let message = format!(
                    "listener `{name}` ({location}) waits for `{event}`, which nothing can publish; \
                     inject `Events` of that very type where it happens"
                );
                check.warn("unpublished-event", message);
            }
            Ok(())
        })
    }

    /// The bean.
    pub fn made(
        wiring: &Wiring<'_>,
        name: &'static str,
        after_commit: Option<Defer>,
        background: bool,
        arguments: Arguments,
        body: impl for<'e> Fn(&'e E) -> BoxFuture<'e, Result<(), BoxError>> + Send + Sync + 'static,
    ) -> Made {
        let queue = match WeakContainer::of(wiring)
            .container()
            .filter(|_| background || after_commit.is_some())
        {
            Some(container) => {
                let capacity = Settings::of(container.environment())?.queue_capacity;
                Some(Service::of(&container).queues.add(name, capacity, WeakContainer::of(wiring)))
            }
            None => None,
        };
        Ok(Instance::new(Arc::new(Self {
            function: Arc::new(Function { name, body: Box::new(body) }),
            _arguments: arguments,
            after_commit,
            background,
            queue,
        })))
    }

    pub(super) fn is_immediate(&self) -> bool {
        self.queue.is_none()
    }

    /// Only a listener that is called at once can fail its publisher.
    pub(super) async fn deliver(self: &Arc<Self>, event: &Arc<E>) -> Result<(), BoxError> {
        let Some(queue) = &self.queue else { return self.function.call(event).await };
        let mut delivery = self.later(event);
        let Some(defer) = self.after_commit else { return queue.push(delivery).await };
        if self.background {
            let (name, queue) = (self.function.name, queue.clone());
            delivery = Box::pin(async move { log::<E>(name, queue.push(delivery).await) });
        }
        defer(queue.hold(delivery)).await;
        Ok(())
    }

    /// The call, in a span under the publisher's, with its failure logged.
    fn later(self: &Arc<Self>, event: &Arc<E>) -> BoxFuture<'static, ()> {
        let (listener, event) = (self.clone(), event.clone());
        let call = async move {
            let Function { name, body } = &*listener.function;
            log::<E>(name, caught(body(&event)).await)
        };
        Box::pin(call.instrument(self.function.span()))
    }
}

fn log<E>(listener: &str, outcome: Result<(), BoxError>) {
    if let Err(error) = outcome {
        let event = type_name::<E>();
        tracing::error!(target: "beanpole::runtime", "listener `{listener}` of `{event}` failed: {error}");
    }
}
