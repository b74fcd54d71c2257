//! Surfaces: pbuffers, windows, pixmaps and stream producers.

mod age;
mod attribute;
mod builder;
mod client_buffer;
mod compression;
mod damage;
mod fallback;
mod hdr;
mod lock;
mod native;
mod options;
mod resize;

use std::{
    fmt,
    hash::{Hash, Hasher},
    mem,
    sync::atomic::AtomicBool,
};

use age::History;
pub use attribute::*;
pub use builder::SurfaceBuilder;
pub use client_buffer::ClientBuffer;
pub use compression::Compression;
pub use damage::Rect;
use egl_sys::*;
pub use hdr::MasteringDisplay;
pub use lock::{LockedSurface, PixelLayout};
pub(crate) use native::Drawable;
pub use native::{NativePixmap, NativeWindow};
use resize::RecreateState;

use crate::{
    Config, Display, Error, Quirk, Result, SurfaceTypes,
    base::{
        error::ensure_applied,
        handle::{Handle, Owners},
        limits::{signed, unsigned},
    },
    client::hold_messages,
    state::{
        Check, DisplayInstance, Kind, Object, RawDriver, Record, Shared, Target, ThreadLock,
        this_thread,
    },
};

/// A surface that GL draws to, such as a window or a pbuffer (an off-screen surface).
///
/// Create a surface with [`Config::surface`], and draw to it after
/// [`Context::make_current_with`](crate::Context::make_current_with).
///
/// Clones refer to the same EGL surface. The surface is destroyed when the last clone, and the last
/// [`Current`](crate::Current) guard that uses it, have been dropped. Its native window is released
/// only after that.
///
/// ```
/// # use egl_loader::*;
/// # let display = Egl::load()?.headless_display()?;
/// # let config = display.config().choose()?;
/// let surface = config.surface().pbuffer(640, 480)?;
/// let current = display.context().config(&config).build()?.make_current_with(&surface)?;
/// assert_eq!(surface.width()?, 640);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
#[doc(alias = "EGLSurface", alias = "eglDestroySurface")]
pub struct Surface(pub(crate) Shared<Inner>);

pub(crate) struct Inner {
    record: Record,
    /// The kind of surface. It is empty for a wrapped surface, whose kind is unknown and which the
    /// crate must not destroy.
    kind: SurfaceTypes,
    /// Whether the requested width and height were 0. The driver was given 1 for such a side.
    empty: [bool; 2],
    /// The state for recreating the surface in `resize`, or `None` if it is never recreated.
    recreate: Option<Box<RecreateState>>,
    history: History,
    /// Whether a `LockedSurface` has the pixels mapped.
    is_mapped: AtomicBool,
    native: NativeResources,
    config: Config,
}

/// The native objects that a surface depends on. The fields are dropped in order, after the surface
/// is destroyed.
#[derive(Default)]
struct NativeResources {
    /// The owners that were passed to `from_raw_with_owner`.
    wrapper_owners: Owners,
    backing: Option<Box<dyn Backing>>,
    _owners: Owners,
}

impl Inner {
    fn new(
        config: Config,
        raw: Handle,
        kind: SurfaceTypes,
        recreate: Option<Box<RecreateState>>,
    ) -> Self {
        let (empty, history, is_mapped, native) = Default::default();
        let record = Record::new(raw, recreate.is_some());
        Self { record, kind, empty, recreate, history, is_mapped, native, config }
    }
}

impl Object for Inner {
    type Driver = RawDriver;
    const KIND: Kind = Kind::Surface;

    #[inline]
    fn record(&self) -> &Record {
        &self.record
    }

    fn instance(&self) -> &DisplayInstance {
        self.config.display().instance()
    }

    fn is_owned(&self) -> bool {
        !self.kind.is_empty()
    }

    fn on_bound(&self, is_draw_surface: bool) {
        self.set_has_buffer(true);
        if self.config.display().has_quirk(Quirk::RESIZE_NEEDS_CURRENT_SURFACE) {
            self.repeat_resize();
        }
        if is_draw_surface {
            self.restore_swap_interval();
        }
    }
}

/// The native object directly below a surface, such as a `wl_egl_window` or a stream, if it takes
/// part in resizing or swapping.
pub(crate) trait Backing: Send + Sync {
    /// Passes a new size to the native object, and returns whether the surface will take that size.
    /// Neither side is 0.
    ///
    /// # Safety
    ///
    /// No other thread may be drawing to the surface.
    unsafe fn resize(&self, _width: EGLint, _height: EGLint) -> bool {
        false
    }

