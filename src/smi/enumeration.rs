//! Enumerated INTEGERs.

/// Declares an enumerated INTEGER as a Rust enum that a column can serve and a SET can carry.
macro_rules! enumeration {
    ($(#[$meta:meta])* $vis:vis enum $name:ident {
        $($(#[$variant_meta:meta])* $variant:ident = $number:literal $label:literal),+ $(,)?
    }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[allow(clippy::enum_variant_names, reason = "the names are the MIB's")]
        $vis enum $name {
            $($(#[$variant_meta])* $variant = $number),+
        }

        impl $crate::smi::Output for $name {
            const SYNTAX: $crate::smi::Syntax = $crate::smi::Syntax::Enumeration(&[$(($number, $label)),+]);

            fn into_value(self, _: $crate::smi::Uptime) -> Option<$crate::smi::Value> {
                Some($crate::smi::Value::Integer(self as i32))
            }
        }

        impl $crate::smi::Input for $name {
            fn from_value(value: &$crate::smi::Value) -> Result<Self, $crate::smi::ErrorStatus> {
                match <i32 as $crate::smi::Input>::from_value(value)? {
                    $($number => Ok(Self::$variant),)+
                    _ => Err($crate::smi::ErrorStatus::WrongValue),
                }
            }
        }

        impl $crate::smi::Index for $name {
            fn encode(&self, oid: &mut $crate::smi::Oid) {
                oid.push(*self as u32);
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                f.write_str(match self {
                    $(Self::$variant => $label),+
                })
            }
        }
    };
}

pub(crate) use enumeration;
