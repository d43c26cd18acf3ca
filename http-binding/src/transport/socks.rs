//! Reaching an origin through a SOCKS proxy, which only the system's settings can name.

use std::task::{Context, Poll};

use beanpole_container::BoxError;
use http::Uri;
use http::uri::Scheme;
use hyper_util::client::legacy::connect::HttpConnector;
use hyper_util::client::legacy::connect::proxy::{SocksV4, SocksV5};
use hyper_util::client::proxy::matcher::Intercept;
use hyper_util::rt::TokioIo;
use tokio::net::{TcpStream, lookup_host};
use tower_service::Service;

use crate::BoxFuture;

pub(super) fn is_socks(proxy: &Intercept) -> bool {
    proxy.uri().scheme_str().is_some_and(|scheme| scheme.starts_with("socks"))
}

#[derive(Clone)]
pub(super) struct Socks {
    pub proxy: Intercept,
    pub tcp: HttpConnector,
}

impl Socks {
    async fn connect(self, origin: Uri) -> Result<TokioIo<TcpStream>, BoxError> {
        let uri = self.proxy.uri();
        let (scheme, host) = (uri.scheme_str().unwrap_or_default(), uri.host().unwrap_or_default());
        let proxy = format!("{scheme}://{host}:{}", uri.port_u16().unwrap_or(1080)).parse()?;
        let is_v4 = scheme.starts_with("socks4");
        let target = match scheme {
            // These leave the look-up to the proxy.
            "socks4a" | "socks5h" => origin,
            _ => look_up(&origin, is_v4).await?,
        };
        if is_v4 {
            return Ok(SocksV4::new(proxy, self.tcp).call(target).await?);
        }
        let mut socks = SocksV5::new(proxy, self.tcp);
        if let Some((user, password)) = self.proxy.raw_auth() {
            socks = socks.with_auth(user.to_owned(), password.to_owned());
        }
        Ok(socks.call(target).await?)
    }
}

/// `origin` by its address. The look-up that `hyper-util` offers would block the runtime.
async fn look_up(origin: &Uri, needs_v4: bool) -> Result<Uri, BoxError> {
    let usual_port = if origin.scheme() == Some(&Scheme::HTTP) { 80 } else { 443 };
    let (host, port) = (origin.host().unwrap_or_default(), origin.port_u16().unwrap_or(usual_port));
    let mut addresses = lookup_host(format!("{host}:{port}")).await?;
    let address = addresses.find(|address| address.is_ipv4() || !needs_v4);
    let address = address.ok_or("the host has no address that the SOCKS proxy can take")?;
    Ok(address.to_string().parse()?)
}

impl Service<Uri> for Socks {
    type Response = TokioIo<TcpStream>;
    type Error = BoxError;
    type Future = BoxFuture<'static, Result<Self::Response, BoxError>>;

    fn poll_ready(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), BoxError>> {
        self.tcp.poll_ready(cx).map_err(Into::into)
    }

    fn call(&mut self, origin: Uri) -> Self::Future {
        Box::pin(self.clone().connect(origin))
    }
}
