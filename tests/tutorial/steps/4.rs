//! The tutorial after step 4, as `build.rs` has copied it from the page.

include!(concat!(env!("OUT_DIR"), "/4/src/main.rs"));
