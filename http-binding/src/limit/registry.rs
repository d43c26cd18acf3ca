//! The limits of a container, and which methods share each.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;

use super::limiter::{Limiter, Places};
use super::rate::{Pacer, Rate};
use crate::CallInfo;
use crate::tenants::{Tenant, Tenants};

pub(crate) struct LimitRules {
    pub concurrent: Option<Scoped<u32>>,
    pub rate: Option<Scoped<Rate>>,
    pub max_wait: Duration,
}

pub(crate) struct Scoped<T> {
    pub value: T,
    /// Whether it was set for one method. If not, the methods of a client count together.
    pub is_for_method: bool,
}

/// A client's name, perhaps one of its methods, and the limit. One that a reload sets counts afresh.
type Owner = (String, Option<&'static str>, String);

/// They are kept here, so that all the instances of a prototype client count together.
#[derive(Default)]
pub(crate) struct Limits {
    places: Mutex<HashMap<Owner, Arc<Tenants<Places>>>>,
    pacers: Mutex<HashMap<Owner, Arc<Tenants<Pacer>>>>,
}

/// The limit of one method, at each origin.
pub(crate) struct Limiters {
    places: Option<Arc<Tenants<Places>>>,
    pacers: Option<Arc<Tenants<Pacer>>>,
    has_own_rate: bool,
    max_wait: Duration,
}

impl Limits {
    /// `capacity` is how many origins are counted apart.
    pub(crate) fn obtain(&self, call: &CallInfo, rules: LimitRules, capacity: usize) -> Limiters {
        Limiters {
            has_own_rate: rules.rate.as_ref().is_some_and(|rate| rate.is_for_method),
            places: rules
                .concurrent
                .map(|count| shared(&self.places, call, count, capacity, Places::new)),
            pacers: rules.rate.map(|rate| shared(&self.pacers, call, rate, capacity, Pacer::new)),
            max_wait: rules.max_wait,
        }
    }
}

impl Limiters {
    /// The one for the origin of a `#[base_url]`, or for the client's own.
    pub(crate) fn at(&self, origin: Option<&Arc<str>>) -> Limiter {
        let tenant = Tenant { key: None, origin: origin.cloned() };
        Limiter {
            places: self.places.as_ref().map(|all| all.get(&tenant)),
            pacer: self.pacers.as_ref().map(|all| all.get(&tenant)),
            has_own_rate: self.has_own_rate,
            max_wait: self.max_wait,
        }
    }
}

fn shared<T: Copy + ToString + Send + Sync + 'static, S: 'static>(
    all: &Mutex<HashMap<Owner, Arc<Tenants<S>>>>,
    call: &CallInfo,
    rule: Scoped<T>,
    capacity: usize,
    make: fn(T) -> S,
) -> Arc<Tenants<S>> {
    let owner = (
        call.client().to_owned(),
        rule.is_for_method.then(|| call.method().name()),
        rule.value.to_string(),
    );
    let new = || Arc::new(Tenants::new(capacity, move || make(rule.value)));
    Arc::clone(all.lock().entry(owner).or_insert_with(new))
}
