//! Matches a record's fields to the columns of a result.

use std::any::type_name;
use std::mem;

use crate::column::{Expects, field};
use crate::value::Row;
use crate::{Column, SqlError, SqlErrorKind};

/// A record that holds a list of itself, with no prefix, would find its columns for ever.
const DEEPEST: usize = 32;

/// How to read one record.
#[derive(Default)]
pub(crate) struct RowPlan {
    pub(super) steps: Vec<FieldStep>,
    /// The columns that tell one record from another.
    pub(super) ids: Vec<usize>,
    /// Spares the other records a look at each row.
    id_may_be_null: bool,
    /// For an item of a list: the columns that are all NULL where an outer join found no match.
    pub(super) witnesses: Vec<usize>,
}

/// One for each field that is read, in order.
pub(super) enum FieldStep {
    Column(usize, Expects),
    /// Comes before the steps of an optional record, and counts them.
    Optional(usize),
    Many(Box<RowPlan>),
}

pub(super) fn decode_error(message: String) -> SqlError {
    SqlError::new(SqlErrorKind::Decode, message)
}

impl RowPlan {
    pub(super) fn new(names: &[&str], claim: ClaimColumns) -> Result<Self, SqlError> {
        let plan = Self { steps: Vec::with_capacity(names.len()), ..Self::default() };
        let mut layout = Layout { names, prefix: String::new(), plan, ids: Ids::Marked, depth: 0 };
        claim(&mut layout)?;
        Ok(layout.plan)
    }

    /// How many lists lie within each other here.
    pub(super) fn depth(&self) -> usize {
        let depth =
            |step: &FieldStep| if let FieldStep::Many(item) = step { item.depth() + 1 } else { 0 };
        self.steps.iter().map(depth).max().unwrap_or(0)
    }

    /// Whether the row's id is NULL, and so does not say that it is another row's record. A record
    /// with lists has nothing else to gather its items by, so there NULL is an id like any other.
    pub(super) fn is_anonymous(&self, row: &Row) -> bool {
        self.id_may_be_null
            && self.ids.iter().all(|&at| row.is_null(at))
            && !self.steps.iter().any(|step| matches!(step, FieldStep::Many(_)))
    }

    /// The record's columns, without those of its lists.
    pub(super) fn own_columns(&self) -> Vec<usize> {
        let column = |step: &FieldStep| match step {
            FieldStep::Column(at, _) => Some(*at),
            FieldStep::Optional(_) | FieldStep::Many(_) => None,
        };
        self.steps.iter().filter_map(column).collect()
    }

    /// Each column that is read, and what its field expects.
    pub(crate) fn claims(&self) -> Vec<(usize, Expects)> {
        let claims = self.steps.iter().flat_map(|step| match step {
            FieldStep::Column(at, expects) => vec![(*at, *expects)],
            FieldStep::Optional(_) => Vec::new(),
            FieldStep::Many(plan) => plan.claims(),
        });
        claims.collect()
    }

    /// An item's id may include that of a record around it, which a missing match leaves standing.
    /// And if its own id may be NULL, only its other columns can tell that there is none.
    pub(super) fn choose_witnesses_below(
        &mut self,
        outer_ids: &[usize],
        names: &[&str],
    ) -> Result<(), SqlError> {
        let outer_ids = [outer_ids, &self.ids].concat();
        for step in &mut self.steps {
            let FieldStep::Many(item) = step else { continue };
            if item.ids.iter().all(|at| outer_ids.contains(at)) {
                let ids = Vec::from_iter(item.ids.iter().map(|&at| names[at])).join(", ");
                return Err(decode_error(format!(
                    "the items of a list take their id from [{ids}], as the record around them \
                     does, so there would be only one; give the list a `prefix`"
                )));
            }
            let mut own = item.claims();
            own.retain(|(at, _)| !outer_ids.contains(at));
            if own.iter().any(|(at, field)| item.ids.contains(at) && !field.reads.null) {
                own.retain(|(at, _)| item.ids.contains(at));
            }
            item.witnesses = own.into_iter().map(|(at, _)| at).collect();
            item.choose_witnesses_below(&outer_ids, names)?;
        }
        Ok(())
    }
}

/// The derive has checked this, unless the record is generic.
pub(super) fn require_id(has_id: bool, record: &str) -> Result<(), SqlError> {
    let needs = || decode_error(format!("`{record}` needs a field with `#[record(id)]`"));
    has_id.then_some(()).ok_or_else(needs)
}

