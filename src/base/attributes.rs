//! Builds attribute lists: the arrays of keys and values, ending in `EGL_NONE`, that EGL takes as
//! options.
//!
//! Older functions take a "narrow" list of 32-bit `EGLint`s. Newer functions take a "wide" list of
//! pointer-sized `EGLAttrib`s.

use egl_sys::{EGL_NONE, EGLAttrib, EGLint};

use crate::Result;

/// A list of attributes. Setting a key again replaces its value.
#[derive(Clone, Debug, Default)]
pub(crate) struct Attributes(Vec<Attribute>);

#[derive(Clone, Copy, Debug)]
struct Attribute {
    key: EGLint,
    wide: EGLAttrib,
    /// The value as an `EGLint`, or `None` if it does not fit, as with a 64-bit pointer.
    narrow: Option<EGLint>,
    /// The extension that the driver must list before this key may be passed to it.
    needs: Option<&'static str>,
}

impl Attributes {
    pub(crate) fn set(&mut self, key: EGLint, value: EGLint) {
        self.put(Attribute { key, wide: value as EGLAttrib, narrow: Some(value), needs: None });
    }

    /// Sets an unsigned 32-bit value. Both kinds of list get the same bits, with no sign extension.
    #[cfg(unix)]
    pub(crate) fn set_bits(&mut self, key: EGLint, bits: u32) {
        self.put(Attribute {
            key,
            wide: bits as EGLAttrib,
            narrow: Some(bits as EGLint),
            needs: None,
        });
    }

    /// Sets `key` if `wanted` is true. Otherwise removes `key`, so that the driver's default
    /// applies.
    pub(crate) fn set_if(&mut self, wanted: bool, key: EGLint, value: EGLint) {
        if wanted {
            self.set(key, value);
        } else {
            self.0.retain(|known| known.key != key);
        }
    }

    /// Sets a key that belongs to `extension`. If `value` is `None`, removes the key, so that the
    /// driver's default applies.
    pub(crate) fn set_for(&mut self, extension: &'static str, key: EGLint, value: Option<EGLint>) {
        self.0.retain(|known| known.key != key);
        if let Some(value) = value {
            let (wide, narrow) = (value as EGLAttrib, Some(value));
            self.put(Attribute { key, wide, narrow, needs: Some(extension) });
        }
    }

    /// Returns the extensions that the keys from `set_for` belong to.
    pub(crate) fn needed_extensions(&self) -> impl Iterator<Item = &'static str> {
        self.0.iter().filter_map(|attribute| attribute.needs)
    }

    pub(crate) fn set_wide(&mut self, key: EGLint, value: EGLAttrib) {
        self.put(Attribute { key, wide: value, narrow: value.try_into().ok(), needs: None });
    }

    #[inline(never)]
    fn put(&mut self, attribute: Attribute) {
        match self.0.iter_mut().find(|known| known.key == attribute.key) {
            Some(known) => *known = attribute,
            None => self.0.push(attribute),
        }
    }

    /// Copies every attribute of `other`, replacing the values of keys that are already set.
    pub(crate) fn merge(&mut self, other: &Self) {
        other.0.iter().for_each(|attribute| self.put(*attribute));
    }

    pub(crate) fn has(&self, key: EGLint, value: EGLint) -> bool {
        self.get(key) == Some(value)
    }

    pub(crate) fn get(&self, key: EGLint) -> Option<EGLint> {
        self.0.iter().find(|known| known.key == key)?.narrow
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Returns the keys and values as pairs, with no `EGL_NONE` at the end.
    pub(crate) fn pairs(&self) -> Vec<(EGLint, EGLAttrib)> {
        self.0.iter().map(|attribute| (attribute.key, attribute.wide)).collect()
    }

    /// Returns the list as `EGLAttrib`s, ending in `EGL_NONE`.
    #[inline(never)]
    pub(crate) fn wide(&self) -> Vec<EGLAttrib> {
        let mut list = Vec::with_capacity(self.0.len() * 2 + 1);
        for Attribute { key, wide, .. } in &self.0 {
            list.extend_from_slice(&[*key as EGLAttrib, *wide]);
        }
        list.push(EGL_NONE as EGLAttrib);
        list
    }

    /// Returns the list as `EGLint`s, ending in `EGL_NONE`. Fails if a value does not fit.
    pub(crate) fn narrow(&self) -> Result<Vec<EGLint>> {
        let mut list = Vec::with_capacity(self.0.len() * 2 + 1);
        for &Attribute { key, narrow, .. } in &self.0 {
            let value = narrow.ok_or_else(|| {
                error!(Unsupported, "attribute {key:#x} does not fit in 32 bits, and needs a call that takes an EGLAttrib list")
            })?;
            list.extend_from_slice(&[key, value]);
        }
        list.push(EGL_NONE);
        Ok(list)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use test_assertions::Random;

    use super::*;

    #[test]
    fn any_changes_give_a_terminated_list_with_each_key_s_last_value() {
        let values = [EGLAttrib::MIN, -1, 0, EGL_NONE as EGLAttrib, 0x7fff_ffff, EGLAttrib::MAX];
        for seed in 0..500 {
            let (random, mut list, mut model) =
                (&mut Random::new(seed), Attributes::default(), BTreeMap::new());
            for _ in 0..random.below(20) {
                let (key, value) = (0x3020 + random.below(6) as EGLint, *random.pick(&values));
                let mut one = Attributes::default();
                one.set_wide(key, value);
                model.insert(key as EGLAttrib, value);
                match (random.below(4), EGLint::try_from(value)) {
                    (0, _) => {
                        list.set_if(false, key, 0);
                        model.remove(&(key as EGLAttrib));
                    }
                    (1, Ok(value)) => list.set(key, value),
                    _ => list.merge(&one),
                }
            }
            let wide = list.wide();
            assert_eq!((wide.len(), wide.last()), (2 * model.len() + 1, Some(&(EGL_NONE as _))));
            assert_eq!(
                BTreeMap::from_iter(wide.chunks_exact(2).map(|pair| (pair[0], pair[1]))),
                model
            );
            let narrowed: Result<Vec<EGLint>, _> =
                wide.iter().map(|item| (*item).try_into()).collect();
            assert_eq!(list.narrow().ok(), narrowed.ok());
        }
    }
}
