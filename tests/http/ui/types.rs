// Each method has one type that does not fit.
use beanpole::http::{HttpError, Response, http_client};

struct Opaque;

#[http_client]
trait Api {
    #[get("a")]
    async fn undecodable(&self) -> Result<Option<Opaque>, HttpError>;
    #[post("a")]
    async fn unencodable(&self, #[body] body: &Opaque) -> Result<(), HttpError>;
    #[post("a")]
    async fn unencodable_part(&self, #[part] part: Opaque) -> Result<(), HttpError>;
    #[get("a")]
    async fn not_text(&self, #[query] q: Opaque) -> Result<(), HttpError>;
    #[head("a")]
    async fn head_with_value(&self) -> Result<u32, HttpError>;
    #[head("a")]
    async fn head_with_text(&self) -> Result<Response<String>, HttpError>;
    #[get("a")]
    async fn not_a_result(&self) -> u32;
    #[get("a")]
    async fn foreign_error(&self) -> Result<(), Opaque>;
}

fn main() {}
