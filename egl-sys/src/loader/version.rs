//! Version numbers.

use core::fmt;

/// A version of EGL, of a client API or of a shading language. Later versions compare greater.
///
/// ```
/// # use egl_sys::loader::Version;
/// assert!(Version::new(1, 5) > Version::EGL_1_4);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Version {
    /// The number before the dot.
    pub major: u32,
    /// The number after the dot: 2 for OpenGL ES 3.2, and 20 for GLSL ES 3.20.
    pub minor: u32,
}

impl Version {
    /// Version 1.4, the oldest EGL that can be loaded.
    pub const EGL_1_4: Self = Self::new(1, 4);
    /// Version 1.5.
    pub const EGL_1_5: Self = Self::new(1, 5);

    /// Returns the version `major`.`minor`.
    pub const fn new(major: u32, minor: u32) -> Self {
        Self { major, minor }
    }
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.major, self.minor)
    }
}

/// Returns the first `major.minor` in `text`, and the digits of its minor number.
pub fn find_version(text: &str) -> Option<(Version, &str)> {
    text.split(|c: char| !c.is_ascii_digit() && c != '.').find_map(|number| {
        let mut parts = number.split('.').skip_while(|part| part.is_empty());
        let (major, minor) = (parts.next()?, parts.next()?);
        Some((Version::new(major.parse().ok()?, minor.parse().ok()?), minor))
    })
}
