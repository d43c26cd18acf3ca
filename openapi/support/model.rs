//! The macros that give a model its `Default` and its form in JSON.

macro_rules! with_serde {
    ($name:ident) => {
        impl ::serde::Serialize for $name {
            fn serialize<__S: ::serde::Serializer>(&self, to: __S) -> Result<__S::Ok, __S::Error> {
                ::serde::Serialize::serialize(&json::Json::view(self), to)
            }
        }

        impl<'de> ::serde::Deserialize<'de> for $name {
            fn deserialize<__D: ::serde::Deserializer<'de>>(from: __D) -> Result<Self, __D::Error> {
                let mut model = Self::default();
                json::read(&mut model, from)?;
                Ok(model)
            }
        }
    };
}

/// For each field: whether its property is required, its key, and any one value that it must have.
/// The last field takes the other properties.
macro_rules! object {
    ($name:ident: $($field:ident $need:ident $key:literal $(= $fixed:tt)?,)* ..$rest:ident) => {
        impl json::Json for $name {
            fn fill(&mut self, value: &::serde_json::Value, reading: &mut json::Reading) -> json::Filled {
                let fields = &mut [$(shape::In::$need(&mut self.$field)),*];
                shape::fill_object(&[$($key),*], fields, &mut self.$rest, value, reading)
            }

            fn view(&self) -> json::View<'_> {
                shape::view_object(&[$($key),*], &[$(shape::Out::$need(&self.$field)),*], &self.$rest)
            }
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: model::initial!($need $($fixed)?),)* $rest: Default::default() }
            }
        }

        model::with_serde!($name);
    };
}

macro_rules! initial {
    (Optional) => {
        None
    };
    (Required) => {
        Default::default()
    };
    (Required [$fixed:expr]) => {
        $fixed
    };
    (Required $fixed:literal) => {
        From::from($fixed)
    };
}

/// For each variant: its text.
macro_rules! strings {
    ($name:ident: $($variant:ident $text:literal,)*) => {
        impl $name {
            /// The value as it is sent.
            pub fn as_str(&self) -> &str {
                match self {
                    $(Self::$variant => $text,)*
                    Self::Unlisted(text) => text,
                }
            }
        }

        impl From<&str> for $name {
            fn from(text: &str) -> Self {
                match text {
                    $($text => Self::$variant,)*
                    _ => Self::Unlisted(String::from(text)),
                }
            }
        }

        impl ::std::fmt::Display for $name {
            fn fmt(&self, f: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {
                f.pad(self.as_str())
            }
        }

        impl Default for $name {
            fn default() -> Self {
                Self::Unlisted(String::new())
            }
        }

        impl json::Json for $name {
            fn fill(&mut self, value: &::serde_json::Value, reading: &mut json::Reading) -> json::Filled {
                let Some(text) = value.as_str() else {
                    return Err(json::Misfit::new("a string", Some(value)));
                };
                *self = Self::from(text);
                reading.surprises += usize::from(matches!(self, Self::Unlisted(_)));
                Ok(())
            }

            fn view(&self) -> json::View<'_> {
                json::View::Text(self.as_str())
            }
        }

        model::with_serde!($name);
    };
}

/// For each variant: its tag, if it has one.
macro_rules! numbers {
    ($name:ident: $($variant:ident $number:literal,)*) => {
        impl $name {
            /// The number that stands for it.
            pub fn as_i64(self) -> i64 {
                match self {
                    $(Self::$variant => $number,)*
                    Self::Unlisted(number) => number,
                }
            }
        }

        impl From<i64> for $name {
            fn from(number: i64) -> Self {
                match number {
                    $($number => Self::$variant,)*
                    _ => Self::Unlisted(number),
                }
            }
        }

        impl Default for $name {
            fn default() -> Self {
                Self::from(0)
            }
        }

        impl json::Json for $name {
            fn fill(&mut self, value: &::serde_json::Value, reading: &mut json::Reading) -> json::Filled {
                let mut number = 0_i64;
                json::Json::fill(&mut number, value, reading)?;
                *self = Self::from(number);
                reading.surprises += usize::from(matches!(self, Self::Unlisted(_)));
                Ok(())
            }

            fn view(&self) -> json::View<'_> {
                json::View::Owned(self.as_i64().into())
            }
        }

        model::with_serde!($name);
    };
}

macro_rules! union {
    ($name:ident: $($variant:ident $($need:ident $($key:literal = $values:tt)?)? $(($other:literal = $constants:tt))*,)*) => {
        impl json::Json for $name {
            fn fill(&mut self, value: &::serde_json::Value, reading: &mut json::Reading) -> json::Filled {
                const TAGS: &[(shape::Tag, shape::Constants)] = &[$((model::tag!($($need $($key $values)?)?), &[$(($other, &$constants)),*])),*];
                const BLANKS: &[fn() -> $name] = &[$(|| $name::$variant(Default::default())),*];
                let attempt = &mut |index: Option<usize>, reading: &mut json::Reading| {
                    *self = match index {
                        Some(index) => BLANKS[index](),
                        None => Self::default(),
                    };
                    match self {
                        $(Self::$variant(inner) => json::Json::fill(inner, value, reading),)*
                        Self::Unlisted(inner) => json::Json::fill(inner, value, reading),
                    }
                };
                shape::fill_union(::std::any::TypeId::of::<Self>(), TAGS, attempt, value, reading)
            }

            fn view(&self) -> json::View<'_> {
                match self {
                    $(Self::$variant(inner) => model::tag!($($need $($key $values)?)?).mark(json::Json::view(inner)),)*
                    Self::Unlisted(inner) => json::View::Any(inner),
                }
            }
        }

        impl Default for $name {
            fn default() -> Self {
                Self::Unlisted(::serde_json::Value::Null)
            }
        }

        model::with_serde!($name);
    };
}

macro_rules! tag {
    () => {
        shape::Tag::None
    };
    (Otherwise) => {
        shape::Tag::Otherwise
    };
    ($need:ident $key:literal $values:tt) => {
        shape::Tag::$need($key, &$values)
    };
}

pub(super) use {initial, numbers, object, strings, tag, union, with_serde};
