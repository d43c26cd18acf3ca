//! The variables that Kubernetes gives a pod for each service of its namespace.
//!
//! A service `redis` brings `REDIS_SERVICE_HOST`, `REDIS_SERVICE_PORT`,
//! `REDIS_SERVICE_PORT_<NAME>`, `REDIS_PORT=tcp://..`, and `REDIS_PORT_6379_TCP` with `_PROTO`,
//! `_PORT` and `_ADDR` after it.

use std::collections::HashSet;

use super::names::cuts;
use super::variable::{PROTOCOLS, Variable, is_address};

/// Whether this is a link, and not a setting of the key that leaves `rest` of its name. A key that
/// itself spells `service` means what it says.
pub(crate) fn is_service_link(variable: &Variable, rest: &str) -> bool {
    let below: Vec<_> = rest.split('_').collect();
    is_address(variable)
        || has_port_and_protocol(&variable.name)
        || below.ends_with(&["SERVICE", "HOST"])
        || below.windows(2).any(|pair| pair == ["SERVICE", "PORT"])
}

/// Leaves the links to placeholders alone. A prefix would let in those of a service that is named
/// like the program, as `shop` and `shop-db` are for `SHOP`. A service is known by having both an
/// address and a host.
pub(crate) fn keep_from_keys(all: &mut [Variable]) {
    let addressed = all.iter().filter(|it| is_address(it));
    let addressed: HashSet<_> = addressed.filter_map(|it| it.name.strip_suffix("_PORT")).collect();
    let hosts = all.iter().filter_map(|it| it.name.strip_suffix("_SERVICE_HOST"));
    let services: HashSet<_> =
        hosts.filter(|name| addressed.contains(name)).map(str::to_owned).collect();
    if services.is_empty() {
        return;
    }
    for variable in all.iter_mut().filter(|it| it.key().is_some()) {
        let is_of_service = cuts(&variable.name).any(|(service, rest)| {
            services.contains(service)
                && (rest.starts_with("SERVICE_") || rest.starts_with("PORT"))
                && is_service_link(variable, rest)
        });
        if is_of_service {
            variable.key_start = None;
        }
    }
}

fn has_port_and_protocol(name: &str) -> bool {
    let words: Vec<_> = name.split('_').collect();
    words
        .windows(3)
        .any(|it| it[0] == "PORT" && it[1].parse::<u16>().is_ok() && PROTOCOLS.contains(&it[2]))
}
