//! Code around the methods of a trait. `traits` has what users implement, and `weave` the
//! description of an advised trait, from which the plan makes a wrapper for each of its beans.

mod traits;
mod weave;

pub use traits::{Advice, AsyncAdvice, AsyncProceed, Proceed};
pub use weave::{Advised, HasAdvice, Use, Weave};
