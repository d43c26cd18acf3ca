//! URLs and headers, as they are on the wire.

use std::collections::BTreeMap;
use std::fmt;

use serde::Serialize;

use crate::support::*;

type Pairs<'a> = &'a [(&'a str, Option<&'a str>)];

#[http_client]
trait Shop {
    #[get("items/{sku}/stock")]
    fn stock(&self, sku: &str) -> Outcome;
    #[get("items/{sku}/stock")]
    fn stock_encoded(&self, #[path("sku", encoded)] escaped: &str) -> Outcome;
    #[get("{shelf}/{bin}")]
    fn bin(&self, bin: u8, shelf: String) -> Outcome;
    #[get("items/{a}{b}/stock")]
    fn joined(&self, a: &str, b: &str) -> Outcome;
    #[get("items/.{a}/{a}")]
    fn dotted(&self, #[path] a: Option<char>) -> Outcome;
    #[get("items/{sku}")]
    fn ask(&self, sku: &str, #[query] q: &str) -> Outcome;
    #[get("items")]
    fn search(
        &self,
        #[query] page: Option<u32>,
        #[query] q: Option<&str>,
        #[query] r#type: Option<u8>,
    ) -> Outcome;
    #[get("items")]
    fn city(&self, #[query("f[city]")] city: &str) -> Outcome;
    #[get("items")]
    fn search_encoded(&self, #[query("q", encoded)] q: &str) -> Outcome;
    #[get("items?lang=de")]
    fn german(&self, #[query] tag: &[&str], #[query("id", comma)] ids: Vec<&str>) -> Outcome;
    #[get("items")]
    fn flags(
        &self,
        #[query_name] plain: Option<&str>,
        #[query_name(encoded)] escaped: &[&str],
    ) -> Outcome;
    #[get("items")]
    fn maps(
        &self,
        #[query_map] plain: Pairs<'_>,
        #[query_map(encoded)] escaped: Pairs<'_>,
    ) -> Outcome;
    #[get("items")]
    fn filter(&self, #[query_map] filter: Option<&Filter>) -> Outcome;
    #[get("items")]
    fn nested(&self, #[query_map] filter: &BTreeMap<&str, Item>) -> Outcome;
    #[get("{one}")]
    fn displayed(
        &self,
        one: &Shown,
        #[query] maybe: Option<Shown>,
        #[query] many: &[Shown],
    ) -> Outcome;

    #[get("/health")]
    fn slash(&self) -> Outcome;
    #[get(".")]
    fn dot(&self) -> Outcome;
    #[get("")]
    fn nothing(&self) -> Outcome;
    #[get("items:search")]
    fn colon(&self) -> Outcome;
    #[get]
    fn link(&self, #[url] url: &str, #[query] limit: Option<u8>) -> Outcome;

    #[get("items")]
    #[headers("X-Tier: a", "X-Tier:   b")]
    fn tier(&self, #[header("X-Tier")] tier: &[&str]) -> Outcome;
    #[get("items")]
    fn header_pairs(&self, #[header_map] headers: Pairs<'_>) -> Outcome;
    #[get("items")]
    fn header_types(
        &self,
        #[header_map] map: &HeaderMap,
        #[header("X-One")] one: HeaderValue,
    ) -> Outcome;
}

#[derive(Serialize)]
struct Filter {
    size: &'static str,
    colour: Option<&'static str>,
    #[serde(rename = "tag")]
    tags: Vec<u8>,
    order: Order,
    price: f32,
}

#[derive(Serialize)]
#[serde(rename_all = "kebab-case")]
enum Order {
    NewestFirst,
}

/// Has `Display` and no `Serialize`.
struct Shown(u8);

impl fmt::Display for Shown {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{}", self.0)
    }
}

struct Wire(Server, std::sync::Arc<dyn Shop>);

impl Wire {
    fn new(base: &str) -> Self {
        let server = Server::saying("");
        let shop = client!(format!("{server}{base}"); dyn Shop);
        Self(server, shop)
    }

    #[track_caller]
    fn sends(&self, call: impl FnOnce(&dyn Shop) -> Outcome, target: &str) -> Seen {
        call(&*self.1).unwrap();
        assert_eq!(self.0.last().target, target);
        self.0.last()
    }

    #[track_caller]
    fn refuses(&self, call: impl FnOnce(&dyn Shop) -> Outcome, why: &str) {
        let before = self.0.count();
        assert_fails(call(&*self.1), ErrorKind::InvalidRequest, &["Shop::", why]);
        assert_eq!(self.0.count(), before);
    }
}

#[test]
fn a_path_value_stays_in_its_segment() {
    let wire = Wire::new("/v2/");
    for (value, escaped) in [
        ("red mug", "red%20mug"),
        ("50%25", "50%2525"),
        ("café☕", "caf%C3%A9%E2%98%95"),
        ("a+b,c;d=e@f:g&h!$'()*~", "a%2Bb,c%3Bd=e@f:g&h!$'()*~"),
        ("x\r\nX-Note: y", "x%0D%0AX-Note:%20y"),
        ("../up", "..%2Fup"),
        ("%2e%2e", "%252e%252e"),
        (r"a\b", "a%5Cb"),
    ] {
        wire.sends(|shop| shop.stock(value), &format!("/v2/items/{escaped}/stock"));
    }
    wire.sends(|shop| shop.bin(9, "{bin}".to_owned()), "/v2/%7Bbin%7D/9");
    wire.sends(|shop| shop.ask("why?#", "how?#"), "/v2/items/why%3F%23?q=how%3F%23");
    wire.sends(|shop| shop.dotted(Some('x')), "/v2/items/.x/x");
}

#[test]
fn an_encoded_path_value_keeps_escapes_and_slashes_only() {
    let wire = Wire::new("/v2/");
    for (value, escaped) in [
        ("red%20mug", "red%20mug"),
        ("cups/\r\n\ttea", "cups/%0D%0A%09tea"),
        ("a b?c#d", "a%20b%3Fc%23d"),
        ("...", "..."),
        ("100%", "100%25"),
        (r"..\up", "..%5Cup"),
    ] {
        wire.sends(|shop| shop.stock_encoded(value), &format!("/v2/items/{escaped}/stock"));
    }
}

#[test]
fn empty_path_values_and_dot_segments_are_refused() {
    let wire = Wire::new("/v2/");
    wire.refuses(|shop| shop.stock(""), "the path value `sku` is empty");
    wire.refuses(|shop| shop.dotted(None), "the path value `a` is empty");
    for dots in [".", ".."] {
        wire.refuses(|shop| shop.stock(dots), "the path value `sku` makes a dot segment");
    }
    for dots in [".%2E", "../up", "a/%2e%2E/b", "a/."] {
        wire.refuses(|shop| shop.stock_encoded(dots), "makes a dot segment");
    }
    wire.refuses(|shop| shop.joined(".", "."), "makes a dot segment");
    wire.refuses(|shop| shop.dotted(Some('.')), "makes a dot segment");
    wire.refuses(|shop| shop.stock(&"x".repeat(70_000)), "invalid request");
}

#[test]
fn queries_are_escaped_and_leave_out_none() {
    let wire = Wire::new("/v2/");
    wire.sends(|shop| shop.search(None, Some("c++ book"), None), "/v2/items?q=c%2B%2B%20book");
    wire.sends(|shop| shop.search(None, Some(""), None), "/v2/items?q=");
    wire.sends(|shop| shop.search(Some(2), None, Some(5)), "/v2/items?page=2&type=5");
    wire.sends(|shop| shop.search(None, None, None), "/v2/items");
    wire.sends(|shop| shop.city("Köln"), "/v2/items?f%5Bcity%5D=K%C3%B6ln");
    wire.sends(|shop| shop.search_encoded("a&b=c #d%20+"), "/v2/items?q=a%26b%3Dc%20%23d%20+");
    wire.sends(|shop| shop.german(&[], vec![]), "/v2/items?lang=de");
    wire.sends(
        |shop| shop.german(&["a", "b"], vec!["1", "2,3"]),
        "/v2/items?lang=de&tag=a&tag=b&id=1,2%2C3",
    );
    wire.sends(|shop| shop.flags(Some("a=b"), &["in%20stock"]), "/v2/items?a%3Db&in%20stock");
    wire.sends(|shop| shop.flags(None, &[]), "/v2/items");
    wire.sends(
        |shop| shop.displayed(&Shown(1), Some(Shown(2)), &[Shown(3)]),
        "/v2/%231?maybe=%232&many=%233",
    );
}

#[test]
fn a_query_map_keeps_its_order_and_repeats_lists() {
    let wire = Wire::new("/v2/");
    let (plain, escaped) =
        ([("size", Some("s")), ("colour", None)], [("max%20size", Some("x%20l"))]);
    wire.sends(|shop| shop.maps(&plain, &escaped), "/v2/items?size=s&max%20size=x%20l");
    let filter = Filter {
        size: "x l",
        colour: None,
        tags: vec![1, 2],
        order: Order::NewestFirst,
        price: 0.1,
    };
    wire.sends(
        |shop| shop.filter(Some(&filter)),
        "/v2/items?size=x%20l&tag=1&tag=2&order=newest-first&price=0.1",
    );
    wire.sends(|shop| shop.filter(None), "/v2/items");
    wire.refuses(
        |shop| shop.nested(&[("mug", mug())].into()),
        "argument `filter`: at \"mug\": a struct or map",
    );
}

#[test]
fn a_template_is_appended_to_the_base() {
    for base in ["/v2/", "/v2"] {
        let wire = Wire::new(base);
        wire.sends(|shop| shop.slash(), "/v2/health");
        wire.sends(|shop| shop.dot(), "/v2/");
        wire.sends(|shop| shop.nothing(), base);
        wire.sends(|shop| shop.colon(), "/v2/items:search");
        wire.sends(|shop| shop.bin(1, "http:".to_owned()), "/v2/http:/1");
    }
    Wire::new("/v2/?key=k1")
        .sends(|shop| shop.german(&["a"], vec![]), "/v2/items?key=k1&lang=de&tag=a");
    Wire::new("").sends(|shop| shop.slash(), "/health");
}

#[test]
fn a_url_argument_resolves_as_a_link() {
    let (wire, other) = (Wire::new("/v2"), Server::saying(""));
    wire.sends(|shop| shop.link("items?cursor=c1", Some(5)), "/v2/items?cursor=c1&limit=5");
    wire.sends(|shop| shop.link("/root#top", None), "/root");
    wire.sends(|shop| shop.link("../v1/x", Some(5)), "/v1/x?limit=5");
    wire.1.link(&format!("{other}/a%20b"), None).unwrap();
    assert_eq!(other.last().target, "/a%20b");
    wire.refuses(|shop| shop.link("mailto:a", None), "scheme is not http or https");
    wire.refuses(|shop| shop.link("http://[", None), "the URL does not parse");
}

#[test]
fn an_absolute_template_and_a_client_path() {
    #[http_client(path = "/api/${version:v3}")]
    trait Site {
        #[get("http://${cdn}/logo/{size}")]
        fn logo(&self, size: u8) -> Outcome;
        #[get("${page:home}")]
        fn page(&self) -> Outcome;
    }
    let (server, cdn) = (Server::saying(""), Server::saying(""));
    let site = client!(format!("{server}/v2?key=k"); dyn Site; "cdn" = cdn.address);
    site.logo(9).and(site.page()).unwrap();
    assert_eq!(cdn.last().target, "/logo/9");
    assert_eq!(server.last().target, "/v2/api/v3/home?key=k");
}

#[test]
fn headers_add_up_and_bad_ones_are_refused() {
    let wire = Wire::new("");
    assert_eq!(
        wire.sends(|shop| shop.tier(&["c", "d"]), "/items").all("x-tier"),
        ["a", "b", "c", "d"]
    );
    let seen = wire.sends(
        |shop| shop.header_pairs(&[("Accept", Some("text/csv")), ("X-Shop", None)]),
        "/items",
    );
    assert_eq!((seen.header("accept"), seen.header("x-shop")), (Some("text/csv"), None));

    let one = HeaderValue::from_static("1");
    let map = HeaderMap::from_iter([(HeaderName::from_static("x-map"), one.clone())]);
    let seen = wire.sends(|shop| shop.header_types(&map, one), "/items");
    assert_eq!((seen.header("x-map"), seen.header("x-one")), (Some("1"), Some("1")));

    wire.refuses(|shop| shop.tier(&["Köln"]), "the value of the header `x-tier` is not ASCII");
    wire.refuses(|shop| shop.tier(&["a\r\nX-Evil: b"]), "holds a control character");
    wire.refuses(|shop| shop.header_pairs(&[("a: b", Some("c"))]), "is not a header name");
    for name in ["Host", "content-length", "Transfer-Encoding"] {
        wire.refuses(
            |shop| shop.header_pairs(&[(name, Some("1"))]),
            "a map cannot set this header",
        );
    }
    let names: Vec<_> = (0..40_000).map(|number| format!("x-{number}")).collect();
    let many: Vec<_> = names.iter().map(|name| (name.as_str(), Some("1"))).collect();
    wire.refuses(|shop| shop.header_pairs(&many), "too many headers");
}

#[test]
fn every_verb_is_sent() {
    #[http_client]
    trait Verbs {
        #[get("")]
        fn get(&self) -> Outcome;
        #[post("")]
        fn post(&self) -> Outcome;
        #[put("")]
        fn put(&self) -> Outcome;
        #[patch("")]
        fn patch(&self) -> Outcome;
        #[delete("")]
        fn delete(&self) -> Outcome;
        #[head("")]
        fn head(&self) -> Outcome;
        #[options("")]
        fn options(&self) -> Outcome;
        #[http(method = "REPORT", path = "")]
        fn report(&self, #[body] text: &str) -> Outcome;
    }
    let server = Server::saying("");
    let api = client!(server; dyn Verbs);
    let calls = [
        api.get(),
        api.post(),
        api.put(),
        api.patch(),
        api.delete(),
        api.head(),
        api.options(),
        api.report("x"),
    ];
    calls.into_iter().collect::<Outcome>().unwrap();
    let lengths = server
        .seen()
        .into_iter()
        .map(|seen| format!("{}{}", seen.method, seen.all("content-length").concat()));
    assert_eq!(
        lengths.collect::<Vec<_>>(),
        ["GET", "POST0", "PUT0", "PATCH0", "DELETE", "HEAD", "OPTIONS", "REPORT1"]
    );
}
