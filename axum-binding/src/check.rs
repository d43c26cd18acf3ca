//! What the plan can find out about a server before there is one.

use std::any::type_name;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use beanpole_container::__private::{IncomingHeaders, Warning, is_injected, takers, warn_plan};
use beanpole_container::{BeanScope, Check, ConfigError, Definition, Environment};

use crate::RequestHead;

pub(crate) fn drain_timeout(environment: &Environment) -> Result<Duration, ConfigError> {
    environment.value("${server.drain-timeout:30s}")
}

/// The bean that every container has with this binding, and that therefore carries its checks.
pub fn request_head() -> Definition {
    // The layer supplies the head, so this runs only in a scope that something else opened.
    let mut head = Definition::builder::<RequestHead>("request_head");
    head.implements::<dyn IncomingHeaders>(|head| head);
    let head = head.build(|_| -> Result<Arc<RequestHead>, _> {
        Err("this scope serves no HTTP request; a test can call `scope.supply` with a `RequestHead`".into())
    });
    head.with_scope(BeanScope::Request).check(|check| {
        check_routers(check);
        Ok(())
    })
}

/// These are warnings, since a program that serves its routers by itself works all the same.
fn check_routers(check: &Check<'_>) {
    let any_router = type_name::<Router>().split('<').next().unwrap_or_default();
    let has_state =
        |name: &str| name.strip_prefix(any_router).is_some_and(|it| it.starts_with('<'));
    let mut has_routers = false;
    for bean in check.definitions() {
        if bean.provides::<Router>() {
            has_routers = true;
            if let Some(taker) = takers(check, bean).first() {
                let name = bean.name();
                let location = bean.location();
                let taker = taker.name();
                let message = format!(
                    "router `{name}` ({location}) is injected into `{taker}`, and is also served \
                     at the root, without any layer that `{taker}` puts around it; return it as \
                     `Unserved::new(router)` if it is only to be nested"
                );
                warn_plan(
                    check,
                    Warning::new("router-served-twice", message).at(location.of(name)),
                );
            }
        } else if bean.type_names().take(1).any(has_state) && !is_injected(check, bean) {
            let name = bean.name();
            let location = bean.location();
            let message = format!(
                "router `{name}` ({location}) still lacks its state, and is not served; end it \
                 with `.with_state(..)` and return a plain `Router`"
            );
            warn_plan(check, Warning::new("router-lacks-state", message).at(location.of(name)));
        }
    }
    // A placeholder that is unset may be one that only the deployment supplies.
    if has_routers
        && let Err(error) = drain_timeout(check.environment())
        && !error.is_unset()
    {
        warn_plan(
            check,
            Warning::new("bad-drain-timeout", format!("`serve` will fail on {error}")),
        );
    }
}
