//! Circuit breakers.

use std::collections::{BTreeMap, VecDeque};
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use tokio::time::Instant;

use super::{Outcome, after, metrics};
use crate::{ErrorKind, HttpError};

/// Whether a circuit breaker lets calls through.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BreakerState {
    /// Calls go through, and their outcomes are counted.
    Closed,
    /// Calls fail at once.
    Open,
    /// A few probes go through, to decide between the other two.
    HalfOpen,
}

/// The circuit breakers of a container. It is a bean wherever an HTTP client is.
pub struct Breakers(Mutex<BTreeMap<String, Arc<Breaker>>>);

impl Breakers {
    pub(crate) fn new() -> Self {
        Self(Mutex::default())
    }

    /// The state of the breaker with this name, which by default is `<client>.<method>`.
    pub fn state(&self, name: &str) -> Option<BreakerState> {
        self.0.lock().get(name).map(|breaker| breaker.state())
    }

    /// The state of every breaker, by name.
    pub fn states(&self) -> BTreeMap<String, BreakerState> {
        self.0.lock().iter().map(|(name, breaker)| (name.clone(), breaker.state())).collect()
    }

    pub(crate) fn obtain(&self, rules: Rules) -> Result<Arc<Breaker>, String> {
        let mut all = self.0.lock();
        let breaker =
            all.entry(rules.name.clone()).or_insert_with(|| Arc::new(Breaker::new(rules.clone())));
        breaker.rules.agree(&rules)?;
        Ok(Arc::clone(breaker))
    }
}

impl fmt::Debug for Breakers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Breakers").field(&self.states()).finish()
    }
}

#[derive(Clone, PartialEq)]
pub(crate) struct Rules {
    pub name: String,
    pub failure_rate: f64,
    pub min_calls: u32,
    pub window: u32,
    pub open_for: Duration,
    pub slow_call: Option<Duration>,
    pub slow_rate: f64,
    pub probes: u32,
}

impl Rules {
    /// Methods that give one name share a breaker, so they must agree on its rules.
    pub(crate) fn agree(&self, other: &Self) -> Result<(), String> {
        if self == other {
            return Ok(());
        }
        Err(format!(
            "the methods that share the breaker `{}` give it different settings",
            self.name
        ))
    }
}

pub(crate) struct Breaker {
    rules: Rules,
    circuit: Mutex<Circuit>,
}

struct Circuit {
    phase: Phase,
    /// Counts changes of phase, so that a call admitted in an earlier one is not counted in this.
    epoch: u64,
    /// Whether each of the latest calls failed, and whether it was slow.
    window: VecDeque<(bool, bool)>,
    calls: u32,
    failed: u32,
    slow: u32,
}

enum Phase {
    Closed,
    Open { until: Instant },
    HalfOpen { admitted: u32 },
}

impl Breaker {
    fn new(rules: Rules) -> Self {
        metrics::breaker(&rules.name, BreakerState::Closed);
        Self { rules, circuit: Mutex::new(Circuit::new(Phase::Closed, 0)) }
    }

    fn state(&self) -> BreakerState {
        self.current().state()
    }

    fn current(&self) -> parking_lot::MutexGuard<'_, Circuit> {
        let mut circuit = self.circuit.lock();
        if matches!(circuit.phase, Phase::Open { until } if until <= Instant::now()) {
            self.enter(&mut circuit, Phase::HalfOpen { admitted: 0 });
        }
        circuit
    }

    fn enter(&self, circuit: &mut Circuit, phase: Phase) {
        *circuit = Circuit::new(phase, circuit.epoch + 1);
        let (breaker, state) = (&self.rules.name, circuit.state());
        if state == BreakerState::Open {
            tracing::warn!(target: "beanpole::http", breaker, "the circuit breaker opened");
        } else {
            tracing::info!(target: "beanpole::http", breaker, ?state, "the circuit breaker changed state");
        }
        metrics::breaker(breaker, state);
    }

    pub(super) fn admit(&self) -> Result<Permit<'_>, HttpError> {
        let mut circuit = self.current();
        match &mut circuit.phase {
            Phase::Closed => {}
            Phase::HalfOpen { admitted } if *admitted < self.rules.probes => *admitted += 1,
            Phase::HalfOpen { .. } | Phase::Open { .. } => {
                let message = format!("the circuit breaker `{}` is open", self.rules.name);
                return Err(HttpError::new(ErrorKind::BreakerOpen, message));
            }
        }
        let slow_at = self.rules.slow_call.map(after);
        Ok(Permit { breaker: self, epoch: circuit.epoch, slow_at, failed: None })
    }

    fn count(&self, circuit: &mut Circuit, failed: bool, slow: bool) {
        let rules = &self.rules;
        let is_probe = matches!(circuit.phase, Phase::HalfOpen { .. });
        if !is_probe
            && circuit.calls == rules.window
            && let Some((failed, slow)) = circuit.window.pop_front()
        {
            circuit.calls -= 1;
            circuit.failed -= u32::from(failed);
            circuit.slow -= u32::from(slow);
        }
        circuit.window.push_back((failed, slow));
        circuit.calls += 1;
        circuit.failed += u32::from(failed);
        circuit.slow += u32::from(slow);
        if circuit.calls < if is_probe { rules.probes } else { rules.min_calls } {
            return;
        }
        let share = |count| f64::from(count) / f64::from(circuit.calls);
        if share(circuit.failed) >= rules.failure_rate || share(circuit.slow) >= rules.slow_rate {
            self.enter(circuit, Phase::Open { until: after(rules.open_for) });
        } else if is_probe {
            self.enter(circuit, Phase::Closed);
        }
    }
}

impl Circuit {
    fn new(phase: Phase, epoch: u64) -> Self {
        Self { phase, epoch, window: VecDeque::new(), calls: 0, failed: 0, slow: 0 }
    }

    fn state(&self) -> BreakerState {
        match self.phase {
            Phase::Closed => BreakerState::Closed,
            Phase::Open { .. } => BreakerState::Open,
            Phase::HalfOpen { .. } => BreakerState::HalfOpen,
        }
    }
}

/// Leave for one attempt. Dropped with no verdict, it gives a probe's place back.
pub(super) struct Permit<'a> {
    breaker: &'a Breaker,
    epoch: u64,
    slow_at: Option<Instant>,
    failed: Option<bool>,
}

impl Permit<'_> {
    pub(super) fn record(mut self, outcome: &Outcome) {
        self.failed = match outcome {
            Ok(response) => Some(response.status().is_server_error()),
            // Any other error says nothing of the server's health.
            Err(error) => error.is_outage().then_some(true),
        };
    }
}

impl Drop for Permit<'_> {
    fn drop(&mut self) {
        let slow = self.slow_at.is_some_and(|at| at < Instant::now());
        let mut circuit = self.breaker.circuit.lock();
        if circuit.epoch != self.epoch {
            return;
        }
        match (self.failed, &mut circuit.phase) {
            (Some(failed), _) => self.breaker.count(&mut circuit, failed, slow),
            (None, Phase::HalfOpen { admitted }) => *admitted -= 1,
            (None, _) => {}
        }
    }
}
