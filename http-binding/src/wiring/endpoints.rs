//! Putting a client's endpoints together, at start and in each reload.
//!
//! What has state is not made here, but found: in the shared `Transport`, in `Breakers`, or among
//! the `Parts`. So tokens, cookies, circuits and connections outlive the endpoints that used them.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use beanpole_container::__private::{Reading, WeakContainer};
use beanpole_container::BoxError;

use super::chain::{self, GlobalInterceptor};
use super::client::{Client, UseId};
use super::description::Operation;
use super::key_cache::KeyCache;
use super::lookup::SettingLookup;
use super::settings::{NamedBeans, Settings, is_oauth2};
use super::shared::Transport;
use crate::breaker::BreakerRules;
use crate::endpoint::Endpoint;
#[cfg(feature = "cookies")]
use crate::jar::Jar;
use crate::pipeline::{Origins, Stages};
use crate::request::{Blueprint, Propagation};
use crate::returns::AnyEndpoint;
#[cfg(feature = "cookies")]
use crate::tenants::Tenants;
use crate::transport::{Carrier, OwnClient, PemFile, PoolSettings, TlsFiles};
use crate::{Breakers, InstanceChooser, Interceptor, TokenProvider};

/// The beans of one client, and whatever else is the same for all its endpoints.
pub(super) struct Parts {
    pub client: Arc<Client>,
    pub name: String,
    /// Its name under `http.clients`.
    pub section: String,
    pub owner: WeakContainer,
    pub transport: Arc<Transport>,
    pub breakers: Arc<Breakers>,
    pub globals: Vec<GlobalInterceptor>,
    /// One for each rule of the client; a `skip` has none.
    pub interceptors: Vec<Option<Arc<dyn Interceptor>>>,
    pub providers: HashMap<String, Arc<dyn TokenProvider>>,
    pub supplied: HashMap<String, Arc<OwnClient>>,
    pub chooser: Option<Arc<dyn InstanceChooser>>,
    #[cfg(feature = "cookies")]
    pub jars: Arc<Tenants<Jar>>,
    pub max_tenants: usize,
}

/// An endpoint, and what it has taken from the registries.
pub(super) struct Assembled {
    pub endpoint: AnyEndpoint,
    carrier: Carrier,
    breaker: Option<BreakerRules>,
}

/// The files that one pass has read, so that all methods get the same contents.
type Files = HashMap<PathBuf, PemFile>;

impl Parts {
    /// One for each method, in their order.
    pub(super) fn assemble(&self, reading: &Reading<'_>) -> Result<Vec<Assembled>, BoxError> {
        self.client.guard_secrets(reading, &self.section)?;
        let fixed = KeyCache::new(reading.start);
        let live = fixed.beside(&reading.live);
        let mut files = Files::new();
        let methods = self.client.methods.iter().map(|(operation, uses)| {
            let lookups =
                [&fixed, &live].map(|keys| self.client.lookup(keys, &self.section, operation));
            self.method(reading, &lookups, operation, uses, &mut files)
        });
        let methods = methods.collect::<Result<Vec<_>, _>>()?;
        let mut breakers = HashMap::new();
        for rules in methods.iter().filter_map(|method| method.breaker.as_ref()) {
            breakers.entry(&rules.name).or_insert(rules).agree(rules)?;
        }
        Ok(methods)
    }

