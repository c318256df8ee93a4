//! Options as a table, so that every front end can list them and set them by name.

use crate::names::Named;
use std::any::Any;

/// What an option takes.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum ValueKind {
    /// True or false.
    Switch,
    /// A whole number that is not negative.
    Whole,
    /// A real number.
    Real,
    /// A real number of any size, which is not rounded.
    Exact,
    /// Two real numbers.
    Pair,
    /// One of some names.
    Choice(&'static [&'static str]),
    /// A name or a seed.
    Text,
    /// A matrix or vector, or the name of a file that holds one.
    Numbers,
}

/// One option, for help texts and parsers.
#[derive(Clone, Copy, Debug, serde::Serialize)]
pub struct OptionInfo {
    /// With underscores between words.
    pub name: &'static str,
    /// What stands for the value in a usage line.
    pub placeholder: &'static str,
    /// One line.
    pub help: &'static str,
    /// What it takes.
    pub kind: ValueKind,
}

/// The type of an option.
pub(crate) trait Value: Sized + 'static {
    const KIND: ValueKind;

    /// The error says what to give instead.
    fn parse(text: &str) -> Result<Self, String>;
}

/// An option of any type.
pub(crate) trait Slot: Any {
    fn set(&mut self, text: &str) -> Result<(), String>;
}

impl<T: Value> Slot for T {
    fn set(&mut self, text: &str) -> Result<(), String> {
        T::parse(text).map(|value| *self = value)
    }
}

impl<T: Value> Value for Option<T> {
    const KIND: ValueKind = T::KIND;

    fn parse(text: &str) -> Result<Self, String> {
        T::parse(text).map(Some)
    }
}

impl<T: Named + 'static> Value for T {
    const KIND: ValueKind = ValueKind::Choice(T::NAMES);

    fn parse(text: &str) -> Result<Self, String> {
        text.parse().map_err(|_| format!("use one of {}", T::NAMES.join(", ")))
    }
}

macro_rules! parsed_by_from_str {
    ($($type:ty: $kind:ident, $remedy:literal;)*) => {$(
        impl Value for $type {
            const KIND: ValueKind = ValueKind::$kind;

            fn parse(text: &str) -> Result<Self, String> {
                text.parse().map_err(|_| $remedy.into())
            }
        }
    )*};
}

parsed_by_from_str! {
    bool: Switch, "give true or false";
    u32: Whole, "give a whole number from 0 to 2^32 - 1";
    usize: Whole, "give a whole number that is not negative";
    String: Text, "give text";
}

impl Value for f64 {
    const KIND: ValueKind = ValueKind::Real;

    fn parse(text: &str) -> Result<Self, String> {
        let power_of_two = || {
            let exponent = text.strip_prefix("2^").or(text.strip_prefix("2**"))?.parse::<i16>().ok()?;
            Some(
                (0..exponent.unsigned_abs())
                    .fold(1.0, |power, _| power * if exponent < 0 { 0.5 } else { 2.0 }),
            )
        };
        text.parse().ok().or_else(power_of_two).ok_or("give a number".into())
    }
}

impl Value for (f64, f64) {
    const KIND: ValueKind = ValueKind::Pair;

    fn parse(text: &str) -> Result<Self, String> {
        let numbers =
            text.split_once(',').and_then(|(first, second)| first.parse().ok().zip(second.parse().ok()));
        numbers.ok_or("give two numbers with a comma between them, such as 2,0.5".into())
    }
}

/// Declares a group of options. Each has a line of help, a type, a default and a placeholder. Reports store
/// them under these names, so an option may be added but never renamed.
macro_rules! options {
    ($(
        $(#[$meta:meta])*
        $name:ident {
            $(#[doc = $help:literal] $(#[serde($($serde:tt)*)])? $field:ident: $type:ty = $default:expr, $placeholder:literal;)*
        }
    )*) => {$(
        $(#[$meta])*
        #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
        #[serde(default, deny_unknown_fields)]
        pub(crate) struct $name {
            $(#[doc = $help] $(#[serde($($serde)*)])? pub $field: $type,)*
        }

        impl Default for $name {
            fn default() -> Self {
                $name { $($field: $default,)* }
            }
        }

        impl $name {
            pub const TABLE: &[crate::option::OptionInfo] = &[$(crate::option::OptionInfo {
                name: stringify!($field),
                placeholder: $placeholder,
                help: $help.trim_ascii(),
                kind: <$type as crate::option::Value>::KIND,
            },)*];

            pub fn slot(&mut self, name: &str) -> Option<&mut dyn crate::option::Slot> {
                match name {
                    $(stringify!($field) => Some(&mut self.$field),)*
                    _ => None,
                }
            }
        }
    )*};
}
pub(crate) use options;
