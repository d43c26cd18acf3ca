//! Generated clients. That they pass the workspace's lints, rustdoc and doctests is itself a test.

/// OpenAPI 3.1, with each kind of parameter, body, result and model.
pub mod depot {
    include!(concat!(env!("OUT_DIR"), "/depot/mod.rs"));
}

/// Swagger 2.0.
pub mod legacy {
    include!(concat!(env!("OUT_DIR"), "/legacy/mod.rs"));
}

/// OpenAPI 3.0, with names and text that would be code if they were copied.
pub mod odd {
    include!(concat!(env!("OUT_DIR"), "/odd/mod.rs"));
}

/// OpenAPI 3.2, in revision 2 and with every option.
pub mod harbour {
    include!(concat!(env!("OUT_DIR"), "/harbour/mod.rs"));
}

/// The same description, in revision 1 and with no option.
pub mod old_harbour {
    include!(concat!(env!("OUT_DIR"), "/old_harbour/mod.rs"));
}
