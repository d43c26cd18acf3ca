//! The tutorial after step 6, as `build.rs` has copied it from the page.

include!(concat!(env!("OUT_DIR"), "/6/src/main.rs"));
