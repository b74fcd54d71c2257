//! Caches the result of `eglGetProcAddress` for each function of the GL registry.

use std::sync::OnceLock;

use egl_sys::loader::internal::Answer;

const PAGE: usize = 128;

/// A cache for up to 4,096 functions. Each page is allocated when one of its entries is first
/// needed.
#[derive(Default)]
pub(crate) struct GlAddressCache([OnceLock<Box<[Answer; PAGE]>>; 32]);

impl GlAddressCache {
    /// Returns the cache entry for the function at `position` in the GL registry.
    #[inline]
    pub(crate) fn get(&self, position: usize) -> Option<&Answer> {
        let new_page = || Box::new([const { Answer::unknown() }; PAGE]);
        self.0.get(position / PAGE)?.get_or_init(new_page).get(position % PAGE)
    }
}