    /// Runs before each swap on the thread that draws.
    fn before_swap(&self, _: &Surface) -> Result<()> {
        Ok(())
    }

    /// Adds the likely cause to the error of a failed swap.
    fn explain(&self, error: Error) -> Error {
        error
    }
}

impl Surface {
    /// Wraps an `EGLSurface` that other code created.
    ///
    /// This crate never destroys a wrapped surface. If the crate already has a `Surface` for `raw`,
    /// the result is a clone of that `Surface`.
    ///
    /// # Errors
    ///
    /// [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if `raw` is null.
    ///
    /// # Safety
    ///
    /// - `raw` must be null or a surface of `display`.
    /// - The surface and its native window or pixmap must not be destroyed while the result, or
    ///   anything made from the result, exists.
    /// - On Android, set a presentation time, auto-refresh or HDR metadata only if `raw` is a
    ///   window. Android crashes if they are set on another kind of surface. The crate cannot check
    ///   this, because EGL has no query for the kind of a surface.
    pub unsafe fn from_raw(display: &Display, raw: EGLSurface) -> Result<Self> {
        let raw = Handle::non_null(raw, "EGLSurface")?;
        // SAFETY: `raw` is not null, so the caller guarantees that it is a live surface of
        // `display`. `EGL_CONFIG_ID` is one integer.
        let id = unsafe { query(display, raw, EGL_CONFIG_ID) }?;
        let config = display.config_by_id(id)?;
        let config =
            config.ok_or_else(|| crate::Error::invalid_result("eglQuerySurface", id.into()))?;
        let wrapper = Inner::new(config, raw, SurfaceTypes::empty(), None);
        wrapper.history.set_follows_window(true);
        Ok(Self(Shared::new(wrapper)))
    }

    with_owner!(display: Display, EGLSurface, |surface, owner| surface.0.native.wrapper_owners.add(owner));

    /// Returns the raw `EGLSurface` handle.
    ///
    /// After this call the handle never changes, so [`resize`](Self::resize) no longer recreates
    /// the surface. On Mesa a new size can then take effect one frame late.
    ///
    /// The handle is null if a failed `resize` has left the surface unusable.
    pub fn as_raw(&self) -> EGLSurface {
        self.0.record.freeze_handle(this_thread()).0
    }

    /// Returns the handle. Only a thread that holds the surface's thread lock may pass it to the
    /// driver. Other threads use `with_handle`.
    #[inline]
    pub(crate) fn handle(&self) -> Handle {
        self.0.record.handle()
    }

    /// Runs `call` with the handle, and keeps other threads from recreating the surface meanwhile.
    /// Any thread may call this.
    #[inline]
    pub(crate) fn with_handle<T>(&self, call: impl FnOnce(EGLSurface) -> Result<T>) -> Result<T> {
        if !self.0.record.can_change() {
            return call(self.handle().0);
        }
        // In a forked child the handle's mutex may be locked for ever, so a fork is checked for
        // first. Debug messages are held back, because their handler could wait for that mutex.
        self.display().check_alive(Check::Cached)?;
        let _hold = hold_messages();
        let pinned = self.0.record.pin(this_thread());
        if pinned.handle.is_none() { Err(Target::lost_in_resize()) } else { call(pinned.handle.0) }
    }

    /// Reads an attribute. The value of `key` must be one integer.
    #[inline]
    pub(crate) fn query(&self, key: EGLint) -> Result<EGLint> {
        // SAFETY: `with_handle` passes a live surface of this display, and the callers pass only
        // attributes that are one integer.
        self.with_handle(|raw| unsafe { query(self.display(), Handle(raw), key) })
    }

    /// Returns the display that the surface belongs to.
    #[inline]
    pub fn display(&self) -> &Display {
        self.0.config.display()
    }

    /// Returns the config that the surface was created with.
    pub fn config(&self) -> &Config {
        &self.0.config
    }

