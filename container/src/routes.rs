use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::fmt;
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use crate::Error;
use crate::error::{Problem, ProblemKind};
use crate::method::Method;
use crate::type_key::TypeKey;

/// The longest key, and the most keys, that a message shows.
const MAX_SHOWN: usize = 64;

/// The implementations of a trait by key: the beans with `route(..)` or `default_route`, and
/// whatever is registered while running.
///
/// All who inject it, the trait's router included, share one table.
pub struct Routes<T: ?Sized>(Arc<Table<T>>);

struct Table<T: ?Sized> {
    keyed: RwLock<BTreeMap<String, Arc<T>>>,
    default: Option<Arc<T>>,
}

impl<T: ?Sized> Table<T> {
    fn read(&self) -> RwLockReadGuard<'_, BTreeMap<String, Arc<T>>> {
        self.keyed.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn write(&self) -> RwLockWriteGuard<'_, BTreeMap<String, Arc<T>>> {
        self.keyed.write().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T: ?Sized + 'static> Routes<T> {
    /// The implementation for `key`, or else the default one.
    ///
    /// # Errors
    ///
    /// If there is neither.
    pub fn get(&self, key: impl AsRef<str>) -> Result<Arc<T>, NoRoute> {
        self.find(Some(key.as_ref()))
    }

    /// The bean with `default_route`.
    pub fn default_route(&self) -> Option<Arc<T>> {
        self.0.default.clone()
    }

    /// The keys that have a route, sorted.
    pub fn keys(&self) -> Vec<String> {
        self.0.read().keys().cloned().collect()
    }

    /// Routes `key` to `target` from now on.
    ///
    /// # Errors
    ///
    /// If the key is taken. To swap its target, [`unregister`](Self::unregister) it first.
    pub fn register(&self, key: impl Into<String>, target: Arc<T>) -> Result<(), Error> {
        let taken = match self.0.write().entry(key.into()) {
            Entry::Vacant(free) => {
                free.insert(target);
                return Ok(());
            }
            Entry::Occupied(taken) => shown(taken.key()),
        };
        let message =
            format!("route clash: the route {taken} of `{}` is taken", TypeKey::of::<T>());
        Err(Error::new("register a route", vec![Problem::new(ProblemKind::Route, message)]))
    }

    /// Removes the route for `key`, and returns its target. Calls under way finish on it.
    pub fn unregister(&self, key: impl AsRef<str>) -> Option<Arc<T>> {
        self.0.write().remove(key.as_ref())
    }

    pub(crate) fn new(keyed: BTreeMap<String, Arc<T>>, default: Option<Arc<T>>) -> Self {
        Self(Arc::new(Table { keyed: RwLock::new(keyed), default }))
    }

    pub(crate) fn find(&self, key: Option<&str>) -> Result<Arc<T>, NoRoute> {
        let keyed = self.0.read();
        let target = key.and_then(|key| keyed.get(key)).or(self.0.default.as_ref());
        target.cloned().ok_or_else(|| NoRoute {
            interface: TypeKey::of::<T>().bare_name(),
            method: None,
            key: key.map(str::to_owned),
            known: keyed.keys().cloned().collect(),
        })
    }
}

impl<T: ?Sized> Clone for Routes<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: ?Sized + 'static> fmt::Debug for Routes<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Routes").field(&self.keys()).finish()
    }
}

/// No implementation has the key, and there is no default route.
#[derive(Clone, PartialEq, Eq)]
pub struct NoRoute {
    interface: &'static str,
    method: Option<&'static str>,
    key: Option<String>,
    known: Vec<String>,
}

impl NoRoute {
    /// The key that was asked for, or `None` if a selector asked for the default route.
    pub fn key(&self) -> Option<&str> {
        self.key.as_deref()
    }

    /// The keys that had a route, sorted.
    pub fn known_keys(&self) -> &[String] {
        &self.known
    }

    pub(crate) fn during(self, method: &Method) -> Self {
        Self { method: Some(method.name), ..self }
    }
}

/// A key may be a user's input, so it is quoted and cut.
fn shown(key: &str) -> String {
    let short: String = key.chars().take(MAX_SHOWN).collect();
    format!("{short:?}{}", if short.len() < key.len() { ".." } else { "" })
}

impl fmt::Display for NoRoute {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let method = self.method.map(|name| format!("::{name}")).unwrap_or_default();
        write!(f, "`{}{method}` has no ", self.interface)?;
        match &self.key {
            Some(key) => write!(f, "route for {}", shown(key))?,
            None => f.write_str("default route")?,
        }
        let known: Vec<_> = self.known.iter().take(MAX_SHOWN).map(|key| shown(key)).collect();
        let more = if self.known.len() > MAX_SHOWN { ", .." } else { "" };
        write!(f, "; the known keys are [{}{more}]", known.join(", "))
    }
}

impl fmt::Debug for NoRoute {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for NoRoute {}
