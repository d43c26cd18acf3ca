//! Jobs that run once among all instances. `claim` has the statements, and this file the order.
//!
//! Each claim is taken, renewed and released on a thread of its own, for the reasons in `holding`.

mod claim;

use std::pin::pin;
use std::sync::Arc;

use beanpole_container::__private::depends_on_named;
use beanpole_container::{BoxError, Definition};
use beanpole_runtime::__private::Exclusive;
use beanpole_runtime::Stop;
use futures_util::future::{BoxFuture, Either, select};
use tokio::sync::oneshot;

use self::claim::JobClaim;
use crate::holding::on_own_thread;
use crate::{DataSource, source};

const LONGEST_NAME: usize = 191;

/// Makes a job exclusive among those who share a datasource.
pub fn exclusive(job: Definition, datasource: &'static str) -> Definition {
    let reported = Arc::default();
    let claim = Exclusive(Arc::new(move |container, name, due, stop, run| {
        let reported = Arc::clone(&reported);
        Box::pin(async move {
            let source = container.resolve_named::<DataSource>(datasource).await?;
            run_if_claimed(JobClaim::new(source, name, due, reported), stop.clone(), run).await
        })
    }));
    let job = depends_on_named::<DataSource>(job, "exclusive", datasource);
    job.with_default(source::definition(datasource)).with_annotation(claim).check(|check| {
        let fits = check.definition().name().len() <= LONGEST_NAME;
        fits.then_some(()).ok_or_else(|| {
            format!("an exclusive job's name has at most {LONGEST_NAME} bytes").into()
        })
    })
}

/// How the claim's thread and the run tell each other how far they are.
struct RunSignals {
    /// Sent once the claim is taken.
    begin: oneshot::Sender<()>,
    /// Dropped when the hold is lost.
    held: oneshot::Sender<()>,
    /// Closes when the run has ended or been dropped.
    running: oneshot::Receiver<()>,
}

async fn run_if_claimed(
    claim: JobClaim,
    stop: Stop,
    run: BoxFuture<'_, ()>,
) -> Result<(), BoxError> {
    let (begin, may_begin) = oneshot::channel();
    let (held, lost) = oneshot::channel();
    let (still_running, running) = oneshot::channel();
    let outcome = hold(claim, stop, RunSignals { begin, held, running });
    let outcome = on_own_thread("beanpole-job-lease", outcome).map_err(unclaimable)?;
    if may_begin.await.is_ok() {
        // The loss is polled first: a run that is always ready would use up the task's turn.
        select(lost, run).await;
    }
    drop(still_running);
    outcome.await.map_err(|error| format!("the thread of its claim has failed: {error}"))?
}

async fn hold(mut claim: JobClaim, stop: Stop, run: RunSignals) -> Result<(), BoxError> {
    let RunSignals { begin, held, mut running } = run;
    let mut outcome = Ok(());
    if claim.take(&stop).await? {
        _ = begin.send(());
        if let Either::Right((why, _)) = select(&mut running, pin!(claim.keep())).await {
            outcome = Err(why.into());
        }
        drop(held);
        if outcome.is_err() {
            // Released before the run has really ended, the claim would let a second run begin
            // inside it.
            _ = running.await;
        }
        claim.release(&stop).await;
    }
    claim.close().await;
    outcome
}

fn unclaimable(error: std::io::Error) -> BoxError {
    format!("skipped, since its claim cannot get a thread: {error}").into()
}
