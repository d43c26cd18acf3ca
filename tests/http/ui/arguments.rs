// Each method makes one mistake in its arguments.
use beanpole::http::{HttpError, http_client};

#[http_client]
trait Api {
    #[get("a/{id}")]
    async fn no_role(&self, di: u8) -> Result<(), HttpError>;
    #[get("a")]
    async fn two_roles(&self, #[query] #[header("A")] a: u8) -> Result<(), HttpError>;
    #[get("a/{id}")]
    async fn filled_twice(&self, id: u8, #[path("id")] other: u8) -> Result<(), HttpError>;
    #[post("a")]
    async fn two_bodies(&self, #[body] a: &str, #[body] b: &str) -> Result<(), HttpError>;
    #[post("a")]
    async fn body_and_field(&self, #[body] a: &str, #[field] b: &str) -> Result<(), HttpError>;
    #[post("a")]
    async fn part_and_json(&self, #[part] a: &str, #[json_field] b: &str) -> Result<(), HttpError>;
    #[post("a")]
    async fn same_field(&self, #[json_field] a: u8, #[json_field("a")] b: u8) -> Result<(), HttpError>;
    #[get("a")]
    async fn body_on_get(&self, #[body] a: &str) -> Result<(), HttpError>;
    #[head("a")]
    async fn field_on_head(&self, #[field] a: &str) -> Result<(), HttpError>;
    #[get("a")]
    async fn unnamed_header(&self, #[header] a: &str) -> Result<(), HttpError>;
    #[get("a")]
    async fn unknown_option(&self, #[query(escaped)] a: &str) -> Result<(), HttpError>;
    #[get("a")]
    async fn converted_query(&self, #[query] #[converter(Json)] a: &str) -> Result<(), HttpError>;
}

fn main() {}
