//! `released/` holds what commit 0837a57 generated from `specs/`. Those modules must compile against
//! today's library, and a program that uses all of one must compile against today's output.

macro_rules! released {
    ($($name:ident),*) => {$(
        #[allow(dead_code, deprecated, unused_imports, clippy::all)]
        mod $name {
            use std::collections::BTreeMap;
            use std::{fmt::Debug, hash::Hash};

            use beanpole::http::{self, HttpError};

            pub mod then {
                include!(concat!("../../released/", stringify!($name), "/mod.rs"));
            }

            mod on_released_output {
                use super::then::*;
                use super::*;
                include!(concat!(env!("OUT_DIR"), "/uses_", stringify!($name), ".rs"));
            }

            mod on_todays_output {
                use beanpole_openapi_tests::$name::*;

                use super::*;
                include!(concat!(env!("OUT_DIR"), "/uses_", stringify!($name), ".rs"));
            }
        }
    )*};
}

released!(depot, legacy, odd);

#[test]
fn a_model_is_written_as_the_release_wrote_it() {
    let text = r#"{"id": 7, "owner": null, "state": "lost", "size": "L", "more": [1],
        "carrier": {"kind": "van", "wheels": 4}, "inside": {"owner": "Ada", "note": null}}"#;
    let then: depot::then::Parcel = serde_json::from_str(text).unwrap();
    let now: beanpole_openapi_tests::depot::Parcel = serde_json::from_str(text).unwrap();
    assert_eq!(serde_json::to_string(&now).unwrap(), serde_json::to_string(&then).unwrap());
}
