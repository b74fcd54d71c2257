//! Rendering contexts.

mod bind;
mod builder;
mod negotiate;
mod request;

use std::{
    fmt, mem,
    sync::{OnceLock, atomic::AtomicBool},
};

pub use builder::{ContextBuilder, Need, Priority};
use egl_sys::*;
use request::Features;

use crate::{
    Api, Config, Display, RenderableTypes, Result, Surface, Version,
    base::handle::{Handle, Owners, Ownership},
    client::hold_messages,
    gl,
    quirks::QuirkSet,
    state::{Check, DisplayInstance, Kind, Object, RawDriver, Record, Shared},
};

/// An OpenGL ES or OpenGL context.
///
/// Create a context with [`Display::context`]. Before calling GL, make it current with
/// [`make_current`](Self::make_current) or [`make_current_with`](Self::make_current_with).
///
/// Clones refer to the same EGL context. The context is destroyed when the last clone, and the last
/// of its [`Current`](crate::Current) guards, have been dropped. A context can move between
/// threads, but can be current on only one thread at a time.
///
/// ```
/// # use egl_loader::*;
/// # let display = Egl::load()?.headless_display()?;
/// let context = display.context().build()?;
/// let worker = display.context().share(&context).build()?;
/// std::thread::spawn(move || worker.make_current().map(drop)).join().unwrap()?;
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
#[doc(alias = "EGLContext", alias = "eglDestroyContext")]
pub struct Context(Shared<Inner>);

struct Inner {
    display: Display,
    record: Record,
    ownership: Ownership,
    api: Api,
    /// The bit that a config needs for this API and version.
    renderable: RenderableTypes,
    config: Option<Config>,
    features: Features,
    /// The hidden pbuffer for drivers that cannot make a context current without a surface.
    dummy_pbuffer: OnceLock<Surface>,
    gl: OnceLock<gl::State>,
    detected_quirks: OnceLock<QuirkSet>,
    /// Whether a GPU reset has been seen. GL itself reports a reset only until the reset is over.
    was_reset: AtomicBool,
    /// A context that shares objects with this one, for the GL calls of the crate's workarounds.
    helper: OnceLock<Context>,
    owners: Owners,
    /// The version that was requested, or `None` for a wrapped context.
    min_version: Option<Version>,
}

impl Context {
    fn new(
        display: &Display,
        raw: Handle,
        ownership: Ownership,
        (api, version): (Api, Version),
        config: Option<Config>,
        features: Features,
    ) -> Self {
        display.instance().forbid_forks();
        Self(Shared::new(Inner {
            display: display.clone(),
            record: Record::new(raw, false),
            ownership,
            api,
            renderable: renderable(api, version),
            config,
            features,
            dummy_pbuffer: OnceLock::new(),
            detected_quirks: OnceLock::new(),
            gl: OnceLock::new(),
            was_reset: AtomicBool::new(false),
            helper: OnceLock::new(),
            owners: Owners::default(),
            min_version: (ownership == Ownership::Ours).then_some(version),
        }))
    }

    /// Wraps an `EGLContext` that other code created.
    ///
    /// This crate never destroys a wrapped context. If the crate already has a `Context` for `raw`,
    /// the result is a clone of that `Context`.
    ///
    /// # Errors
    ///
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if `raw` is null.
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the context is for neither OpenGL ES nor
    ///   OpenGL.
    ///
    /// # Safety
    ///
    /// - `raw` must be null or a context of `display`.
    /// - The context must not be destroyed while the result, or anything made from the result,
    ///   exists.
    pub unsafe fn from_raw(display: &Display, raw: EGLContext) -> Result<Self> {
        let raw = Handle::non_null(raw, "EGLContext")?;
        // SAFETY: `raw` is not null, so the caller guarantees that it is a live context of
        // `display`. Each attribute that is queried below is one integer.
        let ask = |key| unsafe { query(display, raw, key) };
        let api = Api::from_raw(ask(EGL_CONTEXT_CLIENT_TYPE)?)
            .ok_or_else(|| error!(Unsupported, "the context is neither OpenGL ES nor OpenGL"))?;
        let major = if api == Api::Gles { ask(EGL_CONTEXT_CLIENT_VERSION)? } else { 1 };
        let version = Version::new(major.unsigned_abs(), 0);
        // For a context without a config, drivers return the id 0 or refuse the query.
        let id = ask(EGL_CONFIG_ID).ok().filter(|id| *id > 0);
        let config = id.map_or(Ok(None), |id| display.config_by_id(id))?;
        let reports_reset = display.extensions().contains(request::QUERY_RESET)
            && ask(EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY_EXT)
                .is_ok_and(|strategy| strategy == EGL_LOSE_CONTEXT_ON_RESET);
        let features = if reports_reset { Features::RESET_NOTIFICATION } else { Features::empty() };
        Ok(Self::new(display, raw, Ownership::Foreign, (api, version), config, features))
    }

