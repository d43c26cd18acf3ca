//! Positions in a plan, and the edge from a need to a bean.

use index_vec::Idx;

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $name(u32);

        impl Idx for $name {
            #[inline]
            fn from_usize(position: usize) -> Self {
                // 2^32 definitions would take half a terabyte.
                Self(position as u32)
            }

            #[inline]
            fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

ids! {
    /// A bean, or one decorator on one bean.
    NodeId;
    /// A node as one of its types, and so a candidate for the needs of that type.
    CandidateId;
    /// Where the container, or each of its request scopes, keeps one candidate.
    SlotId;
}

impl CandidateId {
    /// Given a node's own candidate, that of its type with this number.
    pub(crate) fn of_type(self, number: usize) -> Self {
        Self::from_usize(self.index() + number)
    }
}

impl SlotId {
    /// Given a node's own slot, that of its type with this number.
    #[inline]
    pub(crate) fn of_type(self, number: usize) -> Self {
        Self::from_usize(self.index() + number)
    }
}

/// Where a candidate is kept once it is built.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Place {
    Container(SlotId),
    Request(SlotId),
    /// It is a prototype.
    Nowhere,
}

/// An edge from a need to a bean.
#[derive(Clone, Copy)]
pub(crate) struct Link {
    /// The number of the need among its holder's.
    pub need: usize,
    /// What is injected.
    pub candidate: CandidateId,
    /// That candidate's node and place, repeated here so that a walk reads nothing but links.
    pub node: NodeId,
    pub place: Place,
    /// The bean that was chosen, under any decorators.
    pub bean: NodeId,
    /// Whether the target is built only when it is asked for.
    pub deferred: bool,
}
