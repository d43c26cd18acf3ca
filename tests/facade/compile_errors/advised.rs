use beanpole::prelude::*;
use beanpole::proxy::{Advice, Handler, Method, Proceed};

#[component]
struct Doubled;

impl<A> Advice<A, u8> for Doubled {
    fn around(&self, _: &'static Method, args: A, proceed: Proceed<'_, A, u8>) -> u8 {
        2 * proceed.call(args)
    }
}

impl Handler<(), u8> for Doubled {
    fn invoke(&self, _: &'static Method, (): ()) -> u8 {
        0
    }
}

#[advised(Doubled)]
trait Unserved {
    fn fine(&self) -> u8;
    fn text(&self, name: &str) -> String;
    async fn later(&self) -> u8;
}

// Apart, since rustc reports no unknown name in a module where a macro has failed.
mod misspelt {
    #[beanpole::advised(Doubeld)]
    trait Misspelt {
        fn one(&self) -> u8;
        fn two(&self) -> u8;
    }
}

trait MethodAlone {
    #[advised(Doubled)]
    fn one(&self) -> u8;
}

#[proxy(handler = Doubled)]
#[advised(Doubled)]
trait BelowTheProxy {
    fn one(&self) -> u8;
}

#[async_trait]
#[advised(Doubled)]
trait BelowAsyncTrait {
    async fn one(&self) -> u8;
}

#[advised(Doubled)]
trait NotShared {
    fn one(self: std::sync::Arc<Self>) -> u8 {
        1
    }
}

fn main() {}
