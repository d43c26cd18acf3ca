//! Whole rows, and the types that they are read into.
//!
//! `layout` matches columns to fields once for each result, and `reader` then reads by position.
//! `traits` has what a record implements with those two, and `decoder` runs it over a result. Rows
//! that belong to one record are folded as they come, and `seen` knows which record that is.

mod decoder;
mod layout;
mod reader;
mod seen;
mod traits;

pub(crate) use decoder::{Decoder, Keep, Planner, fold, plan};
pub use layout::Layout;
pub(crate) use layout::RowPlan;
pub use reader::Reader;
pub(crate) use traits::RowType;
pub(crate) use traits::scalar_record;
pub use traits::{Flatten, Many, Record, flattened, many};
