//! The breakers of a container, by name.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use parking_lot::Mutex;

use super::admission::Breaker;
use super::circuit::{BreakerRules, BreakerState};

/// The circuit breakers of a container. It is a bean wherever an HTTP client is.
pub struct Breakers(Mutex<BTreeMap<String, Arc<Breaker>>>);

impl Breakers {
    pub(crate) fn new() -> Self {
        Self(Mutex::default())
    }

    /// The state of the breaker with this name, which by default is `<client>.<method>`. That of a
    /// service is the state of its healthiest instance.
    pub fn state(&self, name: &str) -> Option<BreakerState> {
        self.0.lock().get(name).map(|breaker| breaker.state())
    }

    /// The state of every breaker, by name.
    pub fn states(&self) -> BTreeMap<String, BreakerState> {
        self.0.lock().iter().map(|(name, breaker)| (name.clone(), breaker.state())).collect()
    }

    /// After a reload, the rules may differ from those that the breaker was first given.
    pub(crate) fn obtain(
        &self,
        rules: BreakerRules,
        capacity: usize,
        is_reloaded: bool,
    ) -> Result<Arc<Breaker>, String> {
        let mut all = self.0.lock();
        let first = all
            .entry(rules.name.clone())
            .or_insert_with(|| Arc::new(Breaker::new(rules.clone(), capacity)));
        if !is_reloaded {
            first.rules.agree(&rules)?;
        }
        Ok(Arc::new(first.with_rules(rules)))
    }

    /// Forgets a breaker that a reload has turned off, whose state would never change again.
    pub(crate) fn retire(&self, name: &str) {
        self.0.lock().remove(name);
    }
}

impl fmt::Debug for Breakers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Breakers").field(&self.states()).finish()
    }
}
