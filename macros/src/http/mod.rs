use proc_macro2::TokenStream;

pub fn http_client(_: TokenStream, _: TokenStream) -> TokenStream {
    quote::quote!(::core::compile_error!("`#[http_client]` is not built yet");)
}
