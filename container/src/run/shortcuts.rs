//! From a type to its slot. A `HashMap` takes twice the instructions, which is most of what `get`
//! costs.

use std::any::TypeId;

use crate::BeanScope;
use crate::plan::{Graph, Port};
use crate::type_key::hash_of;

/// Open addressing, at most a quarter full.
pub struct Shortcuts(Box<[Entry]>);

#[derive(Clone, Copy)]
struct Entry {
    /// The half of the hash that does not choose the place.
    tag: u32,
    slot: u32,
}

const VACANT: u32 = u32::MAX;

#[inline]
fn place_and_tag(id: TypeId) -> (usize, u32) {
    let hash = hash_of(id);
    (hash as usize, (hash >> 32) as u32)
}

impl Shortcuts {
    pub fn new(graph: &Graph) -> Self {
        let mask = (4 * graph.index.len()).next_power_of_two() - 1;
        let mut entries = vec![Entry { tag: 0, slot: VACANT }; mask + 1];
        // A way past advice takes the long look-up, which judges it.
        for (id, port) in graph.choices().filter(|(_, port)| !graph.bypasses.contains_key(port)) {
            let slot = match graph.ports[port] {
                Port { scope: BeanScope::Singleton, slot, .. } => slot,
                _ => graph.slots.singleton + port,
            };
            let (mut place, tag) = place_and_tag(id);
            while entries[place & mask].slot != VACANT {
                place = place.wrapping_add(1);
            }
            entries[place & mask] = Entry { tag, slot: slot.try_into().unwrap_or(VACANT) };
        }
        Self(entries.into())
    }

    /// For the bean that serves a type: a singleton's slot, or else its port counted on from those, or
    /// a number past them all. Two types may share a tag, so the caller checks the type of what it finds, and
    /// looks further if that differs.
    #[inline]
    pub fn slot(&self, id: TypeId) -> usize {
        let (mut place, tag) = place_and_tag(id);
        loop {
            let entry = self.0[place & (self.0.len() - 1)];
            if entry.tag == tag || entry.slot == VACANT {
                return entry.slot as usize;
            }
            place = place.wrapping_add(1);
        }
    }
}
