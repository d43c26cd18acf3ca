//! Closing a request scope from a `drop`, which is all that a request or a job gets when it is cut off.

use beanpole_container::__private::{Work, close_if_idle, ongoing};
use beanpole_container::Scope;
use futures_util::FutureExt;
use tokio::runtime::Handle;

/// Closes the scope, on a task of its own if that may have to wait. The container's stop waits for
/// that task, and what `kept` gives is dropped at its end.
pub fn close_later<K: Send + 'static>(scope: &Scope, kept: impl FnOnce() -> K) {
    if close_if_idle(scope) {
        return;
    }
    let scope = scope.clone();
    let kept = kept();
    let name = || "the closing of a request scope".to_owned();
    let close = ongoing(&scope.container()).begin(Work::Closing, name).run(async move {
        if let Err(error) = scope.enter(scope.close()).await {
            tracing::error!(target: "beanpole::runtime", "{error}");
        }
        drop((scope, kept));
    });
    match Handle::try_current() {
        Ok(runtime) => drop(runtime.spawn(close)),
        Err(_) => _ = close.now_or_never(),
    }
}
