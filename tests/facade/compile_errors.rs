//! One kind of mistake in each file, and the whole of the compiler's answer beside it.

#[test]
#[cfg_attr(not(feature = "axum"), ignore = "the compiler words these for --all-features")]
fn each_misuse_of_a_macro_is_one_error() {
    trybuild::TestCases::new().compile_fail("tests/facade/compile_errors/*.rs");
}