    with_owner!(display: Display, EGLContext, |context, owner| context.0.owners.add(owner));

    /// Returns the raw `EGLContext` handle.
    #[inline]
    pub fn as_raw(&self) -> EGLContext {
        self.0.record.handle().0
    }

    /// Returns the display that the context belongs to.
    #[inline]
    pub fn display(&self) -> &Display {
        &self.0.display
    }

    /// Returns whether the context is for OpenGL ES or for desktop OpenGL.
    ///
    /// For the version, see [`Current::gl_info`](crate::Current::gl_info).
    #[inline]
    pub fn api(&self) -> Api {
        self.0.api
    }

    /// Returns the config that the context's surfaces must match, or `None` if the context can draw
    /// to surfaces of any config.
    pub fn config(&self) -> Option<&Config> {
        self.0.config.as_ref()
    }

    /// Returns whether this crate created the context as a [debug](ContextBuilder::debug) context.
    ///
    /// The result is `false` for a context that other code created.
    pub fn is_debug(&self) -> bool {
        self.0.features.contains(Features::DEBUG)
    }

    /// Returns whether this crate created the context with
    /// [robust buffer access](ContextBuilder::robust_access).
    ///
    /// The result is `false` for a context that other code created.
    pub fn has_robust_access(&self) -> bool {
        self.0.features.contains(Features::ROBUST_ACCESS)
    }

    /// Returns whether the context has [reset notification](ContextBuilder::reset_notification), so
    /// that the program can detect a GPU reset.
    ///
    /// For a context that other code created, only some drivers report this through EGL. On other
    /// drivers the crate has to ask GL, so the result is `false` unless the context is current on
    /// this thread.
    pub fn has_reset_notification(&self) -> bool {
        let ask_gl = || {
            let _hold = hold_messages();
            if self.0.is_owned() || !self.is_current() {
                return None;
            }
            // SAFETY: the context is current. Debug messages are held back, so no handler can run
            // and make another context current.
            unsafe {
                match self.gl_state().get() {
                    Some(gl) => gl.has_reset_notification(),
                    None => gl::State::read(self.gl_finder()).ok()?.has_reset_notification(),
                }
            }
        };
        self.0.features.contains(Features::RESET_NOTIFICATION) || ask_gl() == Some(true)
    }

    /// Returns whether this crate created the context with
    /// [purge notification](ContextBuilder::purge_notification), so that the program can detect a
    /// loss of video memory.
    ///
    /// The result is `false` for a context that other code created.
    pub fn has_purge_notification(&self) -> bool {
        self.0.features.contains(Features::PURGE_NOTIFICATION)
    }

    /// Returns whether this crate created the context
    /// [without GL's error checks](ContextBuilder::no_error).
    ///
    /// The result is `false` for a context that other code created.
    pub fn has_no_error(&self) -> bool {
        self.0.features.contains(Features::NO_ERROR)
    }

    /// Returns whether the context's commands are [flushed](ContextBuilder::flush_on_release) each
    /// time it stops being current.
    ///
    /// For a context that other code created, the crate does not know, and returns `true`.
    pub fn flushes_on_release(&self) -> bool {
        !self.0.features.contains(Features::NO_FLUSH)
    }

