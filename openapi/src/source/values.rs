//! How many values the files of a description hold, which is what takes the memory.

use std::cell::Cell;

use crate::limits::MAX_VALUES;

#[derive(Default)]
pub(crate) struct Values {
    count: Cell<usize>,
    /// The brackets and commas that the YAML parser has taken since it last gave a value.
    ahead: Cell<usize>,
    /// The most that those have been.
    furthest_ahead: Cell<usize>,
}

impl Values {
    /// Counts one more value or key.
    pub(crate) fn count(&self) -> Result<(), String> {
        self.count.set(self.count.get() + 1);
        self.ahead.set(0);
        self.check()
    }

    /// The characters of a YAML file, which end early once the limit is passed. Where a list in
    /// brackets could be a key, the parser reads all of it before it gives its first item, and for
    /// each item keeps about as much as two values take.
    pub(crate) fn characters<'a>(&'a self, text: &'a str) -> impl Iterator<Item = char> + 'a {
        text.chars().take_while(|character| {
            if !matches!(character, ',' | '[' | '{') {
                return true;
            }
            self.ahead.set(self.ahead.get() + 1);
            self.furthest_ahead.set(self.furthest_ahead.get().max(self.ahead.get()));
            self.check().is_ok()
        })
    }

    pub(crate) fn check(&self) -> Result<(), String> {
        // The items that lie ahead will be values too.
        if self.count.get() + self.ahead.get() + 2 * self.furthest_ahead.get() > MAX_VALUES {
            return Err(format!(
                "the description has more than the limit of {MAX_VALUES} values and keys"
            ));
        }
        Ok(())
    }

    /// For a reading that may be followed by another of the same file.
    pub(crate) fn undone_on_error<T, E>(
        &self,
        read: impl FnOnce() -> Result<T, E>,
    ) -> Result<T, E> {
        let before = self.count.get();
        read().inspect_err(|_| self.count.set(before))
    }
}
