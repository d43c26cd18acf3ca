//! Claims the rows of one outbox, keeps their leases, and writes down how their attempts ended.
//!
//! It runs on a thread of its own, and the attempts on the service's runtime. It claims rows only for
//! attempts that can begin now, so a slow listener keeps no rows from other instances.
//!
//! # Invariants
//!
//! - A listener holds at most `concurrency` rows, whether they run or wait in `interrupted`.
//! - An attempt is counted in its row before it begins, so one that ends the process counts too.
//! - If the leases cannot be renewed, the attempts are dropped before the leases lapse.
//! - Rows whose last attempt was interrupted run one at a time, each after the outcome of the one
//!   before is stored. So a row that ends its process does not use up the attempts of those that
//!   happened to be under way beside it.

use std::collections::{HashMap, VecDeque};
use std::future::pending;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use beanpole_container::__private::{Work, ongoing};
use beanpole_container::Container;
use beanpole_runtime::__private::{DeliverySettings, delivery_settings};
use beanpole_runtime::Stop;
use futures_util::future::{Either, select};
use tokio::runtime::Handle;
use tokio::sync::oneshot;
use tokio::task::{Id, JoinError, JoinSet};
use tokio::time::{Instant, sleep_until, timeout_at};
use tracing::instrument::WithSubscriber;

use super::attempt;
use super::outbox::Outbox;
use super::schedule::Schedule;
use super::store::{Change, Claim, Claimed, Round, Store};
use crate::holding::on_own_thread;
use crate::source::runtime;
use crate::{Database, SqlError, SqlErrorKind};

/// The least time that the database has to answer while no lease is at stake.
const SHORTEST_TIMEOUT: Duration = Duration::from_secs(5);
const LONGEST_PAUSE: Duration = Duration::from_secs(1);
/// Attempts that began together and end within this time share the next round.
const GATHERING: Duration = Duration::from_millis(1);

const INTERRUPTED: &str = "the attempt was interrupted: its process ended, or lost its lease";

/// When a dispatcher claims no more. It then lets its attempts finish.
pub(super) enum Until {
    Stop(Stop),
    /// Once it has had each row that was due when it began.
    CaughtUp,
}

/// Returns how many attempts it has made. Dropping the future drops those under way.
pub(super) async fn run(
    outbox: Arc<Outbox>,
    container: Container,
    until: Until,
) -> Result<u64, SqlError> {
    let failed = |error: &dyn std::fmt::Display| {
        SqlError::new(SqlErrorKind::Connection, format!("cannot deliver events: {error}"))
    };
    let settings = delivery_settings(container.environment()).map_err(|error| failed(&error))?;
    let dispatcher = Dispatcher::new(outbox, container, until, settings, runtime()?);
    let (_caller, caller_left) = oneshot::channel::<()>();
    let outcome = on_own_thread("beanpole-deliveries", async {
        match select(caller_left, pin!(dispatcher.run())).await {
            Either::Left(_) => Ok(0),
            Either::Right((outcome, _)) => outcome,
        }
    });
    outcome.map_err(|error| failed(&error))?.await.map_err(|error| failed(&error))?
}

type Ended = Result<(Id, Option<Change>), JoinError>;

struct Dispatcher {
    outbox: Arc<Outbox>,
    container: Container,
    runtime: Handle,
    store: Store,
    schedule: Schedule,
    until: Until,
    /// For `Until::CaughtUp`, the database's time at the first poll.
    due_by: Option<i64>,
    concurrency: usize,
    lease: Duration,
    attempts: JoinSet<Option<Change>>,
    /// The listener and the row of each.
    running: HashMap<Id, (usize, Claim)>,
    interrupted: VecDeque<Claimed>,
    /// The one of those that has its turn, and when that ends even if it still runs.
    turn: Option<(Id, Instant)>,
    /// What the database has yet to be told.
    changes: Vec<(Claim, Change)>,
    /// The listeners among those whose rows are retried, and the waits.
    retries: Vec<(usize, Duration)>,
    renew_at: Instant,
    give_up_at: Instant,
    last_begun: Instant,
    made: u64,
}

