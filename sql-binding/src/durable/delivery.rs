//! What a durable listener can know of the attempt that it is in.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use beanpole_container::__private::{Target, Wiring};
use beanpole_container::{BeanScope, Definition, Inject};
use uuid::Uuid;

use crate::{SqlError, SqlErrorKind};

/// Tells the delivery of one event to one listener from every other. It prints and parses as a UUID.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DeliveryId(pub(super) Uuid);

impl DeliveryId {
    /// Later ones sort later, so new rows go to the end of the table's index.
    pub(super) fn new() -> Self {
        Self(Uuid::now_v7())
    }
}

impl fmt::Display for DeliveryId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl FromStr for DeliveryId {
    type Err = SqlError;

    fn from_str(text: &str) -> Result<Self, SqlError> {
        let invalid = |_| SqlError::new(SqlErrorKind::Decode, "the id of a delivery is a UUID");
        text.parse().map(Self).map_err(invalid)
    }
}

/// One attempt of a durable listener. Take it as a parameter, with no `Arc`.
///
/// Its `Default` is a first attempt with a new id, for a test that calls the listener as a function.
#[derive(Clone, Copy, Debug)]
pub struct Delivery {
    pub(super) id: DeliveryId,
    pub(super) attempt: u32,
}

impl Delivery {
    /// The same in each attempt, so it can be the idempotency key of a call to another service.
    #[must_use]
    pub fn id(&self) -> DeliveryId {
        self.id
    }

    /// Counts from 1. An attempt counts even if its process ended before the listener was called.
    #[must_use]
    pub fn attempt(&self) -> u32 {
        self.attempt
    }
}

impl Default for Delivery {
    fn default() -> Self {
        Self { id: DeliveryId::new(), attempt: 1 }
    }
}

#[diagnostic::do_not_recommend]
impl Inject for Delivery {
    const TARGET: Target = <Arc<Self>>::TARGET;

    fn take(wiring: &mut Wiring<'_>) -> Self {
        *<Arc<Self>>::take(wiring)
    }
}

/// A request bean, which each attempt supplies to its scope.
pub(super) fn definition() -> Definition {
    let bean = Definition::builder::<Delivery>("delivery");
    let bean = bean.build(|_| Err("only the scope of a durable listener has a `Delivery`".into()));
    bean.with_scope(BeanScope::Request)
}
