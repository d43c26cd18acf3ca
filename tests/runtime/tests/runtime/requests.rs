//! The current request: who sees it, and who must not.

use std::sync::Arc;

use axum::extract::{Extension, Request};
use axum::http::{HeaderMap, StatusCode};
use axum::middleware::{Next, from_fn};
use axum::{Router, routing::get};
use beanpole::axum_0_8::{ErrorResponse, Inject, RequestHead, Server};
use beanpole::http::{HttpError, Token, TokenProvider, TokenRequest};
use beanpole::prelude::*;
use beanpole::runtime::{Events, listener};
use beanpole::{BoxError, ContainerBuilder, Lazy, Scope};

use crate::support::{Diary, says, start, with_diary};

#[enable_scan]
struct App;

struct User(String);

#[bean(scope = request)]
fn user(head: Arc<RequestHead>) -> Result<User, std::fmt::Error> {
    Ok(User(head.headers().get("x-user").ok_or(std::fmt::Error)?.to_str().unwrap().into()))
}

#[bean]
fn unauthorized() -> ErrorResponse {
    ErrorResponse::new(|_: &std::fmt::Error| StatusCode::UNAUTHORIZED)
}

#[component(scope = prototype)]
struct Letter(#[inject] Arc<User>);

#[component(scope = prototype)]
struct Blank(#[inject] Provider<Pad>);

#[component(scope = prototype)]
struct Pad;

#[component]
struct Desk {
    #[inject]
    user: Provider<User>,
    #[inject]
    letter: Provider<Letter>,
    #[inject]
    blank: Provider<Blank>,
    #[inject]
    events: Events<()>,
    #[inject]
    diary: Arc<Diary>,
}

impl Desk {
    fn who(&self) -> String {
        self.user.get().map_or_else(|_| "nobody".into(), |user| user.0.clone())
    }

    fn note(&self, asker: &str) {
        self.diary.note(format!("{asker}: {}", self.who()));
    }
}

struct Shared;

#[bean(lazy, on_stop = |_: &Shared| {})]
async fn shared(desk: Arc<Desk>) -> Shared {
    tokio::task::yield_now().await;
    desk.note("singleton");
    Shared
}

#[listener]
async fn at_once(_: &(), desk: Arc<Desk>) {
    desk.note("listener");
}

#[listener(background)]
async fn later(_: &(), desk: Arc<Desk>) {
    desk.note("background");
}

#[component(name = "shop", implements(TokenProvider))]
struct Tokens(#[inject] Arc<Desk>);

#[async_trait]
impl TokenProvider for Tokens {
    async fn token(&self, _: &TokenRequest<'_>) -> Result<Token, BoxError> {
        self.0.note("token");
        Ok(Token::bearer("t"))
    }
}

#[http_client(base_url = "${url:http://unused.invalid}")]
trait Remote {
    #[get("echo")]
    #[authenticated("shop")]
    async fn echo(&self, #[header("x-request-id")] own: Option<&str>) -> Result<String, HttpError>;
    #[get("moved")]
    async fn moved(&self) -> Result<String, HttpError>;
    #[get("{path}")]
    async fn visit(
        &self,
        path: &str,
        #[header("x-key")] key: Option<&str>,
    ) -> Result<String, HttpError>;
}

#[bean]
fn routes(desk: Arc<Desk>) -> Router {
    Router::new()
        .route("/user", get(async |user: Inject<User>| user.0.0.clone()))
        .route("/desk", get(async move || desk.who()))
}

pub async fn serve(router: Router) -> String {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(axum::serve(listener, router).into_future());
    url
}

fn builder() -> ContainerBuilder {
    with_diary(App::builder(), "default")
}

fn request_of(container: &Container, user: &str) -> Scope {
    let request = axum::http::Request::builder().header("x-user", user).header("x-request-id", "a");
    let scope = container.scope();
    scope
        .supply(Arc::new(RequestHead::of(&request.header("x-request-id", "b").body(()).unwrap())))
        .unwrap();
    scope
}

#[tokio::test]
async fn a_provider_finds_the_request_of_its_own_task_and_container() {
    let ((container, diary), (other, _)) = (start(builder()).await, start(builder()).await);
    let desk = container.get::<Desk>().unwrap();
    let who = async || {
        tokio::task::yield_now().await;
        desk.who()
    };
    let (ada, bo, stranger) =
        (request_of(&container, "Ada"), request_of(&container, "Bo"), request_of(&other, "Cy"));
    let seen = tokio::join!(
        ada.enter(who()),
        bo.enter(who()),
        who(),
        stranger.enter(who()),
        ada.enter(stranger.enter(who()))
    );
    assert_eq!(<[String; 5]>::from(seen), ["Ada", "Bo", "nobody", "nobody", "Ada"]);

    let work = ada.enter(async {
        assert_eq!(desk.letter.resolve().await.unwrap().0.0, "Ada");
        let spawned = desk.clone();
        tokio::spawn(async move { spawned.note("task") }).await.unwrap();
        container.resolve::<Shared>().await.unwrap();
        desk.events.publish(()).await.unwrap();
        diary.has("background: nobody").await;
        desk.blank.get().unwrap()
    });
    let blank = work.await;
    assert_eq!(
        diary.lines(),
        ["task: nobody", "singleton: nobody", "listener: Ada", "background: nobody"]
    );
    ada.close().await.unwrap();
    assert_eq!(ada.enter(who()).await, "nobody");
    drop(ada);
    blank.0.get().expect("a prototype that needs no request outlives the one that it was made in");
}

#[tokio::test]
async fn headers_are_propagated_as_declared_ones_are() {
    let echo = async |headers: HeaderMap| {
        format!("{:?} {:?}", Vec::from_iter(headers.get_all("x-request-id")), headers.get("x-user"))
    };
    let elsewhere = serve(Router::new().route("/echo", get(echo))).await;
    let moved = async move || axum::response::Redirect::temporary(&format!("{elsewhere}/echo"));
    let url = serve(Router::new().route("/echo", get(echo)).route("/moved", get(moved))).await;
    let (container, diary) =
        start(builder().property("url", url).property("http.propagate", "X-Request-Id")).await;
    let (remote, scope) = (container.get::<dyn Remote>().unwrap(), request_of(&container, "Ada"));
    assert_eq!(scope.enter(remote.echo(None)).await.unwrap(), r#"["a", "b"] None"#);
    assert_eq!(scope.enter(remote.echo(Some("own"))).await.unwrap(), r#"["own"] None"#);
    assert_eq!(scope.enter(remote.moved()).await.unwrap(), "[] None");
    assert_eq!(remote.echo(None).await.unwrap(), "[] None");
    assert_eq!(container.scope().enter(remote.echo(None)).await.unwrap(), "[] None");
    assert_eq!(diary.lines(), ["token: nobody"]);
    says(
        builder().property("http.propagate", "host").plan().unwrap_err(),
        &["http.propagate", "cannot be passed on"],
    );
}

#[tokio::test]
async fn handlers_see_what_layers_add_and_a_beans_error_has_its_own_answer() {
    let sign_in = async |Extension(scope): Extension<Scope>, mut request: Request, next: Next| {
        if let Some(key) = scope.get::<RequestHead>().unwrap().headers().get("x-key") {
            request.headers_mut().insert("x-user", key.clone());
        }
        next.run(request).await
    };
    let added = get(async |user: Inject<User>| user.0.0.clone());
    let server = Server::new(start(builder()).await.0).unwrap();
    let url = serve(
        server.map(|router| router.route("/added", added).layer(from_fn(sign_in))).into_router(),
    )
    .await;
    let remote = start(builder().property("url", url)).await.0.get::<dyn Remote>().unwrap();
    for path in ["user", "desk", "added"] {
        assert_eq!(remote.visit(path, Some("Ada")).await.unwrap(), "Ada");
    }
    assert_eq!(
        remote.visit("user", None).await.unwrap_err().status(),
        Some(StatusCode::UNAUTHORIZED)
    );
}

struct Greeting(String);

#[bean(scope = prototype)]
fn greeting(desk: Arc<Desk>) -> Greeting {
    Greeting(desk.who())
}

#[component]
struct Pages(#[inject] Lazy<Greeting>, #[inject] Lazy<Greeting>);

#[component(scope = prototype)]
struct Page(#[inject] Lazy<Greeting>);

#[tokio::test]
async fn what_a_lazy_keeps_sees_only_the_request_that_its_holder_was_made_in() {
    let (container, _) = start(builder()).await;
    let (ada, bo) = (request_of(&container, "Ada"), request_of(&container, "Bo"));
    let greeted = ada.enter(async {
        let (pages, page) = (container.get::<Pages>().unwrap(), container.get::<Page>().unwrap());
        let in_turn = [pages.0.get(), pages.1.resolve().await, bo.enter(page.0.resolve()).await];
        in_turn.map(|greeting| greeting.unwrap().0.clone())
    });
    assert_eq!(greeted.await, ["nobody", "nobody", "Ada"]);
}
