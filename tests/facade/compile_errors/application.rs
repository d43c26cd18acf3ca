use beanpole::{Container, ContainerBuilder, application};

#[application]
async fn waits() -> ContainerBuilder {
    Container::builder()
}

#[application]
fn takes(profile: &str) -> ContainerBuilder {
    Container::builder().profile(profile)
}

#[application(profiles("prod & eu"))]
fn expression() -> ContainerBuilder {
    Container::builder()
}

#[application(profile = "prod")]
fn unknown_option() -> ContainerBuilder {
    Container::builder()
}

#[application]
fn built() -> Container {
    Container::builder().build().unwrap()
}

fn main() {}
