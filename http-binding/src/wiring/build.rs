//! Building a client from its beans.

use std::any::{Any, TypeId, type_name};
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use beanpole_container::__private::{Following, Reloader, weak_container};
use beanpole_container::{BoxError, Environment, Error, Need, Needs};

use super::chain::{GlobalInterceptor, InterceptorTaker};
use super::client::Client;
use super::endpoints::{Assembled, Parts};
use super::naming;
use super::settings::max_tenants;
#[cfg(feature = "cookies")]
use crate::jar::Jar;
use crate::returns::{CurrentEndpoint, Slot};
#[cfg(feature = "cookies")]
use crate::tenants::Tenants;
use crate::transport::OwnClient;
use crate::{InstanceChooser, Interceptor, NetworkInterceptor, TokenProvider};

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
    pub clients: BTreeMap<String, Need<Arc<OwnClient>>>,
    pub chooser: Option<Need<Arc<dyn InstanceChooser>>>,
}

/// The two views of the beans that implement `I`.
type Collection<I> = (Need<Vec<Arc<I>>>, Need<BTreeMap<String, Arc<I>>>);

impl Client {
    pub(super) fn build(
        self: &Arc<Self>,
        asked: &RequestedBeans,
        calls: Collection<dyn Interceptor>,
        attempts: Collection<dyn NetworkInterceptor>,
        needs: &mut Needs,
    ) -> Result<ProxyParts, BoxError> {
        let beans = asked.by_type.iter().map(|(id, take)| Ok((*id, take(needs)?)));
        let beans = BeansByType(beans.collect::<Result<_, Error>>()?);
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
        let mut providers = take_all(&asked.providers, needs)?;
        let supplied = take_all(&asked.clients, needs)?;
        let optional = take_all(&asked.optional_providers, needs)?.into_iter();
        providers.extend(optional.filter_map(|(kind, provider)| Some((kind, provider?))));
        let chooser = asked.chooser.map(|need| needs.take(need)).transpose()?;

        let env = needs.environment();
        let name = needs.name();
        let all = needs.plan().beans().map(|bean| bean.definition());
        let max_tenants = max_tenants(env)?;
        let parts = Arc::new(Parts {
            client: Arc::clone(self),
            name: name.to_owned(),
            section: naming::section(env, name, &self.name, all).to_owned(),
            owner: weak_container(needs),
            transport: beans.get()?,
            breakers: beans.get()?,
            globals,
            interceptors,
            providers,
            supplied,
            chooser,
            #[cfg(feature = "cookies")]
            jars: Arc::new(Tenants::new(max_tenants, Jar::default)),
            max_tenants,
        });
        let retiring = Arc::clone(&parts);
        let endpoints = Reloader(env).follow(
            name,
            move |reading| parts.assemble(reading),
            move |old, new| retiring.retire(old, new),
        )?;
        Ok(ProxyParts { client: Arc::clone(self), environment: env.clone(), beans, endpoints })
    }
}

fn take_all<B: 'static>(
    asked: &BTreeMap<String, Need<B>>,
    needs: &mut Needs,
) -> Result<HashMap<String, B>, Error> {
    asked.iter().map(|(name, need)| Ok((name.clone(), needs.take(*need)?))).collect()
}

struct BeansByType(HashMap<TypeId, AnyBean>);

impl BeansByType {
    fn get<B: Any + Send + Sync>(&self) -> Result<Arc<B>, BoxError> {
        let bean = self.0.get(&TypeId::of::<B>()).and_then(|bean| Arc::clone(bean).downcast().ok());
        Ok(bean.ok_or_else(|| format!("`{}` was never asked for", type_name::<B>()))?)
    }
}

/// The parts from which generated code puts its proxy together.
#[doc(hidden)]
pub struct ProxyParts {
    client: Arc<Client>,
    pub(super) environment: Environment,
    beans: BeansByType,
    endpoints: Following<Vec<Assembled>>,
}

impl ProxyParts {
    pub fn bean<B: Any + Send + Sync>(&self) -> Result<Arc<B>, BoxError> {
        self.beans.get()
    }

    pub fn bind<C: Any + Send + Sync, B>(
        &mut self,
        method: &str,
        beans: B,
    ) -> Result<Slot<C, B>, BoxError> {
        Ok(Slot::new(self.endpoint(method)?, self.bean()?, Arc::new(beans)))
    }

    pub(super) fn endpoint(&self, method: &str) -> Result<CurrentEndpoint, BoxError> {
        let place = self.client.methods.iter().position(|(it, _)| it.method.name() == method);
        let place = place.ok_or_else(|| format!("`{method}` was never described"))?;
        let all = self.endpoints.clone();
        Ok(Box::new(move || all.get()[place].endpoint.clone()))
    }
}
