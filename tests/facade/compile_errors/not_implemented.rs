use beanpole::prelude::*;

trait Storage: Send + Sync {}

#[component(implements(Storage))]
struct Disk;

#[component(factory)]
struct NoFactory;

fn main() {}
