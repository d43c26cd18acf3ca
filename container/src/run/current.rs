//! The request scope that is current.
//!
//! A future that has entered a scope puts it on its thread's list for the time of each poll. That
//! works on any executor, and a spawned task starts with none.

use std::cell::RefCell;
use std::future::poll_fn;
use std::marker::PhantomData;
use std::pin::pin;

use super::ongoing::{Ongoing, Work};
use super::state::{Container, Scope};

thread_local! {
    /// Innermost last. `None` hides those before it.
    static ENTERED: RefCell<Vec<Option<Scope>>> = const { RefCell::new(Vec::new()) };
}

/// Keeps a scope current on this thread until it is dropped. It is not `Send`, so it cannot be held
/// across an await.
pub struct InScope(PhantomData<*const ()>);

impl InScope {
    /// With `None`, no scope is current.
    pub fn enter(scope: Option<&Scope>) -> Self {
        _ = ENTERED.try_with(|entered| entered.borrow_mut().push(scope.cloned()));
        Self(PhantomData)
    }

    /// Makes no scope current, unless none is.
    pub(super) fn hide() -> Option<Self> {
        let is_shown = ENTERED.try_with(|entered| matches!(entered.borrow().last(), Some(Some(_))));
        (is_shown == Ok(true)).then(|| Self::enter(None))
    }
}

impl Drop for InScope {
    fn drop(&mut self) {
        // Dropping a scope drops beans, which may look at the list.
        let left = ENTERED.try_with(|entered| entered.borrow_mut().pop());
        drop(left);
    }
}

fn find(fits: impl Fn(&Scope) -> bool) -> Option<Scope> {
    let found = ENTERED.try_with(|entered| {
        entered.borrow().iter().rev().map_while(Option::as_ref).find(|scope| fits(scope)).cloned()
    });
    found.ok().flatten()
}

/// The innermost current scope of this container.
pub(super) fn current(container: &Container) -> Option<Scope> {
    find(|scope| scope.0.container.is(container))
}

pub(super) async fn within<F: Future>(scope: Option<Scope>, future: F) -> F::Output {
    let mut future = pin!(future);
    poll_fn(|context| {
        let _entered = InScope::enter(scope.as_ref());
        future.as_mut().poll(context)
    })
    .await
}

/// Runs work that is shared between requests, and so must see none of them.
pub fn outside_request<F: Future>(future: F) -> impl Future<Output = F::Output> {
    within(None, future)
}

/// Takes the current scope along with a future that another thread runs while this one waits.
pub fn in_this_request<F: Future>(future: F) -> impl Future<Output = F::Output> {
    within(find(|_| true), future)
}

/// Has the current request stay open and current for the work that follows a commit, on whichever task
/// that ends up, and has the container's stop wait for it. The container is that of the request, or
/// else `owner`'s, or else that of the worker or listener which is being polled.
pub fn following_commit(
    owner: Option<Ongoing>,
    work: impl Future<Output = ()>,
) -> impl Future<Output = ()> {
    let begin = |list: &Ongoing| list.begin(Work::Commit, || "the work after a commit".into());
    let scope = find(|_| true);
    let keeps_open =
        scope.as_ref().map(|scope| begin(scope.0.ongoing.get_or_init(Ongoing::default)));
    let of_scope = scope.as_ref().map(|scope| scope.0.container.state.ongoing.clone());
    let ticket = of_scope.or(owner).or_else(Ongoing::polled).as_ref().map(begin);
    async move {
        let work = within(scope, work);
        match ticket {
            Some(ticket) => ticket.run(work).await,
            None => work.await,
        }
        drop(keeps_open);
    }
}
