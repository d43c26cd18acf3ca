//! Serving a container's routers, and shutting it down afterwards.

use std::fmt;
use std::io;
use std::net::SocketAddr;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::pin;
use std::time::Duration;

use axum::Router;
use beanpole_container::__private::shutdown_now;
use beanpole_container::{BoxError, Container, Error};
use futures_util::future::{BoxFuture, Either, FutureExt, select};
use tokio::net::TcpListener;
use tokio::sync::oneshot;

use crate::signals::{Signals, Watchdog};
use crate::{ScopeLayer, check};

/// How long the scopes of cancelled requests get to close.
const CLOSING_TIME: Duration = Duration::from_secs(5);

/// Serves the container's `Router` beans until SIGINT or SIGTERM, lets the requests under way
/// finish, and shuts the container down. [`Server`] has the options.
///
/// # Errors
///
/// As [`Server::new`] and [`Server::serve`]. The container is shut down either way.
pub async fn serve(container: Container, listener: TcpListener) -> Result<(), ServeError> {
    match Server::new(container.clone()) {
        Ok(server) => server.serve(listener).await,
        Err(error) => finish(&container, Err(error)).await,
    }
}

/// The `Router` beans of a container, merged.
#[must_use]
pub struct Server {
    container: Container,
    router: Router,
    drain_timeout: Duration,
    stop: Option<BoxFuture<'static, ()>>,
}

impl Server {
    /// Merges every bean of type `axum::Router`.
    ///
    /// # Errors
    ///
    /// If two of them have the same route or both have a fallback, if one fails to build, or if
    /// `server.drain-timeout` is no duration.
    pub fn new(container: Container) -> Result<Self, ServeError> {
        let drain_timeout =
            check::drain_timeout(container.environment()).map_err(ServeError::of)?;
        let beans = container.plan().beans().map(|bean| bean.definition());
        let mut beans: Vec<_> = beans.filter(|bean| bean.provides::<Router>()).collect();
        beans.sort_by_key(|bean| (bean.order(), bean.name()));
        let routers = container.get_all::<Router>().map_err(ServeError::of)?;
        let mut router = Router::new();
        for (bean, more) in beans.iter().zip(routers) {
            // axum offers no way to learn of a clash but its panic.
            let merged = catch_unwind(AssertUnwindSafe(|| router.merge(Router::clone(&more))));
            router = merged.map_err(|panic| {
                let text = panic.downcast_ref::<String>().map(String::as_str);
                let why =
                    text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("axum refused it");
                let (name, location) = (bean.name(), bean.location());
                ServeError::of(format!("router `{name}` ({location}) clashes with another: {why}"))
            })?;
        }
        Ok(Self { container, router, drain_timeout, stop: None })
    }

    /// Changes the merged router, to add routes or layers. They run inside the request scope.
    pub fn map(mut self, change: impl FnOnce(Router) -> Router) -> Self {
        self.router = change(self.router);
        self
    }

    /// Stops when `stop` ends, and not on a signal.
    pub fn until(mut self, stop: impl Future<Output = ()> + Send + 'static) -> Self {
        self.stop = Some(stop.boxed());
        self
    }

    /// The router with its [`ScopeLayer`], for a test or for a server of your own.
    pub fn into_router(self) -> Router {
        self.router.layer(ScopeLayer::new(self.container))
    }

    /// Serves until it is told to stop, waits for the requests under way and their scopes, and shuts
    /// the container down. Handlers can extract `ConnectInfo<SocketAddr>`.
    ///
    /// A SIGINT during that stop ends it at once, with an error. If a hook blocks its thread, so
    /// that this cannot return, the process exits with status 130 two seconds later.
    ///
    /// # Errors
    ///
    /// If signals cannot be watched, requests outlast `server.drain-timeout`, or an `on_stop` hook
    /// fails. The container is shut down either way.
    pub async fn serve(mut self, listener: TcpListener) -> Result<(), ServeError> {
        let (container, layer) = (self.container.clone(), ScopeLayer::new(self.container.clone()));
        if let Some(stop) = self.stop.take() {
            return finish(&container, self.run(listener, &layer, stop).await).await;
        }
        let (mut signals, _watchdog) =
            match Signals::watch().and_then(|it| Ok((it, Watchdog::start()?))) {
                Ok(watching) => watching,
                Err(error) => return finish(&container, Err(ServeError::of(error))).await,
            };
        let (ask, asked) = oneshot::channel();
        let insisted = async {
            signals.asked().await;
            _ = ask.send(());
            signals.insisted().await;
        };
        let stop = asked.map(drop).boxed();
        let served = async { finish(&container, self.run(listener, &layer, stop).await).await };
        if let Either::Left((outcome, _)) = select(pin!(served), pin!(insisted)).await {
            return outcome;
        }
        layer.cut_short();
        let interrupted = Err(ServeError::of("a SIGINT ended the stop before it was complete"));
        combined(interrupted, shutdown_now(&container, "after that SIGINT, no hook is waited for"))
    }

    async fn run(
        self,
        listener: TcpListener,
        layer: &ScopeLayer,
        stop: BoxFuture<'static, ()>,
    ) -> Result<(), ServeError> {
        let stop = stop.shared();
        let service =
            self.router.layer(layer.clone()).into_make_service_with_connect_info::<SocketAddr>();
        let drained = async {
            axum::serve(listener, service).with_graceful_shutdown(stop.clone()).await?;
            layer.idle().await;
            io::Result::Ok(())
        };
        let limit = self.drain_timeout;
        let overdue = stop.clone().then(|()| tokio::time::sleep(limit));
        match select(pin!(drained), pin!(overdue)).await {
            Either::Left((outcome, _)) => outcome.map_err(ServeError::of),
            Either::Right(_) => {
                layer.cut_short();
                // A client that has stopped reading keeps its body from being polled, and so open.
                _ = tokio::time::timeout(CLOSING_TIME, layer.idle()).await;
                Err(ServeError::of(format!(
                    "requests were still under way after {limit:?} (`server.drain-timeout`), and were cancelled"
                )))
            }
        }
    }
}

impl fmt::Debug for Server {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Server").field("container", &self.container).finish_non_exhaustive()
    }
}

async fn finish(container: &Container, outcome: Result<(), ServeError>) -> Result<(), ServeError> {
    combined(outcome, container.shutdown().await)
}

fn combined(outcome: Result<(), ServeError>, stopped: Result<(), Error>) -> Result<(), ServeError> {
    match (outcome, stopped) {
        (Err(first), Err(second)) => Err(ServeError::of(format!("{first}\nand then {second}"))),
        (outcome, stopped) => outcome.and(stopped.map_err(ServeError::of)),
    }
}

/// Why a server could not start, or did not stop cleanly.
pub struct ServeError(BoxError);

impl ServeError {
    fn of(cause: impl Into<BoxError>) -> Self {
        Self(cause.into())
    }
}

impl fmt::Display for ServeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Debug for ServeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for ServeError {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.source()
    }
}