    /// Returns whether the context is current on this thread, with any surfaces or with none.
    ///
    /// This asks the driver, so it also sees changes that other code has made.
    #[doc(alias = "eglGetCurrentContext")]
    pub fn is_current(&self) -> bool {
        let display = self.display();
        display.instance().is_alive(Check::Cached)
            && display.egl().current_context() == self.0.record.handle()
            && display.egl().current_display().0 == display.as_raw()
    }

    /// Returns the priority that the driver gave the context.
    ///
    /// The result is [`Medium`](Priority::Medium) on a display without `EGL_IMG_context_priority`.
    ///
    /// # Errors
    ///
    /// Only the errors that any call can return. See [`Error`](crate::Error).
    #[doc(alias = "eglQueryContext")]
    pub fn priority(&self) -> Result<Priority> {
        if !self.display().extensions().contains("EGL_IMG_context_priority") {
            return Ok(Priority::Medium);
        }
        // SAFETY: `self` keeps the context alive, and the priority is one integer.
        let level = unsafe {
            query(self.display(), self.0.record.handle(), EGL_CONTEXT_PRIORITY_LEVEL_IMG)
        }?;
        Priority::from_token("eglQueryContext", level)
    }

    pub(crate) fn gl_finder(&self) -> gl::Finder {
        self.display().gl_finder(self.api(), self.is_gles1(), self.0.record.handle())
    }

    pub(crate) fn detected_quirks(&self) -> &OnceLock<QuirkSet> {
        &self.0.detected_quirks
    }

    #[inline]
    pub(crate) fn gl_state(&self) -> &OnceLock<gl::State> {
        &self.0.gl
    }

    /// Returns an error if `version`, which GL reported, is lower than the requested version.
    pub(crate) fn ensure_version(&self, version: Version) -> Result<()> {
        let (api, min_version) = (self.api(), self.0.min_version.unwrap_or(version));
        if version < min_version {
            return Err(error!(
                VersionTooHigh,
                "{api} {min_version} was asked for, and the highest here is {api} {version}, which the driver \
                 gave without an error"
            ));
        }
        Ok(())
    }

    pub(crate) fn was_reset(&self) -> &AtomicBool {
        &self.0.was_reset
    }

    pub(crate) fn helper(&self) -> &OnceLock<Self> {
        &self.0.helper
    }

    pub(crate) fn is_gles1(&self) -> bool {
        self.0.renderable == RenderableTypes::GLES1
    }
}

/// Returns the bit that a config needs for this API and version.
fn renderable(api: Api, version: Version) -> RenderableTypes {
    match (api, version.major) {
        (Api::Gl, _) => RenderableTypes::GL,
        (Api::Gles, ..=1) => RenderableTypes::GLES1,
        (Api::Gles, 2) => RenderableTypes::GLES2,
        (Api::Gles, _) => RenderableTypes::GLES3,
    }
}

/// # Safety
///
/// `context` must be a live context of `display`, and the value of `key` must be one integer.
pub(crate) unsafe fn query(display: &Display, context: Handle, key: EGLint) -> Result<EGLint> {
    let mut value = 0;
    // SAFETY: the caller guarantees that `context` is a live context of `display`, and that the
    // driver writes one integer to `value`.
    unsafe {
        call!(
            display,
            eglQueryContext(display.check_alive(Check::Sentinel)?, context.0, key, &mut value)
        )
    }?;
    Ok(value)
}

impl Object for Inner {
    type Driver = RawDriver;
    const KIND: Kind = Kind::Context;

    #[inline]
    fn record(&self) -> &Record {
        &self.record
    }

    #[inline]
    fn instance(&self) -> &DisplayInstance {
        self.display.instance()
    }

    fn is_owned(&self) -> bool {
        self.ownership == Ownership::Ours
    }
}

impl Drop for Inner {
    fn drop(&mut self) {
        let (display, raw) = (&self.display, self.record.handle());
        if self.is_owned() {
            // SAFETY: the crate created the context. Its last reference is being dropped, so the
            // handle is not used again.
            unsafe { display.destroy("eglDestroyContext", display.core().eglDestroyContext, raw) };
        }
        display.drop_unless_forked(mem::take(&mut self.owners));
    }
}

equal_by_handle!(Context);

impl fmt::Debug for Context {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Context").field(&self.0.api).field(&self.0.record.handle()).finish()
    }
}