impl Dispatcher {
    fn new(
        outbox: Arc<Outbox>,
        container: Container,
        until: Until,
        settings: DeliverySettings,
        runtime: Handle,
    ) -> Self {
        Self {
            store: Store::new(outbox.clone()),
            schedule: Schedule::new(outbox.clone(), settings.poll_every, container.environment()),
            lease: outbox.source.settings().job_lease,
            outbox,
            container,
            runtime,
            until,
            due_by: None,
            concurrency: settings.concurrency,
            attempts: JoinSet::new(),
            running: HashMap::new(),
            interrupted: VecDeque::new(),
            turn: None,
            changes: Vec::new(),
            retries: Vec::new(),
            renew_at: Instant::now(),
            give_up_at: Instant::now(),
            last_begun: Instant::now(),
            made: 0,
        }
    }

    async fn run(mut self) -> Result<u64, SqlError> {
        let mut failing_since = None;
        while !self.is_done() {
            let error = match self.step().await {
                Ok(()) => {
                    if failing_since.take().is_some_and(|(_, was_logged)| was_logged) {
                        tracing::info!(target: "beanpole::runtime", "durable listeners are served again");
                    }
                    continue;
                }
                Err(error) => error,
            };
            if error.kind() == SqlErrorKind::Database {
                self.changes.iter_mut().for_each(|(_, change)| change.keep_to_ascii());
            }
            // One failure may be that of a connection which the server has closed while it was idle.
            let Some((since, was_logged)) = &mut failing_since else {
                failing_since = Some((Instant::now(), false));
                continue;
            };
            let lock_timeout = self.outbox.source.settings().lock_timeout;
            let is_busy = error.kind() == SqlErrorKind::Conflict && since.elapsed() < lock_timeout;
            if !is_busy && !std::mem::replace(was_logged, true) {
                let table = &self.outbox.table;
                tracing::warn!(target: "beanpole::runtime", "durable listeners wait, since {table} cannot be used: {error}");
            }
            if !is_busy && self.running.is_empty() {
                match &self.until {
                    Until::CaughtUp => return Err(error),
                    // What could not be written down is delivered again once its lease has lapsed.
                    Until::Stop(stop) if stop.is_requested() => break,
                    Until::Stop(_) => {}
                }
            }
            tokio::time::sleep(LONGEST_PAUSE.min(self.lease / 20)).await;
        }
        self.store.close().await;
        Ok(self.made)
    }

    fn is_stopping(&self) -> bool {
        matches!(&self.until, Until::Stop(stop) if stop.is_requested())
    }

    /// Whether it looks out for rows that it does not know of yet.
    fn is_watching(&self) -> bool {
        match self.until {
            Until::Stop(_) => !self.is_stopping(),
            Until::CaughtUp => self.due_by.is_none(),
        }
    }

    fn holds_rows(&self) -> bool {
        !(self.running.is_empty() && self.interrupted.is_empty() && self.changes.is_empty())
    }

    fn is_done(&self) -> bool {
        !self.is_watching() && !self.holds_rows() && self.wanted().is_empty()
    }

    /// Talks to the database if there is anything to say, and otherwise waits until there may be.
    async fn step(&mut self) -> Result<(), SqlError> {
        while let Some(ended) = self.attempts.try_join_next_with_id() {
            self.note(ended);
        }
        if self.holds_rows() && Instant::now() >= self.give_up_at {
            self.give_up();
        }
        if self.is_stopping() {
            self.changes.extend(self.interrupted.drain(..).map(|row| (row.claim, Change::Release)));
        }
        if self.is_watching() && Instant::now() >= self.schedule.next_poll {
            self.poll().await?;
        }
        if self.is_watching() {
            self.schedule.refresh();
        }
        let must_renew = self.holds_rows() && Instant::now() >= self.renew_at;
        let wanted = self.wanted();
        if must_renew || !wanted.is_empty() || !self.changes.is_empty() || self.has_turn_to_give() {
            return self.exchange(wanted, must_renew).await;
        }
        if !self.is_done() {
            self.wait().await;
        }
        Ok(())
    }

