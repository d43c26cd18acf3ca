//! One attempt at one row: its scope, its span, its transaction, and what it reports.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use beanpole_container::proxy::Method;
use beanpole_container::{BoxError, Container, Scope};
use beanpole_runtime::__private::{caught, close_later};
use tracing::Instrument;

use super::delivery::Delivery;
use super::outbox::{Outbox, Recipient, own_method};
use super::store::{Change, Claim, Claimed};
use crate::mapper::run_own;
use crate::statement::{Sql, Verb, Want};
use crate::transaction::{Frame, transaction};

/// Of the error that a row keeps, in characters.
const LONGEST_ERROR: usize = 2000;

static FINISH: Method = own_method("Deliveries", "finish", line!());

/// The row has gone to another attempt, so this one's transaction must not commit.
#[derive(Debug)]
struct LeaseLost;

impl std::fmt::Display for LeaseLost {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("its lease has lapsed and another attempt has the row, so it is rolled back")
    }
}

impl std::error::Error for LeaseLost {}

/// The failure of a transaction that has left writes behind, which another attempt would repeat.
#[derive(Debug)]
struct PartlyStored(BoxError);

impl std::fmt::Display for PartlyStored {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for PartlyStored {}

/// Returns what is to become of the row, unless that is settled.
pub(super) async fn run(outbox: Arc<Outbox>, container: Container, row: Claimed) -> Option<Change> {
    let recipient = &outbox.listeners[row.listener];
    let (listener, id, attempt) = (&*recipient.name, &*row.claim.id, row.attempts);
    let span = tracing::info_span!(target: "beanpole::runtime", parent: None, "delivery", listener, id, attempt);
    let attempted = async {
        let scope = ClosedOnDrop(container.scope());
        // Boxed, or a debug build would keep many copies of it on the stack.
        let delivering = Box::pin(deliver(&outbox, &scope.0, &row));
        let outcome = scope.0.enter(caught(delivering)).await;
        if let Err(error) = scope.0.enter(scope.0.close()).await {
            tracing::error!(target: "beanpole::runtime", "after listener `{listener}`: {error}");
        }
        match outcome {
            Ok(()) => {
                count(recipient, "delivered");
                (!recipient.is_transactional).then_some(Change::Delete)
            }
            Err(error) if error.is::<LeaseLost>() => {
                tracing::warn!(target: "beanpole::runtime", "listener `{listener}`, delivery {id}: {error}");
                count(recipient, "cut_off");
                None
            }
            Err(error) if error.is::<PartlyStored>() => {
                Some(give_up(recipient, &row, kept(&error)))
            }
            Err(error) => Some(after_failure(recipient, &row, kept(&error))),
        }
    };
    attempted.instrument(span).await
}

async fn deliver(outbox: &Outbox, scope: &Scope, row: &Claimed) -> Result<(), BoxError> {
    let recipient = &outbox.listeners[row.listener];
    let event = row.event.as_ref().map_err(Clone::clone)?;
    scope.supply(Arc::new(Delivery { id: row.claim.id.parse()?, attempt: row.attempts }))?;
    let handler = recipient.handlers.resolve_in(scope).await?;
    if !recipient.is_transactional {
        return handler.handle(event).await;
    }
    // The row is deleted last, so that another instance can take over from one that has frozen. But
    // under snapshot isolation, a row whose lease was renewed meanwhile cannot be deleted. Once that
    // has happened it is deleted first, and its lock then does the work of the lease.
    let mut frame = None;
    let outcome = transaction(|| async {
        frame = Frame::current();
        if recipient.deletes_first.load(Ordering::Relaxed) {
            delete(outbox, recipient, &row.claim).await?;
            return handler.handle(event).await;
        }
        handler.handle(event).await?;
        delete(outbox, recipient, &row.claim).await
    })
    .await;
    match outcome {
        Err(error) if frame.is_some_and(|it| it.may_have_lasted()) => {
            Err(PartlyStored(error).into())
        }
        outcome => outcome,
    }
}

/// Of all the attempts at a row, only one can commit this.
async fn delete(outbox: &Outbox, recipient: &Recipient, claim: &Claim) -> Result<(), BoxError> {
    /// PostgreSQL's serialisation failure, and MariaDB's "record has changed".
    const CHANGED: [&str; 2] = ["40001", "1020"];

    let mut sql = Sql::own(&FINISH, Verb::Change, outbox.source.settings());
    sql.extend(&format!("DELETE FROM {} WHERE id = ", outbox.table));
    outbox.bind_id(&mut sql, &claim.id);
    sql.extend(" AND holder = ");
    outbox.bind_id(&mut sql, &claim.holder);
    match run_own(&outbox.source, sql, Want::Count).await {
        Ok(outcome) if outcome.affected == 0 => Err(LeaseLost.into()),
        Ok(_) => Ok(()),
        Err(error) => {
            if error.code().is_some_and(|it| CHANGED.contains(&it)) {
                recipient.deletes_first.store(true, Ordering::Relaxed);
            }
            Err(error.into())
        }
    }
}

fn kept(error: &BoxError) -> String {
    error.to_string().chars().take(LONGEST_ERROR).collect()
}

fn after_failure(recipient: &Recipient, row: &Claimed, error: String) -> Change {
    let Some(wait) = recipient.policy.wait_after(row.attempts) else {
        return give_up(recipient, row, error);
    };
    let (listener, id, attempt) = (&recipient.name, &row.claim.id, row.attempts);
    tracing::warn!(target: "beanpole::runtime", "listener `{listener}` failed in attempt {attempt} at delivery {id}, and is retried in {wait:.1?}: {error}");
    count(recipient, "retried");
    Change::Retry { wait, error }
}

pub(super) fn give_up(recipient: &Recipient, row: &Claimed, error: String) -> Change {
    let (listener, id, attempt) = (&recipient.name, &row.claim.id, row.attempts);
    tracing::warn!(target: "beanpole::runtime", "listener `{listener}` failed in attempt {attempt} at delivery {id}, which is kept as failed: {error}");
    count(recipient, "failed");
    Change::Fail { error }
}

#[cfg_attr(not(feature = "metrics"), expect(unused_variables))]
pub(super) fn count(recipient: &Recipient, outcome: &'static str) {
    #[cfg(feature = "metrics")]
    metrics::counter!("beanpole_event_deliveries_total", "listener" => recipient.name.clone(), "outcome" => outcome)
        .increment(1);
}

/// For an attempt that is cut off. Closing a second time does nothing.
struct ClosedOnDrop(Scope);

impl Drop for ClosedOnDrop {
    fn drop(&mut self) {
        close_later(&self.0, || ());
    }
}
