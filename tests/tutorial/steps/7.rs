//! The tutorial after step 7, as `build.rs` has copied it from the page.

include!(concat!(env!("OUT_DIR"), "/7/src/main.rs"));
