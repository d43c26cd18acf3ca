// Each method makes one mistake in its verb or template.
use beanpole::http::{HttpError, http_client};

#[http_client]
trait Api {
    async fn no_verb(&self) -> Result<(), HttpError>;
    #[get("a")]
    #[post("a")]
    async fn two_verbs(&self) -> Result<(), HttpError>;
    #[http(method = "NOT ONE", path = "a")]
    async fn bad_verb(&self) -> Result<(), HttpError>;
    #[get("a/{id}")]
    async fn variable_without_argument(&self) -> Result<(), HttpError>;
    #[get("a?id={id}")]
    async fn variable_in_query(&self, id: u8) -> Result<(), HttpError>;
    #[get("https://{host}/a")]
    async fn variable_in_host(&self, host: &str) -> Result<(), HttpError>;
    #[get("a/{id")]
    async fn unclosed(&self, id: u8) -> Result<(), HttpError>;
    #[get("a")]
    async fn template_and_url(&self, #[url] url: &str) -> Result<(), HttpError>;
    #[get]
    async fn neither(&self) -> Result<(), HttpError>;
}

// The trait is still there to be used.
async fn call(api: &dyn Api) -> Result<(), HttpError> {
    api.no_verb().await
}

fn main() {
    let _ = (call, beanpole::Container::builder().add::<dyn Api>());
}
