// Stands in for the server in the examples of `beanpole::http`, which include it in a hidden line.

use std::sync::Arc;

use beanpole::http::{
    HttpError, Interceptor, NetworkInterceptor, Next, RawResponse, Request, StatusCode,
};

type Answer = dyn Fn(&Request) -> (u16, String) + Send + Sync;

struct Canned(Box<Answer>);

impl NetworkInterceptor for Canned {}

#[beanpole::async_trait]
impl Interceptor for Canned {
    async fn intercept(&self, request: Request, _: Next<'_>) -> Result<RawResponse, HttpError> {
        let (status, body) = self.0(&request);
        Ok(RawResponse::new(StatusCode::from_u16(status).unwrap(), body))
    }
}

/// Answers each request with the status and body that `answer` gives for it.
pub fn server<B: ToString>(
    answer: impl Fn(&Request) -> (u16, B) + Send + Sync + 'static,
) -> Arc<dyn NetworkInterceptor> {
    Arc::new(Canned(Box::new(move |request| {
        let (status, body) = answer(request);
        (status, body.to_string())
    })))
}
