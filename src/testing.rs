//! What `#[beanpole::test]` runs on.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use beanpole_container::__private::Filler;
use beanpole_container::ContainerBuilder;

/// Starts a container, runs `test` with its arguments, and shuts down whatever happens.
#[track_caller]
pub fn run_test<A, R>(
    name: &str,
    builder: ContainerBuilder,
    arguments: &Filler<A>,
    test: impl AsyncFnOnce(A) -> R,
) -> R {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    let runtime = or_fail(runtime.map_err(|error| format!("cannot start a runtime: {error}")));
    let container = or_fail(runtime.block_on(builder.start()));
    let scope = container.scope();
    let outcome = runtime
        .block_on(arguments.resolve(&scope, name))
        .map(|arguments| catch_unwind(AssertUnwindSafe(|| runtime.block_on(test(arguments)))));
    let closed = runtime.block_on(scope.close());
    let stopped = runtime.block_on(container.shutdown());
    let result = or_fail(outcome).unwrap_or_else(|panic| resume_unwind(panic));
    or_fail(closed.and(stopped));
    result
}

/// A panic is how a test fails.
#[track_caller]
fn or_fail<T>(result: Result<T, impl std::fmt::Display>) -> T {
    match result {
        Ok(value) => value,
        Err(error) => panic!("{error}"),
    }
}
