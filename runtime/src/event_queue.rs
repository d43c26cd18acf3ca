//! The events that wait for a background listener, which gets them in order.
//!
//! A queue has a task just while it holds something. Its room is a semaphore, which lets publishers in
//! by turns. A publisher that must not wait adds its event in excess of that room. All queues of a
//! container share one lock, so that a look at who waits for whom sees them at one moment.

use std::collections::VecDeque;
use std::future::pending;
use std::sync::Arc;

use beanpole_container::__private::{Ongoing, Ticket, WeakContainer, Work, ongoing};
use beanpole_container::{BoxError, Container};
use futures_util::future::BoxFuture;
use parking_lot::Mutex;
use tokio::runtime::Handle;
use tokio::sync::{Semaphore, SemaphorePermit};
use tokio::task::JoinSet;

use crate::metrics;

type Delivery = BoxFuture<'static, ()>;

/// What events need to know of transactions. The facade brings it from the SQL binding.
#[derive(Clone, Copy)]
pub struct Transactions {
    /// Whether this task has one open.
    pub is_open: fn() -> bool,
    /// Holds work until the task's transaction has committed. Without one, it runs the work.
    pub after_commit: fn(BoxFuture<'static, ()>) -> BoxFuture<'static, ()>,
}

tokio::task_local! {
    /// The queue whose listener this task runs.
    static SERVING: Arc<Queue>;
}

#[derive(Default)]
pub(crate) struct Queues(Mutex<State>);

#[derive(Default)]
struct State {
    lines: Vec<Line>,
    /// Pairs of a queue, and the full one that its listener is publishing into.
    waits: Vec<(usize, usize)>,
    /// Where the queues' tasks run. A publisher's own runtime may be gone in a moment.
    home: Option<Handle>,
    /// The shutdown has passed the queues, and will not wait for them again.
    is_closed: bool,
}

struct Line {
    waiting: VecDeque<Delivery>,
    room: Arc<Semaphore>,
    /// How many of the waiting have taken no permit.
    excess: usize,
    has_task: bool,
}

/// One listener's queue.
pub(crate) struct Queue {
    all: Arc<Queues>,
    number: usize,
    listener: &'static str,
    room: Arc<Semaphore>,
    owner: WeakContainer,
    ongoing: Ongoing,
}

/// What became of an event that was offered to a queue.
enum Offer {
    Taken { is_excess: bool, new_task: Option<Ticket> },
    Closed(Delivery),
}

impl State {
    fn leads_to(&self, from: usize, to: usize) -> bool {
        // A wait that would close a ring is never entered, so this ends.
        from == to
            || self.waits.iter().any(|&(waiter, next)| waiter == from && self.leads_to(next, to))
    }
}

impl Queues {
    pub(crate) fn add(
        self: &Arc<Self>,
        listener: &'static str,
        capacity: usize,
        container: &Container,
    ) -> Arc<Queue> {
        let room = Arc::new(Semaphore::new(capacity.min(Semaphore::MAX_PERMITS)));
        let mut state = self.0.lock();
        if state.home.is_none() {
            state.home = Handle::try_current().ok();
        }
        let number = state.lines.len();
        state.lines.push(Line {
            waiting: VecDeque::new(),
            room: room.clone(),
            excess: 0,
            has_task: false,
        });
        let owner = container.into();
        let ongoing = ongoing(container);
        Arc::new(Queue { all: self.clone(), number, listener, room, owner, ongoing })
    }

    /// From now on, the queues' tasks run on the caller's runtime.
    pub(crate) fn move_here(&self) {
        self.0.lock().home = Handle::try_current().ok();
    }

    /// The runtime for a new task: the queues' own, unless that has shut down.
    fn runtime(&self, publishers: Handle) -> Handle {
        let home = self.0.lock().home.clone();
        match home {
            Some(home) if home.id() == publishers.id() || is_alive(&home) => home,
            _ => publishers,
        }
    }

    /// The number of the queue that this task serves, if it is one of these.
    fn served(&self) -> Option<usize> {
        SERVING.try_with(|own| std::ptr::eq(&*own.all, self).then_some(own.number)).ok().flatten()
    }

    /// Whatever is published from now on is delivered at once.
    pub(crate) fn close(&self) {
        self.0.lock().is_closed = true;
    }

