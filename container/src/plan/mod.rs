//! The checked graph of a container, as data and as pictures.

// Read `graph` for the data, and then `planner`, which takes these steps in order:
//
// 0. `generics` adds the generic components that are required, by trying steps 1 to 3.
// 1. `conditions` decides which definitions are in, `linking` checks that the linker has left them
//    their advice, and `replace` swaps in a test's own.
// 2. `choice` indexes them by type. `decorate` and `advise` add wrappers, and note each `bypass`.
// 3. `link` ties each need to its beans.
// 4. `components` orders the nodes, and `cycle` and `scopes` check them.
// 5. `findings` merges the problems, which `explain` words. `lints`, `missed` and `warnings`
//    do the rest.
//
// `public` is how users see the result, `render` draws it, and `why` explains one type of it.
mod advise;
mod bypass;
mod choice;
mod components;
mod conditions;
mod cycle;
mod decorate;
mod explain;
mod findings;
mod generics;
mod graph;
mod link;
pub(crate) mod linking;
mod lints;
mod missed;
mod planner;
mod public;
mod render;
mod replace;
mod scopes;
mod warnings;
mod why;

pub(crate) use choice::Miss;
pub(crate) use components::strongly_connected;
pub(crate) use graph::{ByNode, Graph, Node};
pub(crate) use lints::is_asked_for;
#[doc(hidden)]
pub use missed::WarnIfLeftOut;
pub(crate) use planner::{Overrides, make};
pub use public::{Edge, Plan, PlannedBean};
pub(crate) use replace::Replacement;

pub use crate::left_out::LeftOut;
