//! SQL mappers and transactions.

pub use beanpole_macros::{Column, Record, mapper, transactional};
