//! Conversions between khronos-egl's handles and this crate's objects.

use crate::{Config, Context, Display, Egl, Result, Surface, image::Image, sync::SyncObject};

macro_rules! conversions {
    ($($ours:ident($parent:ident: $parent_kind:ty) = $theirs:ident;)+) => {$(
        /// Converts to a khronos-egl handle, without transferring ownership.
        impl From<&$ours> for khronos_egl::$theirs {
            fn from(object: &$ours) -> Self {
                // SAFETY: `from_ptr` needs a valid handle of this type, which `as_raw` returns.
                unsafe { Self::from_ptr(object.as_raw()) }
            }
        }

        impl $ours {
            /// Wraps a handle from khronos-egl, without taking ownership of it.
            ///
            /// # Errors
            ///
            /// Returns the errors of [`from_raw`](Self::from_raw), such as
            /// [`InvalidArgument`](crate::ErrorKind::InvalidArgument) for a handle that must not be
            /// null.
            ///
            /// # Safety
            ///
            /// The handle must belong to the library or display in the first argument. It must stay
            /// valid while the result, or anything created from it, exists. All other requirements
            /// of [`from_raw`](Self::from_raw) apply too.
            pub unsafe fn from_khronos($parent: &$parent_kind, handle: khronos_egl::$theirs) -> Result<Self> {
                // SAFETY: the caller guarantees that `handle` belongs to the parent object,
                // outlives the result, and meets the other requirements of `from_raw`.
                unsafe { Self::from_raw($parent, handle.as_ptr()) }
            }
        }
    )+};
}

conversions! {
    Display(egl: Egl) = Display;
    Config(display: Display) = Config;
    Context(display: Display) = Context;
    Surface(display: Display) = Surface;
    Image(display: Display) = Image;
    SyncObject(display: Display) = Sync;
}
