use beanpole::prelude::*;

#[component]
struct Api {
    clock: std::sync::Arc<u8>,
}

fn _still_usable(api: Api) -> beanpole::ContainerBuilder {
    drop(api.clock);
    Container::builder().add::<Api>()
}

fn main() {}
