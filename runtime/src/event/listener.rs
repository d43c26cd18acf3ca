//! One function that listens, and the ways in which an event reaches it.

use std::any::type_name;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use beanpole_container::__private::{
    Dependency, Instance, Made, Make, Naming, Of, Ongoing, WeakContainer, Wiring, Work,
    is_injected, ongoing, panicked,
};
use beanpole_container::{BoxError, Definition};
use futures_util::future::BoxFuture;
use tracing::level_filters::LevelFilter;
use tracing::{Instrument, Span};

use super::arguments::Arguments;
use crate::event_queue::{Queue, Transactions};
use crate::service::Service;
use crate::settings::Settings;
use crate::task::caught;

/// How many events in a row stand under the span of the one whose listener published them.
const MAX_DEPTH: u32 = 16;

tokio::task_local! {
    /// How many spans of deliveries the one that this task runs stands under.
    static DEPTH: u32;
}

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
    fn span(&self, parent: &Span) -> Span {
        let event = type_name::<E>();
        let listener = self.name;
        tracing::info_span!(target: "beanpole::runtime", parent: parent, "event", event, listener)
    }

    /// A span for a call that comes later, and its depth. A span keeps its parent alive, so a chain
    /// of events begins anew now and then. Otherwise it would fill the memory, and then the stack.
    fn span_for_later(&self) -> (Span, u32) {
        let publisher = Span::current();
        match DEPTH.try_get().map_or(0, |depth| depth + 1) {
            depth @ ..MAX_DEPTH => (self.span(&publisher), depth),
            _ => {
                let span = self.span(&Span::none());
                span.follows_from(&publisher);
                (span, 0)
            }
        }
    }

    pub(super) fn call<'e>(&self, event: &'e E) -> BoxFuture<'e, Result<(), BoxError>> {
        let call = (self.body)(event);
        // Even a span that is disabled takes time to make and to drop.
        if LevelFilter::current() < LevelFilter::INFO { call } else { self.traced(call) }
    }

    fn traced<'e, T: 'e>(&self, call: BoxFuture<'e, T>) -> BoxFuture<'e, T> {
        let span = self.span(&Span::current());
        if span.is_disabled() { call } else { Box::pin(call.instrument(span)) }
    }
}

/// The bean of a `#[listener]`.
pub struct Listener<E> {
    pub(super) function: Arc<Function<E>>,
    _arguments: Arguments,
    transactions: Transactions,
    /// For one that is `after_commit`: where its events count until they are delivered.
    held: Option<Ongoing>,
    /// For one that is `background`.
    queue: Option<Arc<Queue>>,
}

impl<E: Send + Sync + 'static> Listener<E> {
    /// Its definition.
    pub fn define(needs: &'static [Dependency], make: Make) -> Definition {
        Self::warn_if_unpublished(Of::<Self>::TYPE.task(needs, make, Naming::Free))
    }

    /// Adds the check that something can publish its event.
    pub fn warn_if_unpublished(bean: Definition) -> Definition {
        bean.check(|check| {
            let bean = check.definition();
            if !is_injected(check, bean) {
                let name = bean.name();
                let location = bean.location();
                let event = type_name::<E>();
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
        transactions: Transactions,
        after_commit: bool,
        background: bool,
        arguments: Arguments,
        body: impl for<'e> Fn(&'e E) -> BoxFuture<'e, Result<(), BoxError>> + Send + Sync + 'static,
    ) -> Made {
        let container = WeakContainer::of(wiring).container().ok_or(GONE)?;
        let queue = if background {
            let capacity = Settings::of(container.environment())?.queue_capacity;
            Some(Service::of(&container).queues.add(name, capacity, &container))
        } else {
            None
        };
        Ok(Instance::new(Arc::new(Self {
            function: Arc::new(Function { name, body: Box::new(body) }),
            _arguments: arguments,
            transactions,
            held: after_commit.then(|| ongoing(&container)),
            queue,
        })))
    }

    /// Calls its function, for a binding that has stored the event.
    pub fn call<'e>(&self, event: &'e E) -> BoxFuture<'e, Result<(), BoxError>> {
        self.function.call(event)
    }

    pub(super) fn is_immediate(&self) -> bool {
        self.held.is_none() && self.queue.is_none()
    }

    /// Only a listener that is called at once can fail its publisher.
    pub(super) async fn deliver(self: &Arc<Self>, event: &Arc<E>) -> Result<(), BoxError> {
        let name = self.function.name;
        let transactions = self.transactions;
        let Some(held) = &self.held else {
            return match &self.queue {
                Some(queue) => queue.push(self.later(event), transactions).await,
                None => self.function.call(event).await,
            };
        };
        let mut delivery = self.later(event);
        if let Some(queue) = self.queue.clone() {
            let call = delivery;
            delivery =
                Box::pin(async move { log::<E>(name, queue.push(call, transactions).await) });
        }
        let ticket = held.begin(Work::Commit, move || format!("listener `{name}`"));
        (transactions.after_commit)(Box::pin(ticket.run(delivery))).await;
        Ok(())
    }

    /// The call, in a span under the publisher's, with its failure logged.
    fn later(self: &Arc<Self>, event: &Arc<E>) -> BoxFuture<'static, ()> {
        let listener = self.clone();
        let event = HeldEvent(Some(event.clone()));
        let call = async move {
            let (Function { name, body }, event) = (&*listener.function, event);
            if let Some(event) = &event.0 {
                log::<E>(name, caught(async { body(event).await }).await);
            }
        };
        let (span, depth) = self.function.span_for_later();
        Box::pin(DEPTH.scope(depth, call).instrument(span))
    }
}

/// An event that is kept for later. It is dropped among others, which its panic must not take along.
struct HeldEvent<E>(Option<Arc<E>>);

impl<E> Drop for HeldEvent<E> {
    fn drop(&mut self) {
        if let Err(panic) = catch_unwind(AssertUnwindSafe(|| drop(self.0.take()))) {
            let event = type_name::<E>();
            let cause = panicked(&*panic);
            tracing::error!(target: "beanpole::runtime", "dropping a `{event}` failed: {cause}");
        }
    }
}

fn log<E>(listener: &str, outcome: Result<(), BoxError>) {
    if let Err(error) = outcome {
        let event = type_name::<E>();
        tracing::error!(target: "beanpole::runtime", "listener `{listener}` of `{event}` failed: {error}");
    }
}
