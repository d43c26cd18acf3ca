//! What a call passes through. [`Stages::assemble`] holds the whole order.
//!
//! Each stage is a type in a file of its own, and knows the next only as a `Stage`. No stage
//! runs another by name, or imports this file. What they share is below them all:
//!
//! | File | Its job |
//! |---|---|
//! | `stage` | The trait, and the [`Flow`] that goes down with a request |
//! | `effect` | Whether the server may have acted, and so whether a request may go again |
//! | `origins` | Which URLs get the client's credentials |
//! | `upload`, `receive`, `coding` | The bodies of an exchange, out and in |

mod authenticate;
mod coding;
mod cookies;
mod effect;
mod exchange;
pub(crate) mod interceptor;
pub(crate) mod log;
mod origins;
pub(crate) mod pattern;
mod receive;
mod redirect;
pub(crate) mod retry;
mod route;
mod stage;
mod upload;
mod whole;

use std::sync::Arc;
use std::time::Duration;

pub(crate) use origins::Origins;
pub use stage::Reading;
pub(crate) use stage::{Flow, Outcome, Pipeline};

use self::authenticate::Authenticate;
use self::cookies::Cookies;
use self::exchange::Exchange;
use self::interceptor::{Intercept, Link};
use self::log::{Log, Observe};
use self::redirect::Redirect;
use self::retry::{Repeat, Retry};
use self::route::Route;
use self::whole::WholeCall;
use crate::CallInfo;
use crate::breaker::Breaker;
use crate::jar::Jar;
use crate::tenants::Tenants;
use crate::tokens::Tokens;
use crate::transport::{Carrier, PrivateRuntime};

/// What the stages of one method are made from.
pub(crate) struct Stages {
    pub call: CallInfo,
    pub origins: Arc<Origins>,
    pub timeout: Duration,
    pub interceptors: Vec<Link>,
    pub tokens: Option<Arc<Tokens>>,
    pub retry: Option<Retry>,
    pub breaker: Option<Arc<Breaker>>,
    pub log: Log,
    pub network_interceptors: Vec<Link>,
    /// Zero returns a redirect as it is.
    pub max_redirects: u32,
    pub jars: Option<Arc<Tenants<Jar>>>,
    pub decompress: bool,
    pub carrier: Carrier,
    pub runtime: Arc<PrivateRuntime>,
}

impl Stages {
    /// Puts the stages together from the last to the first, so a call goes up this list:
    ///
    /// ```text
    /// deadline → interceptors → authentication → retry → instance choice and breaker → log
    ///   → network interceptors → redirects → cookies → exchange
    /// ```
    pub(crate) fn assemble(self) -> Box<dyn Pipeline> {
        let Self { call, origins, timeout, log, decompress, .. } = self;
        let next = Exchange { timeout, decompress, carrier: self.carrier, runtime: self.runtime };
        let next = Cookies { jars: self.jars, next };
        let next = Redirect { limit: self.max_redirects, origins: Arc::clone(&origins), log, next };
        let next = Intercept::new(call.clone(), self.network_interceptors, next);
        let next = Observe { log, next };
        let next = Route { origins: Arc::clone(&origins), breaker: self.breaker, timeout, next };
        let next = Repeat { retry: self.retry, next };
        let next = Authenticate { tokens: self.tokens, origins, timeout, next };
        let next = Intercept::new(call, self.interceptors, next);
        Box::new(WholeCall { next })
    }
}
