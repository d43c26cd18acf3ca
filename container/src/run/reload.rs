//! `Container::reload`: the thread that it runs on, its report and its log.

use std::future::poll_fn;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::task::Poll;

use beanpole_config::__private::{Failure, Mutex, Reloaded, Reloader};
use futures_util::task::AtomicWaker;

use super::resolver::closed;
use super::state::{Attachment, Container};
use super::stop::panicked;
use super::weak::attached;
use crate::error::{Problem, ProblemKind, Problems};
use crate::wiring::Target;
use crate::{Changes, ConfigError, Error};

/// What the log has said already: the keys that need a restart, and the warnings about typos.
#[derive(Default)]
struct Logged(Mutex<Vec<String>>);

impl Attachment for Logged {}

impl Container {
    /// Reads every source of properties again, and puts the new values in use wherever they are
    /// live: in each [`Live`](crate::Live), and in the settings of clients and datasources that can change.
    ///
    /// No bean is rebuilt, and [`environment`](Self::environment) stays as it was at the start.
    ///
    /// The work is done on a thread of its own, outside any async runtime, after any reload that is
    /// under way. It goes on if this future is dropped.
    ///
    /// # Errors
    ///
    /// If a source cannot be read, or a live value is missing or wrong. Nothing has changed then.
    pub async fn reload(&self) -> Result<Changes, Error> {
        let container = self.clone();
        let outcome = on_own_thread(move || container.reload_here()).await;
        outcome.flatten().map_err(|problems| Error::new("reload", problems))
    }

    fn reload_here(&self) -> Result<Changes, Problems> {
        if self.state.store.is_stopped() {
            return Err(closed("the container has been shut down"));
        }
        let logged = attached::<Logged>(self);
        // Held throughout, so that the log has the reloads in their order.
        let mut logged = logged.0.lock();
        let Reloaded { changes, typos } =
            Reloader(self.environment()).reload().map_err(|all| self.report(all))?;
        if !changes.applied().is_empty() {
            tracing::info!(target: "beanpole", "reloaded {}", changes.applied().join(", "));
        }
        let new = changes.needs_restart().iter().filter(|key| !logged.contains(key));
        let new: Vec<_> = new.map(String::as_str).collect();
        if !new.is_empty() {
            tracing::warn!(target: "beanpole", "only a restart applies the change of {}", new.join(", "));
        }
        for typo in typos.iter().filter(|typo| !logged.contains(typo)) {
            tracing::warn!(target: "beanpole", "{typo}");
        }
        *logged = [changes.needs_restart(), &typos].concat();
        Ok(changes)
    }

    /// One problem for each cause, with all who have met it.
    fn report(&self, failures: Vec<Failure>) -> Problems {
        let mut problems = Problems::new();
        for Failure { owner, error } in failures {
            let new = match error.downcast::<ConfigError>() {
                Ok(error) => Problem::from(*error),
                Err(error) => Problem::caused(ProblemKind::Rejected, "rejected", error),
            };
            let known = problems.iter().position(|it| it.message() == new.message());
            let place = known.unwrap_or(problems.len());
            if known.is_none() {
                problems.push(new);
            }
            if let Some(owner) = owner {
                self.add_askers(&mut problems[place], &owner);
            }
        }
        problems
    }

    /// `owner` is the text of a `#[value]`, or the name of a bean.
    fn add_askers(&self, problem: &mut Problem, owner: &str) {
        for bean in &self.plan().0.definitions {
            let values = bean.needs.iter().filter(|need| matches!(need.target, Target::Value(_)));
            let values = values.filter(|need| need.text.as_deref() == Some(owner));
            let mut askers: Vec<_> =
                values.map(|it| it.describe(&bean.title(), bean.location)).collect();
            if bean.name == owner {
                askers.push((bean.title(), bean.location));
            }
            for (asker, location) in askers {
                if !problem.rows.iter().any(|row| row.subject == asker) {
                    problem.row("needed by", asker, location, "");
                }
            }
        }
    }
}

/// The container knows no runtime, and so has no pool of threads that may block.
async fn on_own_thread<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T, Problems> {
    let failed = |why: String| vec![Problem::new(ProblemKind::Config, why)];
    let ours = Arc::new((Mutex::new(None), AtomicWaker::new()));
    let theirs = Arc::clone(&ours);
    let subscriber = tracing::dispatcher::get_default(Clone::clone);
    let thread = std::thread::Builder::new().name("beanpole-reload".into()).spawn(move || {
        let work = || tracing::dispatcher::with_default(&subscriber, work);
        let outcome = catch_unwind(AssertUnwindSafe(work));
        *theirs.0.lock() = Some(outcome);
        theirs.1.wake();
    });
    thread.map_err(|error| failed(format!("cannot start a thread: {error}")))?;
    let outcome = poll_fn(|context| {
        ours.1.register(context.waker());
        ours.0.lock().take().map_or(Poll::Pending, Poll::Ready)
    });
    outcome.await.map_err(|panic| failed(format!("the reload failed: {}", panicked(&*panic))))
}
