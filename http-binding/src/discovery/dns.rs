//! Instances from A, AAAA and SRV records. The resolver keeps answers for their time to live.
//!
//! The last good answer stands in while the resolver is down (RFC 8767). An answer that the name
//! has no records is no outage, and replaces it.

use std::collections::BTreeMap;
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use beanpole_container::{BoxError, ConfigError, Environment};
use hickory_resolver::TokioResolver;
use hickory_resolver::config::{LookupIpStrategy, NameServerConfig, ResolverConfig};
use hickory_resolver::net::NetError;
use hickory_resolver::net::runtime::TokioRuntimeProvider;
use hickory_resolver::proto::rr::{Name, RData};
use parking_lot::Mutex;
use serde::Deserialize;
use tokio::runtime::{self, Handle};
use tokio::time::{Instant, timeout};
use url::Url;

use crate::clock::after;

/// How long a call waits for the resolver when there is an earlier answer to go by.
const REFRESH_TIMEOUT: Duration = Duration::from_millis(200);
/// How long the resolver is left alone after it has failed, or been too slow.
const RESPITE: Duration = Duration::from_secs(1);
/// How many runtimes keep a resolver. Beyond that, the first to have come makes a new one.
const MAX_RESOLVERS: usize = 64;

/// Instances in groups, the most preferred first, each in an order that does not change.
type Groups = Arc<[Vec<Url>]>;

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
enum Scheme {
    Http,
    Https,
}

enum Records {
    Address { port: u16 },
    Service,
}

pub(super) struct Lookup {
    name: Name,
    records: Records,
    scheme: Scheme,
    /// Empty for the system's.
    servers: Vec<SocketAddr>,
    /// A resolver's sockets are driven by the runtime that opened them, as connections are.
    resolvers: Mutex<Vec<(runtime::Id, Arc<TokioResolver>)>>,
    known: Mutex<Option<LastAnswer>>,
}

struct LastAnswer {
    groups: Groups,
    /// Set during an outage: when to ask again.
    ask_at: Option<Instant>,
}

impl Lookup {
    pub(super) fn new(env: &Environment, prefix: &str) -> Result<Self, ConfigError> {
        let scheme =
            env.get::<Option<Scheme>>(&format!("{prefix}.scheme"))?.unwrap_or(Scheme::Http);
        let (key, records) = if env.contains(&format!("{prefix}.srv")) {
            (format!("{prefix}.srv"), Records::Service)
        } else {
            let port = env.get::<Option<u16>>(&format!("{prefix}.port"))?;
            let port = port.unwrap_or(if scheme == Scheme::Https { 443 } else { 80 });
            (format!("{prefix}.dns"), Records::Address { port })
        };
        let name = Name::from_ascii(env.get::<String>(&key)?)
            .map_err(|error| ConfigError::invalid(&key, error))?;
        let servers = env.get::<Option<Vec<SocketAddr>>>("http.dns.servers")?.unwrap_or_default();
        Ok(Self {
            name,
            records,
            scheme,
            servers,
            resolvers: Mutex::default(),
            known: Mutex::default(),
        })
    }

    pub(super) async fn instances(self: &Arc<Self>) -> Result<Groups, BoxError> {
        let last = match &mut *self.known.lock() {
            Some(LastAnswer { groups, ask_at: Some(at) }) if Instant::now() < *at => {
                return Ok(Arc::clone(groups));
            }
            Some(known) => {
                // During an outage, one call asks for all.
                known.ask_at = known.ask_at.map(|_| after(RESPITE));
                Some(Arc::clone(&known.groups))
            }
            None => None,
        };
        let mut refresh = Box::pin(Arc::clone(self).refresh());
        let Some(last) = last else { return refresh.await };
        timeout(REFRESH_TIMEOUT, refresh.as_mut()).await.unwrap_or_else(|_| {
            self.stand_in(&"it is slow to answer");
            // A late answer is still of use to the calls that follow.
            tokio::spawn(refresh);
            Ok(last)
        })
    }

    pub(super) fn last_known(&self) -> Option<Groups> {
        self.known.lock().as_ref().map(|known| Arc::clone(&known.groups))
    }

    async fn refresh(self: Arc<Self>) -> Result<Groups, BoxError> {
        match self.look_up().await {
            Ok(groups) => {
                *self.known.lock() = Some(LastAnswer { groups: Arc::clone(&groups), ask_at: None });
                Ok(groups)
            }
            Err(error) if is_outage(&error) => self.stand_in(&error).ok_or(error),
            Err(error) => {
                *self.known.lock() = None;
                Err(error)
            }
        }
    }

