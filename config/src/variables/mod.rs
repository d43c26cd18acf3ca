//! Variables as properties: the process's, those of a `.env` file, and secrets.
//!
//! `POOL_MAX_SIZE` could be `pool.max-size` or `pool.max.size`, so names are not turned into keys.
//! Each look-up matches its own key against the names instead.
//!
//! Read `names` for that matching, then `variable` and the `set` of one source. `service_links`
//! keeps out the variables that Kubernetes adds.

mod names;
mod service_links;
mod set;
mod variable;

pub(crate) use names::{
    after_index, after_name, after_prefix, cuts, is_name, is_too_long, name_for, words,
};
pub(crate) use service_links::is_service_link;
pub(crate) use set::Variables;
pub(crate) use variable::Variable;
