//! Structs whose fields are arguments.

use std::sync::Arc;

use super::draft::Draft;
use crate::HttpError;

/// What `#[derive(Params)]` implements.
#[doc(hidden)]
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a `#[params]` argument",
    label = "this argument",
    note = "put `#[derive(beanpole::http::Params)]` on the struct"
)]
pub trait Params {
    fn add_to(&self, draft: &mut Draft<'_>) -> Result<(), HttpError>;
}

impl Draft<'_> {
    pub fn params(&mut self, params: &impl Params) -> Result<(), HttpError> {
        params.add_to(self)
    }
}

#[diagnostic::do_not_recommend]
impl<P: Params> Params for Option<P> {
    fn add_to(&self, draft: &mut Draft<'_>) -> Result<(), HttpError> {
        self.as_ref().map_or(Ok(()), |params| params.add_to(draft))
    }
}

macro_rules! params_behind {
    ($($pointer:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl<P: Params> Params for $pointer {
            fn add_to(&self, draft: &mut Draft<'_>) -> Result<(), HttpError> {
                P::add_to(self, draft)
            }
        }
    )*};
}

params_behind!(&P, Box<P>, Arc<P>);
