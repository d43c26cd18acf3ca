//! Revision 2 with every option, and what revision 1 makes of the same description.

use std::sync::Arc;

use beanpole::http::{ErrorKind, Part};
use beanpole_openapi_tests::harbour::*;
use beanpole_openapi_tests::old_harbour;
use futures_util::TryStreamExt;
use serde_json::{from_value, json, to_value};

use crate::models::trip;
use crate::server::Server;

async fn harbour(answer: &'static str) -> (Server, Arc<dyn DefaultApi>) {
    let server = Server::answering(200, answer, &[]).await;
    let api = server.container.get().unwrap();
    (server, api)
}

#[test]
fn a_constant_of_any_type_chooses_its_variant_and_is_the_default() {
    assert!(matches!(trip(json!({"ok": false, "fee": 2.5, "at": "a"})), Payment::Declined(_)));
    assert!(matches!(trip(json!({"ok": true, "fee": 2.5})), Payment::Accepted(_)));
    assert!(matches!(trip(json!({"ok": true, "fee": 3})), Payment::Unlisted(_)));
    assert!(matches!(trip(json!({"signal": 2})), Light::Green(_)));
    assert!(matches!(trip(json!({"signal": 3})), Light::Unlisted(_)));
    assert_eq!(to_value(PaymentAccepted::default()).unwrap(), json!({"ok": true, "fee": 2.5}));
    assert_eq!(to_value(Light::Green(Green::default())).unwrap(), json!({"signal": 2}));

    use old_harbour::{Light as OldLight, Payment as OldPayment};
    assert!(matches!(trip(json!({"ok": false, "fee": 2.5})), OldPayment::Declined(_)));
    assert!(matches!(trip(json!({"signal": 2})), OldLight::Green(_)));
}

#[test]
fn titled_numbers_stay_apart() {
    let signals = [Signal::KeepOut, Signal::ComeIn, Signal::Minus1, Signal::Unlisted(9)];
    assert_eq!(trip::<Vec<Signal>>(json!([1, 2, -1, 9])), signals);
    assert_eq!((Signal::from(2), Signal::ComeIn.as_i64()), (Signal::ComeIn, 2));
    assert_eq!(trip::<old_harbour::Signal>(json!(2)), old_harbour::Signal::KeepOut(2));
}

#[test]
fn a_discriminator_is_written_even_if_it_is_not_required() {
    assert_eq!(to_value(Vessel::Tug(Tug::default())).unwrap(), json!({"kind": "tug"}));
    let old = old_harbour::Vessel::Tug(Default::default());
    assert_eq!(to_value(old).unwrap(), json!({"kind": "tug"}));
    assert!(matches!(from_value(json!({})).unwrap(), Vessel::Ferry(_)));
}

#[test]
fn a_discriminator_that_is_a_number_is_never_written_as_text() {
    let buoy = |class| Mark::Buoy(Buoy { class, torn: 3, ..Buoy::default() });
    assert_eq!(to_value(buoy(None)).unwrap(), json!({"torn": 3}));
    assert_eq!(trip::<Mark>(json!({"class": 1, "torn": 3})), buoy(Some(1)));
}

#[test]
fn the_parts_of_an_all_of_merge_at_every_depth() {
    let log = json!({"by": {"id": 1, "name": "Ada"}, "notes": [{"a": "x", "b": "y"}]});
    let arrival: Arrival = trip(json!({"next": {"log": log}}));
    let log = arrival.next.unwrap().log.unwrap();
    let (by, note) = (log.by.unwrap(), log.notes.unwrap().remove(0));
    assert_eq!((by.id, by.name.as_deref()), (Some(1), Some("Ada")));
    assert_eq!((note.a.as_deref(), note.b.as_deref()), (Some("x"), Some("y")));
}

#[test]
fn what_loses_nothing_is_let_through() {
    let quay: Quay = from_value(json!({"peerURLs": null, "fees": null, "crew": {"a": 1}})).unwrap();
    assert!(quay.peer_urls.is_empty() && quay.fees.is_empty());
    assert_eq!(quay.crew, Some(QuayCrew::Unlisted(json!({"a": 1}))));
    let old: old_harbour::Quay = from_value(json!({"peerURLs": null, "fees": {}})).unwrap();
    assert_eq!((old.peer_ur_ls, old.crew), (Vec::new(), None::<Vec<String>>));
    assert!(from_value::<Tide>(json!({"metres": null})).is_err());
}

