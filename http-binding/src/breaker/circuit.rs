//! The judgement of one server: closed, open or half-open, by its latest attempts.

use std::collections::VecDeque;
use std::time::Duration;

use tokio::time::Instant;

use crate::clock::after;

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

impl BreakerState {
    /// The value of its gauge.
    pub(super) fn level(self) -> u8 {
        match self {
            Self::Closed => 0,
            Self::HalfOpen => 1,
            Self::Open => 2,
        }
    }
}

#[derive(Clone, PartialEq)]
pub(crate) struct BreakerRules {
    pub name: String,
    pub failure_rate: f64,
    pub min_calls: u32,
    pub window: u32,
    pub open_for: Duration,
    pub slow_call: Option<Duration>,
    pub slow_rate: f64,
    pub probes: u32,
}

impl BreakerRules {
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

/// Counts changes of phase, so that a call admitted in an earlier one is not counted in this.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Epoch(u64);

#[derive(Default)]
pub(super) struct Circuit {
    phase: Phase,
    epoch: Epoch,
    /// Whether each of the latest calls failed, and whether it was slow.
    window: VecDeque<(bool, bool)>,
    calls: u32,
    failed: u32,
    slow: u32,
}

#[derive(Default)]
enum Phase {
    #[default]
    Closed,
    Open {
        until: Instant,
    },
    HalfOpen {
        admitted: u32,
    },
}

impl Circuit {
    pub(super) fn state(&self) -> BreakerState {
        match self.phase {
            Phase::Closed => BreakerState::Closed,
            Phase::Open { .. } => BreakerState::Open,
            Phase::HalfOpen { .. } => BreakerState::HalfOpen,
        }
    }

    fn enter(&mut self, phase: Phase) {
        *self = Self { phase, epoch: Epoch(self.epoch.0 + 1), ..Self::default() };
    }

    /// Half-opens if its time has come.
    pub(super) fn catch_up(&mut self) {
        if matches!(self.phase, Phase::Open { until } if until <= Instant::now()) {
            self.enter(Phase::HalfOpen { admitted: 0 });
        }
    }

    pub(super) fn has_room(&self, rules: &BreakerRules) -> bool {
        match self.phase {
            Phase::Closed => true,
            Phase::Open { until } => until <= Instant::now(),
            Phase::HalfOpen { admitted } => admitted < rules.probes,
        }
    }

    /// Lets an attempt through if there is room, and gives the epoch to conclude it with.
    pub(super) fn admit(&mut self, rules: &BreakerRules) -> Option<Epoch> {
        if !self.has_room(rules) {
            return None;
        }
        self.catch_up();
        if let Phase::HalfOpen { admitted } = &mut self.phase {
            *admitted += 1;
        }
        Some(self.epoch)
    }

    /// Ends an attempt. `failed` is `None` if it says nothing of the server.
    pub(super) fn conclude(
        &mut self,
        rules: &BreakerRules,
        epoch: Epoch,
        failed: Option<bool>,
        slow: bool,
    ) {
        match (failed, &mut self.phase) {
            _ if epoch != self.epoch => {}
            (Some(failed), _) => self.count(rules, failed, slow),
            (None, Phase::HalfOpen { admitted }) => *admitted = admitted.saturating_sub(1),
            (None, _) => {}
        }
    }

    fn count(&mut self, rules: &BreakerRules, failed: bool, slow: bool) {
        let is_probe = matches!(self.phase, Phase::HalfOpen { .. });
        // A reload may have made the window smaller.
        while !is_probe
            && self.calls >= rules.window
            && let Some((failed, slow)) = self.window.pop_front()
        {
            self.calls -= 1;
            self.failed -= u32::from(failed);
            self.slow -= u32::from(slow);
        }
        self.window.push_back((failed, slow));
        self.calls += 1;
        self.failed += u32::from(failed);
        self.slow += u32::from(slow);
        if self.calls < if is_probe { rules.probes } else { rules.min_calls } {
            return;
        }
        let share = |count| f64::from(count) / f64::from(self.calls);
        if share(self.failed) >= rules.failure_rate || share(self.slow) >= rules.slow_rate {
            self.enter(Phase::Open { until: after(rules.open_for) });
        } else if is_probe {
            self.enter(Phase::Closed);
        }
    }
}
