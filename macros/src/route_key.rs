//! The key of a route, which a router and the beans that it routes to must spell alike.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote_spanned};
use syn::spanned::Spanned;

use crate::paths::{self, at, moved};

/// A `Cow<str>` expression for the key that `value` stands for.
pub(crate) fn route_key(value: &impl ToTokens) -> TokenStream {
    let support = moved(&paths::support(), value.span());
    quote_spanned! {at(value.span())=>
        ({
            #[allow(unused_imports)]
            use #support::keys::{AsDisplayed as _, AsTextual as _};
            (&&#support::KeyOf::value(&#value)).style().key(&#value)
        })
    }
}
