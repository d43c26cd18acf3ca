use beanpole::prelude::*;

#[component]
struct Handler;

#[proxy(handler = Handler)]
trait Generic {
    fn get<T>(&self, value: T);
}

#[proxy(handler = Handler)]
trait Mutable {
    fn set(&mut self);
}

#[proxy(handler = Handler)]
trait Associated {
    type Item;
}

#[proxy(handler = Handler)]
trait Opaque {
    fn show(&self, value: impl ToString);
}

#[proxy]
trait Unhandled {}

fn _still_usable(_: &dyn Generic, _: &dyn Unhandled) {}

fn main() {}
