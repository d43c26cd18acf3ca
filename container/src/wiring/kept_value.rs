//! The `#[value]`s of beans that are made again and again, bound once and then copied.
//!
//! Only types of the standard library are kept. A `Deserialize` of the user's may have effects, and
//! its type need not be `Clone`, so it runs for each bean.

use std::any::Any;
use std::path::PathBuf;
use std::sync::OnceLock;
use std::time::Duration;

/// A value, and the means to copy it for one who does not know that it is `Clone`.
struct Copyable<T>(T, fn(&T) -> T);

/// What is known of one need: nothing yet, a `Copyable`, or that it cannot be copied.
#[derive(Default)]
pub(crate) struct KeptValue(OnceLock<AnyValue>);

type AnyValue = Box<dyn Any + Send + Sync>;

impl KeptValue {
    #[inline]
    pub(crate) fn copy<T: 'static>(&self) -> Option<T> {
        let Copyable(value, copy) = self.0.get()?.downcast_ref()?;
        Some(copy(value))
    }

    pub(crate) fn keep(&self, value: &dyn Any) {
        macro_rules! first_of {
            ($($type:ty),*) => {
                None$(.or_else(|| copyable::<$type>(value)).or_else(|| copyable::<Option<$type>>(value)))*
            };
        }
        self.0.get_or_init(|| {
            first_of!(String, bool, Duration, PathBuf, Vec<String>, f32, f64)
                .or_else(|| first_of!(u8, u16, u32, u64, usize, i8, i16, i32, i64, isize))
                .unwrap_or_else(|| Box::new(()))
        });
    }
}

fn copyable<T: Clone + Send + Sync + 'static>(value: &dyn Any) -> Option<AnyValue> {
    Some(Box::new(Copyable(value.downcast_ref::<T>()?.clone(), T::clone)))
}
