//! The tutorial after step 2, as `build.rs` has copied it from the page.

include!(concat!(env!("OUT_DIR"), "/2/src/main.rs"));
