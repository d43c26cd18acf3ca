//! What skips a proxy, and what an error says of one.

use crate::support::*;

#[http_client]
trait Api {
    #[get("")]
    async fn get(&self) -> Outcome<String>;
}

#[tokio::test]
async fn each_form_of_a_bypass_entry_works() {
    let (server, proxy) = (Server::saying("direct"), Server::saying("proxied"));
    let port = server.address.port().to_string();
    for (host, matching, others) in [
        (
            "127.0.0.1",
            "* *:PORT 127.0.0.1:PORT 127.0.0.0/8 127.* 127.0.*.* http://127.0.0.1:PORT/ a;127.0.0.1",
            "*:1 127.0.0.1:1 127.0.0.2 128.* https://127.0.0.1 localhost <local> ::1 [::1]:PORT ::/0",
        ),
        (
            "localhost",
            "LocalHost .localhost localhost. localhost:PORT local* *host <local> a|localhost",
            "host *.localhost a.localhost localhost:1 127.0.0.1 localh*lhost",
        ),
    ] {
        for (entries, expected) in [(matching, "direct"), (others, "proxied")] {
            for entry in entries.replace("PORT", &port).split(' ') {
                let builder = container!(format!("http://{host}:{port}"); dyn Api;
                    "http.proxy-url" = proxy, "http.proxy-bypass" = format!("b,{entry}"), "beanpole.strict" = true);
                let api = builder.build().unwrap().get::<dyn Api>().unwrap();
                assert_eq!(api.get().await.unwrap(), expected, "{entry}");
            }
        }
    }
    // Not every system resolves this name, so it is judged by the proxy alone.
    for entry in ["*.localhost", ".localhost", "localhost", "api.*"] {
        let api = client!(format!("http://api.localhost:{port}"); dyn Api;
            "http.proxy-url" = proxy, "http.proxy-bypass" = entry);
        assert!(!api.get().await.is_ok_and(|answer| answer == "proxied"), "{entry}");
    }
}

fn warnings(bypass: &str) -> Vec<String> {
    let builder = container!("http://127.0.0.1"; dyn Api; "http.proxy-bypass" = bypass);
    builder.plan().unwrap().warnings().to_vec()
}

#[test]
fn an_entry_that_can_match_nothing_is_reported() {
    for entry in ["10.0.0.0/33", "a.test/path", "a.test:http", "*.a.*", "ftp://a", "300.1.1.1", "."]
    {
        assert_says(
            warnings(&format!("fine.test, {entry}")).concat(),
            &[entry, "[http-proxy-bypass]"],
        );
    }
    assert_says(warnings("me:hush@a.test").concat(), &["`***@a.test`"]);
    let property = |text: String| {
        assert!(warnings(&format!("a,{text}")).len() <= 1);
        Ok(())
    };
    runner(200).run(&r"(\*|\.|:|/|\[|\]|1|255|a|é|::|http://){0,8}", property).unwrap();
}

#[tokio::test]
async fn an_error_names_the_proxy_and_not_its_password() {
    let refusing = Refusing::new();
    let answering = |text| Server::new(move |_| Answer::raw(text));
    let (silent, closing) = (Server::new(|_| Answer::stall("")), answering(""));
    let forbidding = answering("HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 403 No\r\nX: y\r\n\r\n");
    let (demanding, other) = (answering("HTTP/1.0 407 Who\r\n\r\n"), answering("SSH-2.0\r\n"));
    for (scheme, proxy, kind, why) in [
        ("http", refusing.to_string(), ErrorKind::Connect, "refused"),
        ("http", closing.to_string(), ErrorKind::Transport, "closed"),
        ("https", refusing.to_string(), ErrorKind::Connect, "refused"),
        ("https", closing.to_string(), ErrorKind::Connect, "closed when it was asked for a tunnel"),
        ("https", forbidding.to_string(), ErrorKind::Connect, "403 Forbidden"),
        ("https", demanding.to_string(), ErrorKind::Connect, "407 Proxy Authentication Required"),
        ("https", other.to_string(), ErrorKind::Connect, "not HTTP"),
        ("https", silent.to_string(), ErrorKind::Timeout, "timed out"),
    ] {
        let timeout = if kind == ErrorKind::Timeout { "50ms" } else { "1m" };
        let api = client!(refusing.to_string().replace("http", scheme); dyn Api;
            "http.proxy-url" = proxy.replace("//", "//me:hush@"), "http.timeout" = timeout);
        let error = assert_fails(api.get().await, kind, &[why, &format!("the proxy {proxy}")]);
        assert!(!error.to_string().contains("hush"), "{error}");
    }
}
