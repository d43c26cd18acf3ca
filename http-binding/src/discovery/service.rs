//! A service as one method sees it: choosing an instance, and knowing one again.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use beanpole_container::BoxError;
use parking_lot::Mutex;
use tokio::time::Instant;
use url::{Position, Url};

use super::chooser::{Choice, InstanceChooser};
use crate::clock::after;
use crate::text::origin::{http_url, same_origin};
use crate::{ErrorKind, HttpError, Request};

/// How long an instance counts as the service's after it was last chosen, if the chooser has no
/// list. Its address may later be given to another program, which must not get the credentials.
const MEMORY: Duration = Duration::from_secs(10 * 60);

/// The instances that were chosen lately, and when. The clients of a service share it.
#[derive(Default)]
pub(crate) struct RecentInstances(Mutex<HashMap<Url, Instant>>);

impl RecentInstances {
    fn note(&self, instance: &Url) {
        let mut all = self.0.lock();
        if let Some(when) = all.get_mut(instance) {
            *when = Instant::now();
        } else {
            all.retain(|_, when| when.elapsed() < MEMORY);
            all.insert(instance.clone(), Instant::now());
        }
    }

    fn recent(&self) -> Vec<Url> {
        let all = self.0.lock();
        all.iter().filter(|(_, when)| when.elapsed() < MEMORY).map(|(url, _)| url.clone()).collect()
    }
}

pub(crate) struct Service {
    pub name: String,
    pub chooser: Arc<dyn InstanceChooser>,
    pub chosen: Arc<RecentInstances>,
}

impl Service {
    /// Asks the chooser. The first `passed_over` of `tried` have open breakers.
    pub(crate) async fn choose(
        &self,
        request: &Request,
        tried: &[Url],
        passed_over: usize,
        limit: Duration,
    ) -> Result<Url, HttpError> {
        let choice = Choice { service: &self.name, request, tried, passed_over };
        let chosen = tokio::time::timeout_at(after(limit), self.chooser.choose(&choice)).await;
        let chosen =
            chosen.unwrap_or_else(|_| Err(format!("none was chosen within {limit:?}").into()));
        chosen.inspect(|instance| self.chosen.note(instance)).map_err(|cause| self.failure(cause))
    }

    /// Points `request`, whose host is the service's name, at `instance`.
    pub(crate) fn direct(&self, request: &mut Request, instance: &Url) -> Result<(), HttpError> {
        let url = request.url();
        let mut path = url.path();
        // A server writes its links with its own path in them, and that server may be another one.
        if request.0.is_rooted_link {
            let in_another = || {
                let all = self.instances();
                all.iter().filter_map(|other| below(other, path)).min_by_key(|rest| rest.len())
            };
            let has_path = instance.path() != "/";
            path = below(instance, path).filter(|_| has_path).or_else(in_another).unwrap_or(path);
        }
        let prefix = instance[..Position::AfterPath].trim_end_matches('/');
        let routed = http_url(&format!("{prefix}{path}{}", &url[Position::AfterPath..]));
        *request.url_mut() =
            routed.map_err(|why| self.failure(format!("the chosen one {why}").into()))?;
        Ok(())
    }

    /// The instance that `url` points at: among those at its origin, the one whose path fits best.
    pub(crate) fn instance_at(&self, url: &Url) -> Option<Url> {
        let at_origin = self.instances().into_iter().filter(|instance| same_origin(instance, url));
        at_origin.min_by_key(|instance| below(instance, url.path()).map_or(usize::MAX, str::len))
    }

    fn instances(&self) -> Vec<Url> {
        self.chooser.__instances(&self.name).unwrap_or_else(|| self.chosen.recent())
    }

    fn failure(&self, cause: BoxError) -> HttpError {
        let context = format!("no instance of the service `{}`", self.name);
        HttpError::caused(ErrorKind::NoInstance, &context, cause)
    }
}

/// What follows the path of `instance` in `path`, if it starts with those segments.
fn below<'p>(instance: &Url, path: &'p str) -> Option<&'p str> {
    let rest = path.strip_prefix(instance.path().trim_end_matches('/'))?;
    (rest.is_empty() || rest.starts_with('/')).then_some(rest)
}
