//! What a transactional call asks for. `call` runs one with it.

/// An isolation level, from the weakest. SQLite is serializable at every level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Isolation {
    /// `READ UNCOMMITTED`.
    ReadUncommitted,
    /// `READ COMMITTED`.
    ReadCommitted,
    /// `REPEATABLE READ`.
    RepeatableRead,
    /// `SERIALIZABLE`.
    Serializable,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) enum Propagation {
    #[default]
    Required,
    RequiresNew,
    Nested,
}

/// The options of a transaction: the closure form of `#[transactional(..)]`.
///
/// By default it joins the task's transaction, or starts one at the database's own isolation
/// level.
#[derive(Clone, Copy, Debug, Default)]
#[must_use = "nothing happens until `run` is awaited"]
pub struct Transaction {
    pub(super) propagation: Propagation,
    pub(super) isolation: Option<Isolation>,
    pub(super) read_only: bool,
    pub(super) replica: bool,
}

impl Transaction {
    /// The default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Always starts a transaction, on another connection, which commits or rolls back whatever
    /// becomes of the one around it.
    pub fn requires_new(self) -> Self {
        Self { propagation: Propagation::RequiresNew, ..self }
    }

    /// Inside a transaction, sets a savepoint, so that a failure undoes only this part.
    pub fn nested(self) -> Self {
        Self { propagation: Propagation::Nested, ..self }
    }

    /// Refuses writes.
    pub fn read_only(self) -> Self {
        Self { read_only: true, ..self }
    }

    /// Refuses writes, and runs on the datasource's replica if it has one that answers. Inside a
    /// transaction on the primary, the call stays there.
    pub fn replica(self) -> Self {
        Self { read_only: true, replica: true, ..self }
    }

    /// Asks for at least this level. Joining a transaction that does not promise it is an error.
    pub fn isolation(self, level: Isolation) -> Self {
        Self { isolation: Some(level), ..self }
    }
}
