//! A user of the binding: `cargo run --example calculator`.

mod server;

use beanpole::prelude::*;
use json_rpc::{Rpc, RpcError, rpc_client};

#[rpc_client(url = "${calc.url}")]
trait Calculator {
    async fn ping(&self) -> Result<(), RpcError>;

    #[command("math.add")]
    async fn add(&self, a: i32, b: i32) -> Result<i32, RpcError>;

    #[command("math.divide")]
    async fn divide(&self, a: i32, b: i32) -> Result<i32, RpcError>;
}

#[enable_scan(annotated(Rpc))]
struct RpcClients;

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let url = format!("tcp://{}", server::start().await?);
    let container = RpcClients::builder().property("calc.url", url).build()?;
    let calculator = container.get::<dyn Calculator>()?;
    calculator.ping().await?;
    println!("2 + 3 = {}", calculator.add(2, 3).await?);
    println!("1 / 0 = {:?}", calculator.divide(1, 0).await);
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::io::ErrorKind;
    use std::time::{Duration, Instant};

    use super::*;

    #[rpc_client(url = "${idle.url}", profile = "idle")]
    trait Idle {
        async fn ping(&self) -> Result<(), RpcError>;
    }

    #[component]
    struct NoClient;

    #[tokio::test]
    async fn each_trait_has_its_own_server_and_timeout() {
        let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
        let container = (RpcClients::builder().profile("idle"))
            .property("calc.url", format!("tcp://{}", server::start().await.unwrap()))
            .property("idle.url", format!("tcp://{}", silent.local_addr().unwrap()))
            .property("rpc.clients.idle.timeout", "20ms")
            .build()
            .unwrap();
        let calculator = container.get::<dyn Calculator>().unwrap();
        calculator.ping().await.unwrap();
        assert_eq!(calculator.add(2, 3).await.unwrap(), 5);
        assert!(matches!(calculator.divide(1, 0).await, Err(RpcError::Refused(1, _))));

        let began = Instant::now();
        let error = container.get::<dyn Idle>().unwrap().ping().await.unwrap_err();
        assert!(matches!(error, RpcError::Broken(_, cause) if cause.kind() == ErrorKind::TimedOut));
        assert!(began.elapsed() < Duration::from_secs(5));
        assert!(container.get::<NoClient>().is_err());
    }

    #[test]
    fn a_bad_url_fails_the_start_and_a_misspelt_key_is_a_warning() {
        let error = RpcClients::builder().property("calc.url", "calc:80").plan().unwrap_err();
        assert!(error.to_string().contains("`${calc.url}` is not of the form"), "{error}");

        let builder = RpcClients::builder().property("calc.url", "tcp://127.0.0.1:1");
        let plan = builder.property("rpc.timeuot", "1s").plan().unwrap();
        assert!(plan.warnings().concat().contains("rpc.timeuot"), "{plan}");
    }
}
