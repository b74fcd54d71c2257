//! Macros that the whole crate uses.

/// Logs a message under the target `egl_loader`. Does nothing without the `log` feature.
macro_rules! log {
    ($level:ident, $($message:tt)+) => {{
        #[cfg(feature = "log")]
        $crate::base::sync::contain_panic(&|| log::$level!(target: "egl_loader", $($message)+));
        #[cfg(not(feature = "log"))]
        let _ = format_args!($($message)+);
    }};
}

/// Makes an [`Error`](crate::Error) of the given kind, with a formatted message.
macro_rules! error {
    ($kind:ident, $($message:tt)+) => {
        $crate::Error::new($crate::ErrorKind::$kind, format_args!($($message)+))
    };
}

/// Calls an EGL function, and turns a failure into an error that names the function.
///
/// The first argument is the `Display` that the call is about, or the `Egl` if there is no display.
/// Write `table.function(..)` for a function of a table, and `function(..)` for a function of EGL
/// 1.4.
macro_rules! call {
    ($egl:expr, $table:ident.$function:ident($($argument:expr),* $(,)?)) => {
        $egl.check(stringify!($function), ($table.$function)($($argument),*))
    };
    ($egl:expr, $function:ident($($argument:expr),* $(,)?)) => {{
        let egl = &$egl;
        egl.check(stringify!($function), (egl.core().$function)($($argument),*))
    }};
}

/// Declares a public enum whose variants stand for EGL tokens.
macro_rules! token_enum {
    (
        $(#[$meta:meta])*
        pub enum $name:ident { $($(#[$variant_meta:meta])* $variant:ident = $token:ident,)+ }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        #[repr(i32)]
        pub enum $name {
            $(
                $(#[$variant_meta])*
                #[doc = concat!("\n\nThe EGL constant is `", stringify!($token), "`.")]
                $variant = egl_sys::$token,
            )+
        }

        impl $name {
            /// Returns the value of the EGL constant that this variant stands for.
            #[inline]
            pub const fn as_raw(self) -> egl_sys::EGLint {
                self as egl_sys::EGLint
            }

            /// Returns the variant that stands for the EGL constant `token`, or `None` if there is
            /// no such variant.
            #[inline]
            pub const fn from_raw(token: egl_sys::EGLint) -> Option<Self> {
                match token {
                    $(egl_sys::$token => Some(Self::$variant),)+
                    _ => None,
                }
            }

            /// Converts a `token` that the driver returned from `call`. An unknown token is a
            /// `DriverFault`.
            #[inline]
            #[allow(dead_code)] // Some of these enums only go to the driver.
            pub(crate) fn from_token(
                call: &'static str,
                token: egl_sys::EGLint,
            ) -> $crate::Result<Self> {
                Self::from_raw(token).ok_or_else(|| $crate::Error::invalid_result(call, token.into()))
            }
        }
    };
}

/// Implements `Hash` with the raw handle, for a type whose equal values have equal handles.
macro_rules! hash_by_handle {
    ($kind:ty) => {
        impl std::hash::Hash for $kind {
            fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
                self.as_raw().hash(state);
            }
        }
    };
}

/// Implements `PartialEq`, `Eq` and `Hash` with the raw handle, for an object of a display.
macro_rules! equal_by_handle {
    ($kind:ty) => {
        /// Two objects are equal if they have the same raw handle and belong to the same display.
        impl PartialEq for $kind {
            fn eq(&self, other: &Self) -> bool {
                self.as_raw() == other.as_raw() && self.display() == other.display()
            }
        }

        impl Eq for $kind {}

        hash_by_handle!($kind);
    };
}

/// Declares `from_raw_with_owner` for a type that has `from_raw`. `keep` is the expression that
/// stores the owner in the new object.
macro_rules! with_owner {
    ($parent:ident: $parent_kind:ty, $raw:ty, |$object:ident, $owner:ident| $keep:expr) => {
        /// Wraps a raw handle that other code created, and keeps the handle's `owner` alive.
        ///
        /// This works like [`from_raw`](Self::from_raw). In addition, `owner` is not dropped while
        /// the result, or anything made from it, exists. So if the handle stays valid until `owner`
        /// is dropped, the handle lives as long as `from_raw` requires.
        ///
        /// # Errors
        ///
        /// This function fails in the same cases as [`from_raw`](Self::from_raw), for example with
        /// [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if `raw` is null. `owner` is then
        /// dropped at once.
        ///
        /// # Safety
        ///
        /// The caller must meet every requirement of [`from_raw`](Self::from_raw). In particular,
        /// `raw` must be null or a valid handle that belongs to the first argument. The handle must
        /// stay valid while the result, or anything made from it, exists.
        pub unsafe fn from_raw_with_owner(
            $parent: &$parent_kind,
            raw: $raw,
            owner: impl Send + Sync + 'static,
        ) -> $crate::Result<Self> {
            #[allow(unused_mut)]
            // SAFETY: the caller guarantees that `raw` is null or a valid handle of the parent,
            // that it outlives the result, and that any other condition of `from_raw` holds.
            let mut $object = unsafe { Self::from_raw($parent, raw) }?;
            let $owner: $crate::base::handle::Owner = Box::new(owner);
            $keep;
            Ok($object)
        }
    };
}
