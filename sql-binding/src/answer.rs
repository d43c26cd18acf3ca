//! The result of a mapper call, in the method's own future.

use crate::driver::Outcome;
use crate::shape::Shape;
use crate::statement::Want;
use crate::{SqlError, SqlErrorKind};

/// What a call returns, once it has run. This is all that is compiled for each return type.
pub struct Answer<T> {
    shape: Shape<T>,
    result: Option<Result<T, SqlError>>,
}

impl<T> Answer<T> {
    /// Not yet filled in.
    #[must_use]
    pub fn new(shape: Shape<T>) -> Self {
        Self { shape, result: None }
    }

    /// The method's result.
    pub fn finish<E: From<SqlError>>(self) -> Result<T, E> {
        match self.result {
            Some(Ok(value)) => Ok(value),
            Some(Err(error)) => Err(E::from(error)),
            None => Err(E::from(unanswered())),
        }
    }
}

fn unanswered() -> SqlError {
    SqlError::new(SqlErrorKind::Decode, "no result was read")
}

/// An [`Answer`] of any type.
#[expect(private_interfaces, reason = "only this crate calls it")]
pub trait AnyAnswer: Send {
    fn want(&self) -> Want;
    fn read(&mut self, outcome: Outcome) -> Result<(), SqlError>;
    /// Takes the place of whatever was read.
    fn fail(&mut self, error: SqlError);
}

#[expect(private_interfaces, reason = "only this crate calls it")]
impl<T: Send> AnyAnswer for Answer<T> {
    fn want(&self) -> Want {
        self.shape.want
    }

    fn read(&mut self, outcome: Outcome) -> Result<(), SqlError> {
        match (self.shape.read)(outcome) {
            Ok(value) => self.result = Some(Ok(value)),
            Err(error) => return Err(error),
        }
        Ok(())
    }

    fn fail(&mut self, error: SqlError) {
        self.result = Some(Err(error));
    }
}
