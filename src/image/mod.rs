//! EGL images, which share pixels between contexts, APIs and processes without copying them.
//!
//! An [`Image`] is a handle to pixels that are stored elsewhere: in a GL texture or renderbuffer,
//! in a buffer of the window system, or in a dma-buf. A dma-buf is a Linux buffer that devices and
//! processes share through a file descriptor. To use an image in GL, attach it to a texture or
//! renderbuffer with [`Current::bind_image`](crate::Current::bind_image).

#[cfg(unix)]
mod export;
mod gl;
#[cfg(unix)]
mod import;
#[cfg(unix)]
mod layout;
mod options;
mod wayland;
mod window_system;

use std::{fmt, mem, sync::Arc};

use egl_sys::*;
#[cfg(unix)]
pub use export::{DmaBuf, Plane};
pub use gl::{CubeFace, ImageTarget, TexturePart};
#[cfg(unix)]
pub use import::{ChromaSiting, DmaBufBuilder, ModifierSupport, SampleRange, YuvColorSpace};
pub use options::ImageOptions;
pub use wayland::{WaylandBinding, WaylandBuffer, WaylandLayout};

use crate::{
    Display, Fourcc, Result,
    base::{
        attributes::Attributes,
        handle::{Handle, Owner, Owners},
    },
    display::Form,
    state::Check,
};

/// An `EGLImage`: a handle to pixels that contexts, APIs and processes can share without a copy.
///
/// Clones refer to the same `EGLImage`. A texture that the image has been bound to keeps the pixels
/// after the image is dropped.
///
/// ```
/// # use egl_loader::{image::*, *};
/// # fn example(one: &Current, other: &Current, texture: std::num::NonZeroU32) -> Result<()> {
/// let image = one.image_from_texture(texture, TexturePart::Whole, 0)?;
/// // Later, with the other context current and a texture bound:
/// other.bind_image(&image, ImageTarget::Texture2d)?;
/// # Ok(()) }
/// ```
#[derive(Clone)]
#[doc(alias = "EGLImage", alias = "eglDestroyImage", alias = "eglDestroyImageKHR")]
pub struct Image(Arc<Inner>);

struct Inner {
    display: Display,
    raw: Handle,
    /// The name and address of the function that destroys the image, or `None` if other code owns
    /// the image.
    destroy: Option<(&'static str, PFNEGLDESTROYIMAGEPROC)>,
    /// Values that must outlive the image.
    owners: Owners,
    content: Content,
}

/// What an image was created from. This decides whether a driver can export or bind it correctly.
#[derive(Clone, Copy)]
#[cfg_attr(not(unix), allow(dead_code))]
pub(crate) enum Content {
    Unknown,
    /// The first face or slice of a mipmap level other than level 0.
    LaterLevel,
    /// A cube map face or 3D slice other than the first.
    LaterLayer,
    DmaBuf(Fourcc),
}

/// The arguments for creating an image.
pub(crate) struct Source {
    pub(crate) context: EGLContext,
    pub(crate) target: EGLint,
    pub(crate) buffer: EGLClientBuffer,
    pub(crate) attributes: Attributes,
    pub(crate) owner: Option<Owner>,
    pub(crate) content: Content,
}

impl Source {
    /// Describes a buffer that does not belong to any context.
    #[inline]
    pub(crate) fn new(target: EGLint, buffer: EGLClientBuffer) -> Self {
        Self {
            context: EGL_NO_CONTEXT,
            target,
            buffer,
            attributes: Attributes::default(),
            owner: None,
            content: Content::Unknown,
        }
    }
}

impl Image {
    /// Creates an image with `eglCreateImage` or `eglCreateImageKHR`.
    ///
    /// # Safety
    ///
    /// The context, buffer and attributes of `source` must be valid for its target on `display`.
    #[inline]
    pub(crate) unsafe fn create(display: &Display, source: Source) -> Result<Self> {
        let (raw, functions) = (display.check_alive(Check::Sentinel)?, display.image_functions()?);
        let Source { context, target, buffer, attributes, owner, content } = source;
        let target = target as EGLenum;
        // SAFETY: the caller guarantees that the arguments are valid for `target`. Each function
        // gets a terminated attribute list of the integer type that it expects.
        let made = unsafe {
            match functions.create {
                Form::Core(create) => display.check(
                    "eglCreateImage",
                    create(raw, context, target, buffer, attributes.wide().as_ptr()),
                ),
                Form::Khr(create) => display.check(
                    "eglCreateImageKHR",
                    create(raw, context, target, buffer, attributes.narrow()?.as_ptr()),
                ),
            }
        }?;
        let name = functions.create.name("eglDestroyImage", "eglDestroyImageKHR");
        let (display, destroy, owners) =
            (display.clone(), Some((name, functions.destroy)), Owners::default());
        owner.into_iter().for_each(|owner| owners.add(owner));
        Ok(Self(Arc::new(Inner { display, raw: Handle(made), destroy, owners, content })))
    }

