// Each method, field or struct makes one mistake in how it is written or authenticated.
use beanpole::http::{HttpError, Params, http_client};

#[http_client]
trait Api {
    #[get("a")]
    async fn two_layouts(&self, #[query(comma, deep)] a: &str) -> Result<(), HttpError>;
    #[get("a")]
    async fn no_delimiter(&self, #[query(delimiter = "")] a: &str) -> Result<(), HttpError>;
    #[get("a")]
    async fn bad_cookie(&self, #[cookie("a=1; b")] a: &str) -> Result<(), HttpError>;
    #[get("a")]
    #[authenticated("shop", per = tenant)]
    async fn no_such_argument(&self) -> Result<(), HttpError>;
    #[get("a")]
    #[authenticated("shop", maybe)]
    async fn unknown_option(&self) -> Result<(), HttpError>;
}

#[http_client]
#[authenticated("shop", per = tenant)]
trait Shop {
    #[get("a")]
    async fn no_tenant(&self) -> Result<(), HttpError>;
}

#[derive(Params)]
struct Options {
    no_role: u8,
    #[query]
    #[cookie]
    two_roles: u8,
}

#[derive(Params)]
struct Unnamed(u8);

struct Plain;

#[http_client]
trait Search {
    #[get("a")]
    async fn find(&self, #[params] fine: &Options, #[params] plain: &Plain) -> Result<(), HttpError>;
}

fn main() {}
