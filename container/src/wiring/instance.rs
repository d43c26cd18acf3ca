//! Beans with their types erased.

use std::any::Any;
use std::sync::{Arc, OnceLock};

use index_vec::IndexSlice;

use super::link::SlotId;

/// The beans of a container or a request scope. Each is set once, and then read without a lock.
pub type Slots = IndexSlice<SlotId, [OnceLock<Instance>]>;

/// An `Arc<T>`, where `T` may be a trait.
///
/// Each generic function here is compiled once for each bean of the user's, so they call as few
/// others as they can, and generated code uses the field itself.
#[doc(hidden)]
pub struct Instance(pub Box<dyn Any + Send + Sync>);

impl Instance {
    #[inline]
    #[doc(hidden)]
    pub fn new<T: ?Sized + Send + Sync + 'static>(bean: Arc<T>) -> Self {
        Self(Box::new(bean))
    }

    /// Stands for a prototype that its caller has already.
    #[inline]
    #[doc(hidden)]
    #[must_use]
    pub fn handed_over() -> Self {
        Self(Box::new(()))
    }

    #[inline]
    pub(crate) fn as_any(&self) -> &dyn Any {
        &*self.0
    }

    #[inline]
    pub(crate) fn peek<T: ?Sized + 'static>(&self) -> Option<&Arc<T>> {
        self.as_any().downcast_ref()
    }
}
