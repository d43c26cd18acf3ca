//! The tutorial after step 3, as `build.rs` has copied it from the page.

include!(concat!(env!("OUT_DIR"), "/3/src/main.rs"));