    /// Closes the queues, and fails the publishers that are waiting for room.
    pub(crate) fn cut_off(&self) {
        self.close();
        self.0.lock().lines.iter().for_each(|line| line.room.close());
    }
}

/// A runtime that has shut down cancels a new task at once.
fn is_alive(runtime: &Handle) -> bool {
    let probe = runtime.spawn(pending::<()>());
    let is_alive = !probe.is_finished();
    probe.abort();
    is_alive
}

impl Queue {
    pub(crate) async fn push(
        self: &Arc<Self>,
        delivery: Delivery,
        transactions: Transactions,
    ) -> Result<(), BoxError> {
        let runtime =
            Handle::try_current().map_err(|_| "a background listener needs a Tokio runtime")?;
        // The listener may need a lock or the connection that the transaction holds.
        let in_transaction = (transactions.is_open)();
        let permit = if in_transaction { None } else { self.wait_for_room().await? };
        match self.offer(delivery, permit) {
            Offer::Taken { is_excess, new_task } => {
                if let Some(ticket) = new_task {
                    let serve = ticket.run(Server(Some(self.clone())).serve());
                    self.all.runtime(runtime).spawn(SERVING.scope(self.clone(), serve));
                }
                if is_excess && in_transaction {
                    self.wait_after_commit(transactions).await;
                }
            }
            Offer::Closed(_) if self.owner.is_closed() => {
                return Err("the container has been shut down".into());
            }
            // From an `on_stop`. The listener's own beans stop only after its publisher, and a hook
            // that is cut off takes this task with it.
            Offer::Closed(delivery) => {
                let mut task = JoinSet::new();
                task.spawn(delivery);
                task.join_next().await;
            }
        }
        Ok(())
    }

    /// Gives `None` where waiting would be of no use.
    async fn wait_for_room(&self) -> Result<Option<SemaphorePermit<'_>>, BoxError> {
        if let Ok(permit) = self.room.try_acquire() {
            return Ok(Some(permit));
        }
        let own = self.all.served();
        let _wait = {
            let mut state = self.all.0.lock();
            // Room would never come if the queue's listener is, or waits for, this one.
            if state.is_closed || own.is_some_and(|own| state.leads_to(self.number, own)) {
                return Ok(None);
            }
            own.map(|own| {
                state.waits.push((own, self.number));
                Wait(&self.all, (own, self.number))
            })
        };
        let permit = self.room.acquire().await;
        Ok(Some(permit.map_err(|_| "the stop has cut its queue off")?))
    }

    /// Without this wait, one transaction after another could grow the queue without end.
    async fn wait_after_commit(self: &Arc<Self>, transactions: Transactions) {
        let queue = self.clone();
        let wait = async move {
            if !(transactions.is_open)() {
                _ = queue.wait_for_room().await;
            }
        };
        (transactions.after_commit)(Box::pin(wait)).await;
    }

    fn offer(self: &Arc<Self>, delivery: Delivery, permit: Option<SemaphorePermit<'_>>) -> Offer {
        let mut state = self.all.0.lock();
        if state.is_closed {
            return Offer::Closed(delivery);
        }
        let line = &mut state.lines[self.number];
        let permit = permit.or_else(|| self.room.try_acquire().ok());
        let is_excess = permit.is_none();
        match permit {
            Some(permit) => permit.forget(),
            None => line.excess += 1,
        }
        line.waiting.push_back(delivery);
        metrics::queue_changed(self.listener, 1.0);
        // Under the lock, so that whoever closes the queues then finds the ticket.
        let new_task = (!std::mem::replace(&mut line.has_task, true)).then(|| {
            let queue = self.clone();
            self.ongoing.begin(Work::Queue, move || queue.describe())
        });
        Offer::Taken { is_excess, new_task }
    }

    /// Takes the oldest event. If there is none, the queue's task has to end.
    fn take(&self) -> Option<Delivery> {
        let line = &mut self.all.0.lock().lines[self.number];
        line.has_task = !line.waiting.is_empty();
        let delivery = line.waiting.pop_front()?;
        metrics::queue_changed(self.listener, -1.0);
        match line.excess {
            0 => line.room.add_permits(1),
            _ => line.excess -= 1,
        }
        Some(delivery)
    }

    fn describe(&self) -> String {
        let waiting = self.all.0.lock().lines[self.number].waiting.len();
        format!("listener `{}` with {waiting} queued", self.listener)
    }
}

/// Keeps a wait on record until it is dropped.
struct Wait<'a>(&'a Queues, (usize, usize));

impl Drop for Wait<'_> {
    fn drop(&mut self) {
        let waits = &mut self.0.0.lock().waits;
        if let Some(at) = waits.iter().position(|wait| *wait == self.1) {
            waits.swap_remove(at);
        }
    }
}

/// The task of a queue. If it is dropped before the queue is empty, it says what is lost.
struct Server(Option<Arc<Queue>>);

impl Server {
    async fn serve(mut self) {
        while let Some(delivery) = self.0.as_ref().and_then(|queue| queue.take()) {
            delivery.await;
            tokio::task::coop::consume_budget().await;
        }
        self.0 = None;
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let Some(queue) = &self.0 else { return };
        let listener = queue.listener;
        let lost = std::iter::from_fn(|| queue.take()).count();
        tracing::error!(target: "beanpole::runtime", "listener `{listener}` was cut off, with {lost} queued");
    }
}
