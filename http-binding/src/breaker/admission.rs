//! One breaker: letting attempts through its circuits, and counting how they end.
//!
//! # Invariants
//!
//! - One lock covers all the circuits of a breaker. It is never held across an await, so a
//!   [`Permit`] can take it while it is dropped.
//! - Every admitted attempt has one permit, which concludes it exactly once, when it is dropped. So
//!   a cancelled probe gives its place back, and a half-open circuit never waits for a call that is
//!   gone.
//! - A permit counts only in the phase that admitted it. A slow call from before a circuit opened
//!   cannot close it, or use up a probe.
//! - A circuit changes state only inside [`Breaker::change`], which logs it and sets the gauge.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use tokio::time::Instant;
use url::{Position, Url};

use super::circuit::{BreakerRules, BreakerState, Circuit, Epoch};
use crate::clock::after;
use crate::{ErrorKind, HttpError, metrics};

/// How long an instance that nothing asks for is remembered, beyond `open-for`.
const MEMORY: Duration = Duration::from_secs(10 * 60);

pub(crate) struct Breaker {
    pub(super) rules: BreakerRules,
    /// A reload makes a breaker with other rules over the same circuits.
    circuits: Arc<Mutex<Circuits>>,
    /// How many instances and origins have a circuit.
    capacity: usize,
}

#[derive(Default)]
struct Circuits {
    /// Judges the attempts that go to no instance, and the choosing of instances.
    whole: Circuit,
    /// By base URL, each with the time at which it was last asked for.
    instances: HashMap<Arc<str>, (Circuit, Instant)>,
}

impl Circuits {
    fn state(&self) -> BreakerState {
        let has = |state| self.instances.values().any(|(circuit, _)| circuit.state() == state);
        let states = [BreakerState::Closed, BreakerState::HalfOpen, BreakerState::Open];
        match self.whole.state() {
            BreakerState::Closed => {
                states.into_iter().find(|&state| has(state)).unwrap_or(BreakerState::Closed)
            }
            state => state,
        }
    }

    /// Forgets the circuit that was asked for the longest ago, and a closed one before any other.
    fn make_room(&mut self, capacity: usize) {
        if self.instances.len() < capacity {
            return;
        }
        let spare = (self.instances.iter())
            .min_by_key(|(_, (circuit, asked))| (circuit.state() != BreakerState::Closed, *asked));
        if let Some(spare) = spare.map(|(instance, _)| Arc::clone(instance)) {
            self.instances.remove(&spare);
        }
    }

    fn forget_unasked(&mut self, age: Duration) {
        self.instances.retain(|_, (_, asked)| asked.elapsed() <= age);
    }
}

impl Breaker {
    pub(super) fn new(rules: BreakerRules, capacity: usize) -> Self {
        metrics::breaker(&rules.name, BreakerState::Closed.level());
        Self { rules, circuits: Arc::default(), capacity }
    }

    pub(super) fn with_rules(&self, rules: BreakerRules) -> Self {
        Self { rules, circuits: Arc::clone(&self.circuits), capacity: self.capacity }
    }

    pub(crate) fn state(&self) -> BreakerState {
        let mut circuits = self.circuits.lock();
        let instances: Vec<_> = circuits.instances.keys().cloned().map(Some).collect();
        for instance in instances.iter().chain([&None]) {
            self.change(&mut circuits, instance.as_deref(), Circuit::catch_up);
        }
        circuits.state()
    }

    /// Lets `act` at one circuit, and reports the change of state that it makes.
    fn change<T>(
        &self,
        circuits: &mut Circuits,
        instance: Option<&str>,
        act: impl FnOnce(&mut Circuit) -> T,
    ) -> Option<T> {
        let circuit = match instance {
            Some(instance) => &mut circuits.instances.get_mut(instance)?.0,
            None => &mut circuits.whole,
        };
        let before = circuit.state();
        let result = act(circuit);
        let breaker = &self.rules.name;
        let state = circuit.state();
        if state != before {
            if state == BreakerState::Open {
                tracing::warn!(target: "beanpole::http", breaker, instance, "the circuit breaker opened");
            } else {
                tracing::info!(target: "beanpole::http", breaker, instance, ?state, "the circuit breaker changed state");
            }
            self.report(circuits);
        }
        Some(result)
    }

