//! Attribute lists, in both of EGL's widths.

use egl_sys::{EGL_NONE, EGLAttrib, EGLint};

use crate::Result;

/// Keys with their values. Setting a key again replaces its value.
#[derive(Clone, Debug, Default)]
pub(crate) struct Attributes(Vec<(EGLint, EGLAttrib)>);

impl Attributes {
    pub(crate) fn set(&mut self, key: EGLint, value: EGLint) {
        self.set_wide(key, value as EGLAttrib);
    }

    pub(crate) fn set_wide(&mut self, key: EGLint, value: EGLAttrib) {
        match self.0.iter_mut().find(|(known, _)| *known == key) {
            Some(pair) => pair.1 = value,
            None => self.0.push((key, value)),
        }
    }

    /// Sets all of `other`'s keys.
    pub(crate) fn merge(&mut self, other: &Self) {
        other.0.iter().for_each(|&(key, value)| self.set_wide(key, value));
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The terminated `EGLAttrib` list.
    pub(crate) fn wide(&self) -> Vec<EGLAttrib> {
        let mut list = Vec::with_capacity(self.0.len() * 2 + 1);
        self.0.iter().for_each(|&(key, value)| list.extend([key as EGLAttrib, value]));
        list.push(EGL_NONE as EGLAttrib);
        list
    }

    /// The terminated `EGLint` list, unless a value, such as a pointer, does not fit in one.
    pub(crate) fn narrow(&self) -> Result<Vec<EGLint>> {
        let mut list = Vec::with_capacity(self.0.len() * 2 + 1);
        for &(key, value) in &self.0 {
            let value = EGLint::try_from(value).map_err(|_| {
                error!(Unsupported, "attribute {key:#x} needs a call that takes an EGLAttrib list")
            })?;
            list.extend([key, value]);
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

/// A size or count that `call` gave as a signed integer.
#[inline]
pub(crate) fn unsigned(call: &'static str, value: EGLint) -> Result<u32> {
    u32::try_from(value).map_err(|_| crate::Error::odd_answer(call, value.into()))
}
