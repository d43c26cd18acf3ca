// Each trait names one bean that cannot do the job.
use beanpole::http::{HttpError, http_client};

struct Idle;

#[http_client(fallback = Idle)]
trait WithFallback {
    #[get("a")]
    async fn one(&self) -> Result<(), HttpError>;
    #[get("a")]
    async fn two(&self) -> Result<(), HttpError>;
}

#[http_client(error_decoder = Idle)]
trait WithDecoder {
    #[get("a")]
    async fn one(&self) -> Result<(), String>;
}

#[http_client]
#[intercept(Idle)]
trait WithInterceptor {}

#[http_client]
#[converter(Misspelt)]
trait WithConverter {
    #[get("a")]
    async fn one(&self) -> Result<u8, HttpError>;
    #[get("a")]
    async fn two(&self) -> Result<u8, HttpError>;
}

fn main() {}
