//! Redirects, and what may follow them.

use crate::support::*;

#[component]
struct Keyed;

#[async_trait]
impl Interceptor for Keyed {
    async fn intercept(&self, mut request: Request, next: Next<'_>) -> Outcome<RawResponse> {
        request.headers_mut().append("x-signature", HeaderValue::from_static("s"));
        request.headers_mut().append("x-trace", HeaderValue::from_static("t"));
        next.run(request).await
    }
}

#[http_client]
#[headers("X-Api-Key: k", "Authorization: Bearer t", "Cookie: c=1", "X-Plain: p")]
#[intercept(Keyed)]
#[intercept(Keyed, network)]
trait Api {
    #[get]
    fn get(
        &self,
        #[url] url: &str,
        #[header("X-Passed-Token")] token: &str,
    ) -> Outcome<Response<String>>;
    #[post("{status}")]
    fn post(&self, status: u16, #[body] body: Body) -> Outcome<String>;
}

/// Redirects `/to/<location>` there, and `/<status>` to `/end`.
fn redirecting() -> Server {
    Server::new(|seen| match (seen.target.strip_prefix("/to/"), seen.target[1..].parse()) {
        (Some(location), _) => Answer::new(302, "moved").with("Location", location),
        (_, Ok(status)) => Answer::status(status).with("Location", "end"),
        _ if seen.target == "/loop" => Answer::status(302).with("Location", "/loop"),
        _ => Answer::ok("end"),
    })
}

/// The headers that the transport did not add.
fn ours(seen: &Seen) -> Vec<&str> {
    let standard = ["host", "accept", "accept-encoding", "user-agent"];
    let mut names: Vec<_> = seen
        .headers
        .iter()
        .map(|(name, _)| name.as_str())
        .filter(|name| !standard.contains(name))
        .collect();
    names.sort_unstable();
    names
}

const ALL: [&str; 9] = [
    "authorization",
    "cookie",
    "x-api-key",
    "x-passed-token",
    "x-plain",
    "x-signature",
    "x-signature",
    "x-trace",
    "x-trace",
];

#[test]
fn headers_follow_within_the_origin_and_interceptors_do_not_run_again() {
    let home = redirecting();
    let response = client!(home; dyn Api, Keyed).get("to//to//end", "p").unwrap();
    assert_eq!(
        (response.body().unwrap().as_str(), response.url().unwrap().path()),
        ("end", "/end")
    );
    assert_eq!(home.seen().iter().map(ours).collect::<Vec<_>>(), [ALL; 3]);
}

#[test]
fn nothing_follows_once_the_call_has_left_its_origin() {
    let (home, away) = (redirecting(), redirecting());
    let api = client!(format!("http://me:pw@{}", home.address); dyn Api, Keyed);
    // Home, away, away again, and home again.
    api.get(&format!("to/http://u:p@{}/to//to/{home}/end?key=q", away.address), "p").unwrap();
    assert_eq!(away.seen().iter().map(ours).collect::<Vec<_>>(), [[""; 0]; 2]);
    assert_eq!(home.seen().iter().map(ours).collect::<Vec<_>>(), [&ALL[..], &[]]);
}

#[test]
fn a_url_at_another_origin_gets_only_the_credentials_passed_with_it() {
    let (home, away) = (redirecting(), redirecting());
    client!(format!("http://me:pw@{}/?key=q", home.address); dyn Api, Keyed)
        .get(&format!("{away}/end"), "p")
        .unwrap();
    assert_eq!(ours(&away.last()), ["x-passed-token", "x-plain", "x-trace", "x-trace"]);
    assert_eq!(away.last().target, "/end");
}

#[test]
fn the_status_decides_whether_the_body_goes_again() {
    let home = redirecting();
    let api = client!(home; dyn Api, Keyed);
    for status in [301, 302, 303, 307, 308] {
        assert_eq!(api.post(status, Body::text("b")).unwrap(), "end");
        let seen = home.last();
        let expected = if status < 307 { ("GET", "", false) } else { ("POST", "b", true) };
        assert_eq!((&*seen.method, seen.text(), seen.header("content-type").is_some()), expected);
    }
    assert_fails(api.post(307, Body::reader(&b"b"[..])), ErrorKind::Status, &["307"]);
    assert_eq!(api.post(303, Body::reader(&b"b"[..])).unwrap(), "end");
}

#[test]
fn redirects_are_bounded_and_can_be_turned_off() {
    let home = redirecting();
    let api = client!(home; dyn Api, Keyed);
    assert_fails(api.get("loop", "p"), ErrorKind::Redirect, &["Api::get", "after 10 redirects"]);
    assert_eq!(home.count(), 11);
    assert_fails(api.get("to/mailto:x", "p"), ErrorKind::Redirect, &["no HTTP URL"]);
    let unfollowed =
        client!(home; dyn Api, Keyed; "http.max-redirects" = 0).get("loop", "p").unwrap();
    assert_eq!(unfollowed.status(), StatusCode::FOUND);
}

#[test]
fn a_link_keeps_headers_that_are_hidden_but_are_no_credentials() {
    let (home, away) = (redirecting(), redirecting());
    let api = client!(home; dyn Api, Keyed; "http.headers.X-Passenger" = "1", "http.headers.X-Private" = "2");
    api.get(&format!("{away}/end"), "p").unwrap();
    assert_eq!([away.last().all("x-passenger"), away.last().all("x-private")], [["1"], ["2"]]);
}
