//! What a description may ask of the generator. The manual states each of these.

/// Bytes, in all the files of a description together.
pub(crate) const MAX_BYTES: u64 = 64 << 20;
/// Values in all the files, with each key counted as one. They then take under 2 GB of memory.
pub(crate) const MAX_VALUES: usize = 9_000_000;
/// Files of one description.
pub(crate) const MAX_FILES: usize = 10_000;
/// Levels of nesting in a file, and links in a chain of `$ref` and `allOf`.
pub(crate) const MAX_DEPTH: usize = 120;
/// The media types of one body.
pub(crate) const MAX_MEDIA_TYPES: usize = 1000;
/// Generated types.
pub(crate) const MAX_TYPES: usize = 100_000;
/// Bytes of generated code.
pub(crate) const MAX_OUTPUT: usize = 64 << 20;

/// Steps of work for files of this many bytes. Aliases and references can ask for far more work
/// than a file's size suggests.
pub(crate) fn max_steps(bytes: u64) -> u64 {
    500_000 + bytes
}
