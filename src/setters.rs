//! The one form of a builder's methods.

/// Methods that each set some fields and hand the builder back. Each is written as `name(arguments) => field = value;`.
macro_rules! setters {
    ($($(#[$doc:meta])* $name:ident($($argument:ident: $type:ty),+) => $($($field:ident).+ = $value:expr),+;)*) => {$(
        $(#[$doc])*
        pub fn $name(mut self, $($argument: $type),+) -> Self {
            $(self.$($field).+ = $value;)+
            self
        }
    )*};
}

pub(crate) use setters;
