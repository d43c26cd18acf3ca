//! The limits of a container, and which methods share each.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;

use super::limiter::{Limiter, Places};
use super::rate::{Pacer, Rate};
use crate::CallInfo;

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

/// A client's name, and perhaps one of its methods.
type Owner = (String, Option<&'static str>);

/// They are kept here, so that all the instances of a prototype client count together.
#[derive(Default)]
pub(crate) struct Limits {
    places: Mutex<HashMap<Owner, Arc<Places>>>,
    pacers: Mutex<HashMap<Owner, Arc<Pacer>>>,
}

impl Limits {
    pub(crate) fn obtain(&self, call: &CallInfo, rules: LimitRules) -> Limiter {
        Limiter {
            has_own_rate: rules.rate.as_ref().is_some_and(|rate| rate.is_for_method),
            places: rules.concurrent.map(|count| shared(&self.places, call, count, Places::new)),
            pacer: rules.rate.map(|rate| shared(&self.pacers, call, rate, Pacer::new)),
            max_wait: rules.max_wait,
        }
    }
}

fn shared<T, S>(
    all: &Mutex<HashMap<Owner, Arc<S>>>,
    call: &CallInfo,
    rule: Scoped<T>,
    make: fn(T) -> S,
) -> Arc<S> {
    let owner = (call.client().to_owned(), rule.is_for_method.then(|| call.method().name()));
    Arc::clone(all.lock().entry(owner).or_insert_with(|| Arc::new(make(rule.value))))
}
