//! Connection pools, and the runtime that blocking calls run on.

mod pool;
mod runtime;
mod tls;

use std::collections::HashMap;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Weak};

use parking_lot::Mutex;
pub(crate) use pool::{Pool, PoolSettings};
pub(crate) use runtime::{is_private_thread, wait_for};

use crate::TokenProvider;
use crate::pipeline::auth::Tokens;

/// What the clients of one container share. It is a default bean, so that nothing is global.
#[derive(Default)]
pub(crate) struct Transport {
    pools: Mutex<Vec<(PoolSettings, Arc<pool::Lanes>)>>,
    runtime: runtime::Private,
    /// Whether some client with a `reqwest::Client` of the user's has a blocking method.
    supplied_clients_block: AtomicBool,
    /// Weak, because a provider may hold a client, which holds this.
    tokens: Mutex<HashMap<String, Weak<Tokens>>>,
}

impl Transport {
    pub(crate) fn tokens(&self, kind: &str, provider: Arc<dyn TokenProvider>) -> Arc<Tokens> {
        let mut all = self.tokens.lock();
        all.get(kind).and_then(Weak::upgrade).unwrap_or_else(|| {
            let tokens = Arc::new(Tokens::new(kind.to_owned(), provider));
            all.insert(kind.to_owned(), Arc::downgrade(&tokens));
            tokens
        })
    }
}
