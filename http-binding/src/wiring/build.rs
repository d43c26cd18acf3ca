//! Building a client's endpoints from its settings and its beans.

use std::any::{Any, TypeId, type_name};
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use beanpole_container::__private::weak_container;
use beanpole_container::{BoxError, Error, Need, Needs};

use super::chain::{self, GlobalInterceptor, InterceptorTaker};
use super::client::{Client, UseId};
use super::key_cache::KeyCache;
use super::naming;
use super::settings::{NamedBeans, Settings, is_oauth2, max_tenants};
use super::shared::Transport;
use crate::endpoint::Endpoint;
use crate::jar::Jar;
use crate::pipeline::{Origins, Stages};
use crate::request::{Blueprint, Propagation};
use crate::returns::Binding;
use crate::tenants::Tenants;
use crate::{Breakers, InstanceChooser, Interceptor, NetworkInterceptor, TokenProvider};

pub(super) type AnyBean = Arc<dyn Any + Send + Sync>;

pub(super) type AnyTaker = Box<dyn Fn(&mut Needs) -> Result<AnyBean, Error> + Send + Sync>;

/// The beans that a client has asked for.
#[derive(Default)]
pub(super) struct RequestedBeans {
    pub by_type: BTreeMap<TypeId, AnyTaker>,
    /// One for each rule; a `skip` needs no bean.
    pub interceptors: Vec<Option<InterceptorTaker>>,
    pub providers: BTreeMap<String, Need<Arc<dyn TokenProvider>>>,
    pub optional_providers: BTreeMap<String, Need<Option<Arc<dyn TokenProvider>>>>,
    pub clients: BTreeMap<String, Need<Arc<reqwest::Client>>>,
    pub chooser: Option<Need<Arc<dyn InstanceChooser>>>,
}

/// The two views of the beans that implement `I`.
type Collection<I> = (Need<Vec<Arc<I>>>, Need<BTreeMap<String, Arc<I>>>);

