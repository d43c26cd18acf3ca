//! A strict little JSON-RPC server on loopback, for the example to call.

use std::io;
use std::net::SocketAddr;

use serde_json::{Value, json};
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};

pub async fn start() -> io::Result<SocketAddr> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let address = listener.local_addr()?;
    tokio::spawn(async move {
        while let Ok((stream, _)) = listener.accept().await {
            tokio::spawn(answer(stream));
        }
    });
    Ok(address)
}

async fn answer(mut stream: TcpStream) -> io::Result<()> {
    let mut line = String::new();
    BufReader::new(&mut stream).read_line(&mut line).await?;
    let request: Value = serde_json::from_str(&line)?;
    let mut reply = json!({ "jsonrpc": "2.0", "id": request["id"] });
    match evaluate(request["method"].as_str(), request.get("params")) {
        Ok(result) => reply["result"] = result,
        Err((code, message)) => reply["error"] = json!({ "code": code, "message": message }),
    }
    stream.write_all(format!("{reply}\n").as_bytes()).await
}

fn evaluate(method: Option<&str>, params: Option<&Value>) -> Result<Value, (i64, &'static str)> {
    let numbers = params.map(|params| serde_json::from_value::<Vec<i32>>(params.clone()));
    let numbers = numbers.transpose().map_err(|_| (-32602, "invalid params"))?;
    let result = match (method, numbers.as_deref()) {
        (Some("ping"), None) => return Ok(Value::Null),
        (Some("math.add"), Some(&[a, b])) => a.checked_add(b),
        (Some("math.divide"), Some(&[a, b])) => a.checked_div(b),
        _ => return Err((-32601, "method not found")),
    };
    result.map(Value::from).ok_or((1, "no such number"))
}
