//! Timing into `tracing`.

use std::time::Instant;

use beanpole::prelude::*;
use beanpole::proxy::{Advice, AsyncAdvice, AsyncProceed, Method, Proceed};

/// Logs how long each call took.
#[component]
pub struct Timed;

/// It logs when it is dropped, so a call that panics or is cancelled is timed too.
struct Stopwatch(&'static Method, Instant);

impl Drop for Stopwatch {
    fn drop(&mut self) {
        tracing::info!(method = %self.0, took = ?self.1.elapsed(), "called");
    }
}

impl<A, R> Advice<A, R> for Timed {
    fn around(&self, method: &'static Method, args: A, proceed: Proceed<'_, A, R>) -> R {
        let _stopwatch = Stopwatch(method, Instant::now());
        proceed.call(args)
    }
}

impl<A: Send, R> AsyncAdvice<A, R> for Timed {
    async fn around(&self, method: &'static Method, args: A, proceed: AsyncProceed<'_, A, R>) -> R {
        let _stopwatch = Stopwatch(method, Instant::now());
        proceed.call(args).await
    }
}
