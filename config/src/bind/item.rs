//! A value inside a list or a table, as those see it.

use serde::de::{DeserializeSeed, Error, SeqAccess, Visitor};

use super::fault::Fault;

/// A value that knows its own key. Through this, a list or table binds what is in it without knowing
/// the deserializer, which has called it.
pub(crate) trait Item {
    fn bind<'de, S: DeserializeSeed<'de>>(&self, seed: S) -> Result<S::Value, Fault>;
}

/// Hands `items` to `visitor`, which has to take them all.
pub(crate) fn visit_all<'de, V: Visitor<'de>>(
    items: impl Iterator<Item: Item>,
    visitor: V,
) -> Result<V::Value, Fault> {
    struct Items<I> {
        left: I,
        taken: usize,
    }

    impl<'de, I: Iterator<Item: Item>> SeqAccess<'de> for Items<I> {
        type Error = Fault;

        fn next_element_seed<S: DeserializeSeed<'de>>(
            &mut self,
            seed: S,
        ) -> Result<Option<S::Value>, Fault> {
            let item = self.left.next().inspect(|_| self.taken += 1);
            item.map(|item| item.bind(seed)).transpose()
        }
    }

    let mut items = Items { left: items, taken: 0 };
    let value = visitor.visit_seq(&mut items)?;
    let Items { left, taken } = items;
    match left.count() {
        0 => Ok(value),
        left => Err(Fault::invalid_length(taken + left, &format!("{taken} items").as_str())),
    }
}
