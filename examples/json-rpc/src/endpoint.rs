//! Where a method's calls go, worked out once at start.

use std::time::Duration;

use beanpole::proxy::Method;
use beanpole::{BoxError, Environment};

use crate::{Command, Rpc};

pub struct Endpoint {
    /// `host:port`.
    pub address: String,
    pub command: &'static str,
    pub timeout: Duration,
}

impl Endpoint {
    pub fn of(method: &'static Method, environment: &Environment) -> Result<Self, BoxError> {
        let Rpc { url } = method.interface_annotation().ok_or("its trait lacks `#[rpc_client]`")?;
        let resolved = environment.resolve(url)?;
        let has_port = |address: &&str| {
            address.rsplit_once(':').is_some_and(|(_, port)| port.parse::<u16>().is_ok())
        };
        let address = (resolved.strip_prefix("tcp://").filter(has_port))
            .ok_or_else(|| format!("`{url}` is not of the form `tcp://host:port`"))?;

        // With this, the plan warns of a misspelt key.
        environment.watch("rpc");
        let shared: Duration = environment.value("${rpc.timeout:10s}")?;
        let own: Option<Duration> = environment
            .get(&format!("rpc.clients.{}.timeout", method.interface().to_lowercase()))?;
        let command = method.annotation::<Command>().map_or(method.name(), |command| command.0);
        Ok(Self { address: address.to_owned(), command, timeout: own.unwrap_or(shared) })
    }
}
