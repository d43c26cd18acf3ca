//! Beans with their types erased.

use std::any::Any;
use std::sync::Arc;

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

    #[inline]
    pub(crate) fn as_any(&self) -> &dyn Any {
        &*self.0
    }

    #[inline]
    pub(crate) fn peek<T: ?Sized + 'static>(&self) -> Option<&Arc<T>> {
        self.as_any().downcast_ref()
    }

    #[inline]
    pub(crate) fn into_arc<T: ?Sized + 'static>(self) -> Option<Arc<T>> {
        self.0.downcast().ok().map(|bean| *bean)
    }
}
