use beanpole::prelude::*;

use beanpole::proxy::NoRoute;

struct Channel;

#[router]
trait NoKey {
    fn pay(&self, channel: &str) -> Result<(), NoRoute>;
}

#[router]
trait TwoKeys {
    fn pay(&self, #[route] a: &str, #[route] b: &str) -> Result<(), NoRoute>;
}

#[router]
trait BadKey {
    fn pay(&self, #[route] channel: Channel) -> Result<(), NoRoute>;
}

#[router]
trait CannotFail {
    fn pay(&self, #[route] channel: &str) -> u8;
}

fn main() {}
