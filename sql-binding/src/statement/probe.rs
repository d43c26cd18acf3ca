//! A statement with some text binds left untyped, so that PostgreSQL says what a literal in their
//! place would be.

use std::collections::HashMap;
use std::hash::{Hash, Hasher};

use super::Sql;
use super::builder::{List, Mark};
use crate::value::Type;

/// What to prepare.
pub(crate) struct Probe {
    pub(crate) text: String,
    /// `None` where the server is to choose.
    pub(crate) types: Vec<Option<Type>>,
    /// The place of each untyped bind, and its position in `types`.
    pub(crate) untyped: Vec<(usize, usize)>,
}

/// A piece of the statement, as the server is asked about it.
enum Piece<'a> {
    Text(&'a str),
    Bind(usize),
}

impl Sql {
    /// Whether a bind is part of the question: a list is cut to its first item.
    fn is_asked(&self, index: usize) -> bool {
        let later_items = |list: &List| list.binds.start + list.width..list.binds.end;
        !self.list_up_to(index).is_some_and(|list| later_items(list).contains(&index))
    }

    fn typed_binds(&self) -> impl Iterator<Item = usize> {
        let inserted = self.inserted_binds();
        (0..inserted.start).chain(inserted.end..self.binds.len()).filter(|&at| self.is_asked(at))
    }

    /// Goes through the statement with one item of each list, and one of the inserted rows.
    fn pieces(&self, mut visit: impl FnMut(Piece<'_>)) {
        let (Some(&first), Some(&last)) = (self.rows.first(), self.rows.last()) else {
            return self.pieces_between(Mark::default(), self.mark(), &mut visit);
        };
        self.pieces_between(Mark::default(), first, &mut visit);
        let rows = if self.inserted_binds().is_empty() { usize::MAX } else { 1 };
        for (at, row) in self.rows.windows(2).take(rows).enumerate() {
            visit(Piece::Text(if at == 0 { "" } else { "," }));
            self.pieces_between(row[0], row[1], &mut visit);
        }
        self.pieces_between(last, self.mark(), &mut visit);
    }

    fn pieces_between(&self, from: Mark, to: Mark, visit: &mut impl FnMut(Piece<'_>)) {
        let mut at = from.text;
        let mut index = from.binds;
        while index < to.binds {
            let hole = self.binds.hole(index);
            let list = self.list_up_to(index).filter(|list| list.binds.start == index);
            let Some(List { binds, width, margins: [open, close], .. }) = list else {
                visit(Piece::Text(&self.text[at..hole]));
                visit(Piece::Bind(index));
                (at, index) = (hole, index + 1);
                continue;
            };
            // As a plain row, since in a subquery a bind without a type would always be text.
            visit(Piece::Text(&self.text[at..hole - open]));
            for member in 0..*width {
                visit(Piece::Text(if member == 0 { "((" } else { ", " }));
                visit(Piece::Bind(index + member));
            }
            visit(Piece::Text("))"));
            (at, index) = (self.binds.hole(binds.end - 1) + close, binds.end);
        }
        visit(Piece::Text(&self.text[at..to.text]));
    }

    /// The places of the binds that are text, or arrays of it.
    pub(crate) fn text_places(&self) -> impl Iterator<Item = usize> {
        let is_text = |&index: &usize| {
            matches!(self.binds.type_of(index), Type::TEXT | Type::Array(&Type::TEXT))
        };
        self.typed_binds().filter(is_text).filter_map(|index| self.typed_place(index))
    }

    pub(crate) fn binds_a_named_type(&self) -> bool {
        (0..self.binds.len()).any(|index| self.binds.type_of(index).may_be_named())
    }

    /// The `postgres_type` of each enum that is bound.
    pub(crate) fn bound_enums(&self) -> impl Iterator<Item = &'static str> + Send {
        self.binds.types().iter().filter_map(|of| match of {
            Type::Named(name) | Type::Array(Type::Named(name)) => Some(*name),
            _ => None,
        })
    }

    /// The places of each `#{..}`, and those of all that repeat it or that it repeats.
    pub(crate) fn named_places(&self) -> impl Iterator<Item = [Vec<usize>; 2]> {
        let first_use = |index: usize| *self.repeats.get(&index).unwrap_or(&index);
        self.names.iter().map(move |(_, own)| {
            let same =
                self.names.iter().filter(|(_, it)| first_use(it.start) == first_use(own.start));
            let place = |index| self.typed_place(index).filter(|_| self.is_asked(index));
            let all = same.flat_map(|(_, binds)| binds.clone());
            [own.clone().filter_map(place).collect(), all.filter_map(place).collect()]
        })
    }

    /// Hashes all that the server's choice of types depends on.
    pub(crate) fn hash_shape(&self, hasher: &mut impl Hasher) {
        self.pieces(|piece| match piece {
            Piece::Text(text) => text.hash(hasher),
            Piece::Bind(index) => {
                let repeats = self.repeats.get(&index).map(|&first| self.typed_place(first));
                (self.binds.type_of(index), repeats).hash(hasher);
            }
        });
    }

    /// Leaves the binds at the sorted places `untyped` to the server. With `shared`, those that
    /// repeat each other are one parameter, as typed ones always are.
    pub(crate) fn probe(&self, untyped: &[usize], shared: bool) -> Probe {
        let mut probe = Probe { text: String::new(), types: Vec::new(), untyped: Vec::new() };
        let mut positions = HashMap::new();
        self.pieces(|piece| {
            let index = match piece {
                Piece::Text(text) => return probe.text.push_str(text),
                Piece::Bind(index) => index,
            };
            let place = self.typed_place(index).filter(|it| untyped.binary_search(it).is_ok());
            let first = self.repeats.get(&index).filter(|_| shared || place.is_none());
            let key = (*first.unwrap_or(&index), place.is_some());
            let position = *positions.entry(key).or_insert_with(|| {
                probe.types.push(None);
                probe.types.len() - 1
            });
            probe.untyped.extend(place.map(|place| (place, position)));
            let sent_as = self.write_parameter(&mut probe.text, index, position + 1);
            probe.types[position] = place.is_none().then_some(sent_as);
        });
        probe
    }
}
