//! A statement with some text binds left untyped, so that PostgreSQL says what a literal in their
//! place would be.

use std::collections::HashMap;
use std::fmt::Write;
use std::hash::{Hash, Hasher};

use super::Sql;
use super::builder::{EMPTY_LIST, Mark};
use crate::column::Type;

/// What to prepare.
pub(crate) struct Probe {
    pub(crate) text: String,
    /// `None` where the server is to choose.
    pub(crate) types: Vec<Option<Type>>,
    /// The place of each untyped bind, and its position in `types`.
    pub(crate) untyped: Vec<(usize, usize)>,
}

impl Sql {
    fn typed_binds(&self) -> impl Iterator<Item = usize> + use<> {
        let inserted = self.inserted_binds();
        (0..inserted.start).chain(inserted.end..self.binds.len())
    }

    /// The places of the binds that are text, or arrays of it.
    pub(crate) fn text_places(&self) -> impl Iterator<Item = usize> {
        let is_text =
            |&index: &usize| matches!(self.binds.type_of(index), Type::TEXT | Type::TEXTS);
        self.typed_binds().filter(is_text).filter_map(|index| self.typed_place(index))
    }

    pub(crate) fn binds_a_named_type(&self) -> bool {
        (0..self.binds.len()).any(|index| matches!(self.binds.type_of(index), Type::Named(_)))
    }

    /// The places of each `#{..}`, and those of all that repeat it or that it repeats.
    pub(crate) fn named_places(&self) -> impl Iterator<Item = [Vec<usize>; 2]> {
        let first_use = |index: usize| *self.repeats.get(&index).unwrap_or(&index);
        self.names.iter().map(move |(_, own)| {
            let same =
                self.names.iter().filter(|(_, it)| first_use(it.start) == first_use(own.start));
            let place = |index| self.typed_place(index);
            let all = same.flat_map(|(_, binds)| binds.clone());
            [own.clone().filter_map(place).collect(), all.filter_map(place).collect()]
        })
    }

    /// Hashes all that the server's choice of types depends on.
    pub(crate) fn hash_shape(&self, hasher: &mut impl Hasher) {
        let inserted = self.inserted_binds();
        let (start, end) = match (self.rows.first(), self.rows.last()) {
            (Some(first), Some(last)) if !inserted.is_empty() => (first.text, last.text),
            _ => (0, 0),
        };
        (&self.text[..start], &self.text[end..]).hash(hasher);
        for index in self.typed_binds() {
            let hole = self.binds.hole(index);
            let repeats = self.repeats.get(&index).map(|&first| self.typed_place(first));
            let hole = if index < inserted.end { hole } else { hole - end };
            (hole, self.binds.type_of(index), repeats).hash(hasher);
        }
    }

    /// Leaves the binds at the sorted places `untyped` to the server. With `shared`, those that
    /// repeat each other are one parameter, as typed ones always are.
    pub(crate) fn probe(&self, untyped: &[usize], shared: bool) -> Probe {
        let mut probe = Probe { text: String::new(), types: Vec::new(), untyped: Vec::new() };
        let mut positions = HashMap::new();
        let mut copy = |from: Mark, to: Mark, separator: &str| {
            probe.text.push_str(separator);
            let mut at = from.text;
            for index in from.binds..to.binds {
                let hole = self.binds.hole(index);
                let (mut before, after) = (&self.text[at..hole], &self.text[hole..to.text]);
                at = hole;
                // In a subquery, the NULL of an empty list would always be text.
                if before.ends_with(EMPTY_LIST[0]) && after.starts_with(EMPTY_LIST[1]) {
                    before = &before[..=before.len() - EMPTY_LIST[0].len()];
                    at += EMPTY_LIST[1].len() - 1;
                }
                let place = self.typed_place(index).filter(|it| untyped.binary_search(it).is_ok());
                let first = self.repeats.get(&index).filter(|_| shared || place.is_none());
                let key = (*first.unwrap_or(&index), place.is_some());
                let position = *positions.entry(key).or_insert_with(|| {
                    probe.types.push(place.is_none().then(|| self.binds.type_of(index)));
                    probe.types.len() - 1
                });
                probe.untyped.extend(place.map(|place| (place, position)));
                let _infallible = write!(probe.text, "{before}${}", position + 1);
            }
            probe.text.push_str(&self.text[at..to.text]);
        };
        if let (Some(&first), Some(&last)) = (self.rows.first(), self.rows.last()) {
            copy(Mark::default(), first, "");
            let rows = if self.inserted_binds().is_empty() { usize::MAX } else { 1 };
            for (at, row) in self.rows.windows(2).take(rows).enumerate() {
                copy(row[0], row[1], if at == 0 { "" } else { "," });
            }
            copy(last, self.mark(), "");
        } else {
            copy(Mark::default(), self.mark(), "");
        }
        probe
    }
}
