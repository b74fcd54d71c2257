//! Wraps the loader's checks for versions and extensions, so that they return this crate's error
//! type.

use std::ops::Deref;

use egl_sys::loader::internal;

use crate::{Egl, Error, Extensions, Result, Version, base::attributes::Attributes, raw::Table};

/// The extensions and EGL version that are available on the client, a device or a display.
///
/// The `feature` argument of a method describes what needs the extension. It becomes the start of
/// the error message.
#[derive(Clone, Copy)]
pub(crate) struct Scope<'a>(internal::Scope<'a>);

impl<'a> Scope<'a> {
    pub(crate) fn client(egl: &'a Egl) -> Self {
        Self(internal::Scope::client(egl.loader()))
    }

    pub(crate) fn device(egl: &'a Egl, listed: &'a Extensions, can_be_queried: bool) -> Self {
        Self(internal::Scope::device(egl.loader(), listed, can_be_queried))
    }

    pub(crate) fn display(egl: &'a Egl, listed: &'a Extensions, version: Version) -> Self {
        Self(internal::Scope::display(egl.loader(), listed, version))
    }

    pub(crate) fn require(self, extension: &str, feature: &str) -> Result<()> {
        Ok(self.0.require(extension, feature)?)
    }

    pub(crate) fn require_listed(self, extension: &str, feature: &str) -> Result<()> {
        Ok(self.0.require_listed(extension, feature)?)
    }

    /// Returns an error if one of the `attributes` belongs to an extension that is not listed.
    pub(crate) fn require_attributes(self, attributes: &Attributes) -> Result<()> {
        let mut needed = attributes.needed_extensions();
        needed.try_for_each(|name| self.require_listed(name, "an option that was set"))
    }

    pub(crate) fn table<T: Table>(self, feature: &str) -> Result<T> {
        self.0.table(feature).map_err(Error::from)
    }
}

impl<'a> Deref for Scope<'a> {
    type Target = internal::Scope<'a>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}
