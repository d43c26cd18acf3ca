//! Converters: values to bodies and back.
//!
//! Read `traits`. `json`, `text` and `xml` are the built-in converters.

mod json;
mod text;
mod traits;
#[cfg(feature = "xml")]
mod xml;

pub use json::{Json, JsonOrText, Jsonp};
pub use text::Text;
pub use traits::{Decode, Encode, MapResponse, ParamEncoder};
#[cfg(feature = "xml")]
pub use xml::Xml;
