use beanpole::prelude::*;
use beanpole::proxy::{Handler, Method};

#[component]
struct Any;

impl<A> Handler<A, ()> for Any {
    fn invoke(&self, _: &'static Method, _: A) {}
}

trait Entity {
    type Id;
}

#[advised]
#[proxy(handler = Any)]
trait Unlisted<T, U = u8> {
    fn get(&self, value: T, other: U);
}

#[advised]
trait OnlyAdvised<T> {
    fn get(&self, value: T);
}

#[advised]
#[each(T = u8, primary)]
trait NoBean<T> {
    fn get(&self, value: T);
}

#[proxy(handler = Any)]
#[each(U = u8)]
#[each(T = u8, V = u8)]
trait Untyped<T> {
    fn get(&self, value: T);
}

#[proxy(handler = Any, primry)]
#[each(T = u8)]
#[each(T = u16, lasy)]
trait SharedMistake<T> {
    fn get(&self, value: T);
}

#[component]
#[each(T = u8)]
#[each(T = u16, lasy)]
struct OwnMistake<T>(#[init] Vec<T>);

#[component]
#[each(primary)]
#[each(lazy)]
struct Namesakes;

#[proxy(handler = Any)]
#[each(T = String)]
trait OutOfBounds<T: Entity> {
    fn get(&self, id: T::Id);
    fn remove(&self, id: T::Id);
}

#[component]
#[each(T = u8)]
struct Ring<T>(#[init] Vec<T::Id>)
where
    T: Entity;

fn _still_usable(builder: beanpole::ContainerBuilder) {
    _ = builder.add::<dyn SharedMistake<u8>>().add::<OwnMistake<u16>>();
}

fn main() {}
