//! Attributes on items that `macro_rules!` puts together, or that have `cfg` inside.

use std::sync::Arc;

use beanpole::prelude::*;
use beanpole::proxy::{AsyncHandler, Handler, Method, NoRoute};

use crate::support::bare;

/// The attribute is written here, and the item with its `self` somewhere else.
macro_rules! annotated {
    ($($attribute:meta => $item:item)*) => { $(#[$attribute] $item)* };
}

macro_rules! proxied {
    ($handler:ty, $item:item) => {
        #[proxy(handler = $handler)]
        $item
    };
}

macro_rules! routed {
    ($name:ident { $($methods:tt)* }) => {
        #[router]
        trait $name { $($methods)* }
    };
}

macro_rules! service {
    ($vis:vis $name:ident: $face:ty, $plain:path, $need:ty, $scope:ident, $label:expr, $text:literal, $sum:expr, $hook:path) => {
        #[component(implements($face, $plain), scope = $scope, name = $label, order = $sum, on_start = $hook, route($label))]
        $vis struct $name {
            #[inject]
            need: $need,
            #[value($text)]
            text: String,
            #[init($sum * 2)]
            product: i32,
        }
    };
}

macro_rules! function {
    ($name:ident($argument:pat_param, $ty:ty) -> $output:ty $body:block) => {
        #[bean]
        fn $name($argument: $ty) -> $output $body
    };
}

macro_rules! wrapper {
    ($ty:ty, $add:expr) => {
        #[decorator]
        fn wrap(inner: Arc<$ty>) -> $ty {
            *inner * $add
        }
    };
}

macro_rules! application {
    ($name:ident, $root:path) => {
        #[enable_scan($root, $crate::container::nested_macros)]
        struct $name;
    };
}

macro_rules! case {
    ($app:ty, $name:ident($($argument:ident: $ty:ty),*) $body:block) => {
        #[beanpole::test($app)]
        async fn $name($($argument: $ty),*) $body
    };
}

annotated! {
    component => struct Seven;
    bean(name = "one") => fn small() -> u8 { 1 }
    config("nested") => #[derive(serde::Deserialize)] struct Settings { size: Option<u8> }
    derive(Autowire) => struct Command(#[inject] Arc<Settings>);
}

impl<A> Handler<A, u8> for Seven {
    fn invoke(&self, _: &'static Method, _: A) -> u8 {
        7
    }
}

impl<A: Send> AsyncHandler<A, u8> for Seven {
    async fn invoke(&self, _: &'static Method, _: A) -> u8 {
        8
    }
}

proxied!(
    Seven,
    trait Counter {
        fn now(&self, label: Option<&str>) -> u8;
        async fn later(&self) -> u8;
    }
);

routed!(Fees {
    fn fee(&self, #[cfg_attr(test, route)] channel: &str) -> Result<i32, NoRoute>;
});

trait Marker: Send + Sync {}

service!(pub(crate) Cards: dyn Fees, self::Marker, Arc<u8>, singleton, "visa", "${nested.text:t}", 1 + 2, Self::start);

impl Marker for Cards {}

impl Fees for Cards {
    fn fee(&self, _: &str) -> Result<i32, NoRoute> {
        Ok(self.product + i32::from(*self.need))
    }
}

impl Cards {
    fn start(&self) {
        assert_eq!(self.text, "t");
    }
}

function!(wide(small, Arc<u8>) -> Result<u16, std::fmt::Error> { Ok(u16::from(*small) + 1) });
wrapper!(u16, 1 + 2);
application!(App, crate::container::nested_macros);

case!(App, every_attribute_takes_fragments(container: Container, counter: Arc<dyn Counter>, fees: Arc<dyn Fees>) {
    assert_eq!((counter.now(None), counter.later().await, fees.fee("visa")), (7, 8, Ok(7)));
    assert_eq!(*container.get::<u16>().unwrap(), 6);
    assert_eq!(container.autowire::<Command>().unwrap().0.size, None);
});

#[test]
fn fields_follow_their_cfg() {
    #[component(scope = prototype, profile = "cfg")]
    struct Tuple(
        #[cfg(not(test))]
        #[inject]
        Arc<Missing>,
        #[cfg(test)]
        #[cfg_attr(all(test, not(any())), allow(unused), init(1))]
        u8,
        #[cfg_attr(test, cfg(any()))] Missing,
        #[cfg_attr(not(test), inject)]
        #[cfg_attr(test, init(2))]
        u16,
    );
    #[component]
    struct Generic<T> {
        #[cfg(test)]
        #[value("${size:3}")]
        size: T,
    }
    let container = bare().profile("cfg").add::<Tuple>().add::<Generic<u8>>().build().unwrap();
    let tuple = container.get::<Tuple>().unwrap();
    assert_eq!((tuple.0, tuple.1, container.get::<Generic<u8>>().unwrap().size), (1, 2, 3));
}

#[beanpole::test(App)]
fn so_do_parameters(
    #[cfg(not(test))] missing: Arc<Missing>,
    #[cfg_attr(test, value("4"))] four: u8,
) {
    assert_eq!(four, 4);
}
