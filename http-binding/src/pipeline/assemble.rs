//! The order of the stages.

use std::sync::Arc;
use std::time::Duration;

use super::authenticate::Authenticate;
#[cfg(feature = "cookies")]
use super::cookies::Cookies;
use super::exchange::Exchange;
use super::interceptor::{ChainEntry, Intercept};
use super::limit::Limit;
use super::log::{Log, Observe};
use super::origins::Origins;
use super::redirect::Redirect;
use super::retry::{Repeat, Retry};
use super::route::Route;
use super::stage::Pipeline;
use super::whole::WholeCall;
use crate::CallInfo;
use crate::breaker::Breaker;
#[cfg(feature = "cookies")]
use crate::jar::Jar;
use crate::limit::Limiters;
#[cfg(feature = "cookies")]
use crate::tenants::Tenants;
use crate::tokens::Tokens;
use crate::transport::{Carrier, PrivateRuntime};

/// What the stages of one method are made from.
pub(crate) struct Stages {
    pub call: CallInfo,
    pub origins: Arc<Origins>,
    pub timeout: Duration,
    pub interceptors: Vec<ChainEntry>,
    pub tokens: Option<Arc<Tokens>>,
    pub retry: Option<Retry>,
    pub limiters: Option<Limiters>,
    pub breaker: Option<Arc<Breaker>>,
    pub log: Log,
    pub network_interceptors: Vec<ChainEntry>,
    /// Zero returns a redirect as it is.
    pub max_redirects: u32,
    #[cfg(feature = "cookies")]
    pub jars: Option<Arc<Tenants<Jar>>>,
    pub decompress: bool,
    pub carrier: Carrier,
    pub runtime: Arc<PrivateRuntime>,
}

impl Stages {
    /// Puts the stages together from the last to the first, so a call goes up this list:
    ///
    /// ```text
    /// deadline → interceptors → authentication → retry → limit → instance choice and breaker
    ///   → log → network interceptors → redirects → cookies → exchange
    /// ```
    pub(crate) fn assemble(self) -> Box<dyn Pipeline> {
        let Self { call, origins, timeout, breaker, log, decompress, .. } = self;
        let next = Exchange { timeout, decompress, carrier: self.carrier, runtime: self.runtime };
        #[cfg(feature = "cookies")]
        let next = Cookies { jars: self.jars, next };
        let next = Redirect { limit: self.max_redirects, origins: Arc::clone(&origins), log, next };
        let next = Intercept::new(call.clone(), self.network_interceptors, next);
        let next = Observe { log, next };
        let next = Route { origins: Arc::clone(&origins), breaker: breaker.clone(), timeout, next };
        let next = Limit { limiters: self.limiters, breaker, next };
        let next = Repeat { retry: self.retry, next };
        let next = Authenticate { tokens: self.tokens, origins, timeout, next };
        let next = Intercept::new(call, self.interceptors, next);
        Box::new(WholeCall { next })
    }
}