    /// Notes an outage, and gives the last good answer if there is one.
    fn stand_in(&self, cause: &dyn std::fmt::Display) -> Option<Groups> {
        let mut known = self.known.lock();
        let known = known.as_mut()?;
        if known.ask_at.replace(after(RESPITE)).is_none() {
            tracing::warn!(
                target: "beanpole::http",
                name = %self.name,
                %cause,
                "the resolver gives no answer, so the service's last known instances are used"
            );
        }
        Some(Arc::clone(&known.groups))
    }

    async fn look_up(&self) -> Result<Groups, BoxError> {
        let resolver = self.resolver()?;
        let mut groups = match self.records {
            Records::Address { port } => vec![self.addresses(&resolver, &self.name, port).await?],
            Records::Service => self.targets(&resolver).await?,
        };
        groups.iter_mut().for_each(|group| group.sort());
        Ok(groups.into())
    }

    async fn targets(&self, resolver: &TokioResolver) -> Result<Vec<Vec<Url>>, BoxError> {
        let (mut by_priority, mut failure) = (BTreeMap::<u16, Vec<Url>>::new(), None);
        for record in resolver.srv_lookup(self.name.clone()).await?.answers() {
            let RData::SRV(srv) = &record.data else { continue };
            // The root as a target says that the service is not offered.
            if srv.target.is_root() {
                continue;
            }
            let found = match self.scheme {
                Scheme::Http => self.addresses(resolver, &srv.target, srv.port).await,
                // The certificate is checked against the name, so that has to stay.
                Scheme::Https => {
                    let host = srv.target.to_ascii();
                    self.url(format_args!("{}:{}", host.trim_end_matches('.'), srv.port))
                        .map(|url| vec![url])
                }
            };
            match found {
                Ok(urls) => by_priority.entry(srv.priority).or_default().extend(urls),
                // Part of an answer must not replace the whole of the last one.
                Err(error) if is_outage(&error) && self.last_known().is_some() => {
                    return Err(error);
                }
                Err(error) => failure = Some(error),
            }
        }
        match failure {
            Some(error) if by_priority.is_empty() => Err(error),
            _ => Ok(by_priority.into_values().collect()),
        }
    }

    async fn addresses(
        &self,
        resolver: &TokioResolver,
        name: &Name,
        port: u16,
    ) -> Result<Vec<Url>, BoxError> {
        let found = resolver.lookup_ip(name.clone()).await?;
        found.iter().map(|ip: IpAddr| self.url(SocketAddr::new(ip, port))).collect()
    }

    fn url(&self, authority: impl std::fmt::Display) -> Result<Url, BoxError> {
        let scheme = if self.scheme == Scheme::Https { "https" } else { "http" };
        Ok(Url::parse(&format!("{scheme}://{authority}"))?)
    }

    fn resolver(&self) -> Result<Arc<TokioResolver>, BoxError> {
        let runtime = Handle::try_current()?.id();
        let mut all = self.resolvers.lock();
        if let Some((_, resolver)) = all.iter().find(|(other, _)| *other == runtime) {
            return Ok(Arc::clone(resolver));
        }
        let resolver = Arc::new(self.new_resolver()?);
        if all.len() == MAX_RESOLVERS {
            all.remove(0);
        }
        all.push((runtime, Arc::clone(&resolver)));
        Ok(resolver)
    }

    fn new_resolver(&self) -> Result<TokioResolver, BoxError> {
        let servers = self.servers.iter().map(|address| {
            let mut server = NameServerConfig::udp_and_tcp(address.ip());
            server.connections.iter_mut().for_each(|connection| connection.port = address.port());
            server
        });
        let mut builder = if self.servers.is_empty() {
            TokioResolver::builder_tokio()?
        } else {
            let config = ResolverConfig::from_name_servers(servers.collect());
            TokioResolver::builder_with_config(config, TokioRuntimeProvider::default())
        };
        // An instance with both kinds of address would otherwise count as two.
        builder.options_mut().ip_strategy = LookupIpStrategy::Ipv4thenIpv6;
        Ok(builder.build()?)
    }
}

/// Whether the look-up failed to get an answer, as opposed to getting an empty one.
fn is_outage(error: &BoxError) -> bool {
    !error.downcast_ref().is_some_and(NetError::is_no_records_found)
}
