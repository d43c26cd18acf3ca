//! The provider that `http.oauth2.<kind>` describes: a default bean, and a client of one method.

use std::sync::Arc;

use beanpole_container::__private::{Erased, Reading, Reloader, location, method};
use beanpole_container::proxy::Method;
use beanpole_container::{Definition, Environment};

use super::build::ProxyParts;
use super::client::{BuiltIn, Client};
use super::description::{Declared, Operation};
use super::needs::define;
use super::settings::Settings;
use crate::TokenProvider;
use crate::oauth2::{ClientCredentials, Grant};
use crate::pipeline::log::Detail;

static METHOD: Method = method("OAuth2", "token", location(file!(), line!()), &[], &[], &[]);

static DEFAULTS: Declared = Declared { settings: &[("max-body", "1MiB")], headers: &[] };

static OPERATION: Operation = Operation {
    method: &METHOD,
    verb: "POST",
    template: None,
    variables: &[],
    declared: Declared { settings: &[("authenticated", "none")], headers: &[] },
    is_async: true,
    takes_base: false,
    has_tenants: false,
};

/// `None` if the kind has no keys.
pub(super) fn definition(env: &Environment, kind: &str) -> Option<Definition> {
    let prefix = format!("http.oauth2.{kind}");
    let name = format!("oauth2_{kind}");
    if !env.contains(&prefix) {
        return None;
    }
    let mut client = Client::new(name.clone(), &DEFAULTS);
    client.built_in = Some(BuiltIn { prefix: prefix.clone(), amend });
    client.methods.push((&OPERATION, Vec::new()));
    let client = Arc::new(client);
    let checked = prefix.clone();
    let owner = name.clone();
    let make = Erased::new(move |built: &mut ProxyParts| {
        let prefix = prefix.clone();
        let read = move |it: &Reading<'_>| {
            it.hold_if_moved(|env| env.get::<String>(&format!("{prefix}.token-url")).ok());
            it.keep_secret(&format!("{prefix}.client-secret"))?;
            Grant::read(it.start, &it.live, &prefix).map_err(|mut faults| faults.remove(0))
        };
        let grant = Reloader(&built.environment).follow(&owner, read, |_, _| {})?;
        let endpoint = built.endpoint(METHOD.name())?;
        Ok(Arc::new(ClientCredentials::new(grant, endpoint)) as Arc<dyn TokenProvider>)
    });
    let (bean, _) = define(&client, &[], env, &name, &make);
    Some(bean.with_qualifier(kind.to_owned()).check(move |check| {
        let faults =
            Grant::read(check.environment(), &Reloader(check.environment()).latest(), &checked)
                .err();
        faults.into_iter().flatten().for_each(|fault| check.report(fault));
        client.check(check)
    }))
}

/// What holds for a token request, whatever is set for every client.
fn amend(settings: &mut Settings) {
    (settings.home, settings.link_base) = (None, None);
    (settings.cookies, settings.decompress) = (false, true);
    // A redirect would take a form with the secret wherever it points.
    settings.max_redirects = 0;
    if settings.log.detail == Detail::Body {
        settings.log.detail = Detail::Headers;
    }
    // To ask twice does no harm.
    if let Some(retry) = &mut settings.retry {
        retry.non_idempotent = true;
    }
}
