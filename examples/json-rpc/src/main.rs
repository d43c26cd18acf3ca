//! A third kind of proxy, written on `#[proxy]` with no macro of its own.

mod binding;
mod server;

use beanpole::prelude::*;

use crate::binding::{Command, JsonRpc, RpcError};

#[proxy(handler = JsonRpc)]
trait Calculator {
    #[annotate(Command("ping"))]
    async fn ping(&self) -> Result<(), RpcError>;

    #[annotate(Command("math.add"))]
    async fn add(&self, a: i32, b: i32) -> Result<i32, RpcError>;

    #[annotate(Command("math.divide"))]
    async fn divide(&self, a: i32, b: i32) -> Result<i32, RpcError>;
}

#[enable_scan]
struct App;

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let container = App::builder().property("rpc.address", server::start().await?).build()?;
    let calculator = container.get::<dyn Calculator>()?;
    calculator.ping().await?;
    println!("2 + 3 = {}", calculator.add(2, 3).await?);
    println!("1 / 0 = {:?}", calculator.divide(1, 0).await);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[proxy(handler = JsonRpc, profile = "sloppy")]
    trait Sloppy {
        #[expect(dead_code, reason = "the container refuses it before anything can call it")]
        async fn unnamed(&self) -> Result<(), RpcError>;
    }

    #[tokio::test]
    async fn calls_reach_the_server_and_its_errors_come_back() {
        let builder = App::builder().property("rpc.address", server::start().await.unwrap());
        let calculator = builder.build().unwrap().get::<dyn Calculator>().unwrap();
        calculator.ping().await.unwrap();
        assert_eq!(calculator.add(2, 3).await.unwrap(), 5);
        assert!(matches!(calculator.divide(1, 0).await, Err(RpcError::Refused(1, _))));
    }

    #[test]
    fn a_method_without_a_command_fails_the_start() {
        let error = App::builder().profile("sloppy").supplied_later("rpc").plan().unwrap_err();
        assert!(error.to_string().contains("refuses `Sloppy::unnamed`"), "{error}");
    }
}
