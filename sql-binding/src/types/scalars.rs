//! Numbers, text and bytes. A read succeeds only if the Rust type can hold the value.

use std::any::type_name;

use beanpole_container::BoxError;

use crate::column::{Bind, Column, Element, Reads};
use crate::record::scalar_record;
use crate::value::{Cell, Class, Place, Raw, Type, Value};

fn out_of_range<T>() -> BoxError {
    format!("the value is out of range for `{}`", type_name::<T>()).into()
}

fn integer<T: TryFrom<i128>>(cell: &Cell<'_>) -> Result<T, BoxError> {
    let wide = match &cell.raw {
        Raw::Int(wide) => *wide,
        // `SUM` of integers is a decimal on both servers.
        Raw::Decimal(text) => {
            let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
            if fraction.bytes().any(|digit| digit != b'0') {
                return Err(format!("a fraction does not fit `{}`", type_name::<T>()).into());
            }
            whole.parse().map_err(|_| out_of_range::<T>())?
        }
        _ => return Err(cell.mismatch::<T>()),
    };
    T::try_from(wide).map_err(|_| out_of_range::<T>())
}

macro_rules! integers {
    ($($integer:ty => $type:ident),*) => {$(
        impl Bind for $integer {
            const TYPE: Type = Type::$type;

            fn to_value(&self) -> Result<Value, BoxError> {
                match i64::try_from(*self) {
                    Ok(signed) => Ok(Value::Int(signed)),
                    Err(_) => Ok(Value::Huge(u64::try_from(*self)?)),
                }
            }
        }

        impl Column for $integer {
            const __READS: Reads = Reads::columns(|it| matches!(it.class(), Class::Int | Class::Decimal));

            fn from_cell(cell: &Cell<'_>) -> Result<Self, BoxError> {
                integer(cell)
            }
        }
    )*};
}
integers!(i8 => INT2, u8 => INT2, i16 => INT2, u16 => INT4, i32 => INT4);
integers!(u32 => INT8, i64 => INT8, u64 => INT8, isize => INT8, usize => INT8);

macro_rules! binds {
    ($($rust:ty => $type:ident, $variant:ident($convert:expr) $(, $as_text:expr)?;)*) => {$(
        impl Bind for $rust {
            const TYPE: Type = Type::$type;

            fn to_value(&self) -> Result<Value, BoxError> {
                Ok(Value::$variant($convert(self)))
            }

            $(fn __as_text(&self) -> Option<&str> {
                Some($as_text(self))
            })?
        }
    )*};
}
binds! {
    bool => BOOL, Bool(bool::clone);
    f32 => FLOAT4, Float(|narrow: &f32| f64::from(*narrow));
    f64 => FLOAT8, Float(f64::clone);
    str => TEXT, Text(Into::into), std::convert::identity;
    String => TEXT, Text(|text: &String| text.as_str().into()), String::as_str;
    [u8] => BYTES, Bytes(<[u8]>::to_vec);
    Vec<u8> => BYTES, Bytes(Vec::clone);
}

impl<const N: usize> Bind for [u8; N] {
    const TYPE: Type = Type::BYTES;

    fn to_value(&self) -> Result<Value, BoxError> {
        Ok(Value::Bytes(self.to_vec()))
    }
}

impl Column for bool {
    const __READS: Reads = Reads::columns(|it| matches!(it.class(), Class::Bool | Class::Int));

    fn from_cell(cell: &Cell<'_>) -> Result<Self, BoxError> {
        match cell.raw {
            Raw::Bool(truth) => Ok(truth),
            Raw::Int(number @ (0 | 1)) => Ok(number == 1),
            Raw::Int(_) => Err(out_of_range::<Self>()),
            _ => Err(cell.mismatch::<Self>()),
        }
    }
}

fn float<T>(cell: &Cell<'_>) -> Result<f64, BoxError> {
    match &cell.raw {
        Raw::Float(number) => Ok(*number),
        Raw::Int(number) if number.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS => {
            Ok(*number as f64)
        }
        Raw::Int(_) => Err(out_of_range::<T>()),
        Raw::Decimal(text) => Ok(text.parse()?),
        _ => Err(cell.mismatch::<T>()),
    }
}

impl Column for f64 {
    const __READS: Reads =
        Reads::columns(|it| matches!(it.class(), Class::Float | Class::Int | Class::Decimal));

    fn from_cell(cell: &Cell<'_>) -> Result<Self, BoxError> {
        float::<Self>(cell)
    }
}

impl Column for f32 {
    const __READS: Reads = f64::__READS;

    fn from_cell(cell: &Cell<'_>) -> Result<Self, BoxError> {
        let wide = float::<Self>(cell)?;
        let narrow = wide as f32;
        if narrow.is_finite() == wide.is_finite() {
            Ok(narrow)
        } else {
            Err(out_of_range::<Self>())
        }
    }
}

fn may_be_decimal(cell: &Cell<'_>) -> bool {
    matches!(cell.place, Place::Row(row, at) if row.may_be_decimal(at))
}

impl Column for String {
    const __READS: Reads = Reads::columns(|it| matches!(it.class(), Class::Text | Class::Decimal));

    fn from_cell(cell: &Cell<'_>) -> Result<Self, BoxError> {
        match &cell.raw {
            Raw::Text(text) => Ok((*text).to_owned()),
            Raw::Decimal(text) => Ok(text.clone()),
            Raw::Int(number) if may_be_decimal(cell) => Ok(number.to_string()),
            Raw::Float(number) if may_be_decimal(cell) && number.is_finite() => {
                Ok(number.to_string())
            }
            _ => Err(cell.mismatch::<Self>()),
        }
    }
}

impl Column for Vec<u8> {
    const __READS: Reads = Reads::columns(|it| matches!(it.class(), Class::Bytes | Class::Text));

    fn from_cell(cell: &Cell<'_>) -> Result<Self, BoxError> {
        match cell.raw {
            Raw::Bytes(bytes) => Ok(bytes.to_vec()),
            Raw::Text(text) => Ok(text.into()),
            _ => Err(cell.mismatch::<Self>()),
        }
    }
}

impl<const N: usize> Column for [u8; N] {
    const __READS: Reads = Reads::columns(|it| matches!(it.class(), Class::Bytes));

    fn from_cell(cell: &Cell<'_>) -> Result<Self, BoxError> {
        match cell.raw {
            Raw::Bytes(bytes) => bytes
                .try_into()
                .map_err(|_| format!("expected {N} bytes, found {}", bytes.len()).into()),
            _ => Err(cell.mismatch::<Self>()),
        }
    }
}

macro_rules! elements {
    ($($type:ty),*) => { $(impl Element for $type {})* };
}
elements!(
    bool,
    i8,
    i16,
    u16,
    i32,
    u32,
    i64,
    u64,
    isize,
    usize,
    f32,
    f64,
    str,
    String,
    [u8],
    Vec<u8>
);
impl<const N: usize> Element for [u8; N] {}

// `u8` is no record, so that `Vec<u8>` means one blob and never a list of rows.
scalar_record!(bool, i8, i16, u16, i32, u32, i64, u64, isize, usize, f32, f64, String);
scalar_record!(<const N: usize> [u8; N]);
