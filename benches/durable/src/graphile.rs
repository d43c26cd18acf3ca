//! The same work as jobs of graphile_worker.

use std::time::Duration;

use graphile_worker::{
    IntoTaskHandlerResult, LocalQueueConfig, TaskHandler, WorkerContext, WorkerOptions,
};

use crate::{CONCURRENCY, EVENTS, JSON, METER, Placed, Schema};

impl TaskHandler for Placed {
    const IDENTIFIER: &'static str = "placed";

    async fn run(self, _: WorkerContext) -> impl IntoTaskHandlerResult {
        METER.count(&self);
    }
}

pub async fn deliver(schema: &Schema, is_tuned: bool) -> f64 {
    let mut options = WorkerOptions::default()
        .pg_pool(schema.pool.clone())
        .schema(schema.name)
        .concurrency(CONCURRENCY)
        // Rows that were there before its start bring no notification, and it takes few at each poll.
        .poll_interval(Duration::from_millis(1))
        .define_job::<Placed>()
        .listen_os_shutdown_signals(false)
        .shutdown_signal(METER.full.notified());
    if is_tuned {
        options = options
            .local_queue(LocalQueueConfig::default().with_size(100))
            .complete_job_batch_delay(Duration::from_millis(1));
    }
    let worker = options.init().await.unwrap();
    schema
        .run(&format!(
            "TRUNCATE _private_jobs CASCADE; INSERT INTO _private_jobs (task_id, payload) \
             SELECT (SELECT id FROM _private_tasks WHERE identifier = 'placed'), {JSON} \
             FROM generate_series(1, {EVENTS}) n; ANALYZE _private_jobs"
        ))
        .await;
    worker.run().await.unwrap();
    METER.take()
}
