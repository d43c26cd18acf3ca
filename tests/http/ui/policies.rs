// Each method or trait makes one mistake in its settings.
use beanpole::http::{HttpError, http_client};

#[http_client]
trait Api {
    #[get("a")]
    #[headers("Fine: yes", "No colon")]
    async fn malformed_header(&self) -> Result<(), HttpError>;
    #[get("a")]
    #[headers("X-City: Köln")]
    async fn non_ascii_header(&self) -> Result<(), HttpError>;
    #[get("a")]
    #[headers("Content-Type: json")]
    async fn bad_content_type(&self) -> Result<(), HttpError>;
    #[get("a")]
    #[timeout(5)]
    async fn no_unit(&self) -> Result<(), HttpError>;
    #[get("a")]
    #[retry(tries = 2)]
    async fn unknown_option(&self) -> Result<(), HttpError>;
    #[get("a")]
    #[breaker(failure_rate = 50)]
    async fn percent(&self) -> Result<(), HttpError>;
    #[get("a")]
    #[log(level = loud)]
    async fn unknown_level(&self) -> Result<(), HttpError>;
    #[get("a")]
    #[intercept(Sign, include("api/**"))]
    async fn relative_pattern(&self) -> Result<(), HttpError>;
}

#[http_client(base_url = "http://shop.test", service = "shop")]
trait Both {}

#[http_client]
trait Limits {
    #[get("a")]
    #[limit]
    async fn bare(&self) -> Result<(), HttpError>;
    #[get("a")]
    #[limit(concurrent = 0)]
    async fn no_room(&self) -> Result<(), HttpError>;
    #[get("a")]
    #[limit(rate = 5)]
    async fn no_period(&self) -> Result<(), HttpError>;
    #[get("a")]
    #[retry(statuses(599..=500))]
    async fn falling_range(&self) -> Result<(), HttpError>;
}

fn main() {}