/// Which of the columns that are being claimed belong to the id.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Ids {
    Marked,
    All,
    None,
}

/// Finds a record's columns among those of a result.
pub struct Layout<'a> {
    names: &'a [&'a str],
    prefix: String,
    plan: RowPlan,
    ids: Ids,
    depth: usize,
}

impl Layout<'_> {
    /// Claims a column by name. Case counts only where it tells two columns apart, since
    /// PostgreSQL folds names and the others do not.
    pub fn named(&mut self, name: &str, is_id: bool, expects: Expects) -> Result<(), SqlError> {
        let prefixed;
        let name = if self.prefix.is_empty() {
            name
        } else {
            prefixed = format!("{}{name}", self.prefix);
            &prefixed
        };
        for same in [<str as PartialEq>::eq, str::eq_ignore_ascii_case] {
            let mut found = (0..self.names.len()).filter(|&at| same(self.names[at], name));
            let Some(at) = found.next() else { continue };
            if found.next().is_some() {
                let message =
                    format!("the result has two columns named `{name}`; rename one with AS");
                return Err(decode_error(message));
            }
            self.claim(at, is_id, expects);
            return Ok(());
        }
        let names = self.names.join(", ");
        Err(decode_error(format!("the result has no column `{name}`; it has [{names}]")))
    }

    fn claim(&mut self, at: usize, is_id: bool, expects: Expects) {
        self.plan.steps.push(FieldStep::Column(at, expects));
        if self.ids == Ids::All || self.ids == Ids::Marked && is_id {
            self.plan.ids.push(at);
            self.plan.id_may_be_null |= expects.reads.null;
        }
    }

    /// Claims the only column.
    pub fn alone<T: Column>(&mut self) -> Result<(), SqlError> {
        self.positional(type_name::<T>(), &[field::<T>().expects])
    }

    /// Claims all the columns in order, of which there must be one for each field of `record`.
    pub(super) fn positional(&mut self, record: &str, fields: &[Expects]) -> Result<(), SqlError> {
        let count = fields.len();
        if self.names.len() != count {
            let columns = if count == 1 { "column" } else { "columns" };
            let names = self.names.join(", ");
            let message =
                format!("`{record}` takes {count} {columns}, but the result has [{names}]");
            return Err(decode_error(message));
        }
        fields.iter().enumerate().for_each(|(at, expects)| self.claim(at, false, *expects));
        Ok(())
    }

    pub(super) fn claim_nested(
        &mut self,
        prefix: &str,
        is_id: bool,
        has_id: bool,
        claim: ClaimColumns,
    ) -> Result<(), SqlError> {
        let ids = match self.ids {
            Ids::Marked if !is_id => Ids::None,
            Ids::Marked if !has_id => Ids::All,
            same => same,
        };
        self.within(prefix, ids, claim)
    }

    pub(super) fn claim_items(
        &mut self,
        prefix: &str,
        claim: ClaimColumns,
    ) -> Result<(), SqlError> {
        let outer = mem::take(&mut self.plan);
        self.within(prefix, Ids::Marked, claim)?;
        let item = mem::replace(&mut self.plan, outer);
        self.plan.steps.push(FieldStep::Many(Box::new(item)));
        Ok(())
    }

    /// Claims the columns of a record that is absent if they are all NULL.
    pub(super) fn optional(&mut self, claim: ClaimColumns) -> Result<(), SqlError> {
        let start = self.plan.steps.len();
        claim(self)?;
        let length = self.plan.steps.len() - start;
        self.plan.steps.insert(start, FieldStep::Optional(length));
        self.plan.id_may_be_null = true;
        Ok(())
    }

    fn within(&mut self, prefix: &str, ids: Ids, claim: ClaimColumns) -> Result<(), SqlError> {
        if self.depth == DEEPEST {
            let message = format!("records nest more than {DEEPEST} deep; does one hold itself?");
            return Err(decode_error(message));
        }
        let outer_prefix = self.prefix.len();
        let outer_ids = mem::replace(&mut self.ids, ids);
        self.prefix.push_str(prefix);
        self.depth += 1;
        claim(self)?;
        self.prefix.truncate(outer_prefix);
        (self.ids, self.depth) = (outer_ids, self.depth - 1);
        Ok(())
    }
}

pub(super) type ClaimColumns = fn(&mut Layout<'_>) -> Result<(), SqlError>;
