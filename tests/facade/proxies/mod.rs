mod advice;
#[cfg(all(feature = "http", feature = "sqlite"))]
mod advised_bindings;
mod bypasses;
mod decorators;
mod each;
mod handlers;
mod mocks;
mod prepared;
mod routers;
