//! Names for enums of plain choices.

/// Gives an enum of plain choices its names on a command line.
macro_rules! named_choices {
    ($type:ty, $what:literal, $($variant:ident = $name:literal),+) => {
        impl $type {
            /// The names that [`str::parse`] accepts.
            pub const NAMES: &[&str] = &[$($name),+];

            /// The name on a command line.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name),+
                }
            }
        }

        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(self.name())
            }
        }

        impl std::str::FromStr for $type {
            type Err = $crate::Error;

            fn from_str(name: &str) -> $crate::Result<Self> {
                match name.to_ascii_lowercase().as_str() {
                    $($name => Ok(Self::$variant),)+
                    _ => Err($crate::Error::usage(format!("`{name}` is no {}", $what))
                        .with_help(format!("use one of {}", $crate::list_names(Self::NAMES)))),
                }
            }
        }
    };
}
pub(crate) use named_choices;
