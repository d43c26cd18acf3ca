use std::sync::Arc;

use beanpole::http::{Body, Part};
use beanpole_openapi_tests::depot::*;
use beanpole_openapi_tests::{legacy, odd};

use crate::server::Server;

async fn depot(
    status: u16,
    answer: &'static str,
    keys: &[(&str, &str)],
) -> (Server, Arc<dyn DefaultApi>) {
    let server = Server::answering(status, answer, keys).await;
    let api = server.container.get().unwrap();
    (server, api)
}

fn point() -> Point {
    Point { y: 1, x: 2, ..Default::default() }
}

#[tokio::test]
async fn inputs_come_in_order_and_the_result_follows_the_status() {
    let (parcel, options) = (Parcel::default(), PutParcelOptions { dry_run: Some(true) });
    let (server, api) = depot(200, r#"{"owner": "Ada"}"#, &[]).await;
    let outcome = api.put_parcel(i64::MAX, "6", &parcel, &options).await.unwrap();
    assert_eq!(
        outcome,
        PutParcelOutcome::Ok(Parcel { owner: Some("Ada".into()), ..parcel.clone() })
    );
    let headers =
        [("if-match", "6"), ("accept", "application/json"), ("content-type", "application/json")];
    assert_eq!(
        server.expect("PUT /v1/parcels/9223372036854775807?dryRun=true", &headers),
        r#"{"owner":null}"#
    );

    let (_server, api) = depot(204, "", &[]).await;
    assert_eq!(
        api.put_parcel(1, "6", &parcel, &options).await.unwrap(),
        PutParcelOutcome::NoContent
    );
    assert_eq!(
        api.put_parcel_with_headers(1, "6", &parcel, &options).await.unwrap().headers()["etag"],
        "7"
    );

    let (_server, api) = depot(404, r#"{"title": "Gone"}"#, &[]).await;
    let error = api.put_parcel(1, "6", &parcel, &options).await.unwrap_err();
    assert_eq!(error.json::<Problem>().unwrap().title, "Gone");
}

#[tokio::test]
async fn each_style_is_written_as_the_specification_has_it() {
    let (server, api) = depot(204, "", &[("depot.auth.bearer", "t")]).await;
    let (list, at) = (Some(vec![3, 4]), Some(point()));
    let options = StylesOptions {
        each: list.clone(),
        comma: list.clone(),
        pipe: list.clone(),
        space: list,
        deep: at.clone(),
        spread: at.clone(),
        json: at.clone(),
        x_point: at,
        sid: Some("a".to_owned()),
    };
    api.styles(&[3, 4], &[5, 6], &point(), &options).await.unwrap();
    server.expect(
        "GET /v1/styles/3,4/.5,6/;y=1;x=2?each=3&each=4&comma=3,4&pipe=3%7C4&space=3%204\
         &deep%5By%5D=1&deep%5Bx%5D=2&y=1&x=2&json=%7B%22y%22%3A1%2C%22x%22%3A2%7D",
        &[("x-point", "y=1,x=2"), ("cookie", "sid=a"), ("authorization", "")],
    );
    api.styles(&[3], &[5], &point(), &Default::default()).await.unwrap();
    server.expect("GET /v1/styles/3/.5/;y=1;x=2", &[("x-point", ""), ("cookie", "")]);
}

#[tokio::test]
async fn forms_and_parts_have_a_style_for_each_field() {
    let (server, api) = depot(204, "", &[]).await;
    let form = [("content-type", "application/x-www-form-urlencoded")];
    api.plain_form(&point()).await.unwrap();
    assert_eq!(server.expect("POST /v1/forms", &form), "y=1&x=2");
    api.styled_form(&StyledFormForm {
        at: Some(point()),
        to: Some(point()),
        ids: Some(vec![3, 4]),
    })
    .await
    .unwrap();
    let fields = "at%5By%5D=1&at%5Bx%5D=2&to=%7B%22y%22%3A1%2C%22x%22%3A2%7D&ids=3&ids=4";
    assert_eq!(server.expect("PUT /v1/forms", &form), fields);

    let scan = Part::bytes("PNG").with_file_name("a.png").with_content_type("image/png");
    api.upload(&UploadForm {
        scan,
        at: Some(point()),
        ids: Some(vec![3, 4]),
        ..Default::default()
    })
    .await
    .unwrap();
    let body =
        server.expect("POST /v1/labels", &[]).replace("Content-Disposition: form-data; ", "");
    let lines: Vec<_> =
        body.lines().filter(|line| !line.is_empty() && !line.starts_with("--")).collect();
    let parts = r#"name="scan"; filename="a.png"|Content-Type: image/png|PNG|name="at"|Content-Type: application/json|{"y":1,"x":2}|name="ids"|3|name="ids"|4"#;
    assert_eq!(lines.join("|"), parts);
}

#[tokio::test]
async fn other_media_types_are_sent_and_asked_for() {
    let (server, api) = depot(200, r#""done""#, &[]).await;
    assert_eq!(api.patch_parcel(1, &Default::default()).await.unwrap(), "done");
    assert_eq!(
        server.expect("PATCH /v1/parcels/1", &[("content-type", "application/merge-patch+json")]),
        "{}"
    );
    api.patch_parcel_json_patch(1, &[]).await.unwrap();
    assert_eq!(
        server.expect("PATCH /v1/parcels/1", &[("content-type", "application/json-patch+json")]),
        "[]"
    );

    let mut download = api.convert(&Body::bytes("PNG")).await.unwrap();
    assert_eq!(download.next().await.unwrap().unwrap(), r#""done""#);
    assert_eq!(
        server.expect(
            "PUT /v1/labels",
            &[("content-type", "image/png"), ("accept", "application/pdf")]
        ),
        "PNG"
    );

    let (server, api) = depot(200, "data: {\"y\":1,\"x\":2}\n\n", &[]).await;
    assert_eq!(api.track_stream().await.unwrap().next().await.unwrap().unwrap().data, point());
    server.expect("GET /v1/labels", &[("accept", "text/event-stream")]);
}

#[tokio::test]
async fn only_the_credentials_that_are_configured_are_sent() {
    let sent = async |keys: &[(&str, &str)], line, values: [&str; 3]| {
        let (server, api) = depot(500, "", keys).await;
        let error = api.track().await.unwrap_err();
        assert!(!format!("{error} {error:?}").contains("q%261"), "{error}");
        server.expect(
            line,
            &["authorization", "x-pin", "cookie"].into_iter().zip(values).collect::<Vec<_>>(),
        );
    };
    sent(&[("depot.auth.bearer", "")], "GET /v1/labels", ["", "", ""]).await;
    let login = [("depot.auth.login.username", "a"), ("depot.auth.login.password", "b")];
    sent(&login, "GET /v1/labels", ["Basic YTpi", "", ""]).await;
    sent(&[login[0], ("depot.auth.bearer", "t")], "GET /v1/labels", ["Bearer t", "", ""]).await;
    let keys = [
        ("depot.auth.header-key", "h"),
        ("depot.auth.query-key", "q&1"),
        ("depot.auth.cookie-key", "c;"),
    ];
    sent(&keys, "GET /v1/labels?pin=q%261", ["", "h", "pin=c%3B"]).await;
}

#[tokio::test]
async fn a_parameter_that_the_path_or_a_scheme_has_too_is_sent_once() {
    let keys = [("depot.auth.header-key", "h"), ("depot.auth.query-key", "q")];
    let (server, api) = depot(204, "", &keys).await;
    let (form, line) = (RouteForm::default(), "POST /v1/routes/a..b?v=1&view=map&pin=1");
    api.route("a", "b", "map", "1", &form, &Default::default()).await.unwrap();
    server.expect(line, &[("x-pin", "h")]);
    let options = RouteOptions { x_pin: Some("mine".into()), via: None };
    api.route("a", "b", "map", "1", &form, &options).await.unwrap();
    server.expect(line, &[("x-pin", "mine")]);
}

#[tokio::test]
async fn a_list_of_files_is_parts_and_a_list_of_lists_is_json() {
    let (server, api) = depot(204, "", &[]).await;
    let two = || Some(vec![Part::bytes("1"), Part::bytes("2")]);
    let options = RouteOptions { x_pin: None, via: Some(vec![vec![1]]) };
    let form = RouteForm { files: two(), maps: two() };
    api.route("a", "b", "map", "1", &form, &options).await.unwrap();
    let body = server.expect("POST /v1/routes/a..b?v=1&view=map&pin=1&via=%5B%5B1%5D%5D", &[]);
    assert_eq!([r#"name="files""#, r#"name="maps""#].map(|it| body.matches(it).count()), [2, 2]);
}

#[tokio::test]
async fn swagger_has_bodies_files_and_collection_formats() {
    let server = Server::answering(200, r#"{"text": null}"#, &[]).await;
    let api = server.container.get::<dyn legacy::DefaultApi>().unwrap();
    let list = ["a".to_owned(), "b".to_owned()];
    assert_eq!(api.post_notes(&list, &list, &Default::default()).await.unwrap().text, Some(None));
    assert_eq!(server.expect("POST /v1/notes?csv=a,b&multi=a&multi=b", &[]), "{}");
    api.put_notes(&legacy::PutNotesForm { file: Part::bytes("text").with_file_name("n") })
        .await
        .unwrap();
    assert!(server.expect("PUT /v1/notes", &[]).contains(r#"name="file"; filename="n""#));
}

#[tokio::test]
#[expect(deprecated)]
async fn the_text_of_a_description_stays_text() {
    let server = Server::answering(200, "", &[]).await;
    server.container.get::<dyn odd::ModApi>().unwrap().r#type("a", "b", "c", "d").await.unwrap();
    server.expect(
        "GET /v1/http://elsewhere.invalid/%24a/%22%5C?%24%7BPATH%7D=b&self=c",
        &[("self", "d"), ("accept", "*/*")],
    );
}