    /// Returns the value of an attribute of the surface.
    ///
    /// An attribute that applies only to pbuffers is 0 on other kinds of surface.
    ///
    /// # Errors
    ///
    /// [`WindowLost`](crate::ErrorKind::WindowLost) if a failed [`resize`](Self::resize) has left
    /// the surface unusable.
    #[inline]
    #[doc(alias = "eglQuerySurface")]
    pub fn attribute(&self, attribute: SurfaceAttribute) -> Result<i32> {
        let value = self.query(attribute.as_raw())?;
        Ok(match (attribute, self.0.empty) {
            (SurfaceAttribute::Width, [true, _]) | (SurfaceAttribute::Height, [_, true]) => 0,
            _ => value,
        })
    }

    /// Returns the width of the surface in pixels.
    ///
    /// # Errors
    ///
    /// [`WindowLost`](crate::ErrorKind::WindowLost) if a failed [`resize`](Self::resize) has left
    /// the surface unusable.
    #[inline]
    pub fn width(&self) -> Result<u32> {
        unsigned("eglQuerySurface", self.attribute(SurfaceAttribute::Width)?)
    }

    /// Returns the height of the surface in pixels.
    ///
    /// # Errors
    ///
    /// [`WindowLost`](crate::ErrorKind::WindowLost) if a failed [`resize`](Self::resize) has left
    /// the surface unusable.
    #[inline]
    pub fn height(&self) -> Result<u32> {
        unsigned("eglQuerySurface", self.attribute(SurfaceAttribute::Height)?)
    }

    /// Returns the colour space of the surface.
    ///
    /// The result is [`Linear`](ColorSpace::Linear) on a driver that has no other colour spaces,
    /// and for a colour space that this crate does not know.
    ///
    /// # Errors
    ///
    /// [`WindowLost`](crate::ErrorKind::WindowLost) if a failed [`resize`](Self::resize) has left
    /// the surface unusable.
    pub fn color_space(&self) -> Result<ColorSpace> {
        if !self.display().has_since_1_5("EGL_KHR_gl_colorspace") {
            return Ok(ColorSpace::Linear);
        }
        let token = self.attribute(SurfaceAttribute::ColorSpace)?;
        Ok(ColorSpace::from_raw(token).unwrap_or(ColorSpace::Linear))
    }

    /// Sets whether the back buffer keeps its pixels after a swap.
    ///
    /// [`Preserved`](SwapBehavior::Preserved) needs a config with
    /// [`SWAP_PRESERVED`](crate::SurfaceTypes::SWAP_PRESERVED).
    ///
    /// # Errors
    ///
    /// - [`CallFailed`](crate::ErrorKind::CallFailed) if the config does not allow `behavior`.
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the driver accepts the setting and then
    ///   ignores it.
    /// - [`WindowLost`](crate::ErrorKind::WindowLost) if a failed [`resize`](Self::resize) has left
    ///   the surface unusable.
    #[doc(alias = "eglSurfaceAttrib")]
    pub fn set_swap_behavior(&self, behavior: SwapBehavior) -> Result<()> {
        self.set_and_confirm("set_swap_behavior", EGL_SWAP_BEHAVIOR, behavior.as_raw())
    }

    /// Sets the filter that combines the samples of each pixel of a multisampled surface.
    ///
    /// # Errors
    ///
    /// - [`CallFailed`](crate::ErrorKind::CallFailed) if the config does not allow `filter`.
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the driver accepts the setting and then
    ///   ignores it.
    /// - [`WindowLost`](crate::ErrorKind::WindowLost) if a failed [`resize`](Self::resize) has left
    ///   the surface unusable.
    pub fn set_multisample_resolve(&self, filter: MultisampleResolve) -> Result<()> {
        self.set_and_confirm("set_multisample_resolve", EGL_MULTISAMPLE_RESOLVE, filter.as_raw())
    }

    /// Sets the mipmap level that GL draws to, in a pbuffer that has
    /// [`mipmaps`](SurfaceBuilder::mipmaps).
    ///
    /// # Errors
    ///
    /// [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if `level` is above `i32::MAX`.
    pub fn set_mipmap_level(&self, level: u32) -> Result<()> {
        self.set(EGL_MIPMAP_LEVEL, signed("mipmap level", level)?)
    }

    fn set_and_confirm(&self, option: &str, key: EGLint, value: EGLint) -> Result<()> {
        self.set(key, value).and_then(|()| ensure_applied(option, value, self.query(key)))
    }

