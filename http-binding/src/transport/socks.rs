//! Reaching an origin through a SOCKS proxy, which only the system's settings can name.

use beanpole_container::BoxError;
use http::Uri;
use hyper_util::client::legacy::connect::HttpConnector;
use hyper_util::client::legacy::connect::proxy::{SocksV4, SocksV5};
use hyper_util::client::proxy::matcher::Intercept;
use tokio::net::{TcpStream, lookup_host};
use tower_service::Service;

use super::proxies;
use crate::text::origin::port_of;

pub(super) async fn connect(
    tcp: HttpConnector,
    proxy: &Intercept,
    origin: &Uri,
) -> Result<TcpStream, BoxError> {
    let address = proxies::address(proxy).parse()?;
    let scheme = proxy.uri().scheme_str().unwrap_or_default();
    let is_v4 = scheme.starts_with("socks4");
    let target = match scheme {
        // These leave the look-up to the proxy.
        "socks4a" | "socks5h" => origin.clone(),
        _ => look_up(origin, is_v4).await?,
    };
    if is_v4 {
        return Ok(SocksV4::new(address, tcp).call(target).await?.into_inner());
    }
    let mut socks = SocksV5::new(address, tcp);
    if let Some((user, password)) = proxy.raw_auth() {
        socks = socks.with_auth(user.to_owned(), password.to_owned());
    }
    Ok(socks.call(target).await?.into_inner())
}

/// `origin` by its address. The look-up that `hyper-util` offers would block the runtime.
async fn look_up(origin: &Uri, needs_v4: bool) -> Result<Uri, BoxError> {
    let host = origin.host().unwrap_or_default();
    let mut addresses = lookup_host(format!("{host}:{}", port_of(origin))).await?;
    let address = addresses.find(|address| address.is_ipv4() || !needs_v4);
    let address = address.ok_or("the host has no address that the SOCKS proxy can take")?;
    Ok(address.to_string().parse()?)
}
