//! When a dispatcher has reason to claim rows for each listener, and which rows are nobody's.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use beanpole_container::__private::Warning;
use beanpole_container::Environment;
use tokio::time::Instant;

use super::outbox::Outbox;
use super::store::Earliest;

const UNCLAIMED_WARNING: &str = "unclaimed-events";
/// Rows are nobody's once they have been due for this many leases.
const UNCLAIMED_LEASES: u32 = 4;
/// The database counts whole milliseconds.
const ROUNDING: Duration = Duration::from_millis(2);

pub(super) struct Schedule {
    outbox: Arc<Outbox>,
    poll_every: Duration,
    pub(super) next_poll: Instant,
    /// For each listener, whether it may have rows that are due.
    pub(super) is_ready: Vec<bool>,
    /// The listeners that will have one before the next poll.
    upcoming: BinaryHeap<Reverse<(Instant, usize)>>,
    /// For each name that no listener here has: when its earliest row was due, and whether that
    /// has been warned of.
    strangers: HashMap<String, (i64, bool)>,
    warns: bool,
}

impl Schedule {
    pub(super) fn new(
        outbox: Arc<Outbox>,
        poll_every: Duration,
        environment: &Environment,
    ) -> Self {
        Self {
            is_ready: vec![false; outbox.listeners.len()],
            outbox,
            poll_every,
            next_poll: Instant::now(),
            upcoming: BinaryHeap::new(),
            strangers: HashMap::new(),
            warns: !environment.allows_warning(UNCLAIMED_WARNING),
        }
    }

    /// Takes in what a poll has found.
    pub(super) fn polled(&mut self, found: Vec<Earliest>) {
        self.next_poll = Instant::now() + self.poll_every;
        let earlier = std::mem::take(&mut self.strangers);
        for row in found {
            let own = self.outbox.listeners.iter().position(|it| it.name == row.listener);
            match (own, u64::try_from(row.due.saturating_sub(row.now))) {
                (Some(listener), Ok(wait @ 1..)) => {
                    self.expect(listener, Duration::from_millis(wait))
                }
                (Some(listener), _) => self.is_ready[listener] = true,
                (None, _) => self.note_stranger(earlier.get(&row.listener).copied(), row),
            }
        }
    }

    /// Notes that a row will be due after this wait. A later poll finds one that waits longer.
    pub(super) fn expect(&mut self, listener: usize, wait: Duration) {
        if wait < self.poll_every {
            self.upcoming.push(Reverse((Instant::now() + wait + ROUNDING, listener)));
        }
    }

    /// Takes in what has been published here, and what has become due.
    pub(super) fn refresh(&mut self) {
        for (listener, is_ready) in self.outbox.listeners.iter().zip(&mut self.is_ready) {
            *is_ready |= listener.has_news.swap(false, Ordering::AcqRel);
        }
        while let Some(&Reverse((time, listener))) = self.upcoming.peek()
            && time <= Instant::now()
        {
            self.is_ready[listener] = true;
            self.upcoming.pop();
        }
    }

    pub(super) fn next_look(&self) -> Instant {
        self.upcoming.peek().map_or(self.next_poll, |Reverse((time, _))| self.next_poll.min(*time))
    }

    fn note_stranger(&mut self, earlier: Option<(i64, bool)>, row: Earliest) {
        let overdue =
            Duration::from_millis(row.now.saturating_sub(row.due).try_into().unwrap_or(0));
        // Another instance that works through a backlog moves the earliest time on.
        let is_unclaimed = earlier.is_some_and(|(due, _)| due == row.due)
            && overdue >= self.outbox.source.settings().job_lease * UNCLAIMED_LEASES;
        let was_warned_of = earlier.is_some_and(|(_, was_warned_of)| was_warned_of);
        if is_unclaimed && !was_warned_of && self.warns {
            let message = format!(
                "events for the listener `{}` have been due for {}s in {}, and no instance takes \
                 them; if it was renamed or removed, give the rows the new name or delete them",
                row.listener.escape_debug(),
                overdue.as_secs(),
                self.outbox.table
            );
            tracing::warn!(target: "beanpole::runtime", "{}", Warning::new(UNCLAIMED_WARNING, message));
        }
        self.strangers.insert(row.listener, (row.due, is_unclaimed || was_warned_of));
    }
}
