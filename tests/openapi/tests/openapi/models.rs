use beanpole_openapi_tests::depot::*;
use beanpole_openapi_tests::odd;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

/// Reads `value`, and checks that it is written back as it was.
#[track_caller]
pub fn trip<T: Serialize + DeserializeOwned>(value: Value) -> T {
    let model: T = serde_json::from_str(&value.to_string()).unwrap();
    assert_eq!(serde_json::to_value(&model).unwrap(), value);
    model
}

#[test]
fn absent_null_and_present_differ() {
    assert_eq!(trip::<Parcel>(json!({"owner": null})).note, None);
    assert_eq!(trip::<Parcel>(json!({"owner": null, "note": null})).note, Some(None));
    assert_eq!(trip::<Parcel>(json!({"owner": null, "note": "a"})).note, Some(Some("a".into())));

    let mut parcel = trip::<Parcel>(json!({"owner": null, "weight": null}));
    assert_eq!(parcel.weight.replace(2.0), None);
    assert_eq!(serde_json::to_string(&parcel).unwrap(), r#"{"owner":null,"weight":2}"#);
}

#[test]
fn what_a_server_adds_later_is_kept() {
    let parcel = trip::<Parcel>(
        json!({"owner": "a", "state": "lost", "carrier": {"kind": "drone"}, "size": true, "new": [1]}),
    );
    assert_eq!(parcel.state, Some(ParcelState::Unlisted("lost".into())));
    assert!(matches!(parcel.carrier, Some(Carrier::Base(base)) if base.kind == "drone"));
    assert_eq!(parcel.size, Some(ParcelSize::Unlisted(json!(true))));
    assert_eq!(parcel.additional_properties["new"], json!([1]));
}

#[test]
fn a_discriminator_or_a_constant_chooses_the_variant_and_is_written() {
    assert!(matches!(trip(json!({"kind": "van", "wheels": 4})), Carrier::Van(_)));
    assert!(matches!(trip(json!({"kind": "Bike", "wheels": 2})), Carrier::Bike(_)));
    assert!(matches!(trip(json!({"type": "closed", "at": 1})), Event::Closed(it) if it.at == 1));
    assert_eq!(json!(Carrier::Van(Van::default())), json!({"kind": "van"}));
    assert_eq!(json!(EventOpened::default()), json!({"at": 0, "type": "opened"}));
}

#[test]
fn what_a_server_adds_does_not_overrule_the_discriminator() {
    let bike = json!({"kind": "Bike", "at": {"x": 1, "y": 2, "z": 3, "t": 4}});
    assert!(matches!(trip(bike), Carrier::Bike(_)));
    assert!(matches!(trip(json!({"kind": "Bike", "wheels": "two"})), Carrier::Base(_)));
}

#[test]
fn an_empty_tag_that_is_listed_stays_empty() {
    assert!(matches!(trip(json!({"kind": ""})), Seal::Tape(_)));
}

#[test]
fn a_choice_of_strings_is_null_if_one_option_is() {
    let label = trip::<Label>(json!({"text": null, "lines": ["up", null], "more": null}));
    assert_eq!((label.text, label.more), (None, Some(None)));
    assert_eq!(label.lines, [Some(LabelLinesItem::Up), None]);
}

#[test]
fn a_number_holds_what_its_bounds_allow() {
    let rates = trip::<Rates>(json!({"rate": 1.5, "debt": -9_000_000_000_i64, "hash": u64::MAX}));
    assert_eq!(rates.hash, Some(u64::MAX));
}

#[test]
fn nested_unions_are_read_in_polynomial_time() {
    let deep = (0..100).fold(json!({"new": 1}), |next, _| json!({"next": next, "right": true}));
    assert!(matches!(trip(deep), Rule::Right(_)));
}

#[test]
fn a_misfit_names_its_place() {
    let error =
        serde_json::from_value::<Parcel>(json!({"owner": "a", "inside": {"counts": {"b": "1"}}}));
    assert_eq!(
        error.unwrap_err().to_string(),
        "at `/inside/counts/b`: expected an integer that fits i64, found a string"
    );
    let error = serde_json::from_value::<Point>(json!({"y": 1})).unwrap_err();
    assert_eq!(error.to_string(), "at `/x`: expected a value, found nothing");
}

#[test]
fn odd_names_keep_their_text() {
    assert_eq!(trip::<odd::OptionModel>(json!("+1")), odd::OptionModel::Plus1);
    assert_eq!(trip::<odd::OptionModel>(json!("unlisted")), odd::OptionModel::Unlisted2);
    let model = trip::<odd::ResultModel>(
        json!({"userId": "a", "user_id": "b", "1": "c", "fn": true, "again": {}}),
    );
    assert_eq!([model.user_id_2, model.user_id, model.n1].map(Option::unwrap), ["a", "b", "c"]);
}

fn parcels() -> impl Strategy<Value = Value> {
    let any_json = prop_oneof![
        Just(Value::Null),
        any::<i64>().prop_map(Value::from),
        any::<u64>().prop_map(Value::from),
        "[a-c]{0,2}|van|sent".prop_map(Value::from)
    ]
    .prop_recursive(3, 12, 3, |inner| {
        prop_oneof![
            prop::collection::vec(inner.clone(), 0..3).prop_map(Value::from),
            prop::collection::vec(("kind|wheels|x|y|next|left|right", inner), 0..4)
                .prop_map(Value::from_iter),
        ]
    });
    let entry = prop_oneof![
        ("size|carrier|rule|tree|other", any_json),
        ("id", any::<i64>().prop_map(Value::from)),
        ("serial", any::<u64>().prop_map(Value::from)),
        ("note|state", prop::option::of("sent|\\PC{0,3}").prop_map(Value::from)),
    ];
    prop::collection::vec(entry, 0..6).prop_map(|entries| {
        Value::from_iter(entries.into_iter().chain([("owner".to_owned(), Value::Null)]))
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(20), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_parcel_comes_back_whole(mut outer in parcels(), inner in parcels()) {
        outer["inside"] = inner;
        prop_assert!(trip::<Parcel>(outer).inside.is_some());
    }
}
