//! What the store synchronises with. In this crate's unit tests, loom's types stand in for these.

#[cfg(not(test))]
pub(crate) use std::sync::{Condvar, MutexGuard, OnceLock};

#[cfg(not(test))]
pub(crate) use beanpole_config::__private::Mutex;
#[cfg(test)]
pub(crate) use loom::sync::{Condvar, MutexGuard};
#[cfg(test)]
pub(crate) use modelled::{Mutex, OnceLock};

/// The methods that the store uses, with the signatures of the real types.
#[cfg(test)]
mod modelled {
    use std::sync::atomic::Ordering;

    pub(crate) struct Mutex<T>(loom::sync::Mutex<T>);

    impl<T> Mutex<T> {
        pub(crate) fn new(value: T) -> Self {
            Self(loom::sync::Mutex::new(value))
        }

        pub(crate) fn lock(&self) -> super::MutexGuard<'_, T> {
            self.0.lock().unwrap()
        }

        pub(crate) fn get_mut(&mut self) -> &mut T {
            self.0.get_mut().unwrap()
        }
    }

    /// The flag lets loom switch threads at each use. Setting it twice fails the test.
    pub(crate) struct OnceLock<T> {
        is_set: loom::sync::atomic::AtomicBool,
        value: std::sync::OnceLock<T>,
    }

    impl<T> OnceLock<T> {
        pub(crate) fn new() -> Self {
            Self { is_set: false.into(), value: std::sync::OnceLock::new() }
        }

        pub(crate) fn get(&self) -> Option<&T> {
            if self.is_set.load(Ordering::Acquire) { self.value.get() } else { None }
        }

        pub(crate) fn set(&self, value: T) -> Result<(), T> {
            assert!(self.value.set(value).is_ok(), "a slot was set twice");
            self.is_set.store(true, Ordering::Release);
            Ok(())
        }

        pub(crate) fn take(&mut self) -> Option<T> {
            self.value.take()
        }
    }
}
