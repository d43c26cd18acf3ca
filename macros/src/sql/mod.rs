use proc_macro2::TokenStream;
pub fn mapper(_: TokenStream, _: TokenStream) -> TokenStream {
    quote::quote!(::core::compile_error!("the SQL macros are not built yet");)
}
pub fn transactional(_: TokenStream, _: TokenStream) -> TokenStream {
    quote::quote!(::core::compile_error!("the SQL macros are not built yet");)
}
pub fn record(_: TokenStream) -> TokenStream {
    quote::quote!(::core::compile_error!("the SQL macros are not built yet");)
}
pub fn column(_: TokenStream) -> TokenStream {
    quote::quote!(::core::compile_error!("the SQL macros are not built yet");)
}
pub fn migrations(_: TokenStream) -> TokenStream {
    quote::quote!(::core::compile_error!("the SQL macros are not built yet");)
}
