//! Prevents this crate's code from being unloaded while other code holds a pointer to it.

use egl_sys::loader::internal::pin_library_of;

/// Keeps the shared library that contains this crate loaded until the process exits. Call this
/// before handing out a callback that can outlive the crate's objects.
#[inline]
pub(crate) fn pin_this_library() {
    extern "system" fn in_this_library() {}
    pin_library_of(in_this_library);
}
