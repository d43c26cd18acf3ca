//! Why a run failed.

use std::error::Error;
use std::fmt;

use beanpole_container::BoxError;

/// Why a service could not run, or did not stop cleanly. It prints every failure in order. If the
/// first is a worker's, its `source` is that worker's own error.
pub struct RunError(pub(crate) Vec<BoxError>);

impl RunError {
    pub(crate) fn of(cause: impl Into<BoxError>) -> Self {
        Self(vec![cause.into()])
    }
}

impl fmt::Display for RunError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let failures: Vec<_> = self.0.iter().map(ToString::to_string).collect();
        f.write_str(&failures.join("\nand then "))
    }
}

impl fmt::Debug for RunError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Error for RunError {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        self.0.first()?.source()
    }
}

#[derive(Debug)]
pub(crate) struct TaskFailed {
    pub name: String,
    pub cause: BoxError,
}

impl fmt::Display for TaskFailed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} failed: {}", self.name, self.cause)
    }
}

impl Error for TaskFailed {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        Some(&*self.cause)
    }
}
