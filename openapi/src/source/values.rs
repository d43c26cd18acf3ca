//! How many values the files of a description hold, which is what takes the memory.

use std::cell::Cell;

use crate::limits::MAX_VALUES;

#[derive(Default)]
pub struct Values(Cell<usize>);

impl Values {
    /// Counts one more value or key.
    pub fn count(&self) -> Result<(), String> {
        self.0.set(self.0.get() + 1);
        if self.0.get() > MAX_VALUES {
            return Err(format!(
                "the description has more than the limit of {MAX_VALUES} values and keys"
            ));
        }
        Ok(())
    }

    /// For a reading that may be followed by another of the same file.
    pub fn undone_on_error<T, E>(&self, read: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
        let before = self.0.get();
        read().inspect_err(|_| self.0.set(before))
    }
}
