//! Conversions between khronos-egl's handles and this crate's objects.

use crate::{Config, Context, Display, Egl, Result, Surface, image::Image, sync::SyncObject};

macro_rules! conversions {
    ($($ours:ident($parent:ident: $parent_kind:ty) = $theirs:ident;)+) => {$(
        /// The handle, which stays this object's to destroy.
        impl From<&$ours> for khronos_egl::$theirs {
            fn from(object: &$ours) -> Self {
                // SAFETY: it is a valid handle of that kind.
                unsafe { Self::from_ptr(object.as_raw()) }
            }
        }

        impl $ours {
            /// Wraps a handle of khronos-egl's, and leaves it to its owner.
            ///
            /// # Safety
            ///
            /// As for [`from_raw`](Self::from_raw).
            pub unsafe fn from_khronos($parent: &$parent_kind, handle: khronos_egl::$theirs) -> Result<Self> {
                // SAFETY: the caller's promise.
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
