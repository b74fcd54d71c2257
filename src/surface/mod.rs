//! Surfaces: pbuffers, windows, pixmaps and stream producers.

mod age;
mod attribute;
mod builder;
mod compression;
mod damage;
mod hdr;
mod lock;
mod native;
mod options;
mod renewal;

use std::{
    ffi::c_void,
    fmt,
    hash::{Hash, Hasher},
    mem,
    sync::{
        Arc,
        atomic::{AtomicPtr, Ordering::Relaxed},
    },
};

use age::History;
pub use attribute::*;
pub use builder::SurfaceBuilder;
pub use compression::Compression;
pub use damage::Rect;
use egl_sys::*;
pub use hdr::MasteringDisplay;
pub use lock::{LockedSurface, PixelLayout};
pub(crate) use native::Drawable;
pub use native::{NativePixmap, NativeWindow};
use renewal::{CreateParams, Renewal};

use crate::{
    Config, Display, Error, Platform, Result, SurfaceTypes,
    base::{
        handle::{Handle, Native, Owners},
        limits::{signed, surface_size, unsigned},
    },
    current::kept,
    display::records::Kind,
    state::thread_lock::Claim,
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
pub struct Surface(Arc<Inner>);

struct Inner {
    config: Config,
    /// It changes only in a [`Renewal`], and is null if that has failed.
    raw: AtomicPtr<c_void>,
    renewal: Renewal,
    claim: Claim,
    /// Empty for a wrapped one, which may be any, and is not ours to destroy.
    kind: SurfaceTypes,
    /// It is, or may turn out to be, on Wayland or X11.
    may_be_on_a_server: bool,
    history: History,
    extent: damage::Extent,
    below: NativeResources,
}

/// What a surface stands on. It is dropped in order, after the surface is destroyed.
#[derive(Default)]
struct NativeResources {
    owners: Owners,
    backing: Option<Box<dyn Backing>>,
    _natives: Vec<Native>,
    /// The width and height that were asked for as 0, and that the driver has as 1.
    empty: [bool; 2],
    /// Mesa's software path on Wayland takes a pbuffer for a window, unless the context has a config.
    needs_a_config: bool,
    recipe: Option<Box<CreateParams>>,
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

    /// Explains the failure of a swap.
    fn explain(&self, error: Error) -> Error {
        error
    }
}

impl Surface {
    /// Enters it in its display's records. A wrapper gives way to a record that is there.
    fn new(config: Config, raw: Handle, kind: SurfaceTypes, below: NativeResources) -> Self {
        let (display, key) = (config.display().clone(), (Kind::Surface, raw));
        let (raw, (claim, history, extent, renewal)) = (AtomicPtr::new(raw.0), Default::default());
        let platform = display.platform();
        let may_be_on_a_server = platform == Platform::Wayland
            || platform.is_x11()
            || platform == Platform::Unknown
            || below.recipe.is_some();
        let new = Arc::new(Inner {
            config,
            raw,
            renewal,
            claim,
            kind,
            may_be_on_a_server,
            history,
            extent,
            below,
        });
        if kind.is_empty() {
            return Self(display.life().records.share(key, new));
        }
        display.life().records.add(key, Arc::downgrade(&new) as _);
        Self(new)
    }

    /// Wraps a surface that someone else made, which this crate never destroys. For one that this
    /// crate has already, the result is a clone.
    ///
    /// # Safety
    ///
    /// `raw` is null, which is an error, or a surface of `display`. It and its native object must
    /// not be destroyed while the result, or anything made from it, exists.
    pub unsafe fn from_raw(display: &Display, raw: EGLSurface) -> Result<Self> {
        let raw = Handle::given(raw, "EGLSurface")?;
        // SAFETY: the caller's promise.
        let id = unsafe { query(display, raw, EGL_CONFIG_ID) }?;
        let config = display.config_by_id(id)?;
        let config =
            config.ok_or_else(|| crate::Error::odd_answer("eglQuerySurface", id.into()))?;
        Ok(Self::new(config, raw, SurfaceTypes::empty(), NativeResources::default()))
    }

    with_owner!(display: Display, EGLSurface, |surface, owner| surface.0.below.owners.add(owner));

    /// The raw handle.
    #[inline]
    pub fn as_raw(&self) -> EGLSurface {
        self.0.renewal.expose();
        self.handle().0
    }

    #[inline]
    pub(crate) fn handle(&self) -> Handle {
        Handle(self.0.raw.load(Relaxed))
    }

    #[inline]
    pub(crate) fn renewal(&self) -> &Renewal {
        &self.0.renewal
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
        // SAFETY: the surface is alive, and each of these attributes is one integer.
        let value = unsafe { query(self.display(), self.handle(), attribute.as_raw()) }?;
        Ok(match (attribute, self.0.below.empty) {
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

    /// Tells a window's surface its new size. Wayland has to be told, on the thread that draws; on
    /// X11 and Android the surface follows its window, though without this perhaps a frame late. Other
    /// surfaces cannot be resized, and have to be made again. A size of 0 is ignored.
    ///
    /// Call it before drawing, and that frame has the new size. What has been drawn since the last
    /// swap keeps the old size, or is lost. On Mesa this may give the surface a new handle;
    /// one whose [`as_raw`](Self::as_raw) has been called keeps it, and the size may come a frame late.
    /// So it may if other code has made the surface current again since the last swap.
    ///
    /// # Errors
    ///
    /// [`Unsupported`](crate::ErrorKind::Unsupported) for a surface that has to be made again, and
    /// [`InUse`](crate::ErrorKind::InUse) on a thread that does not draw to it.
    ///
    /// ```
    /// # use egl_loader::*;
    /// # fn example(window: &Surface, current: &Current) -> Result<()> {
    /// window.resize(800, 600)?;
    /// // Set the viewport and draw here.
    /// current.swap_buffers()?;
    /// # Ok(()) }
    /// ```
    #[doc(alias = "wl_egl_window_resize")]
    pub fn resize(&self, width: u32, height: u32) -> Result<()> {
        let (width, height) = surface_size(width, height)?;
        self.display().known_live()?;
        let _claim = self.claim().for_now("surface")?;
        // SAFETY: the claim keeps other threads off.
        let resized = |backing: &dyn Backing| unsafe { backing.resize(width, height) };
        if width == 0 || height == 0 {
            return Ok(());
        }
        if self.0.below.backing.as_deref().is_some_and(resized) {
            if self.0.history.told() == Some([width, height]) {
                return Ok(());
            }
            self.0.extent.set([0, 0]);
            self.0.history.asked_for(width.unsigned_abs(), height.unsigned_abs());
            return self.renew();
        }
        Err(error!(Unsupported, "this crate cannot resize this kind of surface; make a new one"))
    }

    /// Sets what a swap does to the pixels. Keeping them needs a config with
    /// [`SWAP_PRESERVED`](crate::SurfaceTypes::SWAP_PRESERVED).
    #[doc(alias = "eglSurfaceAttrib")]
    pub fn set_swap_behavior(&self, behavior: SwapBehavior) -> Result<()> {
        self.set(EGL_SWAP_BEHAVIOR, behavior.as_raw())
    }

    /// Sets the filter that resolves its samples.
    pub fn set_multisample_resolve(&self, filter: MultisampleResolve) -> Result<()> {
        self.set(EGL_MULTISAMPLE_RESOLVE, filter.as_raw())
    }

    /// Sets the level that is drawn to, in a pbuffer that has mipmaps.
    pub fn set_mipmap_level(&self, level: u32) -> Result<()> {
        self.set(EGL_MIPMAP_LEVEL, signed("mipmap level", level)?)
    }

    /// `key` takes no pointer.
    pub(crate) fn set(&self, key: EGLint, value: EGLint) -> Result<()> {
        let display = self.display();
        // SAFETY: the surface is alive, and none of these attributes is a pointer.
        unsafe { call!(display, eglSurfaceAttrib(display.live()?, self.handle().0, key, value)) }
            .map(drop)
    }

    #[inline]
    pub(crate) fn claim(&self) -> &Claim {
        &self.0.claim
    }

    /// Takes note of a swap.
    #[inline]
    pub(crate) fn swapped(&self) {
        self.0.history.swapped();
        self.0.renewal.set_has_buffer(false);
    }

    /// Adds what is known of the failure of a swap.
    #[cold]
    pub(crate) fn explain(&self, error: Error) -> Error {
        match &self.0.below.backing {
            Some(backing) => backing.explain(error),
            None => error,
        }
    }

    #[inline]
    pub(crate) fn needs_a_config(&self) -> bool {
        self.0.below.needs_a_config
    }

    #[inline]
    pub(crate) fn may_be_on_a_server(&self) -> bool {
        self.0.may_be_on_a_server
    }

    /// Whether it is known that a swap does nothing to it.
    #[inline]
    pub(crate) fn is_off_screen(&self) -> bool {
        self.0.kind.intersects(SurfaceTypes::PBUFFER.union(SurfaceTypes::PIXMAP))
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
pub(crate) unsafe fn query(display: &Display, surface: Handle, key: EGLint) -> Result<EGLint> {
    let mut value = 0;
    // SAFETY: the caller's promise.
    unsafe { call!(display, eglQuerySurface(display.known_live()?, surface.0, key, &mut value)) }?;
    Ok(value)
}

impl Drop for Inner {
    fn drop(&mut self) {
        let (display, raw, below) =
            (self.config.display(), Handle(*self.raw.get_mut()), mem::take(&mut self.below));
        display.life().prune();
        if self.kind.is_empty() || raw.is_none() {
            return display.drop_unless_forked(below);
        }
        if !display.life().is_inherited() && display.egl().current_surfaces().contains(&raw) {
            let successor = Surface::new(self.config.clone(), raw, self.kind, below);
            return kept::until_released(Box::new(successor));
        }
        // SAFETY: it is ours, and nothing else has it.
        if !unsafe { display.destroy("eglDestroySurface", display.core().eglDestroySurface, raw) } {
            // The driver may still touch the window, even as late as eglTerminate.
            mem::forget(below);
        }
    }
}

/// Two are equal if they are the same surface of the same display.
impl PartialEq for Surface {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Surface {}

impl Hash for Surface {
    fn hash<H: Hasher>(&self, state: &mut H) {
        Arc::as_ptr(&self.0).hash(state);
    }
}

impl fmt::Debug for Surface {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Surface").field(&self.handle()).finish()
    }
}
