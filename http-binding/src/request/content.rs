//! Which values inside a `Serialize` type are files or bytes.
//!
//! serde shows a path as text and bytes as a list of numbers, but it hands each field over with its
//! type. That may borrow, so it is `typeid` that tells it, and not `Any`.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum ContentKind {
    Path,
    Byte,
    /// A list of bytes, which an empty one does not show by its items.
    Bytes,
}

impl ContentKind {
    pub(super) fn of<T: ?Sized>() -> Option<Self> {
        if is::<T, u8>() {
            Some(Self::Byte)
        } else if is::<T, PathBuf>() || is::<T, Path>() || is::<T, Cow<'_, Path>>() {
            Some(Self::Path)
        } else if is::<T, Vec<u8>>() || is::<T, [u8]>() || is::<T, Cow<'_, [u8]>>() {
            Some(Self::Bytes)
        } else {
            None
        }
    }
}

/// Whether `T` is `U`, or a pointer to it that serde looks through.
fn is<T: ?Sized, U: ?Sized>() -> bool {
    fn is_borrowed<T: ?Sized, U: ?Sized>() -> bool {
        [typeid::of::<U>(), typeid::of::<&U>(), typeid::of::<&&U>()].contains(&typeid::of::<T>())
    }
    is_borrowed::<T, U>()
        || is_borrowed::<T, Box<U>>()
        || is_borrowed::<T, Arc<U>>()
        || is_borrowed::<T, Rc<U>>()
}