    async fn poll(&mut self) -> Result<(), SqlError> {
        let found = answer_by(self.deadline(), self.store.poll()).await?;
        if let Until::CaughtUp = self.until {
            self.due_by = Some(found.first().map_or(0, |row| row.now));
        }
        self.schedule.polled(found);
        Ok(())
    }

    /// The listeners that may have due rows, and how many each has room for.
    fn wanted(&self) -> Vec<(usize, usize)> {
        let mut room = vec![self.concurrency; self.outbox.listeners.len()];
        let running = self.running.values().map(|(listener, _)| *listener);
        for listener in running.chain(self.interrupted.iter().map(|row| row.listener)) {
            room[listener] -= 1;
        }
        let is_wanted = |&(listener, room): &(usize, usize)| {
            room > 0 && self.schedule.is_ready[listener] && !self.is_stopping()
        };
        room.into_iter().enumerate().filter(is_wanted).collect()
    }

    fn has_turn_to_give(&self) -> bool {
        !self.interrupted.is_empty() && self.turn.is_none_or(|(_, end)| Instant::now() >= end)
    }

    async fn exchange(
        &mut self,
        wanted: Vec<(usize, usize)>,
        renews: bool,
    ) -> Result<(), SqlError> {
        let (asked, deadline) = (Instant::now(), self.deadline());
        let leases_are_new = renews || self.running.is_empty() && self.interrupted.is_empty();
        let next = self.interrupted.front().filter(|_| self.has_turn_to_give());
        let begin =
            next.map(|row| (row.claim.clone(), Change::Begin { attempt: row.attempts + 1 }));
        let gives_turn = begin.is_some();
        let settled = self.changes.len();
        self.changes.extend(begin);

        let mut round =
            Round { changes: &self.changes, wanted, due_by: self.due_by, renew: Vec::new() };
        if renews {
            round.renew.extend(self.running.values().map(|(_, claim)| claim));
            round.renew.extend(self.interrupted.iter().map(|row| &row.claim));
        }
        let answer = answer_by(deadline, self.store.exchange(&round)).await;
        let wanted = round.wanted;
        self.changes.truncate(settled);
        let claimed = answer.inspect_err(|error| {
            // SQLite's one writer, which may be a listener, keeps every other claim out too.
            if error.kind() == SqlErrorKind::Conflict
                && self.outbox.source.database() == Database::Sqlite
            {
                self.give_up_at = Instant::now() + self.lease - self.lease / 10;
            }
        })?;

        self.changes.clear();
        for (listener, wait) in self.retries.drain(..) {
            self.schedule.expect(listener, wait);
        }
        if leases_are_new {
            self.renew_at = asked + self.lease / 5;
            // A tenth is left for the attempts to be dropped.
            self.give_up_at = asked + self.lease - self.lease / 10;
        }
        if gives_turn && let Some(row) = self.interrupted.pop_front() {
            let id = self.begin(Claimed { attempts: row.attempts + 1, ..row });
            self.turn = Some((id, Instant::now() + self.lease));
        }
        for (listener, room) in wanted {
            let found = claimed.iter().filter(|row| row.listener == listener).count();
            self.schedule.is_ready[listener] = found == room;
        }
        claimed.into_iter().for_each(|row| self.accept(row));
        Ok(())
    }

    fn deadline(&self) -> Instant {
        let usual = Instant::now() + self.lease / 2;
        match self.running.is_empty() {
            true => usual.max(Instant::now() + SHORTEST_TIMEOUT),
            false => usual.min(self.give_up_at),
        }
    }