    /// Creates an image from a kind of buffer that this crate has no dedicated method for.
    ///
    /// An example is a pixmap of a framebuffer driver. `target`, `buffer` and `attributes` are
    /// passed to `eglCreateImage`. Do not end `attributes` with `EGL_NONE`.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display has neither EGL 1.5 nor
    ///   `EGL_KHR_image_base`.
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks EGL 1.5 and an
    ///   attribute value does not fit in an `EGLint`.
    /// - [`CallFailed`](crate::ErrorKind::CallFailed) if the driver rejects the target, the buffer
    ///   or an attribute.
    ///
    /// # Safety
    ///
    /// - The display must list the extension that defines `target`.
    /// - `target` must be one that needs no context.
    /// - `buffer` and `attributes` must meet the requirements of that extension.
    #[inline]
    pub unsafe fn from_client_buffer(
        display: &Display,
        target: EGLint,
        buffer: EGLClientBuffer,
        attributes: &[(EGLint, EGLAttrib)],
    ) -> Result<Self> {
        let mut source = Source::new(target, buffer);
        attributes.iter().for_each(|&(key, value)| source.attributes.set_wide(key, value));
        // SAFETY: the caller guarantees that `target` needs no context, and that `buffer` and
        // `attributes` are valid for it.
        unsafe { Self::create(display, source) }
    }

    /// Wraps an `EGLImage` that other code created. This crate never destroys it.
    ///
    /// # Errors
    ///
    /// [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if `raw` is null.
    ///
    /// # Safety
    ///
    /// Unless it is null, `raw` must be an image of `display`. It must outlive the returned `Image`
    /// and all its clones.
    #[inline]
    pub unsafe fn from_raw(display: &Display, raw: EGLImage) -> Result<Self> {
        let (display, raw) = (display.clone(), Handle::non_null(raw, "EGLImage")?);
        Ok(Self(Arc::new(Inner {
            display,
            raw,
            destroy: None,
            owners: Owners::default(),
            content: Content::Unknown,
        })))
    }

    with_owner!(display: Display, EGLImage, |image, owner| image.0.owners.add(owner));

    /// Returns the raw `EGLImage` handle, for use with CUDA and other APIs.
    #[inline]
    pub fn as_raw(&self) -> EGLImage {
        self.0.raw.0
    }

    /// Returns the display that the image belongs to.
    #[inline]
    pub fn display(&self) -> &Display {
        &self.0.display
    }
}

impl Drop for Inner {
    #[inline]
    fn drop(&mut self) {
        let owners = mem::take(&mut self.owners);
        // SAFETY: `destroy` is only set for an image that this crate created on `display`. The last
        // clone is being dropped, so the handle is not used again.
        let destroy = |(name, destroy)| unsafe { self.display.destroy(name, destroy, self.raw) };
        if self.destroy.is_none_or(destroy) {
            self.display.drop_unless_forked(owners)
        } else {
            mem::forget(owners)
        }
    }
}

equal_by_handle!(Image);

impl fmt::Debug for Image {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Image").field(&self.0.raw).finish()
    }
}
