//! Images: pixels that contexts, APIs and processes share without a copy.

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

/// An `EGLImage`. Clones share it. Textures that it is bound to keep the pixels when it is dropped.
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
    /// `None` if someone else owns it.
    destroy: Option<(&'static str, PFNEGLDESTROYIMAGEPROC)>,
    /// What has to outlive it.
    owners: Owners,
    content: Content,
}

/// What is known of an image's memory, by which to judge an export.
#[derive(Clone, Copy)]
#[cfg_attr(not(unix), allow(dead_code))]
pub(crate) enum Content {
    Unknown,
    /// The first face or slice, of a level that is not the first of its texture.
    LaterLevel,
    /// A face or slice that is not the first of its level.
    LaterLayer,
    DmaBuf(Fourcc),
}

/// What an image is made from.
pub(crate) struct Source {
    pub(crate) context: EGLContext,
    pub(crate) target: EGLint,
    pub(crate) buffer: EGLClientBuffer,
    pub(crate) attributes: Attributes,
    pub(crate) owner: Option<Owner>,
    pub(crate) content: Content,
}

impl Source {
    /// A buffer that belongs to no context.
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
    /// # Safety
    ///
    /// The context, buffer and attributes are what the target takes, on `display`.
    #[inline]
    pub(crate) unsafe fn create(display: &Display, source: Source) -> Result<Self> {
        let (raw, functions) = (display.check_alive(Check::Sentinel)?, display.image_functions()?);
        let Source { context, target, buffer, attributes, owner, content } = source;
        let target = target as EGLenum;
        // SAFETY: the caller's promise, and each form gets a terminated list of its own width.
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

    /// Makes an image from a kind of buffer that has no method here, such as a pixmap of a frame
    /// buffer driver.
    ///
    /// # Safety
    ///
    /// The display lists the extension of `target`, which takes no context, and the buffer and
    /// the attributes are what that asks for.
    #[inline]
    pub unsafe fn from_client_buffer(
        display: &Display,
        target: EGLint,
        buffer: EGLClientBuffer,
        attributes: &[(EGLint, EGLAttrib)],
    ) -> Result<Self> {
        let mut source = Source::new(target, buffer);
        attributes.iter().for_each(|&(key, value)| source.attributes.set_wide(key, value));
        // SAFETY: the caller's promise.
        unsafe { Self::create(display, source) }
    }

    /// Wraps an image that someone else made. This crate never destroys it.
    ///
    /// # Safety
    ///
    /// `raw` is null, which is an error, or an image of `display` that outlives the result.
    #[inline]
    pub unsafe fn from_raw(display: &Display, raw: EGLImage) -> Result<Self> {
        let (display, raw) = (display.clone(), Handle::given(raw, "EGLImage")?);
        Ok(Self(Arc::new(Inner {
            display,
            raw,
            destroy: None,
            owners: Owners::default(),
            content: Content::Unknown,
        })))
    }

    with_owner!(display: Display, EGLImage, |image, owner| image.0.owners.add(owner));

    /// The raw handle, for CUDA and other APIs.
    #[inline]
    pub fn as_raw(&self) -> EGLImage {
        self.0.raw.0
    }

    /// The display that it belongs to.
    #[inline]
    pub fn display(&self) -> &Display {
        &self.0.display
    }
}

impl Drop for Inner {
    #[inline]
    fn drop(&mut self) {
        let owners = mem::take(&mut self.owners);
        // SAFETY: it is ours, and nothing else has it.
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