impl Client {
    pub(super) fn build(
        &self,
        asked: &RequestedBeans,
        calls: Collection<dyn Interceptor>,
        attempts: Collection<dyn NetworkInterceptor>,
        needs: &mut Needs,
    ) -> Result<ProxyParts, BoxError> {
        let beans = asked.by_type.iter().map(|(id, take)| Ok((*id, take(needs)?)));
        let mut built =
            ProxyParts { beans: beans.collect::<Result<_, Error>>()?, endpoints: HashMap::new() };
        let transport = built.bean::<Transport>()?;
        let breakers = built.bean::<Breakers>()?;
        let globals: Vec<_> =
            GlobalInterceptor::all(needs.take(calls.0)?, needs.take(calls.1)?, |bean| bean, false)
                .chain(GlobalInterceptor::all(
                    needs.take(attempts.0)?,
                    needs.take(attempts.1)?,
                    |bean| bean,
                    true,
                ))
                .collect();
        let interceptors =
            asked.interceptors.iter().map(|take| take.as_ref().map(|take| take(needs)).transpose());
        let interceptors = interceptors.collect::<Result<Vec<_>, _>>()?;
        let declared = |uses: &[UseId]| -> Vec<_> {
            uses.iter().map(|&UseId(at)| (&self.rules[at], interceptors[at].clone())).collect()
        };
        let mut providers = take_all(&asked.providers, needs)?;
        let clients = take_all(&asked.clients, needs)?;
        let optional = take_all(&asked.optional_providers, needs)?.into_iter();
        providers.extend(optional.filter_map(|(kind, provider)| Some((kind, provider?))));
        let chooser = asked.chooser.map(|need| needs.take(need)).transpose()?;

        let env = needs.environment();
        let name = needs.name();
        let all = needs.plan().beans().map(|bean| bean.definition());
        let keys = KeyCache::new(env);
        let section = naming::section(env, name, &self.name, all);
        let is_quiet = env.allows_warning(Origins::WARNING);
        let max_tenants = max_tenants(env)?;
        let mut jars = None;
        for (operation, uses) in &self.methods {
            let lookup = self.lookup(&keys, section, operation);
            let mut settings = Settings::read(&lookup, name, operation)?;
            if let Some(built_in) = &self.built_in {
                (built_in.amend)(&mut settings);
            }
            let NamedBeans { service, client, token_kind, .. } = settings.named;
            let carrier = match client.and_then(|name| clients.get(&*name)) {
                Some(client) => transport.network.supplied(Arc::clone(client), !operation.is_async),
                None => transport.network.pool(settings.pool)?,
            };
            let [interceptors, network_interceptors] =
                chain::chains(&lookup, &globals, &declared(&self.uses), &declared(uses))?;
            let service = service
                .zip(chooser.clone())
                .map(|(name, chooser)| transport.service(name, chooser));
            let origins =
                Arc::new(Origins::new(settings.home, service, settings.trusted_origins, is_quiet));
            let stages =
                Stages {
                    call: settings.call.clone(),
                    origins: Arc::clone(&origins),
                    timeout: settings.timeout,
                    interceptors,
                    tokens: token_kind.and_then(|kind| {
                        let provider = Arc::clone(providers.get(&*kind)?);
                        Some(transport.tokens(&kind, provider, is_oauth2(env, &kind), max_tenants))
                    }),
                    retry: settings.retry,
                    limiters: settings
                        .limit
                        .map(|rules| transport.limits.obtain(&settings.call, rules, max_tenants)),
                    breaker: settings
                        .breaker
                        .map(|rules| breakers.obtain(rules, max_tenants))
                        .transpose()?,
                    log: settings.log,
                    network_interceptors,
                    max_redirects: settings.max_redirects,
                    jars: settings.cookies.then(|| {
                        Arc::clone(jars.get_or_insert_with(|| {
                            Arc::new(Tenants::new(max_tenants, Jar::default))
                        }))
                    }),
                    decompress: settings.decompress,
                    carrier,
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
                propagation: Propagation {
                    names: settings.propagate,
                    owner: weak_container(needs),
                },
            };
            let endpoint = Endpoint {
                blueprint,
                deadline: settings.deadline,
                fallback: settings.fallback,
                pipeline: stages.assemble(),
                runtime: transport.network.runtime(),
            };
            built.endpoints.insert(operation.method.name(), endpoint);
        }
        Ok(built)
    }
}

fn take_all<'a, B: 'static>(
    asked: &'a BTreeMap<String, Need<B>>,
    needs: &mut Needs,
) -> Result<HashMap<&'a str, B>, Error> {
    asked.iter().map(|(name, need)| Ok((name.as_str(), needs.take(*need)?))).collect()
}

/// The parts from which generated code puts its proxy together.
#[doc(hidden)]
pub struct ProxyParts {
    beans: HashMap<TypeId, AnyBean>,
    endpoints: HashMap<&'static str, Endpoint>,
}

impl ProxyParts {
    pub fn bean<B: Any + Send + Sync>(&self) -> Result<Arc<B>, BoxError> {
        let bean =
            self.beans.get(&TypeId::of::<B>()).and_then(|bean| Arc::clone(bean).downcast().ok());
        Ok(bean.ok_or_else(|| format!("`{}` was never asked for", type_name::<B>()))?)
    }

    pub fn bind<C: Any + Send + Sync, B>(
        &mut self,
        method: &str,
        beans: B,
    ) -> Result<Binding<C, B>, BoxError> {
        Ok(Binding::new(self.endpoint(method)?, self.bean()?, Arc::new(beans)))
    }

    pub(super) fn endpoint(&mut self, method: &str) -> Result<Arc<Endpoint>, BoxError> {
        let endpoint = self.endpoints.remove(method);
        Ok(Arc::new(endpoint.ok_or_else(|| format!("`{method}` was never described"))?))
    }
}
