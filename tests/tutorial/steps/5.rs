//! The tutorial after step 5, as `build.rs` has copied it from the page.

include!(concat!(env!("OUT_DIR"), "/5/src/main.rs"));
