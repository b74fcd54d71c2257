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

/// Something to draw to, from [`Config::surface`].
///
/// Clones share it. It is destroyed with the last of them and of the guards that have it current,
/// and only then lets go of its native window.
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
    /// Empty for a wrapped surface, which may be of any kind, and is not ours to destroy.
    kind: SurfaceTypes,
    /// Whether the width and the height were asked for as 0. The driver has such a side as 1.
    empty: [bool; 2],
    /// Only a surface that may be recreated has this.
    recreate: Option<Box<RecreateState>>,
    history: History,
    /// Whether a `LockedSurface` has its pixels.
    is_mapped: AtomicBool,
    native: NativeResources,
    config: Config,
}

/// What a surface is made from. The fields are dropped in order, after the surface is destroyed.
#[derive(Default)]
struct NativeResources {
    /// Those from `from_raw_with_owner`.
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

/// What is directly below a surface, where that has a part in its calls.
pub(crate) trait Backing: Send + Sync {
    /// Says whether the surface will take the size, which is not 0.
    ///
    /// # Safety
    ///
    /// No other thread is drawing to the surface.
    unsafe fn resize(&self, _width: EGLint, _height: EGLint) -> bool {
        false
    }

    /// Runs before each swap on the thread that draws.
    fn before_swap(&self, _: &Surface) -> Result<()> {
        Ok(())
    }

    /// Explains the failure of a swap.
    fn explain(&self, error: Error) -> Error {
        error
    }
}

impl Surface {
    /// Wraps a surface that someone else made, which this crate never destroys. For one that this
    /// crate has already, the result is a clone.
    ///
    /// # Safety
    ///
    /// `raw` is null, which is an error, or a surface of `display`. It and its native object must
    /// not be destroyed while the result, or anything made from it, exists.
    ///
    /// EGL cannot tell which kind of surface `raw` is. Android crashes if a surface that is not a
    /// window is given a presentation time, auto-refresh or HDR metadata, so set those only on windows.
    pub unsafe fn from_raw(display: &Display, raw: EGLSurface) -> Result<Self> {
        let raw = Handle::given(raw, "EGLSurface")?;
        // SAFETY: the caller's promise.
        let id = unsafe { query(display, raw, EGL_CONFIG_ID) }?;
        let config = display.config_by_id(id)?;
        let config =
            config.ok_or_else(|| crate::Error::odd_answer("eglQuerySurface", id.into()))?;
        let wrapper = Inner::new(config, raw, SurfaceTypes::empty(), None);
        wrapper.history.set_follows_window(true);
        Ok(Self(Shared::new(wrapper)))
    }

    with_owner!(display: Display, EGLSurface, |surface, owner| surface.0.native.wrapper_owners.add(owner));

    /// Returns the raw handle.
    ///
    /// From then on the handle stays the same, so [`resize`](Self::resize) no longer recreates the
    /// surface.
    pub fn as_raw(&self) -> EGLSurface {
        self.0.record.fix(this_thread()).0
    }

    /// Returns the handle, for a thread that has the surface's thread lock.
    #[inline]
    pub(crate) fn handle(&self) -> Handle {
        self.0.record.handle()
    }

    /// Runs `call` with the handle, on any thread. No other thread recreates the surface meanwhile.
    #[inline]
    pub(crate) fn with_handle<T>(&self, call: impl FnOnce(EGLSurface) -> Result<T>) -> Result<T> {
        if !self.0.record.can_change() {
            return call(self.handle().0);
        }
        // A forked child may find the handle locked, and a debug handler could wait for it.
        self.display().check_alive(Check::Cached)?;
        let _hold = hold_messages();
        let pinned = self.0.record.pin(this_thread());
        if pinned.handle.is_none() { Err(Target::lost_in_resize()) } else { call(pinned.handle.0) }
    }

    /// Reads an attribute that is one integer.
    #[inline]
    pub(crate) fn query(&self, key: EGLint) -> Result<EGLint> {
        // SAFETY: the surface is alive, and the callers pass only attributes that are one integer.
        self.with_handle(|raw| unsafe { query(self.display(), Handle(raw), key) })
    }

    /// The display that it belongs to.
    #[inline]
    pub fn display(&self) -> &Display {
        self.0.config.display()
    }

