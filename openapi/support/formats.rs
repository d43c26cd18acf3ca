//! Strings of a format that has a type of its own.

/// `parse` gives an `Option` of the type, and `show` its text.
macro_rules! format_type {
    ($type:ty, $expected:literal, $parse:expr, $show:expr) => {
        impl json::Json for $type {
            fn fill(&mut self, value: &::serde_json::Value, _: &mut json::Reading) -> json::Filled {
                let parsed = value.as_str().and_then($parse);
                *self = parsed.ok_or_else(|| json::Misfit::new($expected, Some(value)))?;
                Ok(())
            }

            fn view(&self) -> json::View<'_> {
                let show: fn(&Self) -> String = $show;
                json::View::Owned(show(self).into())
            }
        }
    };
}

macro_rules! dates {
    () => {
        formats::format_type!(
            chrono::DateTime<chrono::FixedOffset>,
            "a date and time with an offset",
            |text| text.parse().ok(),
            |time| time.to_rfc3339_opts(chrono::SecondsFormat::AutoSi, true)
        );
        formats::format_type!(
            chrono::NaiveDate,
            "a date",
            |text| text.parse().ok(),
            ToString::to_string
        );
    };
}

macro_rules! uuids {
    () => {
        formats::format_type!(
            uuid::Uuid,
            "a UUID",
            |text| text.parse().ok(),
            ToString::to_string
        );
    };
}

macro_rules! decimals {
    () => {
        formats::format_type!(
            rust_decimal::Decimal,
            "a decimal of at most 28 digits in a string",
            |text| {
                let digits = text.split(['e', 'E']).next()?;
                let exact = rust_decimal::Decimal::from_str_exact(digits).ok()?;
                if digits == text {
                    return Some(exact);
                }
                rust_decimal::Decimal::from_scientific(text).ok()
            },
            ToString::to_string
        );
    };
}

pub(super) use {dates, decimals, format_type, uuids};
