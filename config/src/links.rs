//! The variables that Kubernetes gives a pod for each service of its namespace.
//!
//! A service `redis` brings `REDIS_SERVICE_HOST`, `REDIS_SERVICE_PORT`, `REDIS_SERVICE_PORT_<NAME>`,
//! `REDIS_PORT=tcp://..`, and `REDIS_PORT_6379_TCP` with `_PROTO`, `_PORT` and `_ADDR` after it.

use crate::variables::Variable;

const PROTOCOLS: [&str; 3] = ["TCP", "UDP", "SCTP"];

/// Whether this is a link, and not a setting of the key that leaves `rest` of its name. A key that
/// itself spells `service` means what it says.
pub fn is_link(variable: &Variable, rest: &str) -> bool {
    let below: Vec<_> = rest.split('_').collect();
    is_address(variable)
        || has_port_and_protocol(&variable.name)
        || below.ends_with(&["SERVICE", "HOST"])
        || below.windows(2).any(|pair| pair == ["SERVICE", "PORT"])
}

/// Whether this is the link that takes the name of many a setting: `SERVER_PORT=tcp://..`.
pub fn is_address(variable: &Variable) -> bool {
    let is_url = |text: &String| {
        let scheme = text.split_once("://").map_or("", |(scheme, _)| scheme);
        PROTOCOLS.iter().any(|protocol| protocol.eq_ignore_ascii_case(scheme))
    };
    variable.name.ends_with("_PORT") && variable.value.as_ref().is_ok_and(is_url)
}

fn has_port_and_protocol(name: &str) -> bool {
    let words: Vec<_> = name.split('_').collect();
    words
        .windows(3)
        .any(|it| it[0] == "PORT" && it[1].parse::<u16>().is_ok() && PROTOCOLS.contains(&it[2]))
}
