//! Choosing where an attempt goes, as far as the circuit breaker allows.

use std::sync::Arc;
use std::time::Duration;

use url::Url;

use super::origins::Origins;
use super::stage::{Flow, Outcome, Stage};
use crate::breaker::{Breaker, Permit};
use crate::discovery::Service;
use crate::{HttpError, Request};

/// How often a chooser may name an instance that was passed over already. One that takes no notice
/// of what was tried, and picks at random, still comes to the healthy instance.
const MAX_REPEATS: u32 = 32;

pub(super) struct Route<S> {
    pub origins: Arc<Origins>,
    pub breaker: Option<Arc<Breaker>>,
    /// For each choice of an instance.
    pub timeout: Duration,
    pub next: S,
}

impl<S: Stage> Stage for Route<S> {
    async fn send(&self, mut request: Request, flow: &Flow) -> Outcome {
        let permit = match (request.other_base(), &self.origins.service) {
            (Some(origin), _) => {
                self.breaker.as_ref().map(|it| it.admit_at(Some(origin))).transpose()?
            }
            (None, Some(service)) => Box::pin(self.route(service, &mut request, flow)).await?,
            (None, None) => self.admit(None)?,
        };
        let outcome = self.next.send(request, flow).await;
        // Behind a long queue, calls run into their deadlines even if the server is healthy.
        if let Some(permit) = permit.filter(|_| outcome.is_ok() || !flow.is_late_from_waiting()) {
            permit.record(outcome.as_ref().map(|response| response.status().is_server_error()));
        }
        outcome
    }
}

impl<S> Route<S> {
    fn admit(&self, instance: Option<&Url>) -> Result<Option<Permit<'_>>, HttpError> {
        self.breaker.as_ref().map(|breaker| breaker.admit(instance)).transpose()
    }

    /// Points `request` at an instance, unless it is a link to one or to somewhere else.
    async fn route(
        &self,
        service: &Service,
        request: &mut Request,
        flow: &Flow,
    ) -> Result<Option<Permit<'_>>, HttpError> {
        if !self.origins.is_home(request.url()) {
            let instance = service.instance_at(request.url());
            let permit = self.admit(instance.as_ref())?;
            flow.attempts().instances.extend(instance);
            return Ok(permit);
        }
        // The choice is judged apart from the instances, so that a dead registry is left alone too.
        let choosing = self.admit(None)?;
        let tried = flow.attempts().instances.clone();
        let chosen = self.choose(service, request, tried).await;
        if let Some(choosing) = choosing {
            choosing.record(chosen.as_ref().map(|_| false));
        }
        let (instance, permit) = chosen??;
        service.direct(request, &instance)?;
        flow.attempts().instances.push(instance);
        Ok(permit)
    }

    /// The outer error is the chooser's, and the inner one says that no instance is left.
    async fn choose(
        &self,
        service: &Service,
        request: &Request,
        mut avoided: Vec<Url>,
    ) -> Result<Result<(Url, Option<Permit<'_>>), HttpError>, HttpError> {
        let mut instance = service.choose(request, &avoided, 0, self.timeout).await?;
        let Some(breaker) = &self.breaker else { return Ok(Ok((instance, None))) };
        // Those that are passed over stand at the front of `avoided`.
        let mut passed_over = 0;
        let mut repeats = 0;
        loop {
            let refusal = match breaker.admit(Some(&instance)) {
                Ok(permit) => return Ok(Ok((instance, Some(permit)))),
                Err(refusal) => refusal,
            };
            if !avoided[..passed_over].contains(&instance) {
                avoided.insert(0, instance);
                passed_over += 1;
            } else if repeats < MAX_REPEATS && breaker.has_admitting_instance() {
                repeats += 1;
            } else {
                breaker.forget_absent_instances();
                return Ok(Err(refusal));
            }
            match service.choose(request, &avoided, passed_over, self.timeout).await {
                Ok(another) => instance = another,
                Err(_none_left) => return Ok(Err(refusal)),
            }
        }
    }
}
