//! What advice and handlers work out once for each method.

use std::any::{Any, TypeId};
use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use super::Method;
use crate::{BoxError, ConfigError, Environment};

/// The result of a `prepare`: one value of any type, or by default none.
#[derive(Clone, Default)]
pub struct Prepared(Option<Arc<dyn Any + Send + Sync>>);

impl Prepared {
    /// Keeps `value` for every call of the method.
    pub fn new<T: Any + Send + Sync>(value: T) -> Self {
        Self(Some(Arc::new(value)))
    }

    #[inline]
    pub(crate) fn get<T: Any>(&self) -> Option<&T> {
        self.0.as_deref()?.downcast_ref()
    }
}

impl fmt::Debug for Prepared {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Prepared").finish_non_exhaustive()
    }
}

/// What handlers have prepared. A handler takes it with `#[inject]`, and asks it in `invoke`.
#[derive(Clone, Default)]
pub struct Preparations(pub(crate) Arc<Table>);

impl Preparations {
    /// The `T` that [`prepare`](crate::proxy::Handler::prepare) made for `method`.
    pub fn get<T: Any>(&self, method: &'static Method) -> Option<&T> {
        self.0.0.get(&address(method))?.iter().find_map(|(_, prepared)| prepared.get())
    }
}

impl fmt::Debug for Preparations {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Preparations").finish_non_exhaustive()
    }
}

pub(crate) type Prepare = fn(&'static Method, &Environment) -> Result<Prepared, BoxError>;

/// By method, and then by the advice or handler that prepared it.
#[derive(Default)]
pub(crate) struct Table(BTreeMap<usize, Vec<(TypeId, Prepared)>>);

/// Each method has a `static` of its own.
fn address(method: &'static Method) -> usize {
    std::ptr::from_ref(method).addr()
}

impl Table {
    pub(crate) fn find(&self, method: &'static Method, by: TypeId) -> Option<&Prepared> {
        let all = self.0.get(&address(method))?;
        all.iter().find(|(id, _)| *id == by).map(|(_, prepared)| prepared)
    }

    pub(crate) fn insert(&mut self, method: &'static Method, by: TypeId, prepared: Prepared) {
        self.0.entry(address(method)).or_default().push((by, prepared));
    }
}

/// The fault for the start report, when `who` has refused a method.
pub(crate) fn refusal(who: String, method: &'static Method, cause: BoxError) -> BoxError {
    // An unset key stays as it is, so that the report merges it and `supplied_later` excuses it.
    let is_unset = cause.downcast_ref().is_some_and(ConfigError::is_unset);
    if is_unset { cause } else { Box::new(Refused { who, method, cause }) }
}

#[derive(Debug)]
struct Refused {
    who: String,
    method: &'static Method,
    cause: BoxError,
}

impl fmt::Display for Refused {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { who, method, cause } = self;
        write!(f, "{who} refuses `{method}` ({}): {cause}", method.location)
    }
}

impl std::error::Error for Refused {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(&*self.cause)
    }
}
