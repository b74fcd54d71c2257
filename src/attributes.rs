//! Attribute lists, in both of EGL's widths.

use egl_sys::{EGL_NONE, EGLAttrib, EGLint};

use crate::Result;

/// Keys with their values. Setting a key again replaces its value.
#[derive(Clone, Debug, Default)]
pub(crate) struct Attributes(Vec<Attribute>);

#[derive(Clone, Copy, Debug)]
struct Attribute {
    key: EGLint,
    wide: EGLAttrib,
    /// `None` for a value, such as a pointer, that does not fit.
    narrow: Option<EGLint>,
}

impl Attributes {
    pub(crate) fn set(&mut self, key: EGLint, value: EGLint) {
        self.put(Attribute { key, wide: value as EGLAttrib, narrow: Some(value) });
    }

    /// Sets 32 bits that have no sign.
    #[cfg(unix)]
    pub(crate) fn set_bits(&mut self, key: EGLint, bits: u32) {
        self.put(Attribute { key, wide: bits as EGLAttrib, narrow: Some(bits as EGLint) });
    }

    /// Sets `key` if `wanted`, and otherwise leaves it to the driver's default.
    pub(crate) fn set_if(&mut self, wanted: bool, key: EGLint, value: EGLint) {
        if wanted {
            self.set(key, value);
        } else {
            self.0.retain(|known| known.key != key);
        }
    }

    pub(crate) fn set_wide(&mut self, key: EGLint, value: EGLAttrib) {
        self.put(Attribute { key, wide: value, narrow: value.try_into().ok() });
    }

    #[inline(never)]
    fn put(&mut self, attribute: Attribute) {
        match self.0.iter_mut().find(|known| known.key == attribute.key) {
            Some(known) => *known = attribute,
            None => self.0.push(attribute),
        }
    }

    /// Sets all of `other`'s keys.
    pub(crate) fn merge(&mut self, other: &Self) {
        other.0.iter().for_each(|attribute| self.put(*attribute));
    }

    pub(crate) fn has(&self, key: EGLint, value: EGLint) -> bool {
        self.0.iter().any(|known| (known.key, known.narrow) == (key, Some(value)))
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The terminated `EGLAttrib` list.
    #[inline(never)]
    pub(crate) fn wide(&self) -> Vec<EGLAttrib> {
        let mut list = Vec::with_capacity(self.0.len() * 2 + 1);
        for Attribute { key, wide, .. } in &self.0 {
            list.extend_from_slice(&[*key as EGLAttrib, *wide]);
        }
        list.push(EGL_NONE as EGLAttrib);
        list
    }

    /// The terminated `EGLint` list, if every value fits.
    pub(crate) fn narrow(&self) -> Result<Vec<EGLint>> {
        let mut list = Vec::with_capacity(self.0.len() * 2 + 1);
        for &Attribute { key, narrow, .. } in &self.0 {
            let value = narrow.ok_or_else(|| {
                error!(Unsupported, "attribute {key:#x} needs a call that takes an EGLAttrib list")
            })?;
            list.extend_from_slice(&[key, value]);
        }
        list.push(EGL_NONE);
        Ok(list)
    }
}

/// A size, count or index of the caller's, which EGL takes as a signed integer.
#[inline]
pub(crate) fn signed(what: &str, value: impl TryInto<EGLint>) -> Result<EGLint> {
    value.try_into().map_err(|_| too_large(what))
}

#[cold]
fn too_large(what: &str) -> crate::Error {
    error!(InvalidArgument, "the {what} is above {}, the most that EGL takes", EGLint::MAX)
}

/// The most pixels along a side of a surface, and in all of it. Mesa accepts more, overflows its
/// arithmetic, and crashes.
pub(crate) const MOST_SIDE: u32 = 32_768;
const MOST_PIXELS: u32 = 16_384 * 16_384;

/// A width and height of the caller's, for a surface.
pub(crate) fn surface_size(width: u32, height: u32) -> Result<(EGLint, EGLint)> {
    if width.max(height) > MOST_SIDE || width * height > MOST_PIXELS {
        return Err(error!(
            InvalidArgument,
            "a width and height of {width} by {height} is too large; the limits are {MOST_SIDE} a \
             side and {MOST_PIXELS} pixels"
        ));
    }
    Ok((width as EGLint, height as EGLint))
}

/// A size or count that `call` gave as a signed integer.
#[inline]
pub(crate) fn unsigned(call: &'static str, value: EGLint) -> Result<u32> {
    u32::try_from(value).map_err(|_| crate::Error::odd_answer(call, value.into()))
}
