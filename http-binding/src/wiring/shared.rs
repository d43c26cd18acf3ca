//! What the clients of one container share.

use std::collections::HashMap;
use std::sync::{Arc, Weak};

use parking_lot::Mutex;

use crate::discovery::{RecentInstances, Service};
use crate::limit::Limits;
use crate::tokens::Tokens;
use crate::transport::Network;
use crate::{InstanceChooser, TokenProvider};

/// It is a default bean, so that nothing is global.
#[derive(Default)]
pub(super) struct Transport {
    pub network: Network,
    pub limits: Limits,
    /// Weak, because a provider may hold a client.
    tokens: Mutex<HashMap<String, Weak<Tokens>>>,
    chosen: Mutex<HashMap<String, Arc<RecentInstances>>>,
}

impl Transport {
    pub(super) fn tokens(
        &self,
        kind: &str,
        provider: Arc<dyn TokenProvider>,
        is_configured: bool,
        max_tenants: usize,
    ) -> Arc<Tokens> {
        let mut all = self.tokens.lock();
        all.get(kind).and_then(Weak::upgrade).unwrap_or_else(|| {
            let tokens =
                Arc::new(Tokens::new(kind.to_owned(), provider, is_configured, max_tenants));
            all.insert(kind.to_owned(), Arc::downgrade(&tokens));
            tokens
        })
    }

    pub(super) fn service(&self, name: String, chooser: Arc<dyn InstanceChooser>) -> Service {
        let chosen = Arc::clone(self.chosen.lock().entry(name.clone()).or_default());
        Service { name, chooser, chosen }
    }
}
