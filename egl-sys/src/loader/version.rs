//! Version numbers.

use core::fmt;

/// A version number of EGL, OpenGL, OpenGL ES or GLSL. A later version compares as greater.
///
/// ```
/// # use egl_sys::loader::Version;
/// assert!(Version::new(1, 5) > Version::EGL_1_4);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Version {
    /// The major version, which is the number before the dot.
    pub major: u32,
    /// The minor version, which is the number after the dot: 2 for OpenGL ES 3.2, and 20 for GLSL
    /// ES 3.20.
    pub minor: u32,
}

impl Version {
    /// EGL 1.4, the oldest version that can be loaded.
    pub const EGL_1_4: Self = Self::new(1, 4);
    /// EGL 1.5.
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

/// Returns the first `major.minor` in `text`, and the number of digits in its minor number.
pub fn find_version(text: &str) -> Option<(Version, usize)> {
    let mut rest = text.as_bytes();
    while !rest.is_empty() {
        let (major, digits) = leading_number(rest);
        if let (Some(major), [b'.', after @ ..]) = (major, rest.get(digits..)?) {
            if let (Some(minor), digits) = leading_number(after) {
                return Some((Version::new(major, minor), digits));
            }
        }
        rest = rest.get(digits.max(1)..)?;
    }
    None
}

/// Parses the digits at the start of `text`. Returns the number and how many digits it has. The
/// number is `None` if there are no digits, or if it overflows.
fn leading_number(text: &[u8]) -> (Option<u32>, usize) {
    let (mut number, mut count) = (Some(0_u32), 0);
    for digit in text.iter().take_while(|byte| byte.is_ascii_digit()) {
        number =
            number.and_then(|number| number.checked_mul(10)?.checked_add((digit - b'0').into()));
        count += 1;
    }
    (number.filter(|_| count > 0), count)
}
