use beanpole::prelude::*;

use beanpole::proxy::{AsyncHandler, Handler, Method};

#[component]
struct Rpc;

impl<A: Send> AsyncHandler<A, Result<u8, String>> for Rpc {
    async fn invoke(&self, _: &'static Method, _: A) -> Result<u8, String> {
        Ok(0)
    }
}

impl<A: Copy> Handler<A, ()> for Rpc {
    fn invoke(&self, _: &'static Method, _: A) {}
}

#[proxy(handler = Rpc)]
trait Calculator {
    async fn fine(&self, a: u8) -> Result<u8, String>;
    async fn infallible(&self, text: &str) -> u8;
    fn blocking(&self, text: &str) -> Result<u8, String>;
    fn unbounded(&self, text: String);
}

fn main() {}
