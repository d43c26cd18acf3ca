//! One kind of mistake in each file, and the whole of the compiler's answer beside it.

#[test]
fn each_misuse_of_a_macro_is_one_error() {
    trybuild::TestCases::new().compile_fail("tests/facade/compile_errors/*.rs");
}
