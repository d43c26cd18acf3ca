//! A second crate with beans, for the facade's tests to scan.

use std::sync::Arc;

use di::prelude::*;

/// Beans that a program reaches only through a scan.
pub mod billing {
    #[di::component]
    struct Invoices;
}

mod hidden {
    /// Defined in a private module, and exported from the root.
    #[di::component]
    pub struct Ledger;
}

pub use hidden::Ledger;

/// A module that only re-exports.
pub mod exports {
    pub use crate::hidden::Ledger;
}

/// Something that this library has a default for.
pub trait Currency: Send + Sync {
    /// The ISO code.
    fn code(&self) -> String;
}

impl Currency for String {
    fn code(&self) -> String {
        self.clone()
    }
}

#[bean(auto)]
fn default_currency(#[value("${neighbour.currency}")] code: String) -> Arc<dyn Currency> {
    Arc::new(code)
}

#[test]
fn a_crate_that_is_linked_twice_is_explained_as_that() {
    #[enable_scan(crate)]
    struct App;

    let error = App::builder().plan().unwrap_err().to_string();
    assert!(error.contains("crate `neighbour` is linked twice"), "{error}");

    let container = Container::builder().add::<Ledger>().build().unwrap();
    let error = container.get::<beanpole_scanning_tests::Ledger>().err().unwrap().to_string();
    assert!(error.contains("from another copy of its crate"), "{error}");
}

/// An advised trait, in a module that no scan names.
pub mod guarded {
    use di::proxy::{Advice, Method, Proceed};

    /// Hides one rude word.
    pub struct Censor;

    impl<A> Advice<A, String> for Censor {
        fn around(&self, _: &'static Method, args: A, proceed: Proceed<'_, A, String>) -> String {
            proceed.call(args).replace("darn", "****")
        }
    }

    /// Something to say.
    #[di::advised(Censor)]
    pub trait Motto {
        /// The words.
        fn text(&self) -> String;
    }

    impl Motto for &'static str {
        fn text(&self) -> String {
            (*self).to_owned()
        }
    }
}
