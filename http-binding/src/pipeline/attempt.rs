//! One attempt: the breaker, the choice of an instance, and the log.

use std::pin::pin;
use std::sync::Arc;

use tracing::Instrument;
use url::Url;

use super::interceptor::Next;
use super::{Endpoint, Flow, Outcome};
use crate::Request;

/// What the attempts so far mean for the next.
#[derive(Default)]
pub(super) struct History {
    pub retries: u32,
    instances: Vec<Url>,
}

pub(super) async fn send(
    endpoint: &Arc<Endpoint>,
    mut request: Request,
    flow: Flow,
    history: &mut History,
) -> Outcome {
    let permit = endpoint.breaker.as_ref().map(|breaker| breaker.admit()).transpose()?;
    let instance = match &endpoint.service {
        Some(service) if endpoint.is_home(request.url()) => {
            Box::pin(service.route(&mut request, &history.instances, endpoint.timeout))
                .await
                .map(Some)
        }
        _ => Ok(None),
    };
    let outcome = match instance {
        Ok(instance) => {
            history.instances.extend(instance.clone());
            let record = endpoint.log.start(&request, history.retries);
            let next = Next::attempt(endpoint, flow, instance.map(Arc::new));
            let outcome = pin!(next.run_attempt(request)).instrument(record.span()).await;
            record.end(&outcome);
            outcome
        }
        Err(error) => Err(error),
    };
    if let Some(permit) = permit {
        permit.record(&outcome);
    }
    outcome
}
