//! One spelling for each choice, shared by the command line, the bindings and the reports.

/// Implements `Display` and `FromStr` for an enum from a list of names.
macro_rules! named {
    ($name:ident { $($variant:ident = $text:literal,)* }) => {
        impl std::fmt::Display for $name {
            fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
                formatter.pad(match self { $($name::$variant => $text,)* })
            }
        }

        impl std::str::FromStr for $name {
            type Err = crate::Error;

            fn from_str(text: &str) -> crate::Result<Self> {
                match text.to_ascii_lowercase().as_str() {
                    $($text => Ok($name::$variant),)*
                    _ => crate::error::fail!(
                        BadInput,
                        "unknown {} {text:?}: use one of {}",
                        stringify!($name).to_lowercase(),
                        [$($text),*].join(", ")
                    ),
                }
            }
        }
    };
}
pub(crate) use named;
