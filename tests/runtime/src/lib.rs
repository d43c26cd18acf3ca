//! Compiles the examples in the runtime's manual. The tests are in `tests/runtime`.

#[cfg(doctest)]
#[doc = include_str!("../../../docs/runtime.md")]
mod runtime {}

#[cfg(doctest)]
#[doc = include_str!("../../../docs/requests.md")]
mod requests {}
