use beanpole::http::HttpError;
use beanpole::prelude::*;

#[http_client]
trait Bases {
    #[get]
    async fn link(&self, #[base_url] a: &str, #[url] b: &str) -> Result<(), HttpError>;
    #[get("a")]
    async fn two(&self, #[base_url] a: &str, #[base_url] b: &str) -> Result<(), HttpError>;
    #[get("https://shop/a")]
    async fn whole(&self, #[base_url] a: &str) -> Result<(), HttpError>;
}

trait Base {
    fn base(&self);
}

#[http_client]
trait Derived: Base {
    #[get("a")]
    async fn get(&self) -> Result<(), HttpError>;
}

struct Opaque;

#[http_client]
#[each(T = String)]
#[each(T = Opaque)]
trait Resource<T> {
    #[get("a")]
    async fn get(&self) -> Result<T, HttpError>;
}

#[http_client]
#[each(T = String)]
#[each(T = u8)]
trait Shared<T> {
    #[get("a")]
    async fn get(&self) -> Result<T, HttpError>;
    #[post("a")]
    async fn put(&self, #[body] value: Opaque) -> Result<(), HttpError>;
}

fn main() {}
