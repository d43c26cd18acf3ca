//! The method's values, freed of their Rust types. All that follows is compiled only once.

use beanpole_container::BoxError;

use crate::Bind;
use crate::value::{Type, Value};

/// One past every database's limit, which is enough to be refused.
const MOST_VALUES: usize = 1 << 16;

/// The value of a `#{..}`.
pub struct Bound<'a> {
    pub(super) of: Type,
    pub(super) value: Given<'a>,
}

pub(super) enum Given<'a> {
    Text(&'a str),
    Int(i64),
    Null,
    Other(Result<Value, BoxError>),
}

impl Bound<'_> {
    pub(crate) fn of(of: Type, value: Value) -> Self {
        Self { of, value: Given::Other(Ok(value)) }
    }
}

/// Verification has no arguments, and passes `None` for the type alone.
#[inline]
pub fn bound<T: Bind + ?Sized>(value: Option<&T>) -> Bound<'_> {
    let value = match value.and_then(T::__as_text) {
        Some(text) => Given::Text(text),
        None => match value.map_or(Ok(Value::Null), T::to_value) {
            Ok(Value::Int(number)) => Given::Int(number),
            Ok(Value::Null) => Given::Null,
            other => Given::Other(other),
        },
    };
    Bound { of: T::TYPE, value }
}

/// The values of a `#{..list}`, item after item.
pub struct Listed {
    /// Those of one item.
    pub(super) types: &'static [Type],
    pub(super) values: Values,
}

type Values = Vec<Result<Value, BoxError>>;

/// As [`bound`].
pub fn listed<I: Iterator<Item: ListItem>>(items: Option<I>) -> Listed {
    let mut values = Vec::new();
    for item in items.into_iter().flatten().take(MOST_VALUES) {
        item.add_to(&mut values);
    }
    Listed { types: I::Item::TYPES, values }
}

/// Gives `.iter()` to what is an iterator already.
pub trait IsIterator: Iterator + Sized {
    /// Itself.
    fn iter(self) -> Self {
        self
    }
}

impl<I: Iterator> IsIterator for I {}

#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be an item of a list in SQL",
    note = "an item is a value that can be bound, or a tuple of up to twelve"
)]
pub trait ListItem {
    const TYPES: &'static [Type];
    fn add_to(&self, values: &mut Values);
}

#[diagnostic::do_not_recommend]
impl<T: Bind> ListItem for T {
    const TYPES: &'static [Type] = &[T::TYPE];

    fn add_to(&self, values: &mut Values) {
        values.push(self.to_value());
    }
}

macro_rules! tuples {
    () => {};
    ($first:ident $($rest:ident)*) => {
        tuples!(@ $first $($rest)*: ($first, $($rest),*));
        tuples!(@ $first $($rest)*: &($first, $($rest),*));
        tuples!(@ $first $($rest)*: &&($first, $($rest),*));
        tuples!($($rest)*);
    };
    (@ $($name:ident)*: $tuple:ty) => {
        #[diagnostic::do_not_recommend]
        impl<$($name: Bind),*> ListItem for $tuple {
            const TYPES: &'static [Type] = &[$($name::TYPE),*];

            #[expect(non_snake_case, reason = "each value is named as its type")]
            fn add_to(&self, values: &mut Values) {
                let ($($name,)*) = self;
                values.extend([$($name.to_value()),*]);
            }
        }
    };
}
tuples!(A B C D E F G H I J K L);
