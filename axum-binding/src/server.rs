//! Serving a container's routers, and shutting it down afterwards.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use axum::Router;
use beanpole_container::{BoxError, Container};
use beanpole_runtime::__private::{Requests, head_timeout, run_with_server};
use beanpole_runtime::Stop;
use futures_util::future::{BoxFuture, FutureExt};
use tokio::net::TcpListener;
use tokio::task::JoinSet;
use tokio::time::timeout;

use crate::connections::Connections;
use crate::layer::UpdateHead;
use crate::{ScopeLayer, check, health};

/// How long a stop waits for the rest of a request's head, and for cancelled requests to get their 503.
const GRACE: Duration = Duration::from_millis(500);

/// A router that is not served by itself, since another bean nests it, perhaps behind a login.
#[derive(Clone, Debug)]
pub struct Unserved(Router);

impl Unserved {
    /// Return this from the bean's function in place of `router`.
    #[must_use]
    pub fn new(router: Router) -> Self {
        Self(router)
    }

    /// The router, to nest or merge.
    pub fn router(&self) -> Router {
        self.0.clone()
    }
}

/// Serves the container's `Router` beans and runs its workers and jobs until SIGINT or SIGTERM, lets
/// what is under way finish, and shuts the container down. [`Server`] has the options.
///
/// # Errors
///
/// As [`Server::new`] and [`Server::serve`]. The container is shut down either way.
pub async fn serve(container: Container, listener: TcpListener) -> Result<(), ServeError> {
    match Server::new(container.clone()) {
        Ok(server) => server.serve(listener).await,
        Err(error) => Err(match container.shutdown().await {
            Ok(()) => error,
            Err(second) => ServeError::of(format!("{error}\nand then {second}")),
        }),
    }
}

/// The `Router` beans of a container, merged.
#[must_use]
pub struct Server {
    container: Container,
    router: Router,
    /// Kept apart until the end, so that no layer of `map` turns a probe away.
    health: Option<Router>,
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
            router = merged(router, &more).map_err(|why| {
                let name = bean.name();
                let location = bean.location();
                ServeError::of(format!("router `{name}` ({location}) clashes with another: {why}"))
            })?;
        }
        let health = health::routes(&container).map_err(ServeError::of)?;
        if let Some(health) = &health {
            _ = merged(router.clone(), health).map_err(health_clash)?;
        }
        Ok(Self { container, router, health, drain_timeout, stop: None })
    }

    /// Changes the merged router, to add routes or layers. They run inside the request scope, and
    /// handlers find the headers that they set in the [`RequestHead`](crate::RequestHead).
    pub fn map(mut self, change: impl FnOnce(Router) -> Router) -> Self {
        self.router = change(self.router.layer(tower_layer::layer_fn(UpdateHead)));
        self
    }

    /// Stops when `stop` ends, and not on a signal.
    pub fn until(mut self, stop: impl Future<Output = ()> + Send + 'static) -> Self {
        self.stop = Some(stop.boxed());
        self
    }

    /// The router with its [`ScopeLayer`], for a test or for a server of your own. It runs no workers
    /// and no jobs.
    pub fn into_router(self) -> Router {
        // Until it has its state, axum turns a handler into a service again for each request.
        let router = self.router.layer(ScopeLayer::new(self.container)).with_state(());
        let Some(health) = self.health else { return router };
        merged(health, &router).unwrap_or_else(|why| {
            tracing::error!(target: "beanpole::axum", "{}", health_clash(why));
            router
        })
    }

    /// Serves, and runs the workers and jobs, until it is told to stop or a worker fails. Then it
    /// waits for them and for the requests under way, and shuts the container down. Handlers can extract `ConnectInfo<SocketAddr>`.
    ///
    /// A SIGINT during that stop ends it at once, with an error. If the process is still there two
    /// seconds later, it exits with status 130.
    ///
    /// Dropping this future ends the connections, the workers and the jobs, and runs no singleton's
    /// `on_stop`. An upgraded connection ends with it only under a [`StopGuard`](crate::StopGuard).
    ///
    /// # Errors
    ///
    /// If signals cannot be watched, requests outlast `server.drain-timeout`, or a worker or an
    /// `on_stop` hook fails. The container is shut down either way.
    pub async fn serve(mut self, listener: TcpListener) -> Result<(), ServeError> {
        let container = self.container.clone();
        let until = self.stop.take();
        let server = |stop| self.answer(listener, stop);
        run_with_server(container, until, server).await.map_err(ServeError::of)
    }

    fn answer(
        self,
        listener: TcpListener,
        stop: Stop,
    ) -> Result<BoxFuture<'static, Result<(), BoxError>>, BoxError> {
        let limit = self.drain_timeout;
        let head_timeout = head_timeout(self.container.environment())?;
        let layer = CutOnDrop(ScopeLayer::new(self.container));
        let mut router = self.router.layer(layer.0.clone());
        if let Some(health) = self.health {
            router = merged(health, &router).map_err(health_clash)?;
        }
        let connections =
            Connections::new(router.with_state(()), stop, head_timeout, GRACE.min(limit / 2));
        Ok(Box::pin(async move {
            let mut open = connections.accept(listener).await;
            let requests = layer.requests();
            if timeout(limit, ended(&mut open, requests)).await.is_ok() {
                return Ok(());
            }
            requests.cut_short();
            _ = timeout(GRACE, ended(&mut open, requests)).await;
            // A client that has stopped reading holds its connection until here.
            open.abort_all();
            _ = timeout(GRACE, ended(&mut open, requests)).await;
            Err(BoxError::from(format!(
                "requests were still under way after {limit:?} (`server.drain-timeout`), and were cancelled"
            )))
        }))
    }
}

async fn ended(connections: &mut JoinSet<()>, requests: &Requests) {
    while connections.join_next().await.is_some() {}
    requests.idle().await;
}

impl fmt::Debug for Server {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Server").field("container", &self.container).finish_non_exhaustive()
    }
}

/// Cancels the requests that run on tasks of their own, if the server is dropped before they end.
struct CutOnDrop(ScopeLayer);

impl CutOnDrop {
    fn requests(&self) -> &Requests {
        self.0.server().requests()
    }
}

impl Drop for CutOnDrop {
    fn drop(&mut self) {
        self.requests().cut_short();
    }
}

/// Of two default fallbacks, that of `more` stays, with its layers. axum offers no way to learn of a
/// clash but its panic.
fn merged(router: Router, more: &Router) -> Result<Router, String> {
    catch_unwind(AssertUnwindSafe(|| router.merge(more.clone()))).map_err(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("axum refused it").to_owned()
    })
}

fn health_clash(why: String) -> ServeError {
    ServeError::of(format!("`beanpole.health.path` clashes with a route: {why}"))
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
