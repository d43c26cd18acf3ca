//! From a type to its bean. A `HashMap` takes twice the instructions, which is most of what `get`
//! costs.

use std::any::TypeId;

use crate::plan::Graph;
use crate::type_key::hash_of;
use crate::wiring::{CandidateId, Place, SlotId};

/// Open addressing, at most half full.
pub(crate) struct Shortcuts(Box<[Entry]>);

#[derive(Clone, Copy)]
struct Entry {
    /// The half of the hash that does not choose the position.
    tag: u32,
    shortcut: Shortcut,
}

/// The way to the bean that serves a type.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Shortcut {
    Singleton(SlotId),
    /// A prototype or a request bean.
    ShortLived(CandidateId),
    None,
}

#[inline]
fn position_and_tag(id: TypeId) -> (usize, u32) {
    let hash = hash_of(id);
    (hash as usize, (hash >> 32) as u32)
}

impl Shortcuts {
    pub(crate) fn new(graph: &Graph) -> Self {
        let mask = (2 * graph.index.len()).next_power_of_two() - 1;
        let mut entries = vec![Entry { tag: 0, shortcut: Shortcut::None }; mask + 1];
        // A way past advice takes the long look-up, which judges it.
        for (id, candidate) in graph.choices().filter(|(_, it)| !graph.bypasses.contains_key(it)) {
            let shortcut = match graph.candidates[candidate].place {
                Place::Container(slot) => Shortcut::Singleton(slot),
                _ => Shortcut::ShortLived(candidate),
            };
            let (mut position, tag) = position_and_tag(id);
            while entries[position & mask].shortcut != Shortcut::None {
                position = position.wrapping_add(1);
            }
            entries[position & mask] = Entry { tag, shortcut };
        }
        Self(entries.into())
    }

    /// Two types may share a tag, so the caller checks the type of what it finds, and looks further
    /// if that differs.
    #[inline]
    pub(crate) fn of(&self, id: TypeId) -> Shortcut {
        let (mut position, tag) = position_and_tag(id);
        loop {
            let entry = &self.0[position & (self.0.len() - 1)];
            if entry.tag == tag || entry.shortcut == Shortcut::None {
                return entry.shortcut;
            }
            position = position.wrapping_add(1);
        }
    }
}
