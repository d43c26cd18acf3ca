//! The `#[value]`s of beans that are made again and again, bound once and then copied.
//!
//! Only types of the standard library are kept. A `Deserialize` of the user's may have effects, and
//! its type need not be `Clone`, so it runs for each bean.

use std::any::Any;
use std::path::PathBuf;
use std::sync::OnceLock;
use std::time::Duration;

/// Fills an `Option` of the value's type.
type Copier = Box<dyn Fn(&mut dyn Any) + Send + Sync>;

/// What is known of one need: nothing yet, that it cannot be copied, or how.
#[derive(Default)]
pub struct KeptValue(OnceLock<Option<Copier>>);

impl KeptValue {
    /// Fills `place`, an `Option` of the value's type, if the value has been kept.
    #[inline]
    pub fn copy_into(&self, place: &mut dyn Any) {
        if let Some(Some(copy)) = self.0.get() {
            copy(place);
        }
    }

    pub fn keep(&self, value: &dyn Any) {
        macro_rules! first_of {
            ($($type:ty),*) => {
                None$(.or_else(|| copier::<$type>(value)).or_else(|| copier::<Option<$type>>(value)))*
            };
        }
        self.0.get_or_init(|| {
            first_of!(String, bool, Duration, PathBuf, Vec<String>, f32, f64)
                .or_else(|| first_of!(u8, u16, u32, u64, usize, i8, i16, i32, i64, isize))
        });
    }
}

fn copier<T: Clone + Send + Sync + 'static>(value: &dyn Any) -> Option<Copier> {
    let value = value.downcast_ref::<T>()?.clone();
    Some(Box::new(move |place| {
        if let Some(place) = place.downcast_mut() {
            *place = Some(value.clone());
        }
    }))
}
