//! The bean of a job, and its runs.

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use beanpole_container::__private::{Dependency, Make, Naming, Of};
use beanpole_container::{
    BeanScope, BoxError, ConfigError, Container, Definition, Environment, Provider, Scope,
};
use futures_util::future::{BoxFuture, Either, select};
use jiff::Timestamp;
use tokio::time::{Instant, sleep};
use tracing::Instrument;

use super::schedule::{self, Declared, Schedule};
use super::timetable::{Step, Timetable};
use crate::Stop;
use crate::closing::close_later;
use crate::metrics::{self, Ending};
use crate::task::Call;

/// Runs `run` if this instance can claim the due time, given in milliseconds since the Unix epoch.
type RunIfClaimed = dyn for<'a> Fn(
        &'a Container,
        &'a str,
        i64,
        &'a Stop,
        BoxFuture<'a, ()>,
    ) -> BoxFuture<'a, Result<(), BoxError>>
    + Send
    + Sync;

/// The annotation by which a binding makes a job exclusive.
#[derive(Clone)]
pub struct Exclusive(pub Arc<RunIfClaimed>);

/// The kind of a `#[scheduled]` function, and one that is ready to run.
pub struct Job {
    name: String,
    schedule: Schedule,
    delay: Duration,
    exclusive: Option<Exclusive>,
}

impl Job {
    /// The bean of a job.
    pub fn define(
        declared: Declared,
        name: &'static str,
        environment: &Environment,
        needs: &'static [Dependency],
        make: Make,
    ) -> Definition {
        // The keys of a job that a profile leaves out are no mistakes.
        for leaf in schedule::LEAVES {
            _ = environment.get::<Option<String>>(&schedule::key(name, leaf));
        }
        let switch = schedule::key(name, "enabled");
        let bean = Of::<Call<Self>>::TYPE.task(needs, make, Naming::Unique);
        let bean = bean.with_scope(BeanScope::Request).with_annotation(declared);
        let bean = bean.with_condition(switch.clone(), move |environment: &Environment| {
            environment.get::<Option<bool>>(&switch).map(|enabled| enabled.unwrap_or(true))
        });
        bean.check(|check| Ok(Self::read(check.definition(), check.environment()).map(drop)?))
    }

    pub(crate) fn read(bean: &Definition, environment: &Environment) -> Result<Self, ConfigError> {
        let declared = bean.annotation::<Declared>().copied().unwrap_or_default();
        let (schedule, delay) = declared.read(bean.name(), environment)?;
        Ok(Self {
            name: bean.name().to_owned(),
            schedule,
            delay,
            exclusive: bean.annotation().cloned(),
        })
    }

    /// Runs it at each due time until the stop. A run is never cut short.
    pub(crate) async fn run(self, calls: Provider<Call<Self>>, container: Container, stop: Stop) {
        if !waited(self.delay, &stop).await {
            return;
        }
        if let (Schedule::Every(period), None) = (&self.schedule, &self.exclusive) {
            // On tokio's clock, which never jumps, and which a test can pause.
            let first = Instant::now();
            loop {
                self.run_once(&calls, &container.scope()).await;
                let late = first.elapsed().as_nanos() % period.as_nanos();
                if !waited(period.saturating_sub(Duration::from_nanos_u128(late)), &stop).await {
                    return;
                }
            }
        }
        let mut timetable = Timetable::new(&self.schedule, Timestamp::now());
        while !stop.is_requested() {
            match timetable.step(Timestamp::now()) {
                Step::End => return,
                Step::Wait(time) => _ = waited(time, &stop).await,
                Step::Run(due) => {
                    self.run_if_claimed(due, &calls, &container, &stop).await;
                    timetable.ran(Timestamp::now());
                }
            }
        }
    }

    async fn run_if_claimed(
        &self,
        due: Timestamp,
        calls: &Provider<Call<Self>>,
        container: &Container,
        stop: &Stop,
    ) {
        let scope = container.scope();
        let name = &self.name;
        let run = self.run_once(calls, &scope);
        let Some(Exclusive(claim)) = &self.exclusive else { return run.await };
        if let Err(error) = claim(container, name, due.as_millisecond(), stop, Box::pin(run)).await
        {
            tracing::error!(target: "beanpole::runtime", "job `{name}`, due at {due}: {error}");
            // A run that has lost its claim was dropped halfway. The next waits for its scope.
            self.close(&scope).await;
        }
    }

    async fn run_once(&self, calls: &Provider<Call<Self>>, scope: &Scope) {
        let name = &*self.name;
        let run = async {
            let mut run = Running { name, scope, began: Instant::now(), ending: Ending::CutOff };
            let ending = match scope.enter(Call::run(calls, Some(scope))).await {
                Ok(()) => Ending::Success,
                Err(error) => {
                    tracing::error!(target: "beanpole::runtime", "job `{name}` failed: {error}");
                    Ending::Failure
                }
            };
            self.close(scope).await;
            run.ending = ending;
        };
        run.instrument(tracing::info_span!(target: "beanpole::runtime", "job", name)).await;
    }

    async fn close(&self, scope: &Scope) {
        if let Err(error) = scope.enter(scope.close()).await {
            tracing::error!(target: "beanpole::runtime", "after job `{}`: {error}", self.name);
        }
    }
}

/// Reports a run when it is dropped, and closes its scope if the run did not get that far.
struct Running<'a> {
    name: &'a str,
    scope: &'a Scope,
    began: Instant,
    ending: Ending,
}

impl Drop for Running<'_> {
    fn drop(&mut self) {
        if self.ending == Ending::CutOff {
            close_later(self.scope, || ());
        }
        metrics::job_ran(self.name, self.began.elapsed(), self.ending);
    }
}

/// Returns false if the stop came first.
async fn waited(time: Duration, stop: &Stop) -> bool {
    if time.is_zero() {
        return !stop.is_requested();
    }
    matches!(select(pin!(stop.requested()), pin!(sleep(time))).await, Either::Right(_))
}
