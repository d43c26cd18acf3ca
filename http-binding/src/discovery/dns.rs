//! Instances from A, AAAA and SRV records. The resolver keeps answers for their time to live.

use std::collections::BTreeMap;
use std::net::{IpAddr, SocketAddr};

use beanpole_container::{BoxError, ConfigError, Environment};
use hickory_resolver::TokioResolver;
use hickory_resolver::config::{LookupIpStrategy, NameServerConfig, ResolverConfig};
use hickory_resolver::net::runtime::TokioRuntimeProvider;
use hickory_resolver::proto::rr::{Name, RData};
use serde::Deserialize;
use tokio::sync::OnceCell;
use url::Url;

use crate::transport::is_private_thread;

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
    /// One for the caller's runtime and one for the private runtime, as with pools.
    resolvers: [OnceCell<TokioResolver>; 2],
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
        Ok(Self { name, records, scheme, servers, resolvers: Default::default() })
    }

    /// The instances in groups, the most preferred first, each in an order that does not change.
    pub(super) async fn instances(&self) -> Result<Vec<Vec<Url>>, BoxError> {
        let resolver = &self.resolvers[usize::from(is_private_thread())];
        let resolver = resolver.get_or_try_init(async || self.resolver()).await?;
        let mut groups = match self.records {
            Records::Address { port } => vec![self.addresses(resolver, &self.name, port).await?],
            Records::Service => self.targets(resolver).await?,
        };
        groups.iter_mut().for_each(|group| group.sort());
        Ok(groups)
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

    fn resolver(&self) -> Result<TokioResolver, BoxError> {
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
