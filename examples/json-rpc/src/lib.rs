//! A binding on Beanpole's public API alone: JSON-RPC 2.0 over TCP, one message on each line.
//!
//! A call times out after `rpc.clients.<trait in lower case>.timeout`, or else `rpc.timeout`.

mod endpoint;

use std::sync::atomic::{AtomicU64, Ordering};
use std::{fmt, io};

use beanpole::prelude::*;
use beanpole::proxy::{AsyncHandler, Method, Preparations, Prepared};
use beanpole::{BoxError, Environment};
pub use json_rpc_macros::rpc_client;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;

use crate::endpoint::Endpoint;

/// The longest reply that is read, in bytes.
const MAX_REPLY: u64 = 1 << 20;

/// The name of a method on the wire.
pub struct Command(pub &'static str);

/// The annotation that `#[rpc_client]` leaves on a trait. `#[enable_scan(annotated(Rpc))]` finds it.
pub struct Rpc {
    pub url: &'static str,
}

/// The handler. It is a default, so users need not scan this crate.
#[component(auto)]
pub struct JsonRpc {
    #[inject]
    endpoints: Preparations,
    #[init]
    last_id: AtomicU64,
}

impl<A: Serialize + Send, T: DeserializeOwned> AsyncHandler<A, Result<T, RpcError>> for JsonRpc {
    async fn invoke(&self, method: &'static Method, args: A) -> Result<T, RpcError> {
        let broken = |cause| RpcError::Broken(method, cause);
        let id = self.last_id.fetch_add(1, Ordering::Relaxed) + 1;
        let Some(Endpoint { address, command, timeout }) = self.endpoints.get(method) else {
            return Err(broken(io::Error::other("its trait is not in the container")));
        };
        let mut request = json!({ "jsonrpc": "2.0", "id": id, "method": command });
        // No arguments is `()`, which serialises as `null`; the protocol wants `params` left out.
        if !method.params().is_empty() {
            request["params"] = serde_json::to_value(args).map_err(|it| broken(it.into()))?;
        }
        let reply = tokio::time::timeout(*timeout, exchange(address, request.to_string())).await;
        match reply.map_err(|elapsed| broken(elapsed.into()))?.map_err(broken)? {
            Reply { error: Some(Fault { code, message }), .. } => {
                Err(RpcError::Refused(code, message))
            }
            reply if reply.id != id => Err(broken(io::Error::other("the reply has another id"))),
            reply => serde_json::from_value(reply.result).map_err(|it| broken(it.into())),
        }
    }

    fn prepare(method: &'static Method, environment: &Environment) -> Result<Prepared, BoxError> {
        Endpoint::of(method, environment).map(Prepared::new)
    }
}

async fn exchange(address: &str, request: String) -> io::Result<Reply> {
    let mut stream = TcpStream::connect(address).await?;
    stream.write_all((request + "\n").as_bytes()).await?;
    let mut line = String::new();
    BufReader::new(stream.take(MAX_REPLY)).read_line(&mut line).await?;
    Ok(serde_json::from_str(&line)?)
}

#[derive(Deserialize)]
struct Reply {
    id: Value,
    #[serde(default)]
    result: Value,
    error: Option<Fault>,
}

#[derive(Deserialize)]
struct Fault {
    code: i64,
    message: String,
}

#[derive(Debug)]
pub enum RpcError {
    /// The server answered with an error: its code and message.
    Refused(i64, String),
    /// No usable reply came.
    Broken(&'static Method, io::Error),
}

impl fmt::Display for RpcError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Refused(code, message) => write!(f, "{message} (code {code})"),
            Self::Broken(method, cause) => write!(f, "{method}: {cause}"),
        }
    }
}

impl std::error::Error for RpcError {}
