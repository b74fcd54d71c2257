//! Keeps this crate's code mapped once other code has a callback into it.

use egl_sys::loader::internal::pin_library_of;

/// Keeps the plug-in that contains this crate mapped until the process ends. Call this before
/// giving away a callback that can outlive the crate's objects.
#[inline]
pub(crate) fn pin_this_library() {
    extern "system" fn in_this_library() {}
    pin_library_of(in_this_library);
}