    /// Sets an attribute, and records it in case the surface is recreated. The value of `key` must
    /// not be a pointer.
    pub(crate) fn set(&self, key: EGLint, value: EGLint) -> Result<()> {
        let display = self.display();
        let raw_display = display.check_alive(Check::Sentinel)?;
        self.with_handle(|raw| {
            // SAFETY: `with_handle` passes a live surface of this display, and the callers pass no
            // attribute that is a pointer.
            unsafe { call!(display, eglSurfaceAttrib(raw_display, raw, key, value)) }?;
            self.remember(|settings| settings.attributes.set(key, value));
            Ok(())
        })
    }

    #[inline]
    pub(crate) fn thread_lock(&self) -> &ThreadLock {
        &self.0.record.thread_lock
    }

    #[inline]
    pub(crate) fn before_swap(&self) -> Result<()> {
        self.0.native.backing.as_ref().map_or(Ok(()), |backing| backing.before_swap(self))
    }

    /// Records that the buffers have been swapped.
    #[inline]
    pub(crate) fn swapped(&self) {
        self.0.history.swapped();
        self.0.set_has_buffer(false);
    }

    /// Adds the likely cause to the error of a failed swap.
    #[cold]
    pub(crate) fn explain(&self, error: Error) -> Error {
        match &self.0.native.backing {
            Some(backing) => backing.explain(error),
            None => error,
        }
    }

    #[inline]
    pub(crate) fn is_pbuffer(&self) -> bool {
        self.0.kind == SurfaceTypes::PBUFFER
    }

    /// Returns whether the surface is known to be a pbuffer or a pixmap, on which a swap does
    /// nothing.
    #[inline]
    pub(crate) fn is_off_screen(&self) -> bool {
        self.0.kind.intersects(SurfaceTypes::PBUFFER.union(SurfaceTypes::PIXMAP))
    }

    /// Returns whether the driver can be told which rectangles of a frame have changed.
    #[inline]
    pub(crate) fn takes_damage(&self) -> bool {
        // ANGLE refuses damage on a pbuffer, where a plain swap does nothing.
        self.0.kind == SurfaceTypes::WINDOW
            || !(self.is_off_screen() || self.display().has_quirk(Quirk::ASSUMES_NATIVE_WINDOW))
    }

    /// Returns an error if the surface is known not to be a window. A wrapped surface passes.
    #[inline]
    pub(crate) fn ensure_window(&self, feature: &str) -> Result<()> {
        if !SurfaceTypes::WINDOW.contains(self.0.kind) {
            return Err(error!(WrongState, "only a window can have {feature}"));
        }
        Ok(())
    }

    /// Returns the number of swaps so far. The count wraps around.
    #[cfg(all(feature = "gbm", unix))]
    pub(crate) fn swaps(&self) -> u32 {
        self.0.history.swaps()
    }
}

/// # Safety
///
/// `surface` must be a live surface of `display`, and the value of `key` must be one integer.
#[inline]
unsafe fn query(display: &Display, surface: Handle, key: EGLint) -> Result<EGLint> {
    let mut value = 0;
    // SAFETY: the caller guarantees that `surface` is a live surface of `display`, and that the
    // driver writes one integer to `value`.
    unsafe {
        call!(
            display,
            eglQuerySurface(display.check_alive(Check::Cached)?, surface.0, key, &mut value)
        )
    }?;
    Ok(value)
}

impl Drop for Inner {
    fn drop(&mut self) {
        let (display, raw) = (self.config.display(), self.record.handle());
        let native = mem::take(&mut self.native);
        // SAFETY: this is called only for a surface that the crate created. Its last reference is
        // being dropped, so the handle is not used again.
        let destroy = || unsafe {
            display.destroy("eglDestroySurface", display.core().eglDestroySurface, raw)
        };
        if !self.is_owned() || raw.is_none() || destroy() {
            display.drop_unless_forked(native);
        } else {
            // The surface was not destroyed, so the driver may still use the window, even as late
            // as `eglTerminate`. The window is therefore leaked.
            mem::forget(native);
        }
    }
}

/// Two `Surface` values are equal if they refer to the same surface of the same display.
impl PartialEq for Surface {
    fn eq(&self, other: &Self) -> bool {
        self.0.as_ptr() == other.0.as_ptr()
    }
}

impl Eq for Surface {}

impl Hash for Surface {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.as_ptr().hash(state);
    }
}

impl fmt::Debug for Surface {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Surface").field(&self.handle()).finish()
    }
}
