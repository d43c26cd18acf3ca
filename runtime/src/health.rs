//! Whether the service should get requests, and whether it should be restarted.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use beanpole_container::__private::{
    Dependency, Make, Naming, Of, WeakContainer, fail_plan, outside_request, providers,
    weak_container,
};
use beanpole_container::{BeanScope, BoxError, ConfigError, Container, Definition, Environment};
use futures_util::FutureExt;
use futures_util::future::{BoxFuture, join_all};

use crate::service::Service;
use crate::settings::Settings;
use crate::stop::Phase;
use crate::task::{Call, caught};

/// The kind of a `#[health]` function, and the annotation of its bean.
#[derive(Clone, Copy, Default)]
pub struct HealthCheck {
    /// Whether it counts for liveness too.
    pub live: bool,
}

impl HealthCheck {
    /// The bean of a check.
    pub fn define(self, needs: &'static [Dependency], make: Make) -> Definition {
        let bean = Of::<Call<Self>>::TYPE.task(needs, make, Naming::Unique);
        bean.with_scope(BeanScope::Prototype).with_annotation(self)
    }
}

/// The annotation of a binding's bean that checks its own readiness, if the program uses it. The
/// function is given the bean's name.
pub struct OwnCheck(pub for<'a> fn(&'a Container, &'a str) -> BoxFuture<'a, Result<(), BoxError>>);

/// Runs the health checks. Inject it as `Arc<Health>`.
pub struct Health {
    owner: WeakContainer,
    timeout: Duration,
}

/// The default bean that every container has with this crate, and that therefore checks its keys.
pub fn health_bean() -> Definition {
    let bean = Definition::builder("health").build(|needs| {
        let timeout = Settings::of(needs.environment())?.health_timeout;
        Ok(Arc::new(Health { owner: weak_container(&needs), timeout }))
    });
    bean.check(|check| {
        let problems = Settings::read(check.environment()).err().into_iter().flatten();
        // A placeholder that is unset may be one that only the deployment supplies.
        problems.filter(|it| !it.is_unset()).for_each(|problem| fail_plan(check, problem));
        Ok(())
    })
}

/// A container's health, whether or not it has the bean.
pub fn health_of(container: &Container) -> Result<Health, ConfigError> {
    let timeout = Settings::of(container.environment())?.health_timeout;
    Ok(Health { owner: WeakContainer::from(container), timeout })
}

/// Where a server is to answer for health, without a `/` at the end.
pub fn health_path(environment: &Environment) -> Result<Option<String>, ConfigError> {
    Ok(Settings::of(environment)?.health_path.map(|path| path.trim_end_matches('/').to_owned()))
}

impl Health {
    /// Runs every check at once. From the moment that a stop begins, it is down and runs none.
    pub async fn ready(&self) -> HealthReport {
        let container = self.owner.container();
        match container.filter(|it| Service::of(it).stop.phase() == Phase::Running) {
            Some(container) => self.run(&container, false).await,
            None => HealthReport::DOWN,
        }
    }

    /// Runs the `#[health(live)]` checks at once.
    pub async fn live(&self) -> HealthReport {
        match self.owner.container() {
            Some(container) => self.run(&container, true).await,
            None => HealthReport::DOWN,
        }
    }

    async fn run(&self, container: &Container, only_live: bool) -> HealthReport {
        let mut checks = Vec::new();
        for (bean, calls) in providers::<Call<HealthCheck>>(container) {
            let is_live = bean.definition().annotation::<HealthCheck>().is_some_and(|it| it.live);
            if bean.is_needed() && (is_live || !only_live) {
                checks.push((
                    bean.definition().name(),
                    async move { Call::run(&calls, None).await }.boxed(),
                ));
            }
        }
        for bean in container.plan().beans().filter(|bean| bean.is_needed() && !only_live) {
            let name = bean.definition().name();
            let own = bean.definition().annotation::<OwnCheck>();
            checks
                .extend(own.map(|OwnCheck(check)| (name, caught(check(container, name)).boxed())));
        }
        let mut states = Vec::new();
        for (name, check) in checks {
            states.push(self.judge(name, check));
        }
        let mut report = HealthReport { is_up: true, checks: BTreeMap::new() };
        for (name, is_up) in outside_request(join_all(states)).await {
            report.is_up &= is_up;
            *report.checks.entry(name.to_owned()).or_insert(true) &= is_up;
        }
        report
    }

    async fn judge<'a>(
        &self,
        name: &'a str,
        check: BoxFuture<'_, Result<(), BoxError>>,
    ) -> (&'a str, bool) {
        let outcome = tokio::time::timeout(self.timeout, check).await;
        let outcome =
            outcome.unwrap_or_else(|_| Err(format!("no answer within {:?}", self.timeout).into()));
        if let Err(error) = &outcome {
            tracing::warn!(target: "beanpole::runtime", "health check `{name}` is down: {error}");
        }
        (name, outcome.is_ok())
    }
}

impl fmt::Debug for Health {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Health").finish_non_exhaustive()
    }
}

/// The outcome of the health checks. Why one is down is logged, and is not here.
#[derive(Clone, Debug)]
pub struct HealthReport {
    is_up: bool,
    checks: BTreeMap<String, bool>,
}

impl HealthReport {
    const DOWN: Self = Self { is_up: false, checks: BTreeMap::new() };

    /// Whether every check passed, and for readiness, the service is not stopping.
    #[must_use]
    pub fn is_up(&self) -> bool {
        self.is_up
    }

    /// Whether the check of this name passed, if it ran.
    #[must_use]
    pub fn check(&self, name: &str) -> Option<bool> {
        self.checks.get(name).copied()
    }

    /// Each check that ran, in the order of their names, and whether it passed.
    pub fn checks(&self) -> impl Iterator<Item = (&str, bool)> {
        self.checks.iter().map(|(name, is_up)| (name.as_str(), *is_up))
    }
}
