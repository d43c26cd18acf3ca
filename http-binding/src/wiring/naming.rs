//! Which keys under `http.clients` are a client's: those of its bean's name.

use beanpole_container::{BoxError, Check, ConfigError, Definition, Environment};

/// Marks the definition of a client.
pub(super) struct IsClient;

/// Whether a client that was renamed may be configured under the name that its trait gave it.
pub(super) fn may_inherit(env: &Environment, name: &str, declared: &str) -> bool {
    let is_configured = |name| env.contains(&format!("http.clients.{name}"));
    name != declared && !is_configured(name) && is_configured(declared)
}

/// The name under `http.clients` that the client `name` reads. One that was renamed and has no keys
/// of its own keeps those of its `declared` name, unless they are another client's.
pub(super) fn section<'n, 'd>(
    env: &Environment,
    name: &'n str,
    declared: &'n str,
    all: impl Iterator<Item = &'d Definition>,
) -> &'n str {
    let inherits = may_inherit(env, name, declared) && called(declared, all).next().is_none();
    if inherits { declared } else { name }
}

fn called<'d>(
    name: &str,
    all: impl Iterator<Item = &'d Definition>,
) -> impl Iterator<Item = &'d Definition> {
    // Keys are matched without regard to case, `-` and `_`.
    let relaxed = |name: &str| name.replace(['-', '_'], "").to_lowercase();
    let name = relaxed(name);
    all.filter(move |bean| bean.annotation::<IsClient>().is_some() && relaxed(bean.name()) == name)
}

pub(super) fn check(check: &Check<'_>, declared: &str) -> Result<(), BoxError> {
    let env = check.environment();
    let name = check.definition().name();
    if section(env, name, declared, check.definitions()) != name {
        let message = format!(
            "the HTTP client `{name}` reads `http.clients.{declared}`, by the name that it had \
             before it was renamed: move those keys to `http.clients.{name}`"
        );
        check.warn("http-renamed-client", message);
    }
    let key = format!("http.clients.{name}");
    if !env.contains(&key) {
        return Ok(());
    }
    let sharing: Vec<_> = called(name, check.definitions()).collect();
    // One mistake, so only the first of them reports it.
    if sharing.len() > 1 && std::ptr::eq(sharing[0], check.definition()) {
        let message = format!(
            "{} clients have this name: tell them apart with `name = \"..\"`",
            sharing.len()
        );
        return Err(ConfigError::invalid(key, message).into());
    }
    Ok(())
}
