//! One spelling for each choice, shared by the command line, the bindings and the reports.

/// An enum whose variants have names.
pub(crate) trait Named: std::str::FromStr<Err = crate::Error> {
    const NAMES: &[&str];
}

/// Declares an enum that prints, parses and serialises by the names given.
macro_rules! named {
    ($(#[$meta:meta])* $vis:vis enum $name:ident { $($(#[$variant_meta:meta])* $variant:ident = $text:literal,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
        #[non_exhaustive]
        $vis enum $name {
            $($(#[$variant_meta])* #[serde(rename = $text)] $variant,)*
        }

        impl crate::names::Named for $name {
            const NAMES: &[&str] = &[$($text),*];
        }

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
                    _ => Err(crate::Error::BadInput(format!(
                        "unknown {} {text:?}: use one of {}",
                        stringify!($name).trim_end_matches("Name").to_lowercase(),
                        <$name as crate::names::Named>::NAMES.join(", ")
                    ))),
                }
            }
        }
    };
}
pub(crate) use named;
