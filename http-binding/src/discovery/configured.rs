//! The built-in chooser: round-robin over what `http.services` lists or points to.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use async_trait::async_trait;
use beanpole_container::{BoxError, ConfigError, Definition, Environment};
use url::Url;

use super::chooser::{Choice, InstanceChooser};
use crate::text::origin::http_url;

/// The annotation by which a client's definition names the services that it calls.
pub(crate) struct CalledServices(pub BTreeSet<String>);

/// The default bean.
pub(crate) fn definition() -> Definition {
    let bean = Definition::builder::<dyn InstanceChooser>("configured_instances").build(|needs| {
        let clients = needs.plan().beans().map(|bean| bean.definition());
        Ok(Arc::new(ConfiguredChooser::new(needs.environment(), clients)?)
            as Arc<dyn InstanceChooser>)
    });
    bean.check(|check| {
        Ok(ConfiguredChooser::new(check.environment(), check.definitions()).map(drop)?)
    })
}

struct ConfiguredChooser(BTreeMap<String, Rotation>);

struct Rotation {
    source: InstanceSource,
    calls: AtomicUsize,
    /// Retries count apart, or they would push the next call back onto the instance that failed.
    retries: AtomicUsize,
}

enum InstanceSource {
    Listed(Vec<Url>),
    #[cfg(feature = "dns")]
    Dns(Arc<super::dns::Lookup>),
}

impl ConfiguredChooser {
    fn new<'a>(
        env: &Environment,
        clients: impl IntoIterator<Item = &'a Definition>,
    ) -> Result<Self, ConfigError> {
        let services = clients.into_iter().filter_map(Definition::annotation::<CalledServices>);
        let rotations = services.flat_map(|services| &services.0).map(|name| {
            let source = InstanceSource::new(env, &format!("http.services.{name}"))?;
            Ok((
                name.clone(),
                Rotation { source, calls: AtomicUsize::new(0), retries: AtomicUsize::new(0) },
            ))
        });
        rotations.collect::<Result<_, _>>().map(Self)
    }
}

impl InstanceSource {
    fn new(env: &Environment, prefix: &str) -> Result<Self, ConfigError> {
        let key = format!("{prefix}.instances");
        let listed = env.get::<Option<Vec<String>>>(&key)?.unwrap_or_default();
        let in_dns = ["dns", "srv"].map(|name| env.contains(&format!("{prefix}.{name}")));
        match (listed.is_empty(), in_dns) {
            (false, [false, false]) => {
                let urls = listed.iter().enumerate().map(|(index, text)| {
                    instance(text)
                        .map_err(|why| ConfigError::invalid(format!("{key}[{index}]"), why))
                });
                urls.collect::<Result<_, _>>().map(Self::Listed)
            }
            #[cfg(feature = "dns")]
            (true, [true, false] | [false, true]) => {
                Ok(Self::Dns(Arc::new(super::dns::Lookup::new(env, prefix)?)))
            }
            #[cfg(not(feature = "dns"))]
            (true, [true, false] | [false, true]) => {
                Err(ConfigError::invalid(prefix, "a look-up in DNS needs Beanpole's `dns` feature"))
            }
            (true, [false, false]) => Err(ConfigError::unset(
                &key,
                "the service has no instances: list some, set `dns` or `srv` beside this key, \
                 or supply an `InstanceChooser` bean",
            )),
            _ => Err(ConfigError::invalid(prefix, "set only one of `instances`, `dns` and `srv`")),
        }
    }
}

fn instance(text: &str) -> Result<Url, String> {
    let url = http_url(text).map_err(|why| format!("the instance {why}"))?;
    if url.query().is_some() || url.fragment().is_some() {
        return Err("an instance cannot have a query or a fragment".to_owned());
    }
    Ok(url)
}

impl Rotation {
    /// The next of the first group that has one not yet tried. With all tried, any but the last.
    /// One whose breaker is open comes only when there is no other.
    fn pick(&self, groups: &[impl AsRef<[Url]>], choice: &Choice<'_>) -> Option<Url> {
        let tried = choice.tried;
        let refused = &choice.tried[..choice.passed_over];
        let counter = if tried.is_empty() { &self.calls } else { &self.retries };
        let earlier = counter.fetch_add(1, Ordering::Relaxed);
        let last = &tried[tried.len().saturating_sub(1)..];
        [[tried, &[]], [refused, last], [refused, &[]], [&[], &[]]].into_iter().find_map(
            |avoided| {
                let is_fresh = |url: &&Url| !avoided.iter().any(|avoided| avoided.contains(url));
                groups.iter().find_map(|group| {
                    let mut fresh = group.as_ref().iter().filter(is_fresh);
                    let count = fresh.clone().count();
                    fresh.nth(earlier.checked_rem(count)?).cloned()
                })
            },
        )
    }
}

#[async_trait]
impl InstanceChooser for ConfiguredChooser {
    async fn choose(&self, choice: &Choice<'_>) -> Result<Url, BoxError> {
        let rotation =
            self.0.get(choice.service()).ok_or("no client of this container names it")?;
        let chosen = match &rotation.source {
            InstanceSource::Listed(urls) => rotation.pick(&[urls], choice),
            #[cfg(feature = "dns")]
            InstanceSource::Dns(lookup) => rotation.pick(&lookup.instances().await?, choice),
        };
        Ok(chosen.ok_or("the look-up found no address")?)
    }

    fn __instances(&self, service: &str) -> Option<Vec<Url>> {
        Some(match &self.0.get(service)?.source {
            InstanceSource::Listed(urls) => urls.clone(),
            #[cfg(feature = "dns")]
            InstanceSource::Dns(lookup) => lookup.last_known().map(|groups| groups.concat())?,
        })
    }
}