    fn accept(&mut self, row: Claimed) {
        let recipient = &self.outbox.listeners[row.listener];
        if !row.was_interrupted {
            self.begin(row);
        } else if recipient.policy.outlasts_interruption(row.attempts) && row.attempts < u32::MAX {
            self.interrupted.push_back(row);
        } else {
            let change = attempt::give_up(recipient, &row, INTERRUPTED.to_owned());
            self.changes.push((row.claim, change));
        }
    }

    fn begin(&mut self, row: Claimed) -> Id {
        let (listener, claim) = (row.listener, row.claim.clone());
        let outbox = self.outbox.clone();
        let name = move || format!("listener `{}`", outbox.listeners[listener].name);
        // The stop waits for it as for a job, and cuts it off by the same limit.
        let ticket = ongoing(&self.container).begin(Work::Task, name);
        let attempt = attempt::run(self.outbox.clone(), self.container.clone(), row);
        let task = async {
            let mut change = None;
            ticket.run(async { change = attempt.await }).await;
            change
        };
        let id = self.attempts.spawn_on(task.with_current_subscriber(), &self.runtime).id();
        self.running.insert(id, (listener, claim));
        self.made += 1;
        self.last_begun = Instant::now();
        id
    }

    /// An attempt that was cut off leaves its row as it is, to count as interrupted.
    fn note(&mut self, ended: Ended) {
        let (id, change) = ended.unwrap_or_else(|error| (error.id(), None));
        self.turn.take_if(|(holder, _)| *holder == id);
        if let (Some((listener, claim)), Some(change)) = (self.running.remove(&id), change) {
            if let Change::Retry { wait, .. } = change {
                self.retries.push((listener, wait));
            }
            self.changes.push((claim, change));
        }
    }

    /// Drops the attempts, whose rows another instance may soon take.
    fn give_up(&mut self) {
        self.attempts.abort_all();
        for (listener, claim) in std::mem::take(&mut self.running).into_values() {
            let recipient = &self.outbox.listeners[listener];
            let (listener, id) = (&recipient.name, claim.id);
            tracing::warn!(target: "beanpole::runtime", "listener `{listener}` is cut off at delivery {id}, since its lease could not be renewed");
            attempt::count(recipient, "cut_off");
        }
        self.interrupted.clear();
        self.turn = None;
        // An outcome is worth storing for a while longer, but must not block all later rounds.
        if Instant::now() >= self.give_up_at + self.lease {
            self.changes.clear();
        }
    }

    async fn wait(&mut self) {
        let renewal = self.holds_rows().then_some(self.renew_at);
        let look = self.is_watching().then(|| self.schedule.next_look());
        let turn = self.turn.filter(|_| !self.interrupted.is_empty()).map(|(_, end)| end);
        let time = [renewal, look, turn].into_iter().flatten().min();
        let stop = match &self.until {
            Until::Stop(stop) if look.is_some() => Some(stop),
            _ => None,
        };
        let ended = {
            let news = async {
                match stop {
                    Some(stop) => {
                        _ = select(pin!(stop.requested()), pin!(self.outbox.news.notified())).await
                    }
                    None => pending().await,
                }
            };
            let attempt = async {
                match self.attempts.join_next_with_id().await {
                    Some(ended) => ended,
                    None => pending().await,
                }
            };
            let timer = sleep_until(time.unwrap_or_else(Instant::now));
            match select(pin!(attempt), select(pin!(news), pin!(timer))).await {
                Either::Left((ended, _)) => ended,
                Either::Right(_) => return,
            }
        };
        self.note(ended);
        let until = self.last_begun + GATHERING;
        while let Ok(Some(ended)) = timeout_at(until, self.attempts.join_next_with_id()).await {
            self.note(ended);
        }
    }
}

async fn answer_by<T>(
    deadline: Instant,
    work: impl Future<Output = Result<T, SqlError>>,
) -> Result<T, SqlError> {
    let late =
        |_| Err(SqlError::new(SqlErrorKind::Connection, "the database did not answer in time"));
    timeout_at(deadline, work).await.unwrap_or_else(late)
}
