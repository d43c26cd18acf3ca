//! The tutorial after step 1, as `build.rs` has copied it from the page.

include!(concat!(env!("OUT_DIR"), "/1/src/main.rs"));