    /// The config that it was made with.
    pub fn config(&self) -> &Config {
        &self.0.config
    }

    /// Reads an attribute. One that belongs to pbuffers is 0 on other surfaces.
    #[inline]
    #[doc(alias = "eglQuerySurface")]
    pub fn attribute(&self, attribute: SurfaceAttribute) -> Result<i32> {
        let value = self.query(attribute.as_raw())?;
        Ok(match (attribute, self.0.empty) {
            (SurfaceAttribute::Width, [true, _]) | (SurfaceAttribute::Height, [_, true]) => 0,
            _ => value,
        })
    }

    /// Its width in pixels.
    #[inline]
    pub fn width(&self) -> Result<u32> {
        unsigned("eglQuerySurface", self.attribute(SurfaceAttribute::Width)?)
    }

    /// Its height in pixels.
    #[inline]
    pub fn height(&self) -> Result<u32> {
        unsigned("eglQuerySurface", self.attribute(SurfaceAttribute::Height)?)
    }

    /// Its colour space, which is [`Linear`](ColorSpace::Linear) on a driver that has no others.
    pub fn color_space(&self) -> Result<ColorSpace> {
        if !self.display().has_since_1_5("EGL_KHR_gl_colorspace") {
            return Ok(ColorSpace::Linear);
        }
        let token = self.attribute(SurfaceAttribute::ColorSpace)?;
        Ok(ColorSpace::from_raw(token).unwrap_or(ColorSpace::Linear))
    }

    /// Sets what a swap does to the pixels. Keeping them needs a config with
    /// [`SWAP_PRESERVED`](crate::SurfaceTypes::SWAP_PRESERVED).
    #[doc(alias = "eglSurfaceAttrib")]
    pub fn set_swap_behavior(&self, behavior: SwapBehavior) -> Result<()> {
        self.set_and_confirm("set_swap_behavior", EGL_SWAP_BEHAVIOR, behavior.as_raw())
    }

    /// Sets the filter that resolves its samples.
    pub fn set_multisample_resolve(&self, filter: MultisampleResolve) -> Result<()> {
        self.set_and_confirm("set_multisample_resolve", EGL_MULTISAMPLE_RESOLVE, filter.as_raw())
    }

    /// Sets the level that is drawn to, in a pbuffer that has mipmaps.
    pub fn set_mipmap_level(&self, level: u32) -> Result<()> {
        self.set(EGL_MIPMAP_LEVEL, signed("mipmap level", level)?)
    }

    fn set_and_confirm(&self, option: &str, key: EGLint, value: EGLint) -> Result<()> {
        self.set(key, value).and_then(|()| ensure_applied(option, value, self.query(key)))
    }

    /// `key` takes no pointer.
    pub(crate) fn set(&self, key: EGLint, value: EGLint) -> Result<()> {
        let display = self.display();
        let raw_display = display.check_alive(Check::Sentinel)?;
        self.with_handle(|raw| {
            // SAFETY: the surface is alive, and none of these attributes is a pointer.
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

    /// Takes note of a swap.
    #[inline]
    pub(crate) fn swapped(&self) {
        self.0.history.swapped();
        self.0.set_has_buffer(false);
    }

    /// Adds what is known of the failure of a swap.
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

    /// Whether it is known that a swap does nothing to it.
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

    /// How many swaps it has had. The number wraps.
    #[cfg(all(feature = "gbm", unix))]
    pub(crate) fn swaps(&self) -> u32 {
        self.0.history.swaps()
    }
}

/// # Safety
///
/// `surface` is a live surface of `display`, and the attribute is one integer.
#[inline]
unsafe fn query(display: &Display, surface: Handle, key: EGLint) -> Result<EGLint> {
    let mut value = 0;
    // SAFETY: the caller's promise.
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
        // SAFETY: the surface is ours, and nothing else has it.
        let destroy = || unsafe {
            display.destroy("eglDestroySurface", display.core().eglDestroySurface, raw)
        };
        if !self.is_owned() || raw.is_none() || destroy() {
            display.drop_unless_forked(native);
        } else {
            // The driver may still touch the window, even as late as eglTerminate.
            mem::forget(native);
        }
    }
}

/// Two are equal if they are the same surface of the same display.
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