    fn method(
        &self,
        reading: &Reading<'_>,
        [lookup, live]: &[SettingLookup<'_>; 2],
        operation: &'static Operation,
        uses: &[UseId],
        files: &mut Files,
    ) -> Result<Assembled, BoxError> {
        let Self { client, transport, max_tenants, .. } = self;
        let env = reading.start;
        let mut settings = Settings::read(lookup, live, &self.name, operation)?;
        if let Some(built_in) = &client.built_in {
            (built_in.amend)(&mut settings);
        }
        let NamedBeans { service, client: supplied, token_kind, .. } = settings.named;
        let carrier = match supplied.and_then(|name| self.supplied.get(&name)) {
            Some(supplied) => transport.network.supplied(Arc::clone(supplied), !operation.is_async),
            None => {
                let tls = tls_files(reading, lookup, &settings.pool, files)?;
                transport.network.pool(settings.pool, tls)?
            }
        };
        let declared = |uses: &[UseId]| -> Vec<_> {
            uses.iter()
                .map(|&UseId(at)| (&client.rules[at], self.interceptors[at].clone()))
                .collect()
        };
        let [interceptors, network_interceptors] =
            chain::chains(lookup, &self.globals, &declared(&client.uses), &declared(uses))?;
        let service =
            service.zip(self.chooser.clone()).map(|(name, it)| transport.service(name, it));
        let is_quiet = env.allows_warning(Origins::WARNING);
        let origins =
            Arc::new(Origins::new(settings.home, service, settings.trusted_origins, is_quiet));
        let breaker = settings.breaker.clone();
        let stages = Stages {
            call: settings.call.clone(),
            origins: Arc::clone(&origins),
            timeout: settings.timeout,
            interceptors,
            tokens: token_kind.and_then(|kind| {
                let provider = Arc::clone(self.providers.get(&kind)?);
                Some(transport.tokens(&kind, provider, is_oauth2(env, &kind), *max_tenants))
            }),
            retry: settings.retry,
            limiters: settings
                .limit
                .map(|it| transport.limits.obtain(&settings.call, it, *max_tenants)),
            breaker: (settings.breaker)
                .map(|rules| self.breakers.obtain(rules, *max_tenants, reading.is_reloaded))
                .transpose()?,
            log: settings.log,
            network_interceptors,
            max_redirects: settings.max_redirects,
            #[cfg(feature = "cookies")]
            jars: settings.cookies.then(|| Arc::clone(&self.jars)),
            decompress: settings.decompress,
            carrier: carrier.clone(),
            runtime: transport.network.runtime(),
        };
        let is_secret = |name: &&str| settings.call.redactor().hides(name);
        let blueprint = Blueprint {
            secret_variables: operation.variables.iter().copied().filter(is_secret).collect(),
            call: settings.call,
            template: settings.template,
            rebase: settings.rebase,
            origins,
            link_base: settings.link_base,
            headers: settings.headers,
            propagation: Propagation { names: settings.propagate, owner: self.owner.clone() },
        };
        let endpoint = Endpoint {
            blueprint,
            deadline: settings.deadline,
            fallback: settings.fallback,
            pipeline: stages.assemble(),
            runtime: transport.network.runtime(),
        };
        Ok(Assembled { endpoint: Arc::new(Arc::new(endpoint)), carrier, breaker })
    }

    /// Takes out of the registries what only the old endpoints used. Calls under way still hold it.
    pub(super) fn retire(&self, old: &[Assembled], new: &[Assembled]) {
        for old in old {
            if !new.iter().any(|new| new.carrier.has_pool_of(&old.carrier)) {
                self.transport.network.retire(&old.carrier);
            }
            if let Some(BreakerRules { name, .. }) = &old.breaker
                && !new.iter().flat_map(|new| &new.breaker).any(|new| new.name == *name)
            {
                self.breakers.retire(name);
            }
        }
    }
}

fn tls_files(
    reading: &Reading<'_>,
    lookup: &SettingLookup<'_>,
    pool: &PoolSettings,
    files: &mut Files,
) -> Result<TlsFiles, String> {
    let mut read = |key: &str, path: &Path| {
        let file = match files.get(path) {
            Some(known) => known.clone(),
            None => PemFile::read(path)?,
        };
        files.insert(path.to_owned(), file.clone());
        reading.note_file(&lookup.with_pool(pool.name.as_deref()).key_of(key), &file.contents);
        Ok::<_, String>(file)
    };
    let authorities = pool.ca_certificates.iter().map(|path| read("ca-certificates", path));
    let authorities = authorities.collect::<Result<_, _>>()?;
    let identity = match &pool.identity {
        Some((chain, key)) => Some((read("client-certificate", chain)?, read("client-key", key)?)),
        None => None,
    };
    Ok(TlsFiles { authorities, identity })
}
