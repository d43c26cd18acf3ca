//! The events that listeners have yet to get: those in a background listener's queue, which are
//! delivered in order, and a count of those that wait for a commit.
//!
//! A queue has a task just while it holds something. All queues of a container share one lock, so
//! that a look at who waits for whom, or at whether all are empty, sees them at one moment.

use std::collections::VecDeque;
use std::pin::pin;
use std::sync::Arc;

use beanpole_container::__private::WeakContainer;
use beanpole_container::BoxError;
use futures_util::future::{BoxFuture, FutureExt};
use parking_lot::Mutex;
use tokio::runtime::Handle;
use tokio::sync::Notify;
use tokio::task::AbortHandle;

type Delivery = BoxFuture<'static, ()>;

tokio::task_local! {
    /// The queue whose listener this task runs.
    static SERVING: Queue;
    /// Set while this task delivers an event that was held for a commit.
    static RELEASING: ();
}

#[derive(Default)]
pub(crate) struct Queues {
    state: Mutex<State>,
    /// A delivery has begun, a queue has become empty, or an event is no longer held.
    moved: Notify,
}

#[derive(Default)]
struct State {
    lines: Vec<Line>,
    /// Pairs of a queue, and the full one that its listener is publishing into.
    waits: Vec<(usize, usize)>,
    /// The shutdown has passed the queues, and will not wait for them again.
    is_drained: bool,
}

struct Line {
    listener: &'static str,
    capacity: usize,
    waiting: VecDeque<Delivery>,
    /// How many events wait for a commit, or are being delivered after one.
    held: usize,
    has_task: bool,
    task: Option<AbortHandle>,
}

/// One listener's queue.
#[derive(Clone)]
pub(crate) struct Queue {
    all: Arc<Queues>,
    number: usize,
    owner: WeakContainer,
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
        owner: WeakContainer,
    ) -> Arc<Queue> {
        let lines = &mut self.state.lock().lines;
        lines.push(Line {
            listener,
            capacity,
            waiting: VecDeque::new(),
            held: 0,
            has_task: false,
            task: None,
        });
        Arc::new(Queue { all: self.clone(), number: lines.len() - 1, owner })
    }

    /// The number of the queue that this task serves, if it is one of these.
    fn served(&self) -> Option<usize> {
        SERVING.try_with(|own| std::ptr::eq(&*own.all, self).then_some(own.number)).ok().flatten()
    }

    /// Waits until all are empty. Whatever is published afterwards is delivered at once.
    pub(crate) async fn drain(&self) {
        // A listener that shuts the container down cannot wait for itself.
        let (own, is_releasing) = (self.served(), RELEASING.try_get().is_ok());
        loop {
            let moved = self.moved.notified();
            {
                let mut state = self.state.lock();
                let is_idle = |(at, line): (usize, &Line)| {
                    (!line.has_task || Some(at) == own) && (line.held == 0 || is_releasing)
                };
                if state.is_drained || state.lines.iter().enumerate().all(is_idle) {
                    state.is_drained = true;
                    return;
                }
            }
            moved.await;
        }
    }

    /// Each listener that has work, and how much.
    pub(crate) fn busy(&self) -> Vec<String> {
        let state = self.state.lock();
        let busy = state.lines.iter().filter(|line| line.has_task || line.held > 0);
        let name = |it: &Line| {
            format!("listener `{}` with {} queued", it.listener, it.waiting.len() + it.held)
        };
        busy.map(name).collect()
    }

    /// Ends the deliveries under way, and drops the rest.
    pub(crate) fn cut_off(&self) {
        let mut state = self.state.lock();
        state.is_drained = true;
        let tasks: Vec<_> = state.lines.iter_mut().filter_map(|line| line.task.take()).collect();
        drop(state);
        tasks.iter().for_each(AbortHandle::abort);
    }
}

impl Queue {
    /// Has a shutdown wait until `delivery` has ended or is dropped. If the caller of a commit is
    /// cancelled, it goes on in a task that nothing else waits for.
    pub(crate) fn hold(self: &Arc<Self>, delivery: Delivery) -> Delivery {
        self.all.state.lock().lines[self.number].held += 1;
        let held = HeldEvent(self.clone());
        Box::pin(RELEASING.scope((), delivery).map(move |()| drop(held)))
    }

    pub(crate) async fn push(&self, delivery: Delivery) -> Result<(), BoxError> {
        let runtime =
            Handle::try_current().map_err(|_| "a background listener needs a Tokio runtime")?;
        let own = self.all.served();
        let mut wait = None;
        let needs_task = loop {
            let moved = pin!(self.all.moved.notified());
            {
                let mut state = self.all.state.lock();
                if state.is_drained {
                    break Err(delivery);
                }
                // Room would never come if the queue's listener is, or waits for, this one.
                let is_ring = own.is_some_and(|own| state.leads_to(self.number, own));
                let line = &mut state.lines[self.number];
                if is_ring || line.waiting.len() < line.capacity {
                    line.waiting.push_back(delivery);
                    break Ok(!std::mem::replace(&mut line.has_task, true));
                }
                if let (Some(own), None) = (own, &wait) {
                    state.waits.push((own, self.number));
                    wait = Some(Wait(&self.all, (own, self.number)));
                }
            }
            moved.await;
        };
        drop(wait);
        match needs_task {
            Ok(false) => {}
            Ok(true) => {
                let task =
                    runtime.spawn(SERVING.scope(self.clone(), Server(Some(self.clone())).serve()));
                // A task that has ended already must not take the place of its successor.
                let line = &mut self.all.state.lock().lines[self.number];
                if !task.is_finished() {
                    line.task = Some(task.abort_handle());
                }
            }
            Err(_) if self.owner.is_closed() => {
                return Err("the container has been shut down".into());
            }
            // From an `on_stop`. The listener's own beans stop only after its publisher.
            Err(delivery) => drop(runtime.spawn(delivery).await),
        }
        Ok(())
    }
}

/// Counts an event as held until it is dropped.
struct HeldEvent(Arc<Queue>);

impl Drop for HeldEvent {
    fn drop(&mut self) {
        let Queue { all, number, .. } = &*self.0;
        all.state.lock().lines[*number].held -= 1;
        all.moved.notify_waiters();
    }
}

/// Keeps a wait on record until it is dropped.
struct Wait<'a>(&'a Queues, (usize, usize));

impl Drop for Wait<'_> {
    fn drop(&mut self) {
        let waits = &mut self.0.state.lock().waits;
        if let Some(at) = waits.iter().position(|wait| *wait == self.1) {
            waits.swap_remove(at);
        }
    }
}

/// The task of a queue. If it is dropped before the queue is empty, it says what is lost.
struct Server(Option<Queue>);

impl Server {
    async fn serve(mut self) {
        while let Some(Queue { all, number, .. }) = &self.0 {
            let next = {
                let line = &mut all.state.lock().lines[*number];
                line.has_task = !line.waiting.is_empty();
                line.waiting.pop_front()
            };
            all.moved.notify_waiters();
            match next {
                Some(delivery) => delivery.await,
                None => self.0 = None,
            }
            tokio::task::coop::consume_budget().await;
        }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let Some(Queue { all, number, .. }) = &self.0 else { return };
        let (listener, lost) = {
            let line = &mut all.state.lock().lines[*number];
            line.has_task = false;
            (line.listener, std::mem::take(&mut line.waiting))
        };
        all.moved.notify_waiters();
        let lost = lost.len();
        tracing::error!(target: "beanpole::runtime", "listener `{listener}` was cut off, with {lost} queued");
    }
}
