//! Writes the list after an `IN`, of values or of tuples.

use beanpole_container::BoxError;

use super::Sql;
use super::bound::{Bound, Given};
use super::builder::List;
use crate::Database;
use crate::value::{Type, Value};

impl List {
    /// `passed_over` for the list after this one.
    fn passed_over_by_its_end(&self) -> usize {
        self.passed_over + self.binds.len() - self.width
    }
}

impl Sql {
    /// With its parentheses. An empty set holds nothing under IN and excludes nothing under NOT IN.
    pub(crate) fn write_list(
        &mut self,
        name: &'static str,
        types: &[Type],
        mut values: Vec<Result<Value, BoxError>>,
    ) {
        let first = self.binds.len();
        let width = types.len();
        let [open, between, close] = match (self.database, values.is_empty(), width) {
            (Database::Sqlite, true, _) => return self.extend("()"),
            (Database::MySql, true, _) => {
                let nulls = vec!["NULL"; width].join(", ");
                return self.extend(&format!("(SELECT {nulls} FROM DUAL WHERE FALSE)"));
            }
            (Database::Postgres, true, _) => {
                values.resize_with(width, || Ok(Value::Null));
                ["(SELECT ", "", " WHERE FALSE)"]
            }
            (_, _, 1) => ["(", ", ", ")"],
            (Database::MySql, ..) => ["((", "), (", "))"],
            // Plain rows become nested ORs, and a few thousand overflow the server's stack.
            (Database::Postgres, ..) => ["(VALUES (", "), (", "))"],
            // It uses no index for a bare `VALUES`.
            (Database::Sqlite, ..) => {
                let columns = Vec::from_iter((1..=width).map(|number| format!("column{number}")));
                self.extend(&format!("(SELECT {} FROM ", columns.join(", ")));
                ["(VALUES (", "), (", ")))"]
            }
        };
        for (at, value) in values.into_iter().enumerate() {
            self.extend(match (at, at % width) {
                (0, _) => open,
                (_, 0) => between,
                _ => ", ",
            });
            self.push(name, Bound { of: types[at % width], value: Given::Other(value) });
        }
        self.extend(close);
        self.remember(name, first);
        if self.database == Database::Postgres && self.error.is_none() {
            let passed_over = self.lists.last().map_or(0, List::passed_over_by_its_end);
            let binds = first..self.binds.len();
            let margins = [open.len(), close.len()];
            self.lists.push(List { binds, width, margins, passed_over });
        }
    }

    /// The last list that starts at or before a bind.
    pub(super) fn list_up_to(&self, index: usize) -> Option<&List> {
        self.lists[..self.lists.partition_point(|list| list.binds.start <= index)].last()
    }

    /// The number that a bind would have if each list were cut to one item, which stands for all.
    pub(super) fn abridged(&self, index: usize) -> usize {
        match self.list_up_to(index) {
            Some(List { binds, width, passed_over, .. }) if binds.contains(&index) => {
                binds.start - passed_over + (index - binds.start) % width
            }
            Some(list) => index - list.passed_over_by_its_end(),
            None => index,
        }
    }
}
