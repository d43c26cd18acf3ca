//! Compiles and runs the snippets of the README and the manual. The bindings' test crates have
//! their own pages.

macro_rules! pages {
    ($($name:ident $path:literal,)*) => {$(
        #[cfg(doctest)]
        #[doc = include_str!(concat!("../../../", $path))]
        struct $name;
    )*};
}

pages! {
    Readme "README.md",
    Advice "docs/advice.md",
    Axum "docs/axum.md",
    Beans "docs/beans.md",
    Configuration "docs/configuration.md",
    Errors "docs/errors.md",
    Extending "docs/extending.md",
    Proxies "docs/proxies.md",
    Testing "docs/testing.md",
}
