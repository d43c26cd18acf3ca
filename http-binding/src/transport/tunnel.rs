//! Asking an HTTP proxy for a tunnel (RFC 9110 9.3.6). That of `hyper-util` does not tell the status
//! of a refusal.

use beanpole_container::BoxError;
use http::{HeaderValue, StatusCode};
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use super::activity::Io;
use super::head::{self, MAX_HEAD_BYTES, MAX_HEADERS};
use super::settings::AGENT;

/// `target` is a host and a port.
pub(super) async fn open(
    proxy: &mut impl Io,
    target: &str,
    credentials: Option<&HeaderValue>,
) -> Result<(), BoxError> {
    let mut request = format!("CONNECT {target} HTTP/1.1\r\nHost: {target}\r\n");
    request.push_str(&format!("User-Agent: {}\r\n", AGENT.to_str()?));
    if let Some(credentials) = credentials {
        request.push_str(&format!("Proxy-Authorization: {}\r\n", credentials.to_str()?));
    }
    request.push_str("\r\n");
    proxy.write_all(request.as_bytes()).await?;
    proxy.flush().await?;

    // In TLS the client speaks first, so this cannot read past the answer and into the tunnel.
    let mut answer = Vec::with_capacity(1024);
    while answer.len() <= MAX_HEAD_BYTES {
        if proxy.read_buf(&mut answer).await? == 0 {
            return Err("the proxy closed when it was asked for a tunnel".into());
        }
        match final_status(&answer)? {
            Some(status) if status.is_success() => return Ok(()),
            Some(status) => return Err(format!("the proxy refused the tunnel: {status}").into()),
            None => {}
        }
    }
    Err(format!("the proxy's answer is larger than {}", head::limit()).into())
}

/// `None` until a head has come in full that is not a 1xx.
fn final_status(mut answer: &[u8]) -> Result<Option<StatusCode>, BoxError> {
    let mut headers = vec![httparse::EMPTY_HEADER; MAX_HEADERS];
    loop {
        let mut response = httparse::Response::new(&mut headers);
        let parsed = response.parse(answer);
        let parsed = parsed.map_err(|why| format!("the proxy's answer is not HTTP: {why}"))?;
        let httparse::Status::Complete(length) = parsed else { return Ok(None) };
        let status = StatusCode::from_u16(response.code.unwrap_or_default())?;
        if !status.is_informational() {
            return Ok(Some(status));
        }
        answer = &answer[length..];
    }
}