#[test]
fn formats_have_their_types() {
    let id = uuid::Uuid::from_u128(7);
    let quay: Quay = trip(json!({"peerURLs": [], "fees": {"day": "0.10"}, "id": id,
        "opened": "2024-02-29", "seen": "2024-05-01T23:00:00.500+02:00"}));
    assert_eq!((quay.id, quay.fees["day"]), (Some(id), rust_decimal::Decimal::new(10, 2)));
    assert_eq!(quay.opened, chrono::NaiveDate::from_ymd_opt(2024, 2, 29));
    assert_eq!(quay.seen.flatten().unwrap().timestamp_millis(), 1_714_597_200_500);
    let too_long = json!({"peerURLs": [], "fees": {"day": format!("0.{}", "3".repeat(30))}});
    let error = from_value::<Quay>(too_long).unwrap_err().to_string();
    assert!(error.contains("at `/fees/day`: expected a decimal"), "{error}");
    let fee = |text| from_value::<Quay>(json!({"peerURLs": [], "fees": {"day": text}}));
    assert_eq!(fee("15E-1").unwrap().fees["day"], rust_decimal::Decimal::new(15, 1));
    assert!(fee("0.12345678901234567890123456789012e0").is_err(), "it would be rounded");
}

#[tokio::test]
async fn a_path_keeps_the_slashes_that_its_pattern_demands_and_any_content_can_be_had() {
    let (server, api) = harbour("a chart").await;
    let since = "2024-05-01T23:00:00+02:00".parse().unwrap();
    let chart = api.berth_download("quays/a b%", since, &[uuid::Uuid::nil()]).await.unwrap();
    assert_eq!(chart.try_collect::<Vec<_>>().await.unwrap().concat(), b"a chart");
    let query = format!("since=2024-05-01T23%3A00%3A00%2B02%3A00&ids={}", uuid::Uuid::nil());
    server.expect(&format!("GET /v1/v1/quays/a%20b%25?{query}"), &[("accept", "*/*")]);
    let climbing = api.berth("quays/../../admin", since, &[]).await.unwrap_err();
    assert_eq!(climbing.kind(), ErrorKind::InvalidRequest);
    api.copy("a/b").await.unwrap();
    server.expect("COPY /v1/v1/a%2Fb", &[]);
}

#[tokio::test]
async fn a_string_may_come_as_text_and_a_body_may_be_left_out() {
    for answer in ["Fair winds", r#""Fair winds""#] {
        let (server, api) = harbour(answer).await;
        assert_eq!(api.motto().await.unwrap(), "Fair winds");
        let outcome = api.set_motto_without_body().await.unwrap();
        assert_eq!(outcome, SetMottoOutcome::Ok("Fair winds".into()));
        assert_eq!(server.expect("PUT /v1/motto", &[("content-type", "")]), "");
    }
}

#[tokio::test]
async fn a_part_that_can_only_be_a_file_has_a_file_name() {
    let (server, api) = harbour("").await;
    let scans = vec![Part::bytes("a"), Part::bytes("b").with_file_name("b.png")];
    api.file(&FileForm { scans, either: Part::text("none") }).await.unwrap();
    let body = server.expect("POST /v1/papers", &[]);
    let names: Vec<_> = body.lines().filter_map(|line| Some(line.split_once("; ")?.1)).collect();
    let expected = r#"name="scans"; filename="scans"|name="scans"; filename="b.png"|name="either""#;
    assert_eq!(names.join("|"), expected);
}

#[tokio::test]
async fn streams_have_the_type_of_their_items() {
    let metres = |tides: Vec<Tide>| Vec::from_iter(tides.iter().map(|tide| tide.metres));
    let (_server, api) = harbour("{\"metres\": 1}\n{\"metres\": 2}\n").await;
    assert_eq!(metres(api.watch_lines().await.unwrap().try_collect().await.unwrap()), [1, 2]);
    assert_eq!(metres(api.tides().await.unwrap().try_collect().await.unwrap()), [1, 2]);
    let _: fn(&dyn DefaultApi) = |api| {
        drop(async { api.live().await.map(|_: beanpole::http::EventStream<Tide>| ()) });
    };
}

#[tokio::test]
async fn a_prefixed_client_has_settings_of_its_own() {
    let keys = [("http.clients.harbour-default-api.headers.x-port", "north")];
    let server = Server::answering(204, "", &keys).await;
    server.container.get::<dyn DefaultApi>().unwrap().copy("a").await.unwrap();
    server.expect("COPY /v1/v1/a", &[("x-port", "north")]);
    server.container.get::<dyn old_harbour::DefaultApi>().unwrap().copy("a").await.unwrap();
    server.expect("COPY /v1/v1/a", &[("x-port", "")]);
}