    fn report(&self, circuits: &Circuits) {
        metrics::breaker(&self.rules.name, circuits.state().level());
    }

    /// Asks leave for an attempt at `instance`, or for one that goes to no instance.
    pub(crate) fn admit(&self, instance: Option<&Url>) -> Result<Permit<'_>, HttpError> {
        // Without its user info, since it is logged.
        let instance = instance.map(|url| {
            let place = &url[Position::BeforeHost..Position::AfterPath];
            Arc::<str>::from(format!("{}://{place}", url.scheme()))
        });
        self.admit_at(instance.as_ref())
    }

    /// As [`admit`](Self::admit), given the instance, or the origin of a `#[base_url]`, as text.
    pub(crate) fn admit_at(&self, instance: Option<&Arc<str>>) -> Result<Permit<'_>, HttpError> {
        let instance = instance.cloned();
        let mut circuits = self.circuits.lock();
        if let Some(instance) = &instance {
            if let Some((_, asked)) = circuits.instances.get_mut(instance) {
                *asked = Instant::now();
            } else {
                circuits.forget_unasked(self.rules.open_for.saturating_add(MEMORY));
                circuits.make_room(self.capacity);
                circuits
                    .instances
                    .insert(Arc::clone(instance), (Circuit::default(), Instant::now()));
                self.report(&circuits);
            }
        }
        let admitted =
            self.change(&mut circuits, instance.as_deref(), |circuit| circuit.admit(&self.rules));
        let epoch = admitted.flatten().ok_or_else(|| self.refusal())?;
        let slow_at = self.rules.slow_call.map(after);
        Ok(Permit { breaker: self, instance, epoch, slow_at, failed: None })
    }

    pub(crate) fn refusal(&self) -> HttpError {
        let message = format!("the circuit breaker `{}` is open", self.rules.name);
        HttpError::new(ErrorKind::BreakerOpen, message)
    }

    /// Whether some instance that it knows of would be let through.
    pub(crate) fn has_admitting_instance(&self) -> bool {
        self.circuits.lock().instances.values().any(|(circuit, _)| circuit.has_room(&self.rules))
    }

    /// For when the chooser has no instance left. Those that it has long stopped naming are gone,
    /// and must not make the breaker seem closed.
    pub(crate) fn forget_absent_instances(&self) {
        let mut circuits = self.circuits.lock();
        circuits.forget_unasked(self.rules.open_for);
        self.report(&circuits);
    }
}

/// Leave for one attempt. Dropped with no verdict, it gives a probe's place back.
pub(crate) struct Permit<'a> {
    breaker: &'a Breaker,
    instance: Option<Arc<str>>,
    epoch: Epoch,
    slow_at: Option<Instant>,
    failed: Option<bool>,
}

impl Permit<'_> {
    /// `outcome` says whether an answer was a failure, or why there was none.
    pub(crate) fn record(mut self, outcome: Result<bool, &HttpError>) {
        // An error that is no outage says nothing of the server's health.
        self.failed = outcome.map_or_else(|error| error.is_outage().then_some(true), Some);
    }
}

impl Drop for Permit<'_> {
    fn drop(&mut self) {
        let breaker = self.breaker;
        let slow = self.slow_at.is_some_and(|at| at < Instant::now());
        breaker.change(&mut breaker.circuits.lock(), self.instance.as_deref(), |circuit| {
            circuit.conclude(&breaker.rules, self.epoch, self.failed, slow);
        });
    }
}
