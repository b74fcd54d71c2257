//! Macros that the whole crate uses.

/// Records one of the loader's decisions, with the `log` feature.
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

/// Calls a function of a table, and turns its failure into an error that names it. The first
/// argument is the `Display` that the call is about, or else the `Egl`.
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
                #[doc = concat!("\n\n`", stringify!($token), "`")]
                $variant = egl_sys::$token,
            )+
        }

        impl $name {
            /// Its token.
            #[inline]
            pub const fn as_raw(self) -> egl_sys::EGLint {
                self as egl_sys::EGLint
            }

            /// The variant for `token`, if there is one.
            #[inline]
            pub const fn from_raw(token: egl_sys::EGLint) -> Option<Self> {
                match token {
                    $(egl_sys::$token => Some(Self::$variant),)+
                    _ => None,
                }
            }

            /// The variant for `token`, which the driver gave as the answer of `call`.
            #[inline]
            #[allow(dead_code)] // Some of these enums only go to the driver.
            pub(crate) fn from_token(
                call: &'static str,
                token: egl_sys::EGLint,
            ) -> $crate::Result<Self> {
                Self::from_raw(token).ok_or_else(|| $crate::Error::odd_answer(call, token.into()))
            }
        }
    };
}

/// Has objects that are equal by their handle hash by it.
macro_rules! hash_by_handle {
    ($kind:ty) => {
        impl std::hash::Hash for $kind {
            fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
                self.as_raw().hash(state);
            }
        }
    };
}

/// Has the objects of a display compare and hash by their handle.
macro_rules! equal_by_handle {
    ($kind:ty) => {
        /// Two are equal if they have the same handle on the same display.
        impl PartialEq for $kind {
            fn eq(&self, other: &Self) -> bool {
                self.as_raw() == other.as_raw() && self.display() == other.display()
            }
        }

        impl Eq for $kind {}

        hash_by_handle!($kind);
    };
}

/// Declares `from_raw_with_owner` beside a `from_raw`. `keep` gives the new object its owner.
macro_rules! with_owner {
    ($parent:ident: $parent_kind:ty, $raw:ty, |$object:ident, $owner:ident| $keep:expr) => {
        /// As [`from_raw`](Self::from_raw), and holds `owner` for as long as the result, or anything
        /// made from it, exists. An owner that destroys the handle when it is dropped so keeps the
        /// promise that this asks for.
        ///
        /// # Safety
        ///
        /// As for [`from_raw`](Self::from_raw).
        pub unsafe fn from_raw_with_owner(
            $parent: &$parent_kind,
            raw: $raw,
            owner: impl Send + Sync + 'static,
        ) -> $crate::Result<Self> {
            #[allow(unused_mut)]
            // SAFETY: the caller's promise.
            let mut $object = unsafe { Self::from_raw($parent, raw) }?;
            let $owner: $crate::base::handle::Owner = Box::new(owner);
            $keep;
            Ok($object)
        }
    };
}
