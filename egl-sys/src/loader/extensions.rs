//! Lists of extension names.

use alloc::{string::String, vec::Vec};
use core::{fmt, ops::Range};

/// The names of the extensions that an EGL library, device, display or GL context lists.
///
/// The names are in the driver's order.
///
/// ```
/// # use egl_sys::loader::Extensions;
/// let listed = Extensions::new("EGL_KHR_image_base EGL_EXT_buffer_age".into());
/// assert!(listed.contains("EGL_EXT_buffer_age"));
/// assert!(!listed.contains("EGL_KHR_image"));
/// ```
#[derive(Clone, Default)]
pub struct Extensions {
    text: String,
    names: Vec<Range<usize>>,
}

impl Extensions {
    /// Creates the list from an extension string, in which white space or control characters
    /// separate the names.
    pub fn new(text: String) -> Self {
        let (mut names, mut start) = (Vec::new(), 0);
        for word in text.as_bytes().split(|byte| *byte <= b' ') {
            if !word.is_empty() {
                names.push(start..start + word.len());
            }
            start += word.len() + 1;
        }
        Self { text, names }
    }

    /// Returns the whole extension string, exactly as the driver reported it.
    #[inline]
    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// Returns whether the extension `name` is in the list.
    ///
    /// Only a whole name matches, not a prefix. The extension does not have to be in the Khronos
    /// registry.
    #[inline(never)]
    pub fn contains(&self, name: &str) -> bool {
        let mut same_length = self.names.iter().filter(|range| range.len() == name.len());
        same_length.any(|range| self.text.get(range.clone()) == Some(name))
    }

    /// Returns an iterator over the extension names.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.names.iter().filter_map(|range| self.text.get(range.clone()))
    }

    /// Returns the number of extensions in the list.
    #[inline]
    pub fn len(&self) -> usize {
        self.names.len()
    }

    /// Returns whether the list has no extensions.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.names.is_empty()
    }
}

impl fmt::Debug for Extensions {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}
